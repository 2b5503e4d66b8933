"""A point's places, path loss and lines of sight. `receiver` counts users or eavesdroppers."""

import math

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.channels.rays import AntennaArray, line_of_sight
from irssim.model.links import DIRECT, PATHS
from irssim.scenario.point import RECEIVER_KEYS, Point
from irssim.scenario.schema.settings import Position, Settings

_NEAREST = 1e-6  # metres
_IN_PLANE = 1e-12  # radians, as the sine of 180 degrees is not quite 0


def receivers(point: Point, link: str) -> range:
    return range(1 if link == "G" else point.counts.shape(link)[0])


def positions(point: Point, node: str) -> tuple[Position, ...]:
    """As the scenario gives them: one for tx and irs, and one for each user or eavesdropper."""
    given = getattr(point.settings.positions, node)
    count = getattr(point.settings, RECEIVER_KEYS[node]) if node in RECEIVER_KEYS else 1
    return given[:count] if isinstance(given, tuple) else (given,) * count


def places(point: Point, realizations: range) -> dict[str, RealArray]:
    """Where the nodes stand, drawn or fixed, by kind: (realization, node, 3)."""
    found = {}
    for node in ("tx", "irs", *point.sides):
        count = len(positions(point, node))
        each = (_place(point, node, number, realizations) for number in range(count))
        found[node] = np.stack([np.broadcast_to(at, (len(realizations), 3)) for at in each], axis=1)
    return found


def drawn_places(point: Point, realizations: range) -> dict[str, RealArray]:
    """Only the kinds of node that have a random place."""
    found = places(point, realizations) if point.settings.positions is not None else {}
    return {n: at for n, at in found.items() if any(each.radius for each in positions(point, n))}


def behind(point: Point, realizations: range) -> dict[str, Array]:
    """By side, (realization, receiver): whether the surface's plane parts it from tx."""
    at, axis = places(point, realizations), math.radians(point.settings.arrays.irs_axis_deg)

    def depths(node: str) -> RealArray:
        x, y, _ = np.moveaxis(at[node] - at["irs"], 2, 0)
        depth = y * math.cos(axis) - x * math.sin(axis)
        return np.where(abs(depth) > _IN_PLANE * (abs(x) + abs(y)), depth, 0.0)

    if not depths("tx").all():
        message = "the transmitter stands in the surface's plane, which then has no front."
        raise point.places.error("positions.tx", f"{message} Move it, or set arrays.irs_axis_deg.")
    return {side: depths(side) * depths("tx") < 0 for side in point.sides}


def _place(point: Point, node: str, number: int, realizations: range) -> RealArray:
    """(realization, 3), with one row for all if the place is fixed."""
    position = positions(point, node)[number]
    centre = np.array([[position.x, position.y, position.z]])
    if not position.radius:
        return centre
    from irssim.channels.placement import unit_disc  # loads Numba, which planning does without

    name = f"place of {node} {number}"
    return centre + position.radius * unit_disc(point.settings.seed, name, realizations)


def ends(point: Point, path: str, receiver: int) -> tuple[Position, Position]:
    start, end = path.split("_")
    return positions(point, start)[0], positions(point, end)[0 if end == "irs" else receiver]


def _offsets(point: Point, path: str, receiver: int, realizations: range) -> RealArray:
    start, end = path.split("_")
    there = _place(point, end, 0 if end == "irs" else receiver, realizations)
    return there - _place(point, start, 0, realizations)


def distance(point: Point, path: str, receiver: int = 0) -> float:
    """Between random places, the root of its mean square."""
    settings = point.settings
    if settings.positions is not None:
        here, there = ends(point, path, receiver)
        length = math.hypot(there.x - here.x, there.y - here.y, there.z - here.z)
        length = math.hypot(length, math.hypot(here.radius, there.radius) / math.sqrt(2))
        if length < _NEAREST:
            start, end = path.split("_")
            raise point.places.error(f"positions.{end}", f"{end} stands on {start}. Move it.")
        return length
    given = getattr(settings.distances, path)
    if given is None:
        raise point.places.lack(f"distances.{path}", "irs" not in path)
    return given


def gain_db(point: Point, link: str, receiver: int = 0) -> float:
    """A link's mean power gain, at the length that `distance` gives."""
    lengths = [[distance(point, path, receiver)] for path in _paths(point, link)]
    return _gains_db(point, link, *lengths)[0]


def gains_db(point: Point, link: str, realizations: range) -> RealArray:
    """(realization, receiver), with one row for all if no place is random."""

    def lengths(path: str, receiver: int) -> list[float]:
        if point.settings.positions is None:
            return [distance(point, path)]
        offsets = _offsets(point, path, receiver, realizations).tolist()
        return [max(math.hypot(*offset), _NEAREST) for offset in offsets]

    gains = (
        _gains_db(point, link, *(lengths(path, receiver) for path in _paths(point, link)))
        for receiver in receivers(point, link)
    )
    return np.stack(np.broadcast_arrays(*gains), axis=1)


def _paths(point: Point, link: str) -> list[str]:
    """Those whose lengths set the link's gain."""
    is_summed = link.startswith("h_") and point.settings.path_loss.reflected == "sum"
    return [PATHS[link], "tx_irs"] if is_summed else [PATHS[link]]


def _gains_db(
    point: Point, link: str, lengths: list[float], first_hops: list[float] | None = None
) -> list[float]:
    """One at a time, as NumPy's logarithm can round differently in arrays of other sizes.

    With `reflected: sum` only G and h together have a gain. G gets that of its own hop, and h
    the rest.
    """
    loss, path = point.settings.path_loss, PATHS[link]
    exponent = _exponent(point, path)
    if first_hops is not None:
        _require_one_law(point, path)
        ratios = np.divide(lengths, first_hops).tolist()
        return [-10 * exponent * math.log10(1 + ratio) for ratio in ratios]
    reference, extra = loss.reference_gain_db.of(path), loss.direct_loss_db * (link in DIRECT)
    return [
        reference - 10 * exponent * math.log10(length / loss.reference_distance) - extra
        for length in lengths
    ]


def _require_one_law(point: Point, path: str) -> None:
    for key, name in (("exponent", "exponent"), ("reference_gain_db", "reference gain")):
        by_path = getattr(point.settings.path_loss, key)
        is_given = key == "exponent" or getattr(by_path, path) is not None
        if is_given and by_path.of(path) != by_path.of("tx_irs"):
            raise point.places.error(
                f"path_loss.{key}.{path}",
                f"`reflected: sum` has one {name} for both hops. Make it equal that of tx_irs, "
                "or use `reflected: product`.",
            )


def _exponent(point: Point, path: str) -> float:
    exponents = point.settings.path_loss.exponent
    exponent = exponents.of(path)
    if exponent is None:
        key = f"path_loss.exponent{f'.{path}' if exponents.model_fields_set else ''}"
        raise point.places.error(key, "this is missing. Add it; free space has 2.")
    return exponent


def rays(point: Point, link: str, realizations: range) -> ComplexArray:
    """A link's line of sight: (realization, *its shape), with one row if no place is random."""
    path = PATHS[link]
    start, end = (array_of(point.settings, node) for node in path.split("_"))
    each = [
        line_of_sight(start, end, _offsets(point, path, receiver, realizations))
        for receiver in receivers(point, link)
    ]
    if link == "G":
        return each[0]
    return np.stack(np.broadcast_arrays(*each), axis=1).conj().swapaxes(2, 3)  # h^H, d^H are seen


def array_of(settings: Settings, node: str) -> AntennaArray:
    layout = settings.arrays
    count = {"tx": settings.Nt, "irs": settings.M, "user": settings.Nr, "eve": settings.Ne}[node]
    rows = layout.irs_rows if node == "irs" else 1
    return AntennaArray(count, getattr(layout, f"{node}_axis_deg"), layout.spacing, rows)
