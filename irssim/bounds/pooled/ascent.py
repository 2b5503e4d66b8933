"""Climb the relaxed problem, in which a surface has eight settings at once, one in each lane.

With Psi the sum over the lanes of C C^H, and Gamma that of Y Y^H for each block, the value is

    ln det(D + Psi) - the same for the eavesdroppers alone - the sum of r_i r_j |Gamma_ij|^2 / 2.

The first part is summed over the bands. The eavesdroppers' antennas come first.
"""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, from_parts, imag, real, spread
from irssim.compiled.elementary import inverse, log
from irssim.compiled.jit import helper, kernel, routine
from irssim.compiled.lanes import load_real_lane, pick, pooled, store_group, total
from irssim.compiled.simd import LANES, LaneArray, complex_zeros, real_zeros
from irssim.numerics import lbfgs
from irssim.numerics.cholesky import factorise, gram, solve_lower, solve_upper


class Stage(NamedTuple):
    paths: ComplexArray  # (entry, band x antenna x Nt)
    cells: Array
    floors: ComplexArray  # D, (band, antenna, antenna)
    overheard: int  # antennas
    roots: RealArray  # r, (block, row)
    curvatures: RealArray  # (entry,), roughly
    evaluations: int
    least_gain: float


class _Work(NamedTuple):
    y: LaneArray  # (entry,), as is the next
    slope: LaneArray  # in conj(y)
    C: LaneArray  # (band, antenna, Nt)
    factor: LaneArray  # (antenna, antenna)
    column: LaneArray  # (antenna,)


@kernel
def climb(stage: Stage, y: RealArray, Gamma: ComplexArray) -> None:
    """Move y, which is (lane, 2 x entry), to the top, and leave Gamma as it is there."""
    (entries, width), (bands, antennas, _) = stage.paths.shape, stage.floors.shape
    work = _Work(
        complex_zeros(entries),
        complex_zeros(entries),
        complex_zeros((bands, antennas, width // (bands * antennas))),
        complex_zeros((antennas, antennas)),
        complex_zeros(antennas),
    )
    here, trial = real_zeros(2 * entries), real_zeros(2 * entries)
    search = lbfgs.search_for(2 * entries, True)
    for lane in range(LANES):
        load_real_lane(trial, lane, y[lane])
    value, promised, length, fit = -np.inf, 0.0, 1.0, 0.125
    for clock in range(stage.evaluations):
        now = _evaluate(stage, work, trial, search.trial_gradient, Gamma)
        is_accepted = now - value >= lbfgs.ARMIJO * promised
        accepted = spread(1.0 * is_accepted) > 0
        slot = lbfgs.accept(search, clock, accepted, accepted & (spread(promised) > 0))
        if pick(search.weights[slot], 0) > 0:
            lost = spread(0.0)
            for i in range(len(here)):
                lost = fma(abs2(search.slopes_lost[slot, i]), 1 / stage.curvatures[i // 2], lost)
            fit = pick(inverse(pooled(lost, True) * search.weights[slot]), 0)
        for i in range(len(here) if is_accepted else 0):
            here[i], search.preconditioner[i] = trial[i], spread(fit / stage.curvatures[i // 2])
        value, length = (now, 1.0) if is_accepted else (value, lbfgs.BACKTRACK * length)
        lbfgs.find_step(search, slot)
        lbfgs.shorten(search, 1.0, spread(length))
        for i in range(len(here)):
            trial[i] = here[i] + search.step[i]
        promised = total(lbfgs.dot(search.gradient, search.step))
        if not promised > stage.least_gain:
            break
    _evaluate(stage, work, here, search.trial_gradient, Gamma)
    store_group(y, here, 0)


@routine
def _evaluate(
    stage: Stage,
    work: _Work,
    point: LaneArray,
    gradient: LaneArray,
    Gamma: ComplexArray,
) -> float:
    y, slope, paths, C = work.y, work.slope, stage.paths, work.C.reshape(work.C.size)
    for e in range(len(y)):
        y[e] = from_parts(point[2 * e], point[2 * e + 1])
    for i in range(len(C)):
        C[i] = spread(0j)
    for e in range(0, len(y), 2):  # two entries at once keep more sums in flight
        other = min(e + 1, len(y) - 1)
        first, second = y[e], y[other] * (other - e)
        for i in range(len(C)):
            C[i] = fma(paths[e, i], first, fma(paths[other, i], second, C[i]))
    value = 0.0
    for band in range(len(work.C)):
        value += _information(stage, work, band)
    for e in range(0, len(y), 2):
        other = min(e + 1, len(y) - 1)
        first = second = spread(0j)
        for i in range(len(C)):
            first, second = fma(paths[e, i], C[i], first), fma(paths[other, i], C[i], second)
        slope[e], slope[other] = conj(first), conj(second)
    value -= _penalty(stage, work, Gamma)
    for e in range(len(y)):
        gradient[2 * e], gradient[2 * e + 1] = 2 * real(slope[e]), 2 * imag(slope[e])
    return value


@helper
def _information(stage: Stage, work: _Work, band: int) -> float:
    """It replaces C by the conjugate of the slope in conj(C)."""
    C, R, x, nats = work.C[band], work.factor, work.column, spread(0.0)
    gram(C, R, True)
    for i in range(len(R)):
        for j in range(i, len(R)):
            R[i, j] = spread(total(R[i, j]) + stage.floors[band, i, j])
    factorise(R, len(R), False)
    for i in range(stage.overheard, len(R)):
        nats -= 2 * log(real(R[i, i]))
    for n in range(C.shape[1]):
        for i in range(len(R)):
            x[i] = C[i, n]
        solve_lower(R, x)
        for i in range(stage.overheard):
            x[i] = spread(0j)
        solve_upper(R, x)
        for i in range(len(R)):
            C[i, n] = conj(x[i])
    return pick(nats, 0)


@helper
def _penalty(stage: Stage, work: _Work, Gamma: ComplexArray) -> float:
    """It takes its own slope off the work's."""
    (rows, columns), size, cost = stage.cells.shape, len(work.y) // len(Gamma), 0.0
    for block in range(len(Gamma)):
        y, slope, cells = work.y[block * size :], work.slope[block * size :], stage.cells
        for i in range(rows):
            for j in range(i + 1):
                product = spread(0j)
                for k in range(columns):
                    product = fma(y[cells[i, k]], conj(y[cells[j, k]]), product)
                Gamma[block, i, j] = total(product)
                Gamma[block, j, i] = Gamma[block, i, j].conjugate()
        for i in range(rows):
            for j in range(rows):
                pull = stage.roots[block, i] * stage.roots[block, j] * Gamma[block, i, j]
                cost += 0.5 * (pull * Gamma[block, j, i]).real
                for k in range(columns):
                    slope[cells[i, k]] = fma(-pull, y[cells[j, k]], slope[cells[i, k]])
    return cost
