"""What a y axis or a colour can show of a point: its mean rate, outage or gap to the bound."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from irssim.arrays import RealArray
from irssim.plots import style
from irssim.plots.selection import Selection, Solver


@dataclass(frozen=True)
class Measure:
    target_rate: float | None = None  # for the outage probability
    is_gap: bool = False

    @property
    def label(self) -> str:
        if self.is_gap:
            return "Mean gap to the bound (bit/s/Hz)"
        if self.target_rate is None:
            return style.MEAN_RATE_AXIS
        return f"Outage probability at {self.target_rate:g} bit/s/Hz"

    def of(self, selection: Selection, points: list[int], solver: Solver) -> RealArray:
        """Three rows, with a column a point: the value and its 95 % interval, or NaN."""
        return np.array([self._at(selection, point, solver) for point in points]).T

    def _at(self, selection: Selection, point: int, solver: Solver) -> tuple[float, float, float]:
        tally = selection.tally(point, solver)
        if tally is None:
            return math.nan, math.nan, math.nan
        if self.target_rate is None:
            mean = tally.gap if self.is_gap else tally.rate
            return mean.value, mean.value - mean.margin, mean.value + mean.margin
        rates = selection.rates(point, solver)
        # No rate is below 0, so at a target of 0 an outage is a rate of exactly 0.
        short = rates < self.target_rate if self.target_rate else rates <= 1e-9
        if not short.any():  # on a logarithmic axis, its band would fill the figure
            return 0.0, math.nan, math.nan
        return outage_interval(int(short.sum()), len(rates))


def outage_interval(outages: int, count: int) -> tuple[float, float, float]:
    """The share, with Clopper and Pearson's exact interval."""
    low = betaincinv(outages, count - outages + 1, 0.025) if outages else 0.0
    high = betaincinv(outages + 1, count - outages, 0.975) if outages < count else 1.0
    return outages / count, low, high
