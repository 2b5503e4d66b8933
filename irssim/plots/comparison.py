"""Figures that compare solvers at a few points: the rate's distribution, and its cost in time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irssim.plots import curves, style
from irssim.plots.curves import Group
from irssim.plots.selection import Selection, Solver

_MOST_STEPS = 1000


def draw_cdf(selection: Selection) -> Figure:
    swept = selection.swept(selection.points)
    groups = [Group(selection.name(point, swept), [point]) for point in selection.points]

    def draw_one(ax: Axes, group: Group, solver: Solver, look: dict[str, Any]) -> None:
        if not selection.tally(group.points[0], solver):
            return
        rates = selection.rates(group.points[0], solver)
        ranks = np.unique(np.linspace(0, len(rates), _MOST_STEPS + 1).round().astype(int))
        # Each solver's markers start at another height, so that equal curves show both.
        spacing = max(1, len(ranks) // 5)
        markers = (spacing * (1 + (solver or 0) % 6) // 7, spacing)
        x, shares = rates[(ranks - 1).clip(0)], ranks / len(rates)
        ax.plot(x, shares, drawstyle="steps-post", markevery=markers, **look)

    figure, panels, entries = curves.draw_groups(selection, groups, draw_one)
    for ax, _ in panels:
        ax.set(xlabel=style.RATE_AXIS, ylabel="Cumulative probability", ylim=(0, 1))
    style.add_legend(figure, entries)
    return figure


def draw_time(selection: Selection) -> Figure:
    """The mean rate against the mean time, with a panel for each point."""
    points = selection.at_most(6, selection.points, "points")
    figure, axes = style.new_figure(len(points), sharex=True)
    for ax, point in zip(axes, points, strict=True):
        for solver in selection.solvers:
            tally = selection.tally(point, solver)
            if tally and solver is None:
                ax.axhline(tally.rate.value, **curves.solver_look(selection, None))
            elif tally:
                look = curves.point_look(selection, solver)
                ax.errorbar(tally.seconds / tally.run, tally.rate.value, tally.rate.margin, **look)
        ax.set_xscale("log")
        ax.set_title(style.plain(selection.name(point, selection.swept(selection.points))))
    for ax in axes[-1:] if len(axes) <= 3 else axes[-2:]:
        ax.set_xlabel("Solver time per realization (s)")
    figure.supylabel(style.MEAN_RATE_AXIS, size="medium")
    style.add_legend(figure, curves.solver_entries(selection, _time_look))
    return figure


def _time_look(selection: Selection, solver: Solver) -> dict[str, Any]:
    return (curves.solver_look if solver is None else curves.point_look)(selection, solver)
