"""A point's delays: each link's echoes, and the time that it takes on its way."""

import math

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.channels.multipath import Echoes, frequencies
from irssim.model.links import PATHS
from irssim.scenario.point import Point
from irssim.scenario.sources import geometry


def echoes(point: Point, link: str) -> Echoes | None:
    """Of its scattered part. One subcarrier cannot tell them apart, and has none."""
    settings = point.settings
    if settings.subcarriers == 1:
        return None
    if profile := settings.delay_profile:
        delays = [ns * (settings.bandwidth_mhz or 0.0) / 1000 for ns in profile.delays_ns]
        return Echoes(settings.subcarriers, delays, profile.powers_db)
    taps = range((settings.taps and settings.taps.of(PATHS[link])) or 1)
    return Echoes(settings.subcarriers, taps, [-settings.tap_decay_db * tap for tap in taps])


def samples_per_metre(point: Point) -> float:
    """0 unless links have their true delays."""
    settings = point.settings
    if settings.subcarriers == 1 or not (settings.carrier_ghz and settings.bandwidth_mhz):
        return 0.0
    return settings.bandwidth_mhz / 1000 / geometry.LIGHT


def delay_phasors(point: Point, metres: RealArray) -> ComplexArray:
    """(subcarrier, ...): what ways of those lengths do, beyond what they do at the carrier."""
    turns = -2j * math.pi * samples_per_metre(point) * frequencies(point.settings.subcarriers)
    return np.exp(np.multiply.outer(turns, metres))


def delay(point: Point, link: str, drawn: ComplexArray, realizations: range) -> None:
    """By the way between the centres, in place. `drawn` is (subcarrier, realization, ...)."""
    hops = geometry.hops(point, link)
    by_hop = drawn.reshape(*drawn.shape[:2], len(hops), len(hops[0]), -1)
    for hop in geometry.every_hop(point, link):
        offsets = geometry.offsets(point, *hop.ends, realizations)
        for row, offset in enumerate(np.broadcast_to(offsets, (len(realizations), 3))):
            phasors = delay_phasors(point, np.array([math.hypot(*offset)]))
            by_hop[:, row, hop.receiver, hop.surface] *= phasors if link == "G" else phasors.conj()
