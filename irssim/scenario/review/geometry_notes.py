"""Notes on a geometry that runs, but may not mean what their writer thinks."""

import math
from collections.abc import Iterator

import numpy as np

from irssim.model.links import PATHS, side_of
from irssim.scenario.point import Point, Slip
from irssim.scenario.review.deployment import names_where, receivers_facing
from irssim.scenario.sources import geometry, path_loss
from irssim.scenario.sources.links import rician_factors

Notes = Iterator[Slip]

_HEAD_ON = 0.99  # a cosine that loses nothing worth a note


def doubts(point: Point, links: list[str]) -> Iterator[tuple[object, Slip]]:
    """Each with its kind. `links` are those that its solvers use."""
    for kind in (_shared_place, _near_field, _lacking_gain, _idle_sinc, _hidden, _slanted_aperture):
        yield from ((kind, slip) for slip in kind(point, links))


def _shared_place(point: Point, links: list[str]) -> Notes:
    fades = any(side_of(link) and min(rician_factors(point, link)) < math.inf for link in links)
    fades &= point.settings.correlation.user_eve is None
    if point.settings.positions is not None and point.settings.eavesdroppers and fades:
        users, eves = (set(geometry.positions(point, side)) for side in ("user", "eve"))
        for at in (at for at in users & eves if not at.is_random):
            yield (
                "positions.eve",
                f"a user and an eavesdropper share the place ({at.x:g}, {at.y:g}), yet fade "
                "independently, as if half a wavelength or more apart. See correlation.user_eve.",
            )


def _near_field(point: Point, links: list[str]) -> Notes:
    for link in links if point.settings.positions is not None else ():
        start, end = PATHS[link].split("_")
        for hop in geometry.every_hop(point, link):
            here, there = (geometry.position(point, node) for node in hop.ends)
            offsets, halves = (
                (there.x - here.x, there.y - here.y),
                np.add(here.half_sides, there.half_sides),
            )
            apart = math.hypot(*np.maximum(np.abs(offsets) - halves, 0))
            if here.z == there.z and apart <= here.radius + there.radius:
                yield (
                    f"positions.{end if there.is_random else start}",
                    f"{end} can be drawn arbitrarily near {start}, where the path gain has no "
                    "limit. To keep them apart, give one of them a height z.",
                )


def _lacking_gain(point: Point, links: list[str]) -> Notes:
    key, loss = "path_loss.reference_gain_db", point.settings.path_loss
    if point.places.has(key) and key not in point.places.by_key:
        for link in links:
            is_summed = link.startswith("h_") and loss.reflected == "sum"
            if getattr(loss.reference_gain_db, PATHS[link]) is None and not is_summed:
                yield key, f"{PATHS[link]} is left out, and so has 0 dB. Give it, or a `default`."


def _idle_sinc(point: Point, links: list[str]) -> Notes:
    correlation = point.settings.correlation
    arrays = [
        geometry.array_of(point, node)
        for node in ("tx", "irs", *point.sides)
        if correlation.of(node) == "sinc"
    ]
    is_chosen = point.places.has("arrays.spacing") or point.places.has("arrays.irs_rows")
    if arrays and all(array.decorrelates for array in arrays) and not is_chosen:
        yield (
            "correlation",
            "sinc leaves a line of elements half a wavelength apart independent. Set "
            "arrays.spacing or arrays.irs_rows.",
        )


def _hidden(point: Point, links: list[str]) -> Notes:
    pattern, transmits = point.settings.arrays.irs_pattern, point.surface.transmits
    if pattern is None or "G" not in links:
        return
    sides = np.array([receivers_facing(point, surface) for surface in range(point.surfaces)])
    is_hidden = ((sides < 0) & (not transmits)) | ((sides == 0) & (pattern > 0))
    if names := names_where(point, is_hidden.all(axis=0)):
        yield (
            "arrays.irs_pattern",
            f"nothing reaches {names} through the surface, which sends nothing along its plane"
            f"{'' if transmits else ' or behind it'}. See arrays.irs_axis_deg.",
        )


def _slanted_aperture(point: Point, links: list[str]) -> Notes:
    if point.settings.arrays.irs_pattern is not None:
        return
    hops = (hop for link in links for hop in geometry.every_hop(point, link))
    for hop in (hop for hop in hops if path_loss.has_aperture(point, hop)):
        if (cosine := abs(geometry.cosines(point, hop, range(1))[0])) < _HEAD_ON:
            yield (
                "path_loss.reference_gain_db",
                f"{hop.path} meets the surface {math.degrees(math.acos(cosine)):.0f} degrees off "
                "its normal, yet each element shows its whole area. For that of a flat element, "
                "write `arrays.irs_pattern: 1`. To keep this, write 0.",
            )
