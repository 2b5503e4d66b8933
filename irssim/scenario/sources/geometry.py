"""Where a point's nodes stand, and which way they face."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.channels.rays import AntennaArray
from irssim.model.links import PATHS
from irssim.model.roles import ARRAYS, ROLES
from irssim.scenario.point import Point
from irssim.scenario.schema.base import Shared, of_receiver
from irssim.scenario.schema.settings import Position, Settings

NEAREST = 1e-6  # metres
_IN_PLANE = 1e-12  # radians, as the sine of 180 degrees is not quite 0
LIGHT = 0.299792458  # metres in a nanosecond


class Node(NamedTuple):
    kind: str  # tx, irs, or a side
    number: int = 0


class Hop(NamedTuple):
    """The way of one link to one receiver, by one surface."""

    link: str
    receiver: int = 0
    surface: int = 0

    @property
    def path(self) -> str:
        return PATHS[self.link]

    @property
    def ends(self) -> tuple[Node, Node]:
        numbers = {"tx": 0, "irs": self.surface}
        start, end = (Node(kind, numbers.get(kind, self.receiver)) for kind in self.path.split("_"))
        return start, end

    def value_in(self, by_path: Shared) -> Any:
        return of_receiver(by_path.of(self.path), self.receiver)


def hops(point: Point, link: str) -> list[list[Hop]]:
    """By receiver, and then by surface."""
    receivers = range(1 if link == "G" else point.counts.shape(link)[0])
    surfaces = range(point.surfaces if "irs" in PATHS[link] else 1)
    return [[Hop(link, receiver, surface) for surface in surfaces] for receiver in receivers]


def every_hop(point: Point, link: str) -> Iterator[Hop]:
    return (hop for row in hops(point, link) for hop in row)


def positions(point: Point, kind: str) -> tuple[Position, ...]:
    """As the scenario gives them, with one for each node of that kind."""
    given = getattr(point.settings.positions, kind)
    if kind not in ROLES:
        return given if isinstance(given, tuple) else (given,)
    count = getattr(point.settings, ROLES[kind].count_key)
    return given[:count] if isinstance(given, tuple) else (given,) * count


def position(point: Point, node: Node) -> Position:
    return positions(point, node.kind)[node.number]


def nodes(point: Point, *kinds: str) -> list[Node]:
    return [Node(kind, number) for kind in kinds for number in range(len(positions(point, kind)))]


def name_of(point: Point, node: Node) -> str:
    """For messages."""
    return node.kind + f" {node.number}" * (len(positions(point, node.kind)) > 1)


def place(point: Point, node: Node, realizations: range) -> RealArray:
    """(realization, 3), with one row for all if the place is fixed."""
    given = position(point, node)
    centre = np.array([[given.x, given.y, given.z]])
    if not given.is_random:
        return centre
    from irssim.channels import placement  # loads Numba, which planning does without

    stream = point.settings.seed, f"place of {node.kind} {node.number}", realizations
    if given.radius:
        return centre + given.radius * placement.unit_disc(*stream)
    return centre + np.array([*given.half_sides, 0]) * placement.unit_square(*stream)


def places(point: Point, realizations: range) -> dict[str, RealArray]:
    """Where the nodes stand, drawn or fixed, by kind: (realization, node, 3)."""
    found = {}
    for kind in ("tx", "irs", *point.sides):
        each = (place(point, node, realizations) for node in nodes(point, kind))
        found[kind] = np.stack([np.broadcast_to(at, (len(realizations), 3)) for at in each], axis=1)
    return found


def drawn_places(point: Point, realizations: range) -> dict[str, RealArray]:
    """Only the kinds of node that have a random place."""
    found = places(point, realizations) if point.settings.positions is not None else {}
    return {n: at for n, at in found.items() if any(p.is_random for p in positions(point, n))}


def offsets(point: Point, start: Node, end: Node, realizations: range) -> RealArray:
    return place(point, end, realizations) - place(point, start, realizations)


def distance(point: Point, hop: Hop) -> float:
    """Between random places, the root of its mean square."""
    settings = point.settings
    if settings.positions is not None:
        here, there = (position(point, node) for node in hop.ends)
        length = math.hypot(there.x - here.x, there.y - here.y, there.z - here.z)
        length = math.hypot(length, here.spread, there.spread)
        if length < NEAREST:
            start, end = hop.path.split("_")
            raise point.places.error(f"positions.{end}", f"{end} stands on {start}. Move it.")
        return length
    given = getattr(settings.distances, hop.path)
    if given is None:
        raise point.places.lack(f"distances.{hop.path}", "irs" not in hop.path)
    return of_receiver(given, hop.receiver)


def wavelength(settings: Settings) -> float:
    """In metres."""
    assert settings.carrier_ghz is not None
    return LIGHT / settings.carrier_ghz


def array_of(point: Point, kind: str, number: int = 0) -> AntennaArray:
    settings, layout = point.settings, point.settings.arrays
    axis = getattr(layout, f"{kind}_axis_deg") if kind in ARRAYS else 0.0
    axis = axis[number] if isinstance(axis, tuple) else axis
    if kind != "irs":
        size = point.counts.receivers(kind)[1] if kind in ROLES else settings.Nt
        return AntennaArray(size, axis, layout.spacing)
    return AntennaArray(settings.M // point.surfaces, axis, layout.spacing, layout.irs_rows)


def depths(array: AntennaArray, offsets: RealArray) -> RealArray:
    """How far offsets of shape (..., 3) lie to the left of its rows. In its plane, exactly 0."""
    x, y, axis = offsets[..., 0], offsets[..., 1], math.radians(array.axis_deg)
    depth = y * math.cos(axis) - x * math.sin(axis)
    return np.where(abs(depth) > _IN_PLANE * (abs(x) + abs(y)), depth, 0.0)


def cosines(point: Point, hop: Hop, realizations: range) -> RealArray:
    """Of the angle between a hop and its surface's normal, with the sign of `depths`."""
    surface = Node("irs", hop.surface)
    away = offsets(point, surface, hop.ends[hop.link != "G"], realizations)
    lengths = [max(math.hypot(*offset), NEAREST) for offset in away.tolist()]
    return depths(array_of(point, *surface), away) / lengths


def front(point: Point, surface: int, realizations: range) -> RealArray:
    """The sign of the transmitter's depth, with one row for all if no place is random."""
    node = Node("irs", surface)
    signs = np.sign(depths(array_of(point, *node), offsets(point, node, Node("tx"), realizations)))
    if not signs.all():
        message = f"tx stands in the plane of {name_of(point, node)}, which then has no front."
        raise point.places.error("positions.tx", f"{message} Move it, or set arrays.irs_axis_deg.")
    return signs


def facing(point: Point, at: RealArray, realizations: range, surface: int = 0) -> RealArray:
    """For places of shape (realization, place, 3): 1 in front, -1 behind, 0 in the plane."""
    node = Node("irs", surface)
    depth = depths(array_of(point, *node), at - place(point, node, realizations)[:, None])
    return np.sign(depth) * front(point, surface, realizations)[:, None]


def behind(point: Point, realizations: range, surface: int = 0) -> dict[str, Array]:
    """By side, (realization, receiver): whether the surface's plane parts it from tx."""
    at = places(point, realizations)
    return {side: facing(point, at[side], realizations, surface) < 0 for side in point.sides}
