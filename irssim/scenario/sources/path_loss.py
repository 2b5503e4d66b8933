"""A hop's mean power gain: the law of its distance, and the pattern of the surface."""

import math

import numpy as np

from irssim.arrays import RealArray
from irssim.model.links import DIRECT
from irssim.scenario.point import Point
from irssim.scenario.schema.base import entries
from irssim.scenario.schema.settings import APERTURE, CARRIER_LAWS
from irssim.scenario.sources import geometry
from irssim.scenario.sources.geometry import NEAREST, Hop


def gain_db(point: Point, hop: Hop) -> float:
    """At the length that `geometry.distance` gives, and the angle of the first realization."""
    lengths = [[geometry.distance(point, each)] for each in _measured(point, hop)]
    return law_db(point, hop, *lengths)[0] + _pattern_db(point, hop, range(1))[0]


def gains_db(point: Point, link: str, realizations: range) -> RealArray:
    """(realization, receiver, surface), with one row for all if no place is random."""

    def lengths(hop: Hop) -> list[float]:
        if point.settings.positions is None:
            return [geometry.distance(point, hop)]
        offsets = geometry.offsets(point, *hop.ends, realizations).tolist()
        return [max(math.hypot(*offset), NEAREST) for offset in offsets]

    hops = geometry.hops(point, link)
    gains = (
        np.add(
            law_db(point, hop, *map(lengths, _measured(point, hop))),
            _pattern_db(point, hop, realizations),
        )
        for row in hops
        for hop in row
    )
    return np.stack(np.broadcast_arrays(*gains), axis=1).reshape(-1, len(hops), len(hops[0]))


def _measured(point: Point, hop: Hop) -> list[Hop]:
    """Those whose lengths set its gain."""
    is_summed = hop.link.startswith("h_") and point.settings.path_loss.reflected == "sum"
    return [hop, Hop("G")] if is_summed else [hop]


def law_db(
    point: Point, hop: Hop, lengths: list[float], first_hops: list[float] | None = None
) -> list[float]:
    """One at a time, as NumPy's logarithm can round differently in arrays of other sizes.

    With `reflected: sum` only G and h together have a gain. G gets that of its own hop, and h
    the rest.
    """
    loss, power = point.settings.path_loss, exponent(point, hop)
    if first_hops is not None:
        _require_one_law(point, hop.path)
        ratios = np.divide(lengths, first_hops).tolist()
        return [-10 * power * math.log10(1 + ratio) for ratio in ratios]
    reference, extra = _reference_db(point, hop), loss.direct_loss_db * (hop.link in DIRECT)
    return [
        reference - 10 * power * math.log10(length / loss.reference_distance) - extra
        for length in lengths
    ]


def _reference_db(point: Point, hop: Hop) -> float:
    settings, loss = point.settings, point.settings.path_loss
    if (reference := hop.value_in(loss.reference_gain_db)) not in CARRIER_LAWS:
        return reference
    wavelength = geometry.wavelength(settings)
    if has_aperture(point, hop):  # an element's share of the sphere around the other end
        side = settings.arrays.spacing * wavelength
        return 20 * math.log10(side / (math.sqrt(4 * math.pi) * loss.reference_distance))
    return -20 * math.log10(4 * math.pi * loss.reference_distance / wavelength)  # Friis's law


def has_aperture(point: Point, hop: Hop) -> bool:
    return (
        hop.value_in(point.settings.path_loss.reference_gain_db) == APERTURE and "irs" in hop.path
    )


def has_pattern(point: Point, hop: Hop) -> bool:
    return point.settings.arrays.irs_pattern is not None and "irs" in hop.path


def pattern(point: Point, cosines: RealArray) -> RealArray:
    """The power's share, where a negative cosine lies behind the surface."""
    passes = (cosines >= 0) | point.surface.transmits
    return abs(cosines) ** (point.settings.arrays.irs_pattern or 0.0) * passes


def _pattern_db(point: Point, hop: Hop, realizations: range) -> list[float]:
    if not has_pattern(point, hop):
        return [0.0]
    cosines = geometry.cosines(point, hop, realizations)
    cosines = cosines * geometry.front(point, hop.surface, realizations)
    shares = (pattern(point, cosine).item() for cosine in cosines[:, None])
    return [10 * math.log10(share) if share else -math.inf for share in shares]


def _require_one_law(point: Point, path: str) -> None:
    for key, name in (("exponent", "exponent"), ("reference_gain_db", "reference gain")):
        by_path = getattr(point.settings.path_loss, key)
        is_given = key == "exponent" or getattr(by_path, path) is not None
        if is_given and set(entries(by_path.of(path))) != {by_path.of("tx_irs")}:
            raise point.places.error(
                f"path_loss.{key}.{path}",
                f"`reflected: sum` has one {name} for both hops. Make it equal that of tx_irs, "
                "or use `reflected: product`.",
            )


def exponent(point: Point, hop: Hop) -> float:
    exponents = point.settings.path_loss.exponent
    found = hop.value_in(exponents)
    if found is None:
        key = f"path_loss.exponent{f'.{hop.path}' if exponents.model_fields_set else ''}"
        raise point.places.error(key, "this is missing. Add it; free space has 2.")
    return found
