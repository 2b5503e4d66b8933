"""A link's rays, relative to the mean gain between the centres of its arrays."""

import math

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.channels.rays import AntennaArray, line_of_sight, separations
from irssim.scenario.point import Point
from irssim.scenario.sources import band, geometry, path_loss
from irssim.scenario.sources.geometry import Hop

# In wavelengths. Nearer than this, Friis's law would deliver more than was sent.
_TOUCHING = 1 / (4 * math.pi)


def rays(point: Point, link: str, realizations: range) -> ComplexArray:
    """(realization, *the link's shape), with one row for all if no place is random.

    With true delays, the subcarrier is an axis before those.
    """
    by_receiver, trace = [], _over_band if band.samples_per_metre(point) else of_hop
    for hops in geometry.hops(point, link):
        by_surface = np.broadcast_arrays(*(trace(point, hop, realizations) for hop in hops))
        by_receiver.append(np.concatenate(by_surface, axis=-2 if link == "G" else -1))
    if link == "G":
        return by_receiver[0]
    seen = np.stack(np.broadcast_arrays(*by_receiver), axis=-3)
    return seen.conj().swapaxes(-2, -1)  # as the signal sees h^H


def _over_band(point: Point, hop: Hop, realizations: range) -> ComplexArray:
    """Each ray is delayed by as much as it is longer than the way between the centres."""
    wavelength = geometry.wavelength(point.settings)
    here, there = (geometry.array_of(point, *node).elements() * wavelength for node in hop.ends)
    offsets = geometry.offsets(point, *hop.ends, realizations)
    by_row = [
        ray * band.delay_phasors(point, separations(here, there + offset) - math.hypot(*offset))
        for ray, offset in zip(of_hop(point, hop, realizations), offsets, strict=True)
    ]
    return np.stack(by_row, axis=1)


def of_hop(point: Point, hop: Hop, realizations: range) -> ComplexArray:
    """(realization, end, start), as the signal sees it."""
    start, end = (geometry.array_of(point, *node) for node in hop.ends)
    offsets = geometry.offsets(point, *hop.ends, realizations)
    if point.settings.carrier_ghz is None:
        return line_of_sight(start, end, offsets)
    wavelength = geometry.wavelength(point.settings)
    here, there = start.elements() * wavelength, end.elements() * wavelength
    found = np.empty((len(offsets), end.size, start.size), complex)
    for row, offset in enumerate(offsets):
        lengths = np.maximum(separations(here, there + offset), _TOUCHING * wavelength)
        shrinking = math.hypot(*offset) / lengths
        powers = shrinking ** path_loss.exponent(point, hop)
        if path_loss.has_pattern(point, hop):
            is_first = hop.link == "G"
            surface, outer = (end, here - offset) if is_first else (start, there + offset)
            if centre := abs(geometry.depths(surface, offset)):  # otherwise the gain is 0 anyway
                deeper = abs(geometry.depths(surface, outer)) / centre
                powers *= path_loss.pattern(
                    point, shrinking * (deeper if is_first else deeper[:, None])
                )
        found[row] = np.sqrt(powers) * np.exp(lengths * (-2j * math.pi / wavelength))
    return found


def check_apart(point: Point, hop: Hop) -> None:
    """Refuse a fixed node that touches an element."""
    if any(geometry.position(point, node).is_random for node in hop.ends):
        return
    arrays, wavelength = (
        [geometry.array_of(point, *n) for n in hop.ends],
        geometry.wavelength(point.settings),
    )
    offset = geometry.offsets(point, *hop.ends, range(1))[0] / wavelength
    if math.hypot(*offset) > sum(math.hypot(*array.extent) for array in arrays) + _TOUCHING:
        return
    if separations(arrays[0].elements(), arrays[1].elements() + offset).min() < _TOUCHING:
        other, node = hop.ends[::-1] if hop.link == "G" else hop.ends
        names = [geometry.name_of(point, each) for each in (node, other)]
        size = " x ".join(f"{side * wavelength:.3g}" for side in arrays[hop.link == "G"].extent)
        message = f"{names[0]} stands on an element of {names[1]}, which is {size} m. Move it."
        raise point.places.error(f"positions.{node.kind}", message)


def to_spots(point: Point, hop: Hop, spots: RealArray, realization: int) -> ComplexArray:
    """(spot, element): with its whole gain, the ray to one antenna at each of some places."""
    source, one = hop.ends[0], range(realization, realization + 1)
    array, offsets = geometry.array_of(point, *source), spots - geometry.place(point, source, one)
    if point.settings.carrier_ghz is None:
        lengths = np.linalg.norm(offsets, axis=1, keepdims=True).clip(geometry.NEAREST)
        phasors = line_of_sight(array, AntennaArray(1, 0, 0.5), offsets + 1e-12)[:, 0]
    else:
        wavelength = geometry.wavelength(point.settings)
        lengths = separations(array.elements() * wavelength, offsets).clip(_TOUCHING * wavelength)
        phasors = np.exp(lengths * (-2j * math.pi / wavelength))
    at_one_metre = 10 ** (path_loss.law_db(point, hop, [1.0])[0] / 10)
    powers = at_one_metre * lengths ** -path_loss.exponent(point, hop)
    if path_loss.has_pattern(point, hop):
        depths = geometry.depths(array, offsets) * geometry.front(point, hop.surface, one)
        powers = powers * path_loss.pattern(point, depths[:, None] / lengths)
    return np.sqrt(powers) * phasors
