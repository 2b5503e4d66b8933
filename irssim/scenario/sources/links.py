"""A point's channels, whether they are drawn or read."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from irssim.errors import InputError
from irssim.model.links import CASCADED, DIRECT, PATHS, REFLECTED, side_of
from irssim.model.problem import Batch
from irssim.model.surfaces import Star, Surface
from irssim.scenario.point import Point
from irssim.scenario.sources import channel_files, geometry

if TYPE_CHECKING:
    from irssim.channels.fading import Fading

# Raise this with any change to the channels that a seed gives: stored work is keyed by it.
STREAM_VERSION = 1


def links_used(point: Point, uses_irs: bool) -> tuple[str, ...]:
    links: tuple[str, ...] = DIRECT
    if uses_irs:
        reflected = CASCADED if point.is_cascaded else REFLECTED
        links = reflected + DIRECT if point.settings.direct_links else reflected
    return tuple(link for link in links if side_of(link) in ("", *point.sides))


def require(point: Point, links: Iterable[str]) -> None:
    """Raise an `InputError` unless the scenario describes these links."""
    for link in links:
        if point.settings.channels is None:
            for receiver in geometry.receivers(point, link):
                geometry.gain_db(point, link, receiver)
        elif link not in channel_files.links_in_files(point):
            raise point.places.lack(f"channels.{link}", link in DIRECT)


def links_described(point: Point) -> list[str]:
    described = []
    for link in dict.fromkeys(links_used(point, uses_irs=True) + links_used(point, uses_irs=False)):
        try:
            require(point, [link])
        except InputError:
            continue
        described.append(link)
    return described


def blocks(point: Point) -> Iterator[range]:
    """A point's realizations, in stretches whose channels take little memory."""
    count, length = point.settings.realizations, math.ceil(2**19 / point.coefficients)
    return (range(first, min(first + length, count)) for first in range(0, count, length))


def draw(point: Point, realizations: range, links: Iterable[str]) -> Batch:
    settings, drawn, estimates, uncertainty = point.settings, {}, {}, {}
    if settings.channels is not None:
        read = channel_files.read_links(point, realizations)
        drawn = {link: read[link] for link in links}
    else:
        for link in links:
            fading = _fading(point, link, realizations)
            drawn[link] = fading.draw(settings.seed, realizations)
            if error := point.csi_errors.get(side_of(link)):
                estimates[link] = fading.draw(settings.seed, realizations, error)
                uncertainty[link] = fading.given(estimates[link], error)
    return Batch(
        drawn,
        point.power_dbm,
        noise_powers(point),
        settings.direct_links,
        settings.phase_bits,
        settings.seed,
        realizations.start,
        point.goal,
        estimates,
        uncertainty,
        point.target,
        surface_at(point, realizations),
    )


def surface_at(point: Point, realizations: range) -> Surface:
    surface = point.surface
    if isinstance(surface, Star) and point.settings.positions is not None:
        return replace(surface, behind=geometry.behind(point, realizations))
    return surface


def rician_factor(point: Point, link: str) -> float:
    factors = point.settings.rician_k_db
    k_db = factors.of(PATHS[link]) if factors else None
    return 0.0 if k_db is None else 10 ** (k_db / 10)


def _fading(point: Point, link: str, realizations: range) -> "Fading":
    from irssim.channels.correlation import Correlation  # loads Numba, which planning does without
    from irssim.channels.fading import Fading

    def correlation(node: str) -> Correlation | None:
        kind, array = point.settings.correlation.of(node), geometry.array_of(point.settings, node)
        if kind == "sinc":
            return None if array.decorrelates else Correlation(array._replace(axis_deg=0))
        return Correlation(array, kind) if kind and array.size > 1 else None

    k = rician_factor(point, link)
    nodes = ("irs", "tx") if link == "G" else PATHS[link].split("_")
    return Fading(
        link,
        point.counts.shape(link),
        geometry.gains_db(point, link, realizations),
        k,
        geometry.rays(point, link, realizations) if k else None,
        tuple(map(correlation, nodes)),
    )


def noise_powers(point: Point) -> dict[str, float]:
    levels = {side: point.settings.noise_dbm.of(side) for side in point.sides}
    return {side: level for side, level in levels.items() if level is not None}
