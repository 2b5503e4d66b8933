"""Mark the transmitter, the IRS and the receivers on a map."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Patch, Rectangle
from matplotlib.patheffects import withStroke

from irssim.arrays import RealArray
from irssim.model.roles import ROLES
from irssim.plots.page import style
from irssim.plots.page.sheet import Sheet
from irssim.scenario.point import Point
from irssim.scenario.sources.geometry import positions

NAMES = {
    "tx": "Transmitter",
    "irs": "IRS",
    **{side: role.noun.capitalize() for side, role in ROLES.items()},
}
COLOURS = {
    "tx": "black",
    "irs": style.COLOURS[2],
    "user": style.COLOURS[0],
    "eve": style.COLOURS[1],
    "probe": style.COLOURS[3],
}
_MARKERS = {"tx": "^", "irs": "s", "user": "o", "eve": "X", "probe": "D"}
_WITHIN_REACH = 0.25  # of a map's width: how far it grows to take in a node


class Place(NamedTuple):
    x: float
    y: float
    radius: float = 0.0
    size: tuple[float, ...] | None = None


def places_of(points: Iterable[Point], node: str) -> list[Place]:
    """Wherever such a node stands at any of these points."""
    having = (point for point in points if node in ("tx", "irs", *point.sides))
    given = (place for point in having for place in positions(point, node))
    return list(dict.fromkeys(Place(at.x, at.y, at.radius, at.size) for at in given))


def look(node: str) -> dict[str, Any]:
    shape = {"marker": _MARKERS[node], "markersize": 6, "markeredgewidth": 0.6, "linestyle": ""}
    return shape | {"color": COLOURS[node], "markeredgecolor": "white", "zorder": 5}


def mark(sheet: Sheet, ax: Axes, node: str, places: list[Place], is_filled: bool) -> None:
    """An area of random places has a dashed outline."""
    x, y = np.array([place[:2] for place in places]).T
    size = 3 if len(places) < 200 else 2
    crowded: dict[str, Any] = {"markersize": size, "markeredgewidth": 0, "zorder": 3}
    with sheet.curve(ax, NAMES[node], look(node)):
        ax.plot(x, y, **look(node) | (crowded if len(places) > 12 else {}))
    for place in (place for place in places if place.radius or place.size):
        ax.add_patch(_area(place, fill=False, color=COLOURS[node], ls="--", lw=0.7))
        if is_filled:
            ax.add_patch(_area(place, color=style.tint(COLOURS[node], 0.1), zorder=0.3))


def _area(place: Place, **look: Any) -> Patch:
    if place.size is None:
        return Circle((place.x, place.y), place.radius, **look)
    width, depth = place.size
    return Rectangle((place.x - width / 2, place.y - depth / 2), width, depth, **look)


def mark_on_map(sheet: Sheet, ax: Axes, points: list[Point], moving: str) -> None:
    """On a heat map of where one node may stand. A far node gets an arrow at the edge."""
    corners = np.array([ax.get_xlim(), ax.get_ylim()]).T
    reach = _WITHIN_REACH * np.ptp(corners, axis=0)
    low, high = corners
    far = {}
    for node in NAMES:
        places = places_of(points, node)
        if node == moving or not places or places != places_of(points[:1], node):
            continue
        at = np.array([place[:2] for place in places])
        is_near = ((corners[0] - reach <= at) & (at <= corners[1] + reach)).all(axis=1)
        if not is_near.all():
            far[node] = at[~is_near][0]
        if is_near.any():
            mark(sheet, ax, node, list(itertools.compress(places, is_near)), is_filled=False)
            low = np.minimum(low, at[is_near].min(axis=0) - reach / 6)
            high = np.maximum(high, at[is_near].max(axis=0) + reach / 6)
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    for node, at in far.items():
        _point_to(ax, sheet.lettering.name(NAMES[node]), (at - low) / (high - low))


def _point_to(ax: Axes, name: str, target: RealArray) -> None:
    """`target` is in fractions of the panel."""
    way = (target - 0.5) / abs(target - 0.5).max()
    tip, tail = tuple(0.5 + 0.49 * way), tuple(0.5 + 0.42 * way)
    halo = [withStroke(linewidth=1.5, foreground="white")]
    ax.annotate(
        name,
        tip,
        tail,
        xycoords="axes fraction",
        ha=("left", "center", "right")[round(way[0]) + 1],
        va=("bottom", "center", "top")[round(way[1]) + 1],
        size="small",
        path_effects=halo,
        arrowprops={"arrowstyle": "->", "lw": 0.7, "shrinkA": 0, "path_effects": halo},
    )
