"""Draw one curve for each solver and group of points, told apart by colour, marker and dash."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from irssim.arrays import Array
from irssim.plots.data.selection import Selection, Solver
from irssim.plots.page import style
from irssim.plots.page.sheet import Entry, Sheet
from irssim.text import joined

_MOST_GROUPS = 12
_MOST_MARKERS = 16

Look = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Group:
    selection: Selection
    name: str
    points: list[int]
    x: str = ""  # the key that changes along it
    panel: str = ""  # groups with different x axes need different panels

    def x_values(self) -> list[Any]:
        return [self.selection.value(point, self.x) for point in self.points]

    def work(self, solver: Solver) -> list[Any]:
        """Equal for two groups in which the solver has the very same numbers."""
        outline = self.selection.result.outline
        keys = (
            outline.bound_keys[p] if solver is None else outline.keys[p][solver]
            for p in self.points
        )
        return (
            [id(self.selection), *keys] if self.selection.measure.name != "efficiency" else [self]
        )


@dataclass(frozen=True)
class Curve:
    group: Group
    solver: Solver
    label: str
    look: Look
    title: str = ""  # the solver, where it has a panel of its own

    @property
    def panel(self) -> tuple[str, str]:
        return self.group.panel, self.title


def lone_points(sheet: Sheet) -> list[Group]:
    """Each point as a group of its own."""
    groups = []
    for selection in sheet.selections:
        swept = selection.swept(selection.points)
        groups += [Group(selection, selection.name(p, swept), [p]) for p in selection.points]
    return groups


def arrange(sheet: Sheet, groups: list[Group]) -> list[Curve]:
    """Colour shows the solver, and dash and filling the group, as `sheet.key` then says.

    With one solver, or more groups than there are dashes, colour shows the curve.
    """
    groups = sheet.at_most(_MOST_GROUPS, groups, "curves")
    pairs = [(g, solver) for g in groups for solver in g.selection.solvers_at(g.points)]
    names = list(dict.fromkeys(group.name for group, _ in pairs))
    solvers = {g.selection.label(solver) for g, solver in pairs if solver is not None}
    if len(names) > len(style.DASHES) or (len(solvers) == 1 and len(names) > 1):
        return _coloured_by_group(sheet, pairs, len(solvers))
    dashes = dict(zip(names, style.GROUPS, strict=False))
    curves, key, first_with = [], {}, dict[Any, str]()
    for group, solver in pairs:
        label, look = group.selection.label(solver), sheet.look(group.selection, solver)
        key[label] = Entry(label, look)
        name = group.name if len(names) > 1 else ""
        # A solver that a swept option does not concern is one curve, and looks like one.
        alike = first_with.setdefault((label, group.panel, *group.work(solver)), group.name)
        curves.append(Curve(group, solver, joined(label, name), look | dashes[alike]))
    if len(names) > 1:
        sheet.key = [*key.values(), *(Entry(name, {}, explains=n) for n, name in enumerate(dashes))]
    return curves


def _coloured_by_group(
    sheet: Sheet, pairs: list[tuple[Group, Solver]], solver_count: int
) -> list[Curve]:
    """Each solver gets its own panel, unless there are colours enough for all."""
    drawn = [
        (group, solver, group.selection.label(solver))
        for group, solver in pairs
        if solver is not None or group.selection.measure.is_bound
    ]
    distinct = {(group.name, label) for group, _, label in drawn}
    is_mixed = solver_count > 1 and len(distinct) <= len(style.COLOURS)
    names = [joined(label * is_mixed, group.name) for group, _, label in drawn]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    colours: Any = style.COLOURS
    if len(numbers) > len(colours):
        colours = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, len(numbers)))
    curves, key, bound_key = [], {}, {}
    for (group, solver, label), name in zip(drawn, names, strict=True):
        look, title = style.look(numbers[name], colours[numbers[name]]), label * (not is_mixed)
        curves.append(Curve(group, solver, name, look, title))
        key[name] = Entry(name, look)
        is_bounded = any(c.group is group and c.title == title and c.solver is None for c in curves)
        if (group, None) in pairs and not is_bounded:
            bound = group.selection.label(None)
            ticked = style.BOUND | {"marker": "|", "markeredgecolor": look["color"]}
            curves.append(Curve(group, None, joined(bound, group.name), ticked, title))
            bound_key[bound] = Entry(bound, style.BOUND)
    sheet.key = [*key.values(), *bound_key.values()]
    return curves


def draw_all(
    sheet: Sheet, curves: list[Curve], draw: Callable[[Axes, Curve], None]
) -> list[tuple[Axes, str]]:
    """Returns each panel with its groups' `panel`. It opens the panels, unless they are open."""
    panels = list(dict.fromkeys(curve.panel for curve in curves))
    axes = dict(zip(panels, sheet.axes or sheet.panels(len(panels), sharey=True), strict=True))
    for (_, title), ax in axes.items():
        if len(panels) > 1:
            sheet.title(ax, title)
        elif not sheet.request.legend:  # a user's own legend says what the curves are
            sheet.heading = joined(title, sheet.heading)
    for curve in curves:
        with sheet.curve(axes[curve.panel], curve.label, curve.look):
            draw(axes[curve.panel], curve)
    return [(ax, panel) for (panel, _), ax in axes.items()]


def as_points(look: Look) -> Look:
    """For values that no line joins."""
    dash = {} if look["marker"] else {"marker": "_", "markersize": 8, "markeredgewidth": 2.5}
    return look | dash | {"linestyle": ""}


def line(sheet: Sheet, ax: Axes, x: Array, estimates: Array, curve: Curve) -> None:
    """With its interval as a band or, where bands would be wide and hide each other, as bars."""
    y, low, high = np.where(np.isinf(estimates), np.nan, estimates)
    look = as_points(curve.look) if len(x) == 1 else curve.look
    ax.plot(x, y, markevery=marked(x, y), **look)
    if curve.solver is None and not curve.group.selection.measure.is_bound:
        return
    if sheet.decades or sheet.measure.is_share or len(x) == 1:
        chosen = [i for i in marked(x, y) if y[i] > 0 or sheet.request.yscale != "log"]
        bars(sheet, ax, x[chosen], low[chosen], high[chosen], look)
    else:
        band(sheet, ax, x, low, high, look)


def band(sheet: Sheet, ax: Axes, x: Array, low: Array, high: Array, look: Look) -> None:
    if sheet.request.bands:
        shade = {"color": look["color"], "alpha": 0.18, "linewidth": 0, "zorder": 0.3}
        sheet.figure.bands.append(ax.fill_between(x, low, high, **shade))


def bars(sheet: Sheet, ax: Axes, x: Array, low: Array, high: Array, look: Look) -> None:
    if sheet.request.bands:
        known = np.isfinite(low) & np.isfinite(high)
        ax.vlines(x[known], low[known], high[known], color=look["color"], linewidth=0.6)


def marked(x: Array, y: Array) -> list[int]:
    """Evenly spaced points, and then those that the eye would miss between them, such as a dip."""
    known = np.flatnonzero(np.isfinite(y))
    if len(known) <= _MOST_MARKERS:
        return known.tolist()
    chosen = {*known[:: -(-len(known) // _MOST_MARKERS)].tolist(), int(known[-1])}
    for _ in range(_MOST_MARKERS // 2):
        order = sorted(chosen)
        missed = abs(y[known] - np.interp(x[known], x[order], y[order]))
        if missed.max() <= 0.08 * np.ptp(y[known]):
            break
        chosen.add(int(known[missed.argmax()]))
    return sorted(chosen)
