"""Energy efficiency. It follows from the rates, so another consumption needs no new solve."""

from typing import Any

import numpy as np

from irssim.arrays import RealArray
from irssim.model.links import watts
from irssim.scenario.point import Point


def consumption_of(point: Point, uses_irs: dict[str, bool]) -> dict[str, list[float]] | None:
    """By solver's label: the amplifier's efficiency, and the watts that the hardware draws."""
    settings, given = point.settings, point.settings.consumption
    if given is None:
        return None
    static, antenna, element = (
        0.0 if dbm is None else watts(dbm)
        for dbm in (given.static_dbm, given.antenna_dbm, given.element_dbm)
    )
    transmitter, irs = static + settings.Nt * antenna, settings.M * element
    if settings.surface.power_dbm is not None:  # a share of power_dbm is counted with that
        irs += watts(settings.surface.power_dbm) / given.amplifier_efficiency
    return {
        label: [given.amplifier_efficiency, transmitter + irs * is_used]
        for label, is_used in uses_irs.items()
    }


def efficiency(
    rates: RealArray, power_dbm: Any, amplifier_efficiency: float, hardware: float
) -> RealArray:
    """In bit/s/Hz/W, for one power or one for each rate. It is 0 at an infinite power."""
    powers = np.array([watts(dbm) for dbm in np.ravel(power_dbm).tolist()])
    return rates / (powers / amplifier_efficiency + hardware)
