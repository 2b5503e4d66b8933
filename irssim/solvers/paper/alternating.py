"""The loop that Algorithms 1 and 2 share: a beamformer update, then a pass over the phases."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, spread, where
from irssim.compiled.jit import allocator, helper
from irssim.compiled.lanes import any_lane, pick
from irssim.compiled.simd import LANES, Complex, LaneArray, complex_zeros
from irssim.model.problem import Design, stop_reasons
from irssim.solvers.folding import Pair
from irssim.solvers.pair_steps.beamformer import beamform
from irssim.solvers.pair_steps.discrete import finished
from irssim.solvers.pair_steps.products import reflect
from irssim.solvers.pair_steps.refill import jobs_for, refill
from irssim.solvers.pair_steps.start import paper_start
from irssim.solvers.pair_steps.subspace import narrowed


class State(NamedTuple):
    """The arrays of the realizations that are now in the lanes."""

    R_l: LaneArray
    R_e: LaneArray
    p: LaneArray
    f: LaneArray
    x: LaneArray
    y: LaneArray


class Work(NamedTuple):
    """A kernel's inputs and outputs, with one entry a realization."""

    user: ComplexArray
    eve: ComplexArray
    phasors: ComplexArray  # the start, and on return the result
    iterations: Array
    converged: Array
    tolerance: float
    max_iterations: int
    trace: RealArray  # (iteration, block update) of the first realization; may have no rows


def solve_alternating(
    solver_kernel: Callable[[Work], None],
    blocks: int,
    problem: Pair,
    tolerance: float,
    max_iterations: int,
) -> Design:
    """Run a kernel with `blocks` block updates an iteration, from the paper's start."""
    user, eve = narrowed(problem)

    def run(traced_iterations: int) -> Work:
        iterations, converged = np.zeros(len(user), np.int64), np.zeros(len(user), bool)
        trace = np.zeros((traced_iterations, blocks))
        limits = float(tolerance), int(max_iterations)
        work = Work(user, eve, paper_start(user), iterations, converged, *limits, trace)
        solver_kernel(work)
        return work

    work, trace = run(0), None
    if problem.traced:  # only now is the trace's length known
        iterations = work.iterations[0]
        trace = run(iterations + 1).trace.ravel()[: iterations * blocks + 1]
    return finished(problem, work.phasors, work.iterations, stop_reasons(work.converged), trace)


@helper
def record(trace: RealArray, iteration: int, block: int, s_l: Complex, s_e: Complex) -> None:
    """Note the ratio after a block update, if a trace is wanted."""
    if iteration < len(trace):
        trace[iteration, block] = pick((1 + abs2(s_l)) / (1 + abs2(s_e)), 0)


@allocator
def alternate(update_phases: Callable[..., None], work: Work) -> None:
    """Solve every realization, giving a lane the next one as soon as its own has stopped."""
    _, elements, antennas = work.user.shape
    jobs = jobs_for(work.user, work.eve, work.phasors)
    p, x, y = complex_zeros(elements), complex_zeros(elements), complex_zeros(elements)
    a, b, f = complex_zeros(antennas), complex_zeros(antennas), complex_zeros(antennas)
    state = State(jobs.R_l, jobs.R_e, p, f, x, y)

    passes = previous = spread(0.0)
    busy = converged = passes < 0
    stopped, step = ~busy, 0
    while True:
        if any_lane(stopped):
            for lane in range(LANES):
                if pick(stopped, lane):
                    done, busy = refill(jobs, lane, p, p, busy)
                    if done >= 0:
                        work.iterations[done] = pick(passes, lane)
                        work.converged[done] = pick(converged, lane)
            if not any_lane(busy):
                return
            passes = where(stopped, 0.0, passes)

        reflect(jobs.R_l, jobs.R_e, p, a, b)
        now = beamform(a, b, f)
        record(work.trace, step, 0, now.s_l, now.s_e)
        converged = (passes > 0) & (now.ratio - previous < work.tolerance * previous)
        stopped = busy & (converged | (passes >= work.max_iterations))
        if any_lane(stopped):
            continue  # refill first; the other lanes repeat this update, to the same bits
        update_phases(state, now, work.trace, step)
        previous, passes, step = now.ratio, passes + 1, step + 1
