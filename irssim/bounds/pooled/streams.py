"""The most that parallel streams can carry, when their channel and their power are both limited."""

import math

import numpy as np

from irssim.arrays import RealArray
from irssim.bounds.certificate import SUM_MARGIN
from irssim.compiled.jit import helper, kernel, routine


def most_nats(costs: RealArray, budgets: RealArray) -> RealArray:
    """For each budget: at least the sum of ln(1 + s^2), if that of `costs` s is within it."""
    nats = np.zeros(len(budgets))
    _for_each(costs.ravel().clip(1e-100, 1e100), budgets, nats)
    return nats * (1 + SUM_MARGIN)


@helper
def _best(cost: float, price: float) -> tuple[float, float]:
    """The most of ln(1 + s^2) - price cost s for s up to 1 / cost, and the cost s that gives it.

    Its one local maximum is where 2 s / (1 + s^2) falls to price cost.
    """
    slope, s = price * cost, 1 / cost
    if slope < 1:
        s = min(s, (1 + math.sqrt(1 - slope * slope)) / slope)
    gain = math.log1p(s * s) - slope * s
    return (gain, cost * s) if gain > 0 else (0.0, 0.0)


@kernel
def _for_each(costs: RealArray, budgets: RealArray, nats: RealArray) -> None:
    for i in range(len(budgets)):
        nats[i] = _least_dual(costs, 1 / max(budgets[i], 1e-50)) if budgets[i] > 0 else 0.0


@routine
def _least_dual(costs: RealArray, scale: float) -> float:
    """Any price gives a bound. Bisection finds that at which the whole budget is spent."""
    low, high, least = 1e-300, 2.0 * len(costs), np.inf
    for cost in costs:
        low = max(low, min(math.log1p(1 / (cost * scale) ** 2), 1.0) / 2)
    while high > low * (1 + 1e-9):  # LLVM can take minutes over a fixed count of these rounds
        price = math.sqrt(low) * math.sqrt(high)
        nats, spent = price, 0.0
        for cost in costs:
            gain, share = _best(cost * scale, price)
            nats, spent = nats + gain, spent + share
        least = min(least, nats)
        low, high = (price, high) if spent > 1 else (low, price)
    return least
