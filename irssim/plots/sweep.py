"""A measure against a swept key, or against the cases."""

import logging
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from irssim.errors import InputError, name_some
from irssim.plots import curves, published, scales, style
from irssim.plots.curves import Group
from irssim.plots.measures import Measure
from irssim.plots.selection import Selection, Solver

_SIZES = ("M", "Nt")
_MOST_CATEGORIES = 24


def draw(selection: Selection, measure: Measure, x: str | None, with_published: bool) -> Figure:
    if x is None and not selection.swept(selection.points):
        x = "case"
    if x and any(isinstance(selection.value(point, x), str | bool) for point in selection.points):
        if with_published:
            raise InputError("--published needs the power, M or Nt on the x axis. Change -x.")
        figure, axes, entries = _categories(selection, measure, x)
    else:
        figure, axes, entries = _lines(selection, measure, _x_keys(selection, x), with_published)
    if len(axes) == 1:
        axes[0].set_ylabel(measure.label)
    else:
        figure.supylabel(measure.label, size="medium")
    if measure != Measure():  # outages and gaps span decades
        _show_decades(selection, measure, axes)
    style.add_legend(figure, entries)
    return figure


def _x_keys(selection: Selection, x: str | None) -> dict[int, str]:
    """Each point's x axis. A case keeps its own, unless it sweeps the commonest key too."""
    if x is not None:
        return dict.fromkeys(selection.points, x)
    main = selection.swept(selection.points)[0]
    x_keys: dict[int, str] = {}
    for case in selection.split(selection.points, ["case"]):
        swept = selection.swept(case)
        x_keys |= dict.fromkeys(case, swept[0] if swept and main not in swept else main)
    return x_keys


def _lines(
    selection: Selection, measure: Measure, x_keys: dict[int, str], with_published: bool
) -> tuple[Figure, list[Axes], list[curves.Entry]]:
    groups = _groups(selection, x_keys)
    x_values: dict[str, set[float]] = {group.panel: set() for group in groups}

    def draw_one(ax: Axes, group: Group, solver: Solver, look: dict[str, Any]) -> None:
        placed = {p: x for p in group.points if (x := selection.value(p, x_keys[p])) is not None}
        if not placed:  # such as continuous phases, beside a sweep of phase_bits
            for level in measure.of(selection, group.points, solver)[0]:
                if not np.isnan(level):
                    ax.axhline(level, markevery=[0, 1], **look)
            return
        points = sorted(placed, key=placed.__getitem__)
        x = np.array([placed[point] for point in points])
        x_values[group.panel] |= set(x.tolist())
        y, low, high = measure.of(selection, points, solver)
        curves.line_with_band(ax, x, y, low, high, look)
        if with_published and solver is not None:
            published.overlay(ax, selection, points, x, solver)

    if with_published:
        published.require_match(selection)
    figure, panels, entries = curves.draw_groups(selection, groups, draw_one)
    for ax, key in panels:
        sizes_label = r"Number of elements ($M$ or $N_\mathrm{t}$)"
        ax.set_xlabel(sizes_label if key == "sizes" else selection.axis_label(key))
        scales.fit_x(ax, sorted(x_values[key]))
    return figure, [ax for ax, _ in panels], entries + [published.ENTRY] * with_published


def _groups(selection: Selection, x_keys: dict[int, str]) -> list[Group]:
    """Along a curve, nothing but its x key changes."""
    shares_sizes = set(_SIZES) <= set(x_keys.values())  # as in the paper's Fig. 5
    cases = selection.split(selection.points, ["case"])
    if all(x_keys[case[0]] not in selection.swept(case) for case in cases):
        return _groups_across_cases(selection, x_keys[selection.points[0]])
    groups = []
    for points in cases:
        key = x_keys[points[0]]
        others = [other for other in selection.swept(points) if other != key]
        for group in selection.split(points, others):
            name = selection.name(group[0], others)
            groups.append(Group(name, group, "sizes" if shares_sizes and key in _SIZES else key))
    return groups


def _groups_across_cases(selection: Selection, key: str) -> list[Group]:
    """Cases are joined only where they differ in nothing else."""
    points, swept = selection.points, selection.swept(selection.points)
    columns = [name for name in selection.result.outline.columns if name not in ("case", key)]
    others = [name for name in columns if selection.value_count(points, name) > 1]
    groups = []
    for alike in selection.split(points, others):
        joined = [point for point in alike if selection.value(point, key) is not None]
        if len(joined) < 2 or selection.value_count(joined, key) < len(joined):
            joined = []
        else:
            cases = name_some([selection.value(point, "case") for point in joined])
            name = selection.name(joined[0], others, with_case=False) or cases
            groups.append(Group(name, joined, key))
        groups += [Group(selection.name(p, swept), [p], key) for p in alike if p not in joined]
    return groups


def _categories(
    selection: Selection, measure: Measure, key: str
) -> tuple[Figure, list[Axes], list[curves.Entry]]:
    points = selection.at_most(_MOST_CATEGORIES, selection.points, "points")
    named = [name for name in dict.fromkeys([key, *selection.swept(points)]) if name != "case"]
    figure, (ax,) = style.new_figure()
    for place, solver in enumerate(selection.solvers):
        x = np.arange(len(points)) + 0.6 * ((place + 0.5) / len(selection.solvers) - 0.5)
        y, low, high = measure.of(selection, points, solver)
        look = curves.point_look(selection, solver)
        ax.plot(x, y, **look)
        ax.vlines(x, low, high, color=look["color"])
    names = [style.plain(selection.name(point, named), 20) for point in points]
    is_crowded = sum(map(len, names)) > 50
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(points)), names, **(slant if is_crowded else {}))
    ax.set_xlim(-0.5, len(points) - 0.5)
    ax.grid(axis="x", visible=False)
    return figure, [ax], curves.solver_entries(selection, curves.point_look)


def _show_decades(selection: Selection, measure: Measure, axes: list[Axes]) -> None:
    values = np.array([measure.of(selection, selection.points, s)[0] for s in selection.solvers])
    if not (values > 0).any():
        axes[0].set_ylim(-0.05, 1.05)
        return
    bottom, top = max(values[values > 0].min(), 1e-9) / 3, np.nanmax(values) * 1.5
    for ax in axes:
        scales.logarithmic_y(ax, bottom, top)
    quantity = "gap" if measure.is_gap else "outage"
    for solver, zeros in zip(selection.solvers, (values <= 0).sum(axis=1), strict=True):
        if zeros:
            logging.getLogger("irssim").warning(
                f"{selection.result.path}: the {quantity} of {selection.label(solver)} is 0 at "
                f"{zeros} of {len(selection.points)} points, which the logarithmic axis leaves out."
            )
