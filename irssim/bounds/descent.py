"""Choose kappa and the weights u against several eavesdropper antennas, by L-BFGS.

The certificate has corners, so each stage descends a sharper version of it. Stages also raise
the SNR: where kappa can cancel the user's rows outright, S is a stiff penalty for not doing so.
"""

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.bounds.objective import Stage, Work, evaluate
from irssim.bounds.proof import Limit, prove
from irssim.compiled.arithmetic import abs2, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import helper, kernel
from irssim.compiled.lanes import any_lane, lane_numbers, load_group, store_group
from irssim.compiled.simd import LANES, LaneArray, Real, complex_zeros, real_zeros
from irssim.numerics import lbfgs
from irssim.solvers.folding import Rows

_SCHEDULE = np.array(
    [  # squarings, floors, the most that S may outweigh c^2, evaluations, the smallest gain
        (2, 0.3, 1e2, 30, 1e-4),
        (3, 0.1, 1e3, 50, 1e-5),
        (5, 0.03, 1e4, 70, 1e-5),
        (7, 0.01, 1e6, 90, 1e-6),
        (10, 0.002, np.inf, 120, 1e-7),
    ]
)
_NEGLIGIBLE = 1e-12  # an excess that is left where the eavesdroppers hear all that the user does


def descend(rows: Rows, weight: RealArray) -> tuple[ComplexArray, Limit]:
    """kappa, and the limit that it proves. A `weight` below 1 trades a larger S for a smaller c."""
    count, elements, _ = rows.sizes
    points = np.empty((count, elements + 2 * (rows.gains.shape[1] - 1)))
    _descend(rows, weight, _SCHEDULE, points)
    points[~np.isfinite(points).all(axis=1)] = 0
    kappa = points[:, elements:].copy().view(complex)
    return kappa, prove(rows, kappa, points[:, :elements] ** 2 + _SCHEDULE[-1, 1])


@helper
def _row_power(work: Work, j: int, m: int) -> Real:
    if m < len(work.G):
        return abs2(work.gains[j, m]) * squared_norm(work.G[m])
    return squared_norm(work.whole[j, m - len(work.G)])


@helper
def _begin(work: Work, point: LaneArray) -> tuple[Real, Real]:
    """Set kappa = 0 and u along the user's rows, with mean 1. Returns rough values of S and c."""
    elements = len(work.scales)
    total = user = eves = spread(0.0)
    for i in range(len(point)):
        point[i] = spread(0.0)
    for m in range(elements):
        point[m] = sqrt(_row_power(work, 0, m))
        total, user = total + point[m], user + abs2(point[m])
        for j in range(1, len(work.gains)):
            eves += _row_power(work, j, m)
    for m in range(elements):
        point[m] = sqrt(fma(point[m], elements * inverse(total), 0.01))
    return total * total * (1 / work.Y.shape[1]), sqrt(user * inverse(eves))


@kernel
def _descend(rows: Rows, weight: RealArray, schedule: RealArray, points: RealArray) -> None:
    (count, size), (_, factored, Nt) = points.shape, rows.G.shape
    _, heard, others, _ = rows.whole.shape
    elements = factored + others
    long, side = max(elements, Nt), min(elements, Nt)
    work = Work(
        complex_zeros((factored, Nt)),
        complex_zeros((heard, factored)),
        complex_zeros((heard, others, Nt)),
        rows.pooled,
        complex_zeros(factored),
        real_zeros(elements),
        complex_zeros((long, side)),
        complex_zeros((long, side)),
        complex_zeros((3, side, side)),
        real_zeros(int(schedule[-1, 0])),
        real_zeros(heard),
    )
    here, trial, guess = real_zeros(size), real_zeros(size), real_zeros(size)
    search = lbfgs.search_for(size, False)
    step, gradient, trial_gradient, preconditioner = search[:4]

    for first in range(0, count, LANES):
        load_group(work.G, rows.G, first)
        load_group(work.gains, rows.gains, first)
        load_group(work.whole, rows.whole, first)
        full = spread(0.0)
        for lane in range(LANES):
            full = where(lane_numbers() == lane, weight[min(first + lane, count - 1)], full)
        plain, c = _begin(work, here)
        for level in range(len(schedule)):
            floor, evaluations = schedule[level, 1], int(schedule[level, 3])
            eased = schedule[level, 2] * (1 + c * c) / plain
            kappa_floor = abs2(c * (floor * rows.pooled / (heard - 1)))
            eased = where(eased < full, eased, full)
            stage = Stage(int(schedule[level, 0]), floor, kappa_floor, eased)
            for m in range(elements if level else 0):  # keep u, as w = 0 would never move again
                here[m] = sqrt(abs2(here[m]) + (schedule[level - 1, 1] - floor))
            for j in range(1, heard):
                work.reach[j] = spread(0.0)
                for m in range(elements):
                    work.reach[j] += _row_power(work, j, m) / (side * (abs2(here[m]) + floor))
            for i in range(size):
                trial[i] = here[i]
            excess, promised, length = spread(np.inf), spread(0.0), spread(1.0)
            busy = excess > 0
            lbfgs.forget(search, busy)
            for clock in range(evaluations):
                now = evaluate(work, stage, trial, trial_gradient, guess)
                accepted = busy & (now.excess <= excess * (1 - lbfgs.ARMIJO * promised))
                slot = lbfgs.accept(search, clock, accepted, accepted & (promised > 0))
                fit = spread(0.0)
                for i in range(size):
                    fit = fma(abs2(search.slopes_lost[slot, i]), guess[i], fit)
                fit = where(search.weights[slot] > 0, inverse(fit * search.weights[slot]), 1.0)
                for i in range(size):
                    here[i] = where(accepted, trial[i], here[i])
                    preconditioner[i] = where(accepted, fit * guess[i], preconditioner[i])
                excess, c = where(accepted, now.excess, excess), where(accepted, now.c, c)
                length = where(accepted, 1.0, lbfgs.BACKTRACK * length)
                lbfgs.find_step(search, slot)
                for i in range(size):
                    step[i] = step[i] * length
                    trial[i] = here[i] + step[i]
                promised = lbfgs.dot(gradient, step)
                has_excess = excess > _NEGLIGIBLE * plain / (1 + plain)
                busy = busy & has_excess & (promised > schedule[level, 4])
                if not any_lane(busy):
                    break
        store_group(points, here, first)
