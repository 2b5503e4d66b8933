"""A note on a link that delivers more power than is sent, once all of its elements add up."""

import math
from collections.abc import Iterator

import numpy as np

from irssim.model.links import PATHS
from irssim.model.noise import least
from irssim.scenario.point import Point, Slip
from irssim.scenario.review.file_measures import measures
from irssim.scenario.sources import channel_files, geometry, line_of_sight, path_loss
from irssim.scenario.sources.geometry import Hop
from irssim.scenario.sources.links import rician_factor

_MODEL_CURE = (
    "Path loss that suits one element gives too much to many. Lower reference_gain_db or M, or "
    "move the nodes apart. With carrier_ghz, `reference_gain_db: aperture` and "
    "`arrays.irs_pattern: 1` let an element catch only what falls on it."
)


def doubts(point: Point, links: list[str]) -> Iterator[Slip]:
    """`links` are those that its solvers use."""
    from_files = point.settings.channels is not None
    for link in links:
        share = _measured_share(point, link) if from_files else _modelled_share(point, link)
        if share > 1 + 1e-9:
            path = f"tx_irs and {PATHS[link]} together" if _is_summed(point, link) else None
            yield (
                "channels" if from_files else "path_loss",
                f"at M = {point.settings.M}, {path or PATHS.get(link, link)} can deliver about "
                f"{100 * share:,.0f} % of the power that is sent, which no passive link can. "
                + ("Check the files' scale, and `gain_db`." if from_files else _MODEL_CURE),
            )


def _is_summed(point: Point, link: str) -> bool:
    is_modelled = point.settings.channels is None
    return is_modelled and link.startswith("h_") and point.settings.path_loss.reflected == "sum"


def _measured_share(point: Point, link: str) -> float:
    """At its mean power, with the shape of its first draw. Cascaded elements add up in phase."""
    if min(map(least, point.noise_dbm.values())) >= 0:  # a milliwatt or more: they are normalised
        return 0.0
    shape, gain = point.counts.shape(link), 10 ** (measures(point)[link].gain_db / 10)
    most = gain * math.prod(shape[link != "G" :]) * (1 if link in PATHS else point.settings.M)
    if most <= 1:
        return most
    first = channel_files.read_links(point, range(1))[link][0]
    matrices = first[None] if link == "G" else first.reshape(*first.shape[:2], -1)
    beamed, whole = (np.linalg.norm(matrices, order, axis=(1, 2)).max() for order in (2, "fro"))
    return most * (beamed / whole) ** 2 if whole else 0.0


def _modelled_share(point: Point, link: str) -> float:
    """The most that one receiver gets, or that the surfaces catch."""
    if point.settings.path_loss.reflected == "sum" and link == "G":
        return 0.0  # only both hops together have a gain
    if _is_summed(point, link):
        first, *seconds = (
            path_loss.gain_db(point, hop) for hop in (Hop("G"), *geometry.every_hop(point, link))
        )
        return point.settings.M**2 * 10 ** ((first + max(seconds)) / 10)
    return max(sum(_caught(point, hop) for hop in hops) for hops in geometry.hops(point, link))


def _caught(point: Point, hop: Hop) -> float:
    """About the mean share under the best beam. By reciprocity, it is the same either way."""
    arrays = [geometry.array_of(point, *node) for node in hop.ends]
    sizes, k = [array.size for array in arrays], rician_factor(point, hop)
    scattered, rays = 1 / (1 + k), float(math.prod(sizes))
    if k and point.settings.carrier_ghz:
        reach = sum(math.hypot(*array.extent) for array in arrays) / 2
        nearest = geometry.distance(point, hop) - reach * geometry.wavelength(point.settings)
        most_db = path_loss.law_db(point, hop, [max(nearest, geometry.NEAREST)])[0]
        if rays * 10 ** (most_db / 10) > 1:  # otherwise its rays need not be traced
            rays = np.linalg.norm(line_of_sight.of_hop(point, hop, range(1))[0], 2) ** 2
    gain = 10 ** (path_loss.gain_db(point, hop) / 10)
    # The top singular value of a fading matrix: exact for a vector, and under full correlation.
    a, b = (_top_correlation(point, node.kind) for node in hop.ends)
    fading = (math.sqrt(sizes[0] * b) + math.sqrt(sizes[1] * a) - math.sqrt(a * b)) ** 2
    return gain * (scattered * fading + (1 - scattered) * rays)


def _top_correlation(point: Point, node: str) -> float:
    """About the top eigenvalue of its array's correlation."""
    array, given = geometry.array_of(point, node), point.settings.correlation.of(node) or 0.0
    if given == "sinc":
        crowding = max(0.5 / array.spacing, 1)
        return min(crowding, array.rows) * min(crowding, array.size // array.rows)
    apart = np.arange(1, array.size if given else 1)
    return 1 + 2 * float((1 - apart / array.size) @ given**apart)
