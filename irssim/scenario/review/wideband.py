"""Subcarriers and delays: what is refused, and what is told."""

import math
from collections.abc import Iterator

import numpy as np

from irssim import limits
from irssim.arrays import RealArray
from irssim.channels.files.sources import survey
from irssim.model.links import DIRECT, side_of
from irssim.model.wideband import NO_ERRORS, size_refusal
from irssim.scenario.point import Point, Slip
from irssim.scenario.sources import band, channel_files, geometry
from irssim.scenario.sources.geometry import Hop
from irssim.scenario.sources.links import rician_factor

_LEAST_LIKELY_NS = 1e-3  # light goes 0.3 mm


def check_band(point: Point) -> None:
    settings, refuse = point.settings, point.places.error
    if reason := size_refusal(point.counts, point.goal, point.is_cascaded, point.surface):
        raise refuse("subcarriers", reason)
    errors = [f"{side}_csi_error" for side in point.csi_errors]
    errors += ["phase_error_deg"] * bool(settings.phase_error_deg)
    for key in errors if settings.subcarriers > 1 else ():
        raise refuse(key, f"{NO_ERRORS} Remove this, or write `subcarriers: 1`.")
    if (settings.bandwidth_mhz or 0) >= 2000 * (settings.carrier_ghz or math.inf):
        raise refuse("bandwidth_mhz", "this reaches below 0 Hz. Lower it, or raise carrier_ghz.")


def check_profile(point: Point) -> None:
    settings, refuse = point.settings, point.places.error
    if (profile := settings.delay_profile) is None:
        return
    for key in filter(point.places.has, ("taps", "tap_decay_db")):
        raise refuse(key, "delay_profile replaces this. Remove one, or set it to null.")
    if settings.bandwidth_mhz is None:
        raise refuse("bandwidth_mhz", "this key is missing, and delay_profile needs it. Add it.")
    delays, powers = len(profile.delays_ns), len(profile.powers_db)
    if delays != powers:
        message = f"this lists {powers}, and delays_ns {delays}. Give one power for each delay."
        raise refuse("delay_profile.powers_db", message)
    if delays > limits.TAPS:
        raise refuse("delay_profile.delays_ns", f"{limits.TAPS} is the most. Give fewer.")


def doubts(point: Point, links: list[str]) -> Iterator[Slip]:
    """`links` are those that its solvers use."""
    settings, has_prefix = point.settings, point.places.has("cyclic_prefix")
    if settings.subcarriers == 1:
        return
    longest = max(settings.delay_profile.delays_ns) if settings.delay_profile else 0
    if 0 < longest < _LEAST_LIKELY_NS:
        message = f"these are nanoseconds, up to {longest:g}. For seconds, multiply by 1e9."
        yield "delay_profile.delays_ns", message
    spread = math.ceil(_spread(point, links) - 0.01)  # a hundredth of a sample does no harm
    echo = f"the last echo comes {spread} sample{'s' * (spread > 1)} after the first"
    if has_prefix and spread > settings.cyclic_prefix:
        harm = "Symbols would overlap, and the rates leave that out."
        yield "cyclic_prefix", f"{echo}, and this is {settings.cyclic_prefix}. {harm} Raise it."
    elif not has_prefix and spread >= settings.subcarriers:
        harm = "The rates leave out the prefix that this needs."
        cure = "Give more subcarriers, or `cyclic_prefix`."
        yield "subcarriers", f"{echo}, and a symbol has {settings.subcarriers}. {harm} {cure}"


def _spread(point: Point, links: list[str]) -> float:
    """In samples: the longest that any receiver hears, with nodes as in the first realization."""
    arrivals: dict[tuple[str, int], list[RealArray]] = {}
    for link in (link for link in links if link != "G"):
        for hop in [Hop(link)] if point.settings.channels else geometry.every_hop(point, link):
            ends = _first_and_last(point, hop)
            if link.startswith("h_"):
                ends = ends + _first_and_last(point, Hop("G", 0, hop.surface))
            arrivals.setdefault((side_of(link), hop.receiver), []).append(ends.ravel())
    return max(float(np.ptp(np.concatenate(each))) for each in arrivals.values())


def _first_and_last(point: Point, hop: Hop) -> RealArray:
    """(2, element), in samples. A frequency response does not tell its length."""
    if point.settings.channels:
        (source,) = (each for each in channel_files.sources(point) if hop.link in each.links)
        return np.array([[0.0], [survey(source).readings[0].size("tap") - 1]])
    echoes, k = band.echoes(point, hop.link), rician_factor(point, hop)
    assert echoes is not None
    delays = [0.0] * (k > 0) + [*echoes.delays] * (k < math.inf)
    ends = np.array([[min(delays)], [max(delays)]], float)
    if not (per_metre := band.samples_per_metre(point)):
        return ends
    start, end = hop.ends[::-1] if hop.link == "G" else hop.ends
    offsets = geometry.offsets(point, start, end, range(1))
    if k and hop.link not in DIRECT:
        elements = geometry.array_of(point, *start).elements()
        offsets = offsets - elements * geometry.wavelength(point.settings)
    return ends + per_metre * np.linalg.norm(offsets, axis=1)
