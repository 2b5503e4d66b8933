"""Figures that compare solvers at a few points: a measure's distribution, and its cost in time."""

import numpy as np
from matplotlib.axes import Axes

from irssim.analysis.measures import doubt_brief_times
from irssim.errors import InputError
from irssim.plots.page import curves
from irssim.plots.page.curves import Curve
from irssim.plots.page.sheet import Sheet

_MOST_STEPS = 1000


def draw_cdf(sheet: Sheet) -> None:
    """Draws that no power serves count too, so that such a curve ends below 1."""
    if sheet.measure.is_total or sheet.measure.is_share:
        raise InputError(f"{sheet.measure.name} has no distribution to draw. Use --kind sweep.")

    def draw_one(ax: Axes, curve: Curve) -> None:
        values = curve.group.selection.values(curve.group.points[0], curve.solver)
        served = int((values < np.inf).sum())
        ranks = np.unique(np.linspace(0, served, _MOST_STEPS + 1).round().astype(int))
        # Each solver's markers start at another height, so that equal curves show both.
        spacing = max(1, len(ranks) // 5)
        markers = (spacing * (1 + (curve.solver or 0) % 6) // 7, spacing)
        x, shares = values[(ranks - 1).clip(0)], ranks / len(values)
        ax.plot(x, shares, drawstyle="steps-post", markevery=markers, **curve.look)

    for ax, _ in curves.draw_all(sheet, curves.arrange(sheet, curves.lone_points(sheet)), draw_one):
        ax.set_ylim(0, 1)
    sheet.label_x(sheet.measure_label(is_mean=False))
    sheet.label_y("Cumulative probability")
    why = "no design is feasible in" if sheet.is_stated else "no power serves"
    sheet.unserved_note = f"Curves end below 1, as {why} up to {{share}} of draws."


def draw_time(sheet: Sheet) -> None:
    """The mean against the mean time, with a panel for each point."""
    groups = sheet.at_most(6, curves.lone_points(sheet), "points")
    for ax, group in zip(sheet.panels(len(groups), sharex=True), groups, strict=True):
        selection, (point,) = group.selection, group.points
        doubt_brief_times(selection.result, [point])
        for solver in selection.solvers:
            if tally := selection.tally(point, solver):
                y, low, high = selection.estimates([point], solver)
                x, look = np.array([tally.seconds / tally.run]), sheet.look(selection, solver)
                look = look if solver is None else curves.as_points(look)
                with sheet.curve(ax, selection.label(solver), look):
                    if solver is None:
                        ax.axhline(y[0], **look)
                    else:
                        ax.plot(x, y, **look)
                        curves.bars(sheet, ax, x, low, high, look)
        ax.set_xscale("log")
        sheet.title(ax, group.name)
    sheet.label_x("Solver time per realization (s)")
    sheet.label_y(sheet.measure_label())
