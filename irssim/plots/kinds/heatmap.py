"""A measure against two swept keys, with a panel for each solver."""

import re

import numpy as np

from irssim.errors import InputError, name_some
from irssim.plots.data.selection import Selection
from irssim.plots.kinds import outage
from irssim.plots.page import node_markers, scales
from irssim.plots.page.curves import Group
from irssim.plots.page.sheet import Sheet
from irssim.text import joined

_MOST_GROUPS = 4


def draw(sheet: Sheet) -> None:
    request = sheet.request
    if len(request.target_rate) > 1:
        raise InputError("a heat map shows the outage at one target rate. Give one.")
    for target in request.target_rate:
        sheet.selections = [outage.at_target(each, target) for each in sheet.selections]
    panels = [
        (group, keys, joined(group.selection.label(solver), group.name), values)
        for group, keys in sheet.at_most(_MOST_GROUPS, _maps(sheet), "maps")
        for solver in group.selection.solvers
        if np.isfinite(values := group.selection.estimates(group.points, solver)[0]).any()
    ]
    if not panels:
        raise InputError(f"{sheet.source} holds no rates for this map. Choose more.")
    everything = np.ma.masked_invalid(np.concatenate([values for *_, values in panels]))
    low, high = request.clim or (None, None)
    limits = sorted(
        [everything.min() if low is None else low, everything.max() if high is None else high]
    )

    axes = sheet.panels(len(panels), height=2.9)
    for ax, (group, keys, title, values) in zip(axes, panels, strict=True):
        selection = group.selection
        (xs, columns), (ys, rows) = (
            scales.ranked(key, [selection.value(point, key) for point in group.points])
            for key in keys
        )
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[rows, columns] = values
        centres = (
            scales.cell_centres(ax.xaxis, keys[0], xs),
            scales.cell_centres(ax.yaxis, keys[1], ys),
        )
        mesh = ax.pcolormesh(*centres, grid, shading="nearest", rasterized=True)
        mesh.set_clim(*limits)
        sheet.has_categories |= not (scales.is_even(xs) and scales.is_even(ys))
        sheet.title(ax, title)
        sheet.label_x(selection.axis_label(keys[0]), ax)
        sheet.label_y(selection.axis_label(keys[1]), ax)
        ax.grid(visible=False)
        moving = re.fullmatch(r"positions\.(\w+)\.x positions\.\1\.y", " ".join(keys))
        if moving and scales.is_even(xs) and scales.is_even(ys):
            points = [selection.scenario.points[point] for point in group.points]
            node_markers.mark_on_map(sheet, ax, points, moving[1])
    label = sheet.worded(sheet.measure_label(), request.clabel, sheet.figure.get_figheight() - 0.35)
    axes[0].figure.colorbar(mesh, ax=axes, label=label, aspect=20 * min(len(axes), 2))


def _maps(sheet: Sheet) -> list[tuple[Group, list[str]]]:
    x, y = sheet.axis_key(sheet.request.x), sheet.axis_key(sheet.request.y)
    maps, left_out = [], []
    for selection in sheet.selections:
        for case in selection.split(selection.points, ["case"]):
            swept, keys = selection.swept(case), _axes_of(selection, case, x, y)
            if len(set(keys) & set(swept)) < 2:
                left_out.append(joined(selection.prefix, selection.value(case[0], "case")))
                continue
            others = selection.free(case, keys)
            for points in selection.split(case, others):
                maps.append((Group(selection, selection.name(points[0], others), points), keys))
    if not maps:
        swept = list({key: None for each in sheet.selections for key in each.swept(each.points)})
        raise InputError(
            f"{sheet.source}: a heat map needs a case that sweeps two keys, and not in step. "
            f"Swept here: {', '.join(swept) or 'none'}."
        )
    if left_out:
        sheet.notes.append(f"Not shown, for lack of these sweeps: {name_some(left_out)}.")
    return maps


def _axes_of(selection: Selection, case: list[int], x: str | None, y: str | None) -> list[str]:
    """The keys asked for, or else the swept ones with most values."""
    given = [key for key in (x, y) if key]
    free = selection.free(case, given)[: 2 - len(given)]
    free.sort(key=list(selection.result.outline.columns).index)  # a position's x before its y
    return [key or (free.pop(0) if free else "") for key in (x, y)]
