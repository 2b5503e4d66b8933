"""A point's channels, whether they are drawn or read."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.errors import InputError
from irssim.model.links import CASCADED, DIRECT, PATHS, REFLECTED, Uncertainty, side_of
from irssim.model.problem import Batch
from irssim.model.surfaces import Surface
from irssim.scenario.point import Point
from irssim.scenario.sources import band, channel_files, geometry, line_of_sight, path_loss
from irssim.scenario.sources.geometry import Hop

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
            for hop in geometry.every_hop(point, link):
                path_loss.gain_db(point, hop)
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


def draw(point: Point, realizations: range, links: Iterable[str]) -> Batch:
    settings, drawn, estimates, uncertainty = point.settings, {}, {}, {}
    if settings.channels is not None:
        read = channel_files.read_links(point, realizations)
        drawn = {link: read[link] for link in links}
        for link, truth in drawn.items():
            if error := point.csi_errors.get(side_of(link)):
                estimates[link], uncertainty[link] = _estimated(
                    point, link, truth, error, realizations
                )
    else:
        for link in links:
            fading = _fading(point, link, realizations)
            drawn[link] = fading.draw(settings.seed, realizations)
            if band.samples_per_metre(point):
                band.delay(point, link, drawn[link], realizations)
            if fading.echoes:
                drawn[link] = drawn[link].swapaxes(0, 1).reshape(-1, *fading.shape)
            if error := point.csi_errors.get(side_of(link)):
                estimates[link] = fading.draw(settings.seed, realizations, error)
                uncertainty[link] = fading.given(
                    settings.seed, realizations, estimates[link], error
                )
    return Batch(
        drawn,
        point.power_dbm,
        point.noise_dbm,
        settings.direct_links,
        settings.phase_bits,
        settings.seed,
        realizations.start,
        point.goal,
        estimates,
        uncertainty,
        point.target,
        surface_at(point, realizations),
        settings.phase_error_deg,
        _phase_errors(point, realizations),
        point.statement,
        point.consumption,
        point.measures,
    )


def _estimated(
    point: Point, link: str, truth: ComplexArray, error: float, realizations: range
) -> tuple[ComplexArray, Uncertainty]:
    """Of a link from files, as if it faded by Rayleigh's law with its mean power."""
    from irssim.channels.fading import gaussians  # loads Numba, which planning does without

    powers, (_, receivers, *inner, antennas) = channel_files.mean_powers(point, link), truth.shape
    shape = receivers, math.prod(inner), antennas
    other = gaussians(point.settings.seed, f"{link} error", realizations, shape)
    other *= np.sqrt(error * powers)[:, None, None]
    estimate = math.sqrt(1 - error) * truth + other.reshape(truth.shape)
    variance = np.tile(error * powers, (len(truth), 1))
    return estimate, Uncertainty(math.sqrt(1 - error) * estimate, variance)


def _phase_errors(point: Point, realizations: range) -> RealArray | None:
    from irssim.model import streams

    settings = point.settings
    if not settings.phase_error_deg:
        return None
    draws = streams.gaussians(settings.seed, "phase errors", realizations, (settings.M,))
    return draws.real * (math.sqrt(2) * math.radians(settings.phase_error_deg))


def surface_at(point: Point, realizations: range) -> Surface:
    surface = point.surface
    if surface.transmits and point.settings.positions is not None:
        return replace(surface, behind=geometry.behind(point, realizations))  # type: ignore[call-arg]
    return surface


def rician_factor(point: Point, hop: Hop) -> float:
    factors = point.settings.rician_k_db
    k_db = hop.value_in(factors) if factors else None
    return 0.0 if k_db is None else 10 ** (k_db / 10)


def rician_factors(point: Point, link: str) -> tuple[float, ...]:
    """By receiver."""
    return tuple(rician_factor(point, hop) for hop, *_ in geometry.hops(point, link))


def _fading(point: Point, link: str, realizations: range) -> "Fading":
    from irssim.channels.correlation import Correlation  # loads Numba, which planning does without
    from irssim.channels.fading import Fading, Twin

    def correlation(node: str) -> Correlation | None:
        kind, array = point.settings.correlation.of(node), geometry.array_of(point, node)
        copies = point.surfaces if node == "irs" else 1
        if kind == "sinc":
            return (
                None
                if array.decorrelates
                else Correlation(array._replace(axis_deg=0), None, copies)
            )
        return Correlation(array, kind, copies) if kind and array.size > 1 else None

    k, twin = rician_factors(point, link), None
    nodes = ("irs", "tx") if link == "G" else PATHS[link].split("_")
    if side_of(link) == "eve" and (rho := point.settings.correlation.user_eve):
        known = point.csi_errors.get("user", 0.0)
        twin = Twin(link.replace("eve", "user"), point.counts.Nr, rho, known)
    return Fading(
        link,
        point.counts.shape(link),
        path_loss.gains_db(point, link, realizations),
        k,
        line_of_sight.rays(point, link, realizations) if any(k) else None,
        tuple(map(correlation, nodes)),
        twin,
        band.echoes(point, link),
    )
