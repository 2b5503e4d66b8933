"""A measure against a swept key, or against the cases."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from irssim.arrays import Array
from irssim.errors import InputError
from irssim.plots.data import curve_groups
from irssim.plots.kinds import categories
from irssim.plots.page import curves, published, scales
from irssim.plots.page.curves import Curve, Group
from irssim.plots.page.labels import plain
from irssim.plots.page.sheet import Sheet


def draw(sheet: Sheet, label: str | None = None) -> None:
    selections = sheet.selections
    sheet.decades = "time" if sheet.measure.is_total else sheet.decades
    x = sheet.axis_key(sheet.request.x) or curve_groups.commonest_key(selections) or "case"
    values = [each.value(point, x) for each in selections for point in each.points]
    if any(isinstance(value, str | bool) for value in values):
        if sheet.request.published:
            raise InputError("--published needs the power, M or Nt on the x axis. Change -x.")
        categories.draw(sheet, x)
    else:
        _lines(sheet, curve_groups.groups_along(selections, x, bool(sheet.request.x)))
    sheet.label_y(label or sheet.measure_label())


def draw_gap(sheet: Sheet) -> None:
    for selection in sheet.selections:
        result = selection.result
        selection.solvers = [
            s for s in selection.solvers if s is not None and result.outline.uses_irs[s]
        ]
        if not selection.solvers or not any(selection.tally(p, None) for p in selection.points):
            raise InputError(
                f"{result.path}: a gap needs `certify: true`, and a solver with the IRS."
            )
        selection.shows_gap = True
        if selection.has_loose_bound:
            sheet.notes.append("The bound is loose: even the best solver's gap is wide.")
    sheet.decades = "gap"
    draw(sheet, f"Mean gap to the bound ({sheet.measure.difference_unit})")


def _lines(sheet: Sheet, groups: list[Group]) -> None:
    arranged = curves.arrange(sheet, groups)
    on_axis = [group for group in groups if any(x is not None for x in group.x_values())]
    places = {
        group.panel: scales.places(
            group.panel, {x for g in on_axis if g.panel == group.panel for x in g.x_values()}
        )
        for group in groups
    }
    strip = _open_with_strip(sheet, arranged)

    def draw_one(ax: Axes, curve: Curve) -> None:
        group, selection = curve.group, curve.group.selection
        estimates = selection.estimates(group.points, curve.solver)
        if group not in on_axis:
            for level in estimates[0][np.isfinite(estimates[0])]:  # as continuous phases have
                ax.axhline(level, markevery=[0, 1], **curve.look)
            return
        x = np.array([places[group.panel][value] for value in group.x_values()])
        order = x.argsort()
        curves.line(sheet, ax, x[order], estimates[:, order], curve)
        if strip is not None:
            tallies = [selection.tally(point, curve.solver) for point in group.points]
            shares = np.array([tally.unserved_share if tally else np.nan for tally in tallies])
            shares = 1 - shares if sheet.is_stated else shares
            marks = curves.marked(x[order], shares[order])
            strip.plot(x[order], shares[order], markevery=marks, **curve.look)
        if curve.solver is not None:
            drawn.append((ax, curve, x))

    drawn: list[tuple[Axes, Curve, Array]] = []
    panels = curves.draw_all(sheet, arranged, draw_one)
    for ax, key in panels:
        scales.fit_x(ax, key, places[key], sheet.request.xscale)
        _label_x(sheet, strip or ax, [group for group in groups if group.panel == key], places[key])
    sheet.x_places = places[panels[0][1]]
    if sheet.request.published:
        published.overlay(sheet, drawn)


def _open_with_strip(sheet: Sheet, arranged: list[Curve]) -> Axes | None:
    """Under a lone panel, a strip for the share of draws that its means cover, or leave out."""
    if not sheet.most_unserved() or sheet.hosts or len({curve.panel for curve in arranged}) > 1:
        return None
    strip = sheet.panel_with_strip()
    strip.set_ylabel("Feasible" if sheet.is_stated else "Unserved")
    strip.yaxis.set_major_formatter(PercentFormatter(1))
    strip.margins(y=0.15)
    return strip


def _label_x(sheet: Sheet, ax: Axes, groups: list[Group], places: dict[Any, float]) -> None:
    """Keys that sweep in step with x get their values under its ticks, where those fit."""
    key = groups[0].panel
    if key == curve_groups.SIZES:
        sheet.label_x(r"Number of elements ($M$ or $N_\mathrm{t}$)", ax)
        return
    label = next(
        g.selection for g in groups if key in g.selection.result.outline.columns
    ).axis_label(key)
    others = list({k: None for g in groups for k in g.selection.swept(g.points) if k != key})
    if others:
        rows = {
            tuple(g.selection.value(point, k) for k in (key, *others))
            for g in groups
            for point in g.points
        }
        rows = {row for row in rows if set(row[1:]) != {None}}
        names = plain(", ".join(others), 60)
        if len(rows) == len({row[0] for row in rows}) == len(places) <= 8 and len(others) <= 2:
            texts = ["\n".join(map(scales.tick, (key, *others), row)) for row in rows]
            ax.set_xticks([places[row[0]] for row in rows], texts)
            label += (" " if len(names) < 12 else "\n") + f"(lower ticks: {names})"
        else:
            label += f",\nwith {names} in step"
    sheet.label_x(label, ax)
