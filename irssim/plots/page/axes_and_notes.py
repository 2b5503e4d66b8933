"""What every kind of figure gets at the end: scales, limits and notes."""

import itertools
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from irssim.analysis.table import OBJECTIVES_DIFFER, missed_text, percent
from irssim.errors import InputError, name_some
from irssim.notes import note
from irssim.plots.page import scales
from irssim.plots.page.labels import plain
from irssim.plots.page.sheet import Sheet


def set_axes(sheet: Sheet) -> None:
    request = sheet.request
    if sheet.is_logarithmic:
        _logarithmic_y(sheet)
    for ax in sheet.axes:
        if request.xscale and (ax.get_xscale() == "linear") != (request.xscale == "linear"):
            _change_xscale(sheet, ax)
        for name, axis, set_limits in (("x", ax.xaxis, ax.set_xlim), ("y", ax.yaxis, ax.set_ylim)):
            limits = getattr(request, f"{name}lim")
            if limits is None:
                continue
            if axis.get_scale() == "log" and any(end is not None and end <= 0 for end in limits):
                raise InputError(
                    f"--{name}lim: a logarithmic axis cannot reach 0. Raise the limit, or add "
                    f"--{name}scale linear."
                )
            set_limits(*limits)


def _change_xscale(sheet: Sheet, ax: Axes) -> None:
    if sheet.request.xscale == "linear":
        ax.set_xscale("linear")
    elif sheet.has_categories or ax.dataLim.x0 < 0 or ax.dataLim.x1 <= 0:
        raise InputError("--xscale log needs positive numbers on the x axis. Remove it.")
    else:
        if ax.dataLim.x0 == 0:
            sheet.notes.append("The logarithmic axis leaves out the values at x = 0.")
        ax.set_xscale("log", nonpositive="mask")


def _logarithmic_y(sheet: Sheet) -> None:
    heights = {
        entry.label: np.concatenate([np.asarray(line.get_ydata(), float) for line in entry.lines])
        for entry in sheet.curves + sheet.extras
    }
    values = np.concatenate([[], *heights.values()])
    positive = values[np.isfinite(values) & (values > 0)]
    if not len(positive):
        if sheet.request.yscale:
            raise InputError("--yscale log needs curves with values above 0. Remove it.")
        sheet.axes[0].set_ylim(-0.05, 1.05)
        return
    least = max(positive.min(), 1e-9) if sheet.decades == "gap" else positive.min()
    below, above = (3, 1.5) if sheet.decades else (1.25, 1.25)
    top = max(positive.max(), least) * above
    for ax in sheet.axes:
        if (values < least).any() and not sheet.request.yscale:
            scales.logarithmic_y_from_zero(ax, least, top)
        else:
            scales.logarithmic_y(ax, least / below, top)
    lost = {label: int((y < least).sum()) for label, y in heights.items()}
    if sheet.request.yscale and any(lost.values()):
        counts = [
            f"{sheet.lettering.renamed(label)} ({count} of {len(heights[label])})"
            for label, count in lost.items()
            if count
        ]
        sheet.notes.append(f"The logarithmic axis leaves out points at 0: {name_some(counts, 6)}.")


def add_notes(sheet: Sheet) -> None:
    """In red on the figure, or else on the terminal, but never unsaid."""
    for hint in sheet.hints:
        note(f"{sheet.source}: {hint}")
    notes = list(sheet.notes)
    if any(each.result.partial for each in sheet.selections):
        notes.insert(0, "PARTIAL: the run is unfinished.")
    if sheet.unserved_note and (share := sheet.most_unserved()):
        notes.append(
            sheet.unserved_note.format(share=percent(share), shares=_feasible_shares(sheet))
        )
    valued = [each for each in sheet.selections if each.measure.source == "value"]
    objectives = {each.result.outline.problem(p).objective for each in valued for p in each.points}
    if len(objectives) > 1 and sheet.unserved_note:
        notes.append(OBJECTIVES_DIFFER)
    if lost := sum(tally.not_finite for tally in sheet.tallies()) * bool(sheet.unserved_note):
        notes.append(f"{lost} values are NaN or infinite, and are left out.")
    notes = list(dict.fromkeys(notes))
    if notes and sheet.request.notes:
        width = sheet.letters_in(1.1 * sheet.figure.get_figwidth() / max(len(sheet.hosts), 1))
        text = "\n".join(plain(each, width) for each in notes)
        look: dict[str, Any] = {"size": "small", "color": "#B00000"}
        if sheet.hosts:
            look |= {"xycoords": (ax := sheet.hosts[0]).xaxis.label, "textcoords": "offset points"}
            ax.annotate(text, (0.5, 0), (0, -3), ha="center", va="top", **look)
        else:
            sheet.figure.supxlabel(text, **look)
            sheet.grow(0.14 * len(text.splitlines()))
    else:
        for each in notes:
            note(f"{sheet.source}: {each}")


def _feasible_shares(sheet: Sheet) -> str:
    """Each solver's, from its least to its most."""
    shares: dict[str, list[float]] = {}
    for each in sheet.selections:
        for point, solver in itertools.product(each.points, each.solvers):
            if tally := each.tally(point, solver):
                label = sheet.lettering.renamed(each.label(solver))
                shares.setdefault(label, []).append(1 - tally.unserved_share)
    ends = {
        label: dict.fromkeys(map(percent, (min(own), max(own)))) for label, own in shares.items()
    }
    return name_some([f"{label} {' to '.join(own)}" for label, own in ends.items()], 6)


def report_shortfalls(sheet: Sheet) -> None:
    for selection in {id(each.result): each for each in reversed(sheet.selections)}.values():
        for solver in selection.solvers:
            tallies = [t for point in selection.points if (t := selection.tally(point, solver))]
            counts = {
                "hit the iteration cap": sum(tally.capped for tally in tallies),
                "failed, and are left out": sum(tally.failed for tally in tallies),
            }
            for tally in [each for each in tallies if each.misses and each.unserved_share == 1][:1]:
                missed = missed_text(*tally.commonest_miss)
                note(f"{selection.result.path}: at a point of {selection.label(solver)}, {missed}.")
            runs = f"{sum(tally.run for tally in tallies)} {selection.label(solver)} runs"
            for what, count in counts.items():
                if count:
                    note(f"{selection.result.path}: {count} of {runs} {what}.")
