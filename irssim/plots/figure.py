"""Pick the figure that suits some results, draw it, and save it."""

import importlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irssim.analysis.measures import TRACED
from irssim.errors import InputError
from irssim.plots.data.filters import select
from irssim.plots.data.selection import Selection
from irssim.plots.kinds import convergence
from irssim.plots.page import axes_and_notes, canvas, legend, overlay, style
from irssim.plots.page.sheet import Sheet
from irssim.plots.request.kind_list import KINDS
from irssim.plots.request.options import Request, flag
from irssim.plots.request.values import FORMATS
from irssim.storage.atomic import cannot_write, written
from irssim.storage.layout import StoredResult
from irssim.text import joined

_NOT_OF_PROBLEMS = {
    "gap": "which has no bound. Choose another --kind",
    "outage": "where an outage is an infeasible draw. Use --measure feasible, or --kind cdf",
}


def draw(results: Sequence[StoredResult], request: Request, hosts: Sequence[Axes] = ()) -> Figure:
    """One figure of all the results. Nothing in it pairs the realizations of two.

    With `hosts`, it draws on those axes of a user's figure, in that figure's style.
    """
    if request.kind == "convergence" or (request.realization and not request.kind):
        _check("convergence", request)
        selections = select(results, replace(request, measure=(TRACED,)))
    elif request.kind == "subcarriers":  # which has measures of its own
        selections = select(results, replace(request, measure=()))
    else:
        selections = select(results, request)
    font = request.font and canvas.installed_font(request.font)
    settings = style.guest_settings() if hosts else style.settings(font, request.font_size)
    with canvas.drawing(settings):
        sheet = Sheet(
            request, selections, canvas.PrintFigure(settings, layout="constrained"), hosts
        )
        sheet.heading = _heading(selections)
        kind = request.kind or _choose_kind(sheet)
        _check(kind, request)
        if sheet.is_stated and (
            why := _NOT_OF_PROBLEMS.get("outage" if request.target_rate else kind)
        ):
            raise InputError(f"{sheet.source} is of a `problem`, {why}.")
        module, function = KINDS[kind].function.split(".")
        getattr(importlib.import_module(f"irssim.plots.kinds.{module}"), function)(sheet)
        overlay.draw(sheet)
        axes_and_notes.set_axes(sheet)
        legend.add(sheet)
        sheet.lettering.check_renames()
        axes_and_notes.add_notes(sheet)
    axes_and_notes.report_shortfalls(sheet)
    return hosts[0].figure.figure if hosts else sheet.figure


def _heading(selections: list[Selection]) -> str:
    """What all the points share. What only those of one result share goes into its name."""
    shared = [each.in_common() for each in selections]
    if len(set(shared)) == 1:
        return shared[0]
    for selection, own in zip(selections, shared, strict=True):
        selection.prefix = joined(selection.prefix, own)
    return ""


def _choose_kind(sheet: Sheet) -> str:
    request, selections = sheet.request, sheet.selections
    if request.y:
        return "heatmap"
    if request.target_rate:
        return "outage"
    if request.x or request.published:
        return "sweep"
    count = sum(len(each.points) for each in selections)
    is_plain = sheet.measure.name in ("rate", "value") and not (request.measure or request.overlay)
    is_traced = is_plain and count <= 4 and len(convergence.traced(sheet)) >= len(selections)
    if is_traced or request.realization:
        return "convergence"
    if count == len(selections):
        has_spread = not (sheet.measure.is_share or sheet.measure.is_total or request.mean)
        return "cdf" if has_spread else "sweep"
    # A grid with few values on its second key reads better as curves.
    for selection in selections:
        for case in selection.split(selection.points, ["case"]):
            free = selection.free(case)
            if len(free) < 2 or selection.value_count(case, free[1]) < 6 or request.overlay:
                return "sweep"
    return "heatmap"


def _check(kind: str, request: Request) -> None:
    for name in dict.fromkeys(name for each in KINDS.values() for name in each.options):
        is_given = getattr(request, name) != getattr(Request, name)
        is_given &= name != "realization" or bool(request.realization)  # 0 suits every kind
        if is_given and name not in KINDS[kind].options:
            kinds = " or ".join(key for key, each in KINDS.items() if name in each.options)
            raise InputError(f"{flag(name)} is for --kind {kinds}, not {kind}. Remove it.")


def format_of(path: Path) -> str:
    kind = path.suffix.lower().lstrip(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: the name must end in .eps, .png, .pdf or .svg.")
    return kind


def save(figure: Figure, path: Path) -> None:
    kind = format_of(path)
    undated: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    try:
        with written(path) as file:
            figure.savefig(file, format=kind, metadata=undated.get(kind))
    except OSError as error:
        raise cannot_write(path, error, "Choose another place with -o.") from None
