"""A measure against two swept keys, with a panel for each solver."""

import numpy as np
from matplotlib.figure import Figure

from irssim.errors import InputError, name_some
from irssim.plots import scales, style
from irssim.plots.measures import Measure
from irssim.plots.selection import Selection

_MOST_GROUPS = 4


def draw(selection: Selection, measure: Measure, x: str | None, y: str | None) -> Figure:
    maps, left_out = [], []
    for case in selection.split(selection.points, ["case"]):
        swept = selection.swept(case)
        keys = _axes_of(selection, swept, x, y)
        if len(set(keys) & set(swept)) < 2:
            left_out.append(selection.value(case[0], "case"))
            continue
        others = [key for key in swept if key not in keys]
        for group in selection.split(case, others):
            maps.append((group, keys, selection.name(group[0], others)))
    if not maps:
        raise InputError(
            f"{selection.result.path}: a heat map needs a case that sweeps two keys. "
            f"Swept here: {', '.join(selection.swept(selection.points)) or 'none'}."
        )
    if left_out:
        selection.notes.append(f"Not shown, for lack of these sweeps: {name_some(left_out)}.")
    panels = [
        (group, keys, (style.solver_name(selection.label(solver)), name), values)
        for group, keys, name in selection.at_most(_MOST_GROUPS, maps, "maps")
        for solver in selection.solvers
        if not np.isnan(values := measure.of(selection, group, solver)[0]).all()
    ]
    if not panels:
        raise InputError(f"{selection.result.path} holds no rates for this map. Choose more.")
    everything = np.concatenate([values for *_, values in panels])

    figure, axes = style.new_figure(len(panels), height=2.9)
    for ax, (group, keys, title, values) in zip(axes, panels, strict=True):
        (xs, columns), (ys, rows) = (
            np.unique([selection.value(point, key) for point in group], return_inverse=True)
            for key in keys
        )
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[rows, columns] = values
        limits = {"vmin": np.nanmin(everything), "vmax": np.nanmax(everything)}
        centres = scales.cell_centres(ax.xaxis, xs), scales.cell_centres(ax.yaxis, ys)
        mesh = ax.pcolormesh(*centres, grid, shading="nearest", rasterized=True, **limits)
        ax.set_title(style.plain(", ".join(filter(None, title))))
        ax.set(xlabel=selection.axis_label(keys[0]), ylabel=selection.axis_label(keys[1]))
        ax.grid(visible=False)
    figure.colorbar(mesh, ax=axes, label=measure.label, aspect=20 * min(len(axes), 2))
    return figure


def _axes_of(selection: Selection, swept: list[str], x: str | None, y: str | None) -> list[str]:
    """The keys asked for, or else the swept ones with most values."""
    free = [key for key in swept if key not in (x, y)][: (x is None) + (y is None)]
    free.sort(key=list(selection.result.outline.columns).index)  # a position's x before its y
    return [key or (free.pop(0) if free else "") for key in (x, y)]
