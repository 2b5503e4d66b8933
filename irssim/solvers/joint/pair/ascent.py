"""Climb ln(ratio) over the phases from given starts, each trial with its optimal beamformer."""

from typing import NamedTuple

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, from_parts, imag, spread, sqrt, where
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import helper, kernel
from irssim.compiled.lanes import any_lane, pick
from irssim.compiled.simd import LANES, Complex, LaneArray, Real, complex_zeros, real_zeros
from irssim.numerics import lbfgs
from irssim.solvers.pair_steps.beamformer import Reception, beamform
from irssim.solvers.pair_steps.products import illuminate, reflect
from irssim.solvers.pair_steps.refill import jobs_for, refill

_SMALLEST_GAIN = 1e-9  # of ln(ratio); a step that promises less ends the climb
_NIL = 1e-15  # a rate that counts as 0. Where 0 is the optimum, it is only approached
_LONGEST_STEP = 2.0  # radians, for any one element
_CURVATURE_FLOOR = 0.05  # as a share of the mean over the elements


class Climbs(NamedTuple):
    """One entry a climb. A realization's climbs are adjacent."""

    phasors: ComplexArray  # the start, and on return the optimum
    excess: RealArray  # ratio - 1 at the optimum
    evaluations: Array
    converged: Array


@helper
def differentiate(
    R_l: LaneArray,
    R_e: LaneArray,
    p: LaneArray,
    f: LaneArray,
    now: Reception,
    gradient: LaneArray,
    curvature: LaneArray,
) -> Real:
    """Set the gradient of ln(ratio) in theta and an estimate of the Hessian's diagonal.

    With t_m = 2 p_m (x_m conj(s_l) / (1 + |s_l|^2) - y_m conj(s_e) / (1 + |s_e|^2)), they are
    -Im t_m and |t_m|. As f is optimal, its own change does not enter. Returns the sum of |t_m|.
    """
    towards = conj(now.s_l) * (2 / (1 + abs2(now.s_l)))
    away = conj(now.s_e) * (-2 / (1 + abs2(now.s_e)))
    total = spread(0.0)
    for m in range(len(p)):
        x, y = illuminate(R_l, R_e, f, m)
        t = p[m] * fma(x, towards, y * away)
        gradient[m], curvature[m] = -imag(t), sqrt(abs2(t))
        total += curvature[m]
    return total


@helper
def _turned(p: Complex, angle: Real) -> Complex:
    """p exp(j angle), with a rational stand-in for exp that is off by angle^3 / 48."""
    quarter = 0.25 * angle
    half = from_parts(1 - quarter * quarter, 2 * quarter) * (1 / (1 + quarter * quarter))
    turned = p * (half * half)
    return turned * (1.5 - 0.5 * abs2(turned))  # keeps rounding from piling up in the modulus


@kernel
def climb(
    user: ComplexArray, eve: ComplexArray, climbs: Climbs, max_evaluations: int, trace: RealArray
) -> None:
    """Evaluate one trial in every lane, accept or backtrack, and refill the lanes that stop."""
    _, elements, antennas = user.shape
    jobs, search = jobs_for(user, eve, climbs.phasors), lbfgs.search_for(elements, False)
    p, trial, curvature = complex_zeros(elements), complex_zeros(elements), real_zeros(elements)
    a, b, f = complex_zeros(antennas), complex_zeros(antennas), complex_zeros(antennas)

    evaluations = ratio = excess = promised = length = spread(0.0)
    busy = converged = evaluations < 0
    stopped, clock = ~busy, 0
    while True:
        if any_lane(stopped):
            for lane in range(LANES):
                if pick(stopped, lane):
                    done, busy = refill(jobs, lane, p, trial, busy)
                    if done >= 0:
                        climbs.excess[done] = pick(excess, lane)
                        climbs.evaluations[done] = pick(evaluations, lane)
                        climbs.converged[done] = pick(converged, lane)
            if not any_lane(busy):
                return
            evaluations = where(stopped, 0.0, evaluations)
            lbfgs.forget(search, stopped)

        reflect(jobs.R_l, jobs.R_e, trial, a, b)
        now = beamform(a, b, f)
        total = differentiate(jobs.R_l, jobs.R_e, trial, f, now, search.trial_gradient, curvature)
        evaluations += 1
        # Near 1 the excess is the more precise of the two, and near 0 the ratio.
        gain = where(ratio > 0.5, now.excess - excess, now.ratio - ratio)
        accepted = stopped | (gain >= lbfgs.ARMIJO * promised * ratio)

        slot = lbfgs.accept(search, clock, accepted, accepted & ~stopped)
        floor, guess = total * (_CURVATURE_FLOOR / elements), search.preconditioner
        for m in range(elements):
            p[m] = where(accepted, trial[m], p[m])
            guess[m] = where(accepted, inverse(curvature[m] + floor), guess[m])
        ratio, excess = where(accepted, now.ratio, ratio), where(accepted, now.excess, excess)
        length = where(accepted, 1.0, lbfgs.BACKTRACK * length)

        lbfgs.find_step(search, slot)
        lbfgs.shorten(search, _LONGEST_STEP, length)
        promised = lbfgs.dot(search.gradient, search.step)
        for m in range(elements):
            trial[m] = _turned(p[m], search.step[m])

        scale = where(abs2(excess) < 1, sqrt(abs2(excess)), 1.0)  # low rates need relative accuracy
        converged = ~(promised > _SMALLEST_GAIN * where(scale > _NIL, scale, _NIL))
        stopped = busy & (converged | (evaluations >= max_evaluations))
        if clock < len(trace):
            trace[clock] = pick(ratio, 0)
        clock += 1
