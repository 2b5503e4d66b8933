"""A measure against cases or words, which no line may join."""

from typing import Any

import numpy as np

from irssim.analysis.table import percent
from irssim.plots.page import curves
from irssim.plots.page.sheet import Sheet

_MOST = 24


def draw(sheet: Sheet, key: str) -> None:
    everything = [(each, point) for each in sheet.selections for point in each.points]
    shown = sheet.at_most(_MOST, everything, "points")
    labels = dict.fromkeys(each.label(s) for each in sheet.selections for s in each.solvers)
    shifts = {label: 0.6 * ((i + 0.5) / len(labels) - 0.5) for i, label in enumerate(labels)}
    (ax,) = sheet.panels()
    names: list[str] = []
    for selection in sheet.selections:
        points = [point for each, point in shown if each is selection]
        named = [key, *selection.swept(points)] if points else []
        places = len(names) + np.arange(len(points))
        names += [selection.name(p, dict.fromkeys(k for k in named if k != "case")) for p in points]
        for solver in selection.solvers_at(points):
            label, look = selection.label(solver), curves.as_points(sheet.look(selection, solver))
            y, low, high = selection.estimates(points, solver)
            with sheet.curve(ax, label, look):
                ax.plot(places + shifts[label], y, **look)
            curves.bars(sheet, ax, places + shifts[label], low, high, look)
            for point, at in zip(points, zip(places + shifts[label], y, strict=True), strict=True):
                tally = selection.tally(point, solver)
                if sheet.is_stated and tally and tally.unserved and tally.mean.count:
                    share, beside = percent(1 - tally.unserved_share), "offset points"
                    ax.annotate(share, at, (4, 3), textcoords=beside, size="x-small")
    names = [sheet.lettering.name(name, 20) for name in names]
    is_crowded = sum(map(len, names)) > 50
    slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(range(len(names)), names, **(slant if is_crowded else {}))
    ax.set_xlim(-0.5, len(names) - 0.5)
    ax.grid(axis="x", visible=False)
    sheet.label_x("")
    sheet.has_categories = True
