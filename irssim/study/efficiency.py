"""Energy efficiency. It follows from stored rows, so another consumption needs no new solve."""

import numpy as np

from irssim.arrays import RealArray
from irssim.model.links import watts
from irssim.scenario.point import Point
from irssim.study.outline import Consumption


def consumption_of(point: Point, uses_irs: dict[str, bool]) -> dict[str, Consumption] | None:
    """By solver's label."""
    settings, model = point.settings, point.consumption
    if model is None:
        return None
    budget = 0.0 if settings.surface.power_dbm is None else watts(settings.surface.power_dbm)
    return {
        label: Consumption(
            model.amplifier_efficiency,
            model.hardware(settings.Nt, settings.M * used),
            budget * used,
        )
        for label, used in uses_irs.items()
    }


def efficiency(rates: RealArray, sent: RealArray, consumption: Consumption) -> RealArray:
    """In bit/s/Hz/W, with the watts that all amplifiers send. Without a rate it is 0."""
    drawn = sent / consumption.amplifier_efficiency + consumption.hardware
    return np.divide(rates, drawn, out=np.zeros(len(rates)), where=rates != 0)
