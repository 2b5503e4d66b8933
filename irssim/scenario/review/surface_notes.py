"""What a dry run says of a surface, and notes on one that may not be what was meant."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from irssim.model.links import watts
from irssim.model.surfaces import Active, Connected, Measured, Star
from irssim.scenario.point import NO_CASE, RECEIVER_KEYS, Point, Slip
from irssim.scenario.review.link_budget import first_hop_db
from irssim.scenario.sources.links import surface_at

_CIRCLE = np.radians(np.arange(0, 360, 0.1))
_SAMPLE = 64  # realizations in which random places are looked at


def slips(points: list[Point]) -> Iterator[Slip]:
    """Of the points of one case."""
    point, surface = points[0], points[0].surface
    if isinstance(surface, Measured):
        phases = [state["phase_deg"] for state in point.settings.surface.states or ()]
        if max(map(abs, phases)) <= 2 * math.pi + 0.01 and max(phases) > min(phases):
            span = f"the phases span only {max(phases) - min(phases):.3g} degrees."
            yield "surface.states", f"{span} If they are radians, convert them to degrees."
        if surface.peak_amplitude > 1 + 1e-9:
            gain = f"a state gains {20 * math.log10(surface.peak_amplitude):.3g} dB"
            cure = (
                "A loss is a negative gain_db. For amplifiers and their noise, use the kind active."
            )
            yield "surface.states", f"{gain}, which no passive element can. {cure}"
    if isinstance(surface, Star) and not any(map(_has_anyone_behind, points)):
        how = (
            "Move one across its plane." if point.settings.positions else "Say who is in `behind`."
        )
        yield "surface.kind", f"no receiver is behind this surface, so it only reflects. {how}"
    if isinstance(surface, Active) and surface.power_dbm is not None and point.target:
        yield "surface.power_dbm", "the least power is the transmitter's, and leaves this out."


def _has_anyone_behind(point: Point) -> bool:
    surface = surface_at(point, range(min(point.settings.realizations, _SAMPLE)))
    return isinstance(surface, Star) and any(each.any() for each in surface.behind.values())


def describe_surfaces(points: list[Point]) -> Iterator[str]:
    """A line for each case whose surface is not ideal, at its first point."""
    for case, (point, *_) in itertools.groupby(points, lambda point: point.case):
        if not point.surface.is_ideal:
            start = "The" if case == NO_CASE else f"In the case {case}, the"
            yield f"{start} surface is {point.surface.kind}: {_description(point)}."


def _description(point: Point) -> str:
    surface, M = surface_at(point, range(1)), point.settings.M
    if isinstance(surface, Active):
        if point.target:
            return "its gain is not in the table, and depends on the power"
        power = watts(point.power_dbm) * surface.transmit_share
        arriving, budget = power * 10 ** (first_hop_db(point) / 10), surface.budget(power)
        gain = min(budget / (M * (arriving + surface.noise)), surface.peak_amplitude**2)
        return (
            f"beyond the table, each element can gain about {_db(gain)} dB, and the SNR at its "
            f"input is {_db(arriving / surface.noise)} dB"
        )
    if isinstance(surface, Star):
        counts = (
            f"{surface.is_behind(s).sum()} of {surface.is_behind(s).size} {RECEIVER_KEYS[s]}"
            for s in point.sides
        )
        return f"{' and '.join(counts)} are behind it, in the first realization"
    if isinstance(surface, Connected):
        return f"it has {M // surface.group} x {surface.group} elements"
    states = surface.states if isinstance(surface, Measured) else surface.at_phases(_CIRCLE)[0]
    low, high = (_db(power) for power in np.sort(abs(states) ** 2)[[0, -1]])
    count = f"its {len(states)} states" if isinstance(surface, Measured) else "its elements"
    return f"beyond the table, {count} gain from {low} to {high} dB"


def _db(power: float) -> str:
    return f"{round(10 * math.log10(power), 1) + 0.0 if power else -math.inf:.1f}"
