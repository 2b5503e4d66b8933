"""What a dry run says of a surface, and notes on one that may not be what was meant."""

import itertools
from collections.abc import Iterator

from irssim.model.links import watts
from irssim.scenario.point import NO_CASE, Point, Slip
from irssim.scenario.review.link_budget import first_hop_db
from irssim.scenario.sources.links import surface_at

_SAMPLE = 64  # realizations in which random places are looked at


def slips(points: list[Point]) -> Iterator[Slip]:
    """Of the points of one case."""
    point = points[0]
    yield from ((f"surface.{key}", why) for key, why in point.surface.doubts(bool(point.target)))
    if point.surface.transmits and not any(map(_has_anyone_behind, points)):
        how = (
            "Move one across its plane." if point.settings.positions else "Say who is in `behind`."
        )
        yield "surface.kind", f"no receiver is behind this surface, so it only reflects. {how}"


def _has_anyone_behind(point: Point) -> bool:
    surface = surface_at(point, range(min(point.settings.realizations, _SAMPLE)))
    return any(surface.is_behind(side).any() for side in point.sides)


def describe_surfaces(points: list[Point]) -> Iterator[str]:
    """A line for each case whose surface is not ideal, at its first point."""
    for case, (point, *_) in itertools.groupby(points, lambda point: point.case):
        if not point.surface.is_ideal:
            start = "The" if case == NO_CASE else f"In the case {case}, the"
            yield f"{start} surface is {point.surface.kind}: {_description(point)}."


def _description(point: Point) -> str:
    power = watts(point.power_dbm) * point.surface.transmit_share
    surface = surface_at(point, range(1))
    return surface.description(point.settings.M, power, lambda: 10 ** (first_hop_db(point) / 10))
