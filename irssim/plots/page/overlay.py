"""Lay the points of CSV files over a figure."""

from typing import Any

import numpy as np

from irssim.errors import InputError
from irssim.notes import note
from irssim.plots.data.overlay_file import Points, read_points
from irssim.plots.page.sheet import Sheet

_MARKERS = (("x", 3.2), ("+", 4.4), (".", 3.4), ("1", 5.5), ("2", 5.5), ("3", 5.5), ("4", 5.5))
_COLOURS = ("black", "0.5")


def look(number: int) -> dict[str, Any]:
    """Black and unjoined, so that they are not taken for irssim's curves."""
    shade, shape = divmod(number, len(_MARKERS))
    marker, size = _MARKERS[shape]
    marks = {"marker": marker, "markersize": size, "markeredgewidth": 0.6}
    return marks | {"color": _COLOURS[shade], "linestyle": "", "zorder": 4}


def draw(sheet: Sheet) -> None:
    request = sheet.request
    if not request.overlay:
        if request.overlay_label is not None:
            raise InputError("--overlay-label names the points of --overlay. Give those too.")
        return
    if sheet.has_categories:
        raise InputError("--overlay needs evenly placed numbers on its axes. Choose other keys.")
    curves = _curves(sheet)
    if len(curves) + request.published > len(_MARKERS) * len(_COLOURS):
        raise InputError(
            f"{request.overlay[0]}: {len(curves)} curves are too many to tell apart. "
            "Keep fewer, or give them one name with --overlay-label."
        )
    ax = sheet.axes[0]
    sheet.lettering.keep_as_typed(curves)
    spans = ax.dataLim.intervalx.copy()
    for number, (name, points) in enumerate(curves.items(), request.published):
        x, y = np.array(points).T
        x = np.array([sheet.x_places.get(value, value) for value in x])
        with sheet.curve(ax, name, look(number), is_extra=True):
            ax.plot(x, y, **look(number))
        if not ((spans[0] - 1e-9 <= x) & (x <= spans[1] + 1e-9)).any():
            note(f"no point of '{name}' lies within the figure's x range. Check its units.")
    if len(sheet.axes) > 1:
        note("the overlay is on the first panel. Choose another with --solver, --case or --where.")


def _curves(sheet: Sheet) -> Points:
    files = {path: read_points(path) for path in sheet.request.overlay}
    names = [name for points in files.values() for name in points]
    curves: Points = {}
    for path, points in files.items():
        for name, curve in points.items():
            label = f"{path.stem}, {name}" if names.count(name) > 1 else name
            given = sheet.request.overlay_label
            curves.setdefault(label if given is None else given, []).extend(curve)
    return curves
