"""A pair with a large surface: search the beam, with the phases eliminated.

The elimination lets |p_m| fall below 1. A realization that would gain by that goes to the climb
over the phases as well, and keeps the better answer. docs/large-surfaces.md has the reasons.
"""

import numpy as np

from irssim.model.problem import Design, Problem, as_precoder, stop_reasons
from irssim.solvers.folding import Pair, fold
from irssim.solvers.joint.large.multistart import search
from irssim.solvers.joint.pair import multistart
from irssim.solvers.pair_steps.beamformer import optimal_beamformer
from irssim.solvers.pair_steps.discrete import finished
from irssim.solvers.pair_steps.subspace import narrowed

_LEAST_SWEEP = 1e-4  # with phase_bits. Sweeps that gain less would grow in number with M


def solve(problem: Problem, starts: int, max_evaluations: int) -> Design:
    """The best of `starts` climbs, and of as many over the phases where those are in doubt."""
    best, ratios = search(problem, starts, max_evaluations)
    unturned = np.ones((len(problem), 1), complex)
    a, b = (np.ascontiguousarray(best.heard[:, side, None]) for side in (0, 1))
    beamformer = optimal_beamformer(Pair(a, b), unturned)

    doubted = np.flatnonzero(~best.is_attained)
    if len(doubted):
        pair = fold(problem).select(doubted)
        user, eve = narrowed(pair)
        other = multistart.best_of_starts(pair, user, eve, starts, max_evaluations)
        better = ~(other.excess <= best.excess[doubted])
        best.phasors[doubted[better]] = other.phasors[better]
        best.converged[doubted[better]] = other.converged[better]
        beamformer[doubted[better]] = optimal_beamformer(pair, other.phasors)[better]
        best.evaluations[doubted] += other.evaluations
        if ratios is not None:
            more = multistart.trace(pair, user, eve, starts, max_evaluations)
            ratios = np.maximum.accumulate(np.concatenate([ratios, more]))

    stop = stop_reasons(best.converged)
    if problem.phase_bits is not None:
        return finished(fold(problem), best.phasors, best.evaluations, stop, ratios, _LEAST_SWEEP)
    trace = None if ratios is None else np.log2(ratios)
    return Design(best.phasors, as_precoder(beamformer), best.evaluations, stop, trace)
