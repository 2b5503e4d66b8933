"""A measure against two swept keys, with a panel for each solver."""

import numpy as np
from matplotlib.figure import Figure

from irssim.errors import InputError
from irssim.plots import style
from irssim.plots.measures import Measure
from irssim.plots.selection import Selection

_MOST_GROUPS = 4


def draw(selection: Selection, measure: Measure, x: str | None, y: str | None) -> Figure:
    swept = selection.swept(selection.points)
    free = [key for key in swept if key not in (x, y)][: (x is None) + (y is None)]
    free.sort(key=list(selection.result.outline.columns).index)  # a position's x before its y
    keys = [key or (free.pop(0) if free else "") for key in (x, y)]
    cases = selection.split(selection.points, ["case"])
    cases = [case for case in cases if len(set(keys) & set(selection.swept(case))) == 2]
    if not cases:
        raise InputError(
            f"{selection.result.path}: a heat map needs a case that sweeps two keys. "
            f"Swept here: {', '.join(swept) or 'none'}."
        )
    others = [key for key in swept if key not in keys]
    groups = [group for case in cases for group in selection.split(case, others)]
    panels = [
        (group, solver, measure.of(selection, group, solver)[0])
        for group in selection.at_most(_MOST_GROUPS, groups, "maps")
        for solver in selection.solvers
        if any(selection.tally(point, solver) for point in group)
    ]
    everything = np.concatenate([values for _, _, values in panels])

    figure, axes = style.new_figure(len(panels), height=2.9)
    for ax, (group, solver, values) in zip(axes, panels, strict=True):
        (xs, columns), (ys, rows) = (
            np.unique([selection.value(point, key) for point in group], return_inverse=True)
            for key in keys
        )
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[rows, columns] = values
        limits = {"vmin": np.nanmin(everything), "vmax": np.nanmax(everything)}
        mesh = ax.pcolormesh(xs, ys, grid, shading="nearest", rasterized=True, **limits)
        title = [style.solver_name(selection.label(solver)), selection.name(group[0], others)]
        ax.set_title(style.plain(", ".join(filter(None, title))))
        ax.set(xlabel=selection.axis_label(keys[0]), ylabel=selection.axis_label(keys[1]))
        ax.grid(visible=False)
    figure.colorbar(mesh, ax=axes, label=measure.label, aspect=20 * min(len(axes), 2))
    return figure
