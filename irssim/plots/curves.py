"""Draw one curve for each solver and group of points, told apart by colour, marker and dash."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from irssim.arrays import Array
from irssim.plots import style
from irssim.plots.selection import Selection, Solver

_MOST_GROUPS = 12
_MOST_MARKERS = 16

Entry = tuple[Artist, str]


@dataclass(frozen=True)
class Group:
    name: str
    points: list[int]
    panel: str = ""  # groups with different x axes need different panels


Draw = Callable[[Axes, Group, Solver, dict[str, Any]], None]


def solver_look(selection: Selection, solver: Solver) -> dict[str, Any]:
    """Hollow markers of differing size, so that curves which coincide can all be seen."""
    if solver is None:
        return {"color": "black", "marker": "", "linewidth": 0.8, "zorder": 3}
    number = style.look_numbers(selection.result.labels)[solver]
    return _look(number, style.COLOURS[number % len(style.COLOURS)])


def point_look(selection: Selection, solver: Solver) -> dict[str, Any]:
    """For values that no line joins."""
    dash = {"marker": "_", "markersize": 7} if solver is None else {}
    return solver_look(selection, solver) | dash | {"linestyle": ""}


def _look(number: int, colour: Any) -> dict[str, Any]:
    marker = style.MARKERS[number % len(style.MARKERS)]
    size = {"s": 4.8, "o": 3.0, "D": 3.6}.get(marker, 4.4)
    return {"color": colour, "marker": marker, "markersize": size, "markerfacecolor": "none"}


def entry(look: dict[str, Any], label: str) -> Entry:
    return Line2D([], [], **look), label


def solver_entries(
    selection: Selection, look: Callable[[Selection, Solver], dict[str, Any]] = solver_look
) -> list[Entry]:
    return [
        entry(look(selection, solver), style.solver_name(selection.label(solver)))
        for solver in selection.solvers
    ]


def draw_groups(
    selection: Selection, groups: list[Group], draw: Draw
) -> tuple[Figure, list[tuple[Axes, str]], list[Entry]]:
    """Returns the figure, each panel with its groups' `panel`, and the legend's entries.

    Colour shows the solver and dashes the group. With one solver, or more groups than there are
    dashes, colour shows the group, and each solver gets its own panel.
    """
    groups = selection.at_most(_MOST_GROUPS, groups, "curves")
    names = list(dict.fromkeys(group.name for group in groups))
    solvers = [solver for solver in selection.solvers if solver is not None]
    by_group = len(names) > len(style.DASHES) or (len(solvers) == 1 and len(names) > 1)
    bound: list[Solver] = [None] * (None in selection.solvers)
    casts = [[solver, *bound] for solver in solvers] if by_group else [selection.solvers]
    panels = [(panel, cast) for panel in dict.fromkeys(g.panel for g in groups) for cast in casts]

    if by_group:
        colours: Any = style.COLOURS
        if len(names) > len(colours):
            colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(names)))
        looks = {name: _look(number, colours[number]) for number, name in enumerate(names)}
        bound_look = {"marker": "", "linestyle": style.DASHES[2]}
        entries = [entry(look, name) for name, look in looks.items()]
        entries += [entry(bound_look | {"color": "black"}, selection.label(None))] * len(bound)
    else:
        looks = {name: {"linestyle": dash} for name, dash in zip(names, style.DASHES, strict=False)}
        entries = solver_entries(selection)
        if len(names) > 1:
            entries += [entry(look | {"color": "0.35"}, name) for name, look in looks.items()]

    figure, axes = style.new_figure(len(panels), sharey=True)
    for ax, (panel, cast) in zip(axes, panels, strict=True):
        if by_group:
            ax.set_title(style.plain(style.solver_name(selection.label(cast[0]))))
        for group in (group for group in groups if group.panel == panel):
            for solver in cast:
                look = solver_look(selection, solver) | looks[group.name]
                draw(ax, group, solver, look | bound_look if by_group and solver is None else look)
    return figure, [(ax, panel) for ax, (panel, _) in zip(axes, panels, strict=True)], entries


def line_with_band(
    ax: Axes, x: Array, y: Array, low: Array, high: Array, look: dict[str, Any]
) -> None:
    ax.plot(x, y, markevery=-(-len(x) // _MOST_MARKERS), **look)
    if len(x) == 1:
        ax.vlines(x, low, high, color=look["color"])
    else:
        ax.fill_between(x, low, high, color=look["color"], alpha=0.2, linewidth=0)
