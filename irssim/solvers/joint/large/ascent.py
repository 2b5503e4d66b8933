"""Climb ln(ratio) over the beam, each trial with its optimal phases.

The unknowns are 2 Nt real numbers whatever M is. The bound climbs the same function over a beam
Q of several columns, for which r_m is the norm of row m of R Q, with R = R_l - sum of
kappa_j R_j.

The search has a start in each lane, and evaluates only those that are still climbing.
"""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.arithmetic import conj, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import helper, kernel, routine
from irssim.compiled.lanes import any_lane, copy_where, lane_numbers, pick
from irssim.compiled.simd import LaneArray, Mask, Real, complex_zeros, real_zeros
from irssim.numerics import lbfgs
from irssim.solvers.folding import Rows
from irssim.solvers.joint.large import products
from irssim.solvers.joint.large.multiplier import Newton, minimise, newton_for
from irssim.solvers.joint.large.optima import Optima, describe
from irssim.solvers.joint.large.products import Surface

_HOPELESS = 3000  # a start ends if this many times its promise leaves it below another
_BACKTRACK = 0.3
_LONGEST_STEP = 0.5  # for a beam of norm 1
_INNER_SHARE = 1e-3  # of the gain that a step promises: the tolerance for kappa


class Rules(NamedTuple):
    fixes_last: bool  # whether the last row is a direct link, whose p is held at 1
    smoothing: float  # see `minimise`
    smallest_gain: float  # of ln(ratio); a step that promises less ends the climb
    max_evaluations: int


def climb(rows: Rows, rules: Rules, starts: ComplexArray, optima: Optima, trace: RealArray) -> None:
    """Raise the optima by up to LANES starts, of shape (realization, start, column, Nt)."""
    count, climbs, columns, antennas = starts.shape
    newton = newton_for(rows.gains.shape[1], rows.pooled)
    vectors = np.zeros((max(climbs * columns, len(newton.mix)), antennas), complex)
    # The search sees a beam as a real vector, and the products see the same memory as complex.
    beams = vectors[: climbs * columns].reshape(climbs, -1).view(float)
    origins = np.ascontiguousarray(starts).reshape(count, climbs, -1).view(float)
    _climb(rows, rules, newton, origins, vectors, beams, optima, trace)


@helper
def _pull(surface: Surface, mix: ComplexArray, antennas: int, first: int, slope: float) -> None:
    """Prepare the gradient, which is R^H diag(1 / r) R Q times d ln(lambda) / dT."""
    _, columns, blocks = surface.signals.shape
    for column in range(columns):
        for block in range(blocks):
            error = products.mixed(surface, mix, antennas, column, block)
            pull = conj(error) * (surface.weights[block] * slope)
            if block == blocks - 1:
                pull += surface.fixed * slope
            products.reflect(surface, mix, antennas, first + column, block, pull)


@routine
def _evaluate(
    surface: Surface,
    rules: Rules,
    newton: Newton,
    vectors: ComplexArray,
    beams: RealArray,
    busy: Mask,
    promised: Real,
    trials: tuple[LaneArray, LaneArray, LaneArray],
) -> Real:
    """Normalise the trials, move each one's kappa on from `mix`, and set their gradients."""
    trial, mix, gradient = trials
    columns, value, used = surface.signals.shape[1], spread(-math.inf), 0
    scale = inverse(sqrt(lbfgs.dot(trial, trial)))
    for i in range(len(trial)):
        trial[i] = trial[i] * scale
    for lane in range(len(beams)):
        if pick(busy, lane):
            for i in range(len(trial)):
                beams[used, i] = pick(trial[i], lane)
            used += 1

    products.multiply(surface, vectors, used * columns)
    used = 0
    for lane in range(len(beams)):
        if pick(busy, lane):
            products.illuminate(surface, used * columns, newton.direct)
            for j in range(1, len(mix)):
                newton.mix[j] = pick(mix[j], lane)
            tolerance = _INNER_SHARE * pick(promised, lane)
            now, slope = minimise(surface, newton, rules.smoothing, tolerance)
            if len(mix) == 2:  # as a constant, this unrolls the loops
                _pull(surface, newton.mix, 2, used * columns, slope)
            else:
                _pull(surface, newton.mix, len(mix), used * columns, slope)
            for j in range(1, len(mix)):
                mix[j] = where(lane_numbers() == lane, newton.mix[j], mix[j])
            value, used = where(lane_numbers() == lane, now, value), used + 1
    products.multiply_back(surface, vectors, used * columns)

    used = 0
    for lane in range(len(beams)):
        if pick(busy, lane):
            for i in range(len(trial)):
                part = -beams[used, i] if i % 2 else beams[used, i]  # the conjugate
                gradient[i] = where(lane_numbers() == lane, part, gradient[i])
            used += 1
    outwards = lbfgs.dot(gradient, trial)
    for i in range(len(trial)):
        gradient[i] = fma(-outwards, trial[i], gradient[i])
    return value


@kernel
def _climb(
    rows: Rows,
    rules: Rules,
    newton: Newton,
    origins: RealArray,
    vectors: ComplexArray,
    beams: RealArray,
    optima: Optima,
    trace: RealArray,
) -> None:
    count, climbs, size = origins.shape
    columns = size // (2 * vectors.shape[1])
    surface = products.allocate(rows, len(vectors), columns, rules.fixes_last)
    here, trial, search = real_zeros(size), real_zeros(size), lbfgs.search_for(size, False)
    step, gradient, trial_gradient, preconditioner = search[:4]
    mix, trial_mix = complex_zeros(len(newton.mix)), complex_zeros(len(newton.mix))
    trials = trial, trial_mix, trial_gradient

    for row in range(count):
        if not optima.wanted[row]:
            continue
        products.load(surface, rows, row)
        for i in range(size):
            here[i] = trial[i] = gradient[i] = trial_gradient[i] = spread(0.0)
            for lane in range(climbs):
                trial[i] = where(lane_numbers() == lane, origins[row, lane, i], trial[i])
        busy, highest = lane_numbers() < climbs, optima.value[row]
        value = spread(-math.inf)
        for j in range(len(mix)):
            mix[j] = trial_mix[j] = spread(0j)
        promised, length, scale = spread(1e-3), spread(1.0), spread(0.0)
        for clock in range(rules.max_evaluations):
            trial_value = _evaluate(surface, rules, newton, vectors, beams, busy, promised, trials)
            for lane in range(climbs):
                if pick(busy, lane):
                    highest = max(highest, pick(trial_value, lane))
                    if optima.evaluations[row] < len(trace):
                        trace[optima.evaluations[row]] = highest
                    optima.evaluations[row] += 1

            accepted = busy & (trial_value >= value + lbfgs.ARMIJO * promised)
            for i in range(size):
                step[i] = trial[i] - here[i]
            slot = lbfgs.accept(search, clock, accepted, accepted & (value > -math.inf))
            copy_where(accepted, trial, here)
            for j in range(len(mix)):
                mix[j] = trial_mix[j] = where(accepted, trial_mix[j], mix[j])
            value = where(accepted, trial_value, value)
            length = where(accepted, 1.0, _BACKTRACK * length)

            # Where the last step saw no top ahead, go as far as is allowed.
            is_curved, lost = search.weights[slot] > 0, search.slopes_lost[slot]
            lbfgs.forget(search, accepted & ~is_curved)
            bold = _LONGEST_STEP * inverse(sqrt(lbfgs.dot(gradient, gradient)))
            fitted = inverse(search.weights[slot] * lbfgs.dot(lost, lost))
            scale = where(is_curved, fitted, where(accepted, bold, scale))
            for i in range(size):
                preconditioner[i] = scale
            lbfgs.find_step(search, slot)
            room = _LONGEST_STEP * inverse(sqrt(lbfgs.dot(step, step)))
            stride = where(room < 1, room * length, length)
            promised = stride * lbfgs.dot(gradient, step)
            for i in range(size):
                trial[i] = fma(stride, step[i], here[i])
            # Low rates need relative accuracy.
            busy = busy & (promised > rules.smallest_gain * where(value < 1, value, 1.0))
            busy = busy & (fma(_HOPELESS, promised, value) >= highest)
            if not any_lane(busy):
                break

        optima.converged[row] &= not any_lane(busy)
        winner = -1
        for lane in range(climbs):
            if pick(value, lane) > optima.value[row]:
                winner, optima.value[row] = lane, pick(value, lane)
        if winner >= 0:
            for j in range(1, len(mix)):
                newton.mix[j] = pick(mix[j], winner)
            for i in range(size):
                beams[0, i] = pick(here[i], winner)
            describe(surface, newton, rows, rules.smoothing, vectors, optima, row)
