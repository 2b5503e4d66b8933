"""The near field, the surfaces' sides and their number: what is refused, and what is told."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.errors import name_some
from irssim.model.links import DIRECT, REFLECTED, side_of
from irssim.scenario.point import NO_CASE, Point
from irssim.scenario.sources import geometry, line_of_sight
from irssim.scenario.sources.geometry import Node

_SAMPLED = 1000  # realizations, to say how often a random place is behind a surface


def check_deployment(point: Point) -> None:
    settings, refuse = point.settings, point.places.error
    for law in () if settings.carrier_ghz else settings.path_loss.carrier_laws():
        raise refuse("path_loss.reference_gain_db", f"{law} needs a carrier. Add carrier_ghz.")
    given = {
        "carrier_ghz": settings.carrier_ghz is not None,
        "arrays.irs_pattern": settings.arrays.irs_pattern is not None,
        "positions.irs": point.surfaces > 1,
    }
    for key in (key for key, is_given in given.items() if is_given):
        if settings.positions is None:
            raise refuse(key, "this needs to know where the nodes stand. Give positions.")
        if settings.path_loss.reflected == "sum":
            message = f"sum is the law of one large mirror, and {key} models each hop by itself."
            raise refuse("path_loss.reflected", f"{message} Write product.")
    _check_sizes(point)
    if settings.positions is None:
        return
    for surface in (
        range(point.surfaces) if given["arrays.irs_pattern"] or point.surface.transmits else ()
    ):
        geometry.front(point, surface, range(1))
    for link in (*REFLECTED, *DIRECT) if settings.carrier_ghz else ():
        for hop in geometry.every_hop(point, link) if side_of(link) in ("", *point.sides) else ():
            line_of_sight.check_apart(point, hop)


def _check_sizes(point: Point) -> None:
    settings, refuse, count, surface = (
        point.settings,
        point.places.error,
        point.surfaces,
        point.surface,
    )
    size, spare = divmod(settings.M, count)
    of_one = f"M = {settings.M}" if count == 1 else f"the {size} elements of each surface"
    if spare:
        raise refuse("M", f"the {count} surfaces share M equally. Make it a multiple of {count}.")
    if size % settings.arrays.irs_rows:
        raise refuse("arrays.irs_rows", f"this must divide {of_one}. Change either.")
    if isinstance(axes := settings.arrays.irs_axis_deg, tuple) and len(axes) != count:
        message = f"this lists {len(axes)} directions for {count} in positions.irs."
        raise refuse("arrays.irs_axis_deg", f"{message} Give one for each, or one number.")
    if count > 1 and surface.without_several:
        raise refuse("surface.kind", f"{surface.without_several} Give one place in positions.irs.")
    if size % surface.block_size:
        raise refuse("surface.group", f"no group can span two surfaces. Make it divide {of_one}.")


def describe_deployment(points: list[Point]) -> Iterator[str]:
    """For a dry run: a line for each surface of each case, at its largest."""
    for case, alike in itertools.groupby(points, lambda point: point.case):
        point = max(alike, key=lambda point: point.settings.M)
        settings, start = point.settings, "" if case == NO_CASE else f"In the case {case}, "
        if settings.carrier_ghz or settings.arrays.irs_pattern is not None or point.surfaces > 1:
            for surface in geometry.nodes(point, "irs"):
                yield start + " ".join([*_size(point, surface), _sides(point, surface)])


def _size(point: Point, surface: Node) -> Iterator[str]:
    name, array = geometry.name_of(point, surface), geometry.array_of(point, *surface)
    elements = f"{name} has {array.size // array.rows} x {array.rows} elements"
    if point.settings.carrier_ghz is None:
        yield f"{elements}."
        return
    wavelength = geometry.wavelength(point.settings)
    width, height = (side * wavelength for side in array.extent)
    reach = 2 * (width**2 + height**2) / wavelength
    rounded = float(f"{reach:.3g}")
    near = [
        geometry.name_of(point, node)
        for node in geometry.nodes(point, "tx", *point.sides)
        if math.hypot(*geometry.offsets(point, surface, node, range(1))[0]) < reach
    ]
    yield f"{elements}, and is {width:.3g} x {height:.3g} m."
    yield f"Its Fraunhofer distance is {rounded:g} m. Inside that: {name_some(near) or 'none'}."


def _sides(point: Point, surface: Node) -> str:
    at = geometry.offsets(point, surface, Node("tx"), range(1))
    if not geometry.depths(geometry.array_of(point, *surface), at).all():
        return "The transmitter stands in its plane."
    names = names_where(point, receivers_facing(point, surface.number) < 0)
    is_passing = point.settings.arrays.irs_pattern is None and not point.surface.transmits
    cure = ", which its rays still reach without arrays.irs_pattern" * (is_passing and bool(names))
    return f"Behind it: {names or 'none'}{cure}."


def receivers_facing(point: Point, surface: int) -> RealArray:
    """(realization, receiver), over the first realizations: see `geometry.facing`."""
    first = range(min(point.settings.realizations, _SAMPLED))
    places = geometry.places(point, first)
    at = np.concatenate([places[side] for side in point.sides], axis=1)
    return geometry.facing(point, at, first, surface)


def names_where(point: Point, holds: Array) -> str:
    """The receivers for which it ever holds, with how often unless that is always."""
    names = [
        geometry.name_of(point, node) + f" (in {100 * share:.2g} % of draws)" * bool(share < 0.995)
        for node, share in zip(geometry.nodes(point, *point.sides), holds.mean(axis=0), strict=True)
        if share
    ]
    return name_some(names)
