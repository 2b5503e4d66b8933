"""A note on a link that delivers more power than is sent, once all of its elements add up."""

import math
from collections.abc import Iterator

import numpy as np

from irssim.model.links import PATHS
from irssim.scenario.point import Point, Slip
from irssim.scenario.review.file_measures import measures
from irssim.scenario.sources import geometry, line_of_sight, path_loss
from irssim.scenario.sources.geometry import Hop
from irssim.scenario.sources.links import rician_factor

NO_LOSS_DB = 20  # a path from files that loses less is taken to be normalised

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
                f"at M = {point.settings.M}, {path or PATHS.get(link, link)} can deliver "
                f"{100 * share:,.0f} % of the power that is sent, which no passive link can. "
                + ("Check the files' scale, and `gain_db`." if from_files else _MODEL_CURE),
            )


def _is_summed(point: Point, link: str) -> bool:
    is_modelled = point.settings.channels is None
    return is_modelled and link.startswith("h_") and point.settings.path_loss.reflected == "sum"


def _measured_share(point: Point, link: str) -> float:
    """From one antenna. A cascaded link's elements add up in phase."""
    gain_db, M = measures(point)[link].gain_db, point.settings.M
    elements = M**2 if link not in PATHS else M if "irs" in PATHS[link] else 1
    return elements * 10 ** (gain_db / 10) if gain_db < -NO_LOSS_DB else 0.0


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
    """The mean share under the best fixed beam. By reciprocity, it is the same either way."""
    arrays = [geometry.array_of(point, *node) for node in hop.ends]
    sizes, k = [array.size for array in arrays], rician_factor(point, hop.link)
    scattered, rays = 1 / (1 + k), float(math.prod(sizes))
    if k and point.settings.carrier_ghz:
        reach = sum(math.hypot(*array.extent) for array in arrays) / 2
        nearest = geometry.distance(point, hop) - reach * geometry.wavelength(point.settings)
        most_db = path_loss.law_db(point, hop, [max(nearest, geometry.NEAREST)])[0]
        if rays * 10 ** (most_db / 10) > 1:  # otherwise its rays need not be traced
            rays = np.linalg.norm(line_of_sight.of_hop(point, hop, range(1))[0], 2) ** 2
    gain = 10 ** (path_loss.gain_db(point, hop) / 10)
    return gain * (scattered * max(sizes) + (1 - scattered) * rays)
