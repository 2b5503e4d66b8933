"""Finish a design: put its phases on the hardware's grid, if any, and add the beamformer."""

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, fma, spread, sqrt, where
from irssim.compiled.jit import helper, kernel
from irssim.compiled.lanes import any_lane, load_group, pick, store_group
from irssim.compiled.simd import LANES, LaneArray, Real, complex_zeros
from irssim.model.phases import rounded
from irssim.model.problem import Design, as_precoder
from irssim.solvers.folding import Pair
from irssim.solvers.pair_steps.beamformer import beamform, optimal_beamformer
from irssim.solvers.pair_steps.products import move, reflect
from irssim.solvers.pair_steps.subspace import narrowed

# Turning all phases together changes nothing before rounding, but gives another start after it.
ROUNDINGS = 8
_MOST_SWEEPS = 1000


def finished(
    problem: Pair,
    phasors: ComplexArray,
    iterations: Array,
    stop: Array,
    ratios: RealArray | None = None,
    least_gain: float = 0.0,
) -> Design:
    """The design, still folded, for a solver's continuous phases and any trace that it has."""
    if problem.phase_bits is not None:
        phasors = quantised(problem, phasors, 2**problem.phase_bits, least_gain)
    precoder = as_precoder(optimal_beamformer(problem, phasors))
    return Design(phasors, precoder, iterations, stop, None if ratios is None else np.log2(ratios))


def moves_of(levels: int) -> ComplexArray:
    """The turns that a search tries on an element."""
    if levels <= 16:
        steps = list(range(1, levels))
    else:  # strides of 1, 2, 4, ... cross a fine grid in a few moves
        steps = [sign << power for power in range(levels.bit_length() - 1) for sign in (1, -1)]
    return np.exp(2j * np.pi * np.array(steps) / levels)


def quantised(
    problem: Pair, phasors: ComplexArray, levels: int, least_gain: float = 0.0
) -> ComplexArray:
    """Round, then change one element at a time while that raises the ratio.

    Every candidate is scored with its own optimal beamformer. Under a fixed one, any change
    would break the eavesdropper's null and be refused. The search ends with a sweep that adds no
    more than the share `least_gain`.
    """
    user, eve = narrowed(problem)
    moves = moves_of(levels)
    best, best_excess = phasors.copy(), np.full(len(phasors), -np.inf)
    for rounding in range(ROUNDINGS):
        candidate, excess = rounded(phasors, levels, rounding / ROUNDINGS), np.empty(len(phasors))
        _search_grid(user, eve, moves, least_gain, candidate, excess)
        better = excess > best_excess
        best[better], best_excess[better] = candidate[better], excess[better]
    return rounded(best, levels)


@helper
def _excess_after(
    change: Real,
    R_l: LaneArray,
    R_e: LaneArray,
    m: int,
    a: LaneArray,
    b: LaneArray,
    scratch: LaneArray,
) -> Real:
    """ratio - 1 if p_m grew by `change`."""
    for n in range(len(a)):
        scratch[0, n] = fma(change, R_l[m, n], a[n])
        scratch[1, n] = fma(change, R_e[m, n], b[n])
    return beamform(scratch[0], scratch[1], scratch[2]).excess


@kernel
def _search_grid(
    user: ComplexArray,
    eve: ComplexArray,
    moves: ComplexArray,
    least_gain: float,
    phasors: ComplexArray,
    excess: RealArray,
) -> None:
    count, elements, antennas = user.shape
    R_l, R_e = complex_zeros((elements, antennas)), complex_zeros((elements, antennas))
    p, a, b = complex_zeros(elements), complex_zeros(antennas), complex_zeros(antennas)
    scratch = complex_zeros((3, antennas))
    for first in range(0, count, LANES):
        load_group(R_l, user, first)
        load_group(R_e, eve, first)
        load_group(p, phasors, first)
        reflect(R_l, R_e, p, a, b)
        best = _excess_after(spread(0j), R_l, R_e, 0, a, b, scratch)
        busy = spread(1.0) > 0
        for _ in range(_MOST_SWEEPS):
            before = best
            for m in range(elements):
                chosen = p[m]
                for turn in moves:
                    trial = _excess_after(p[m] * turn - p[m], R_l, R_e, m, a, b, scratch)
                    better = busy & (trial > best + 1e-12 * sqrt(abs2(best)))
                    best, chosen = where(better, trial, best), where(better, p[m] * turn, chosen)
                move(chosen, R_l, R_e, m, p, a, b)
            busy = best > before + least_gain * sqrt(abs2(before))
            if not any_lane(busy):
                break
        store_group(phasors, p, first)
        for lane in range(min(LANES, count - first)):
            excess[first + lane] = pick(best, lane)
