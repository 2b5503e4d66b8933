"""Joint optimisation: L-BFGS on the phases, with the beamformer eliminated.

Alternation crawls at high SNR, because f nulls the eavesdropper and any move of the phases breaks
that null. Here every trial gets its own optimal beamformer, so the null moves along.
"""

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.simd import LANES
from irssim.model.problem import Design, stop_reasons
from irssim.solvers.folding import Pair
from irssim.solvers.joint.pair.ascent import Climbs, climb
from irssim.solvers.pair_steps.discrete import finished
from irssim.solvers.pair_steps.start import paper_start
from irssim.solvers.pair_steps.subspace import narrowed


def solve(problem: Pair, starts: int, max_evaluations: int) -> Design:
    """The best of `starts` climbs. Its iterations, and a cap that was hit, are those of all."""
    user, eve = narrowed(problem)
    best = best_of_starts(problem, user, eve, starts, max_evaluations)
    ratios = trace(problem, user, eve, starts, max_evaluations) if problem.traced else None
    return finished(problem, best.phasors, best.evaluations, stop_reasons(best.converged), ratios)


def best_of_starts(
    problem: Pair, user: ComplexArray, eve: ComplexArray, starts: int, max_evaluations: int
) -> Climbs:
    """Each realization's highest optimum, given its channels as `narrowed` returns them."""
    count = len(user)
    best = _unclimbed(np.ones(user.shape[:2], complex))
    for first in range(0, starts, LANES):  # a few starts at a time, to bound the memory
        numbers = range(first, min(first + LANES, starts))
        origins = [_origin(problem, user, eve, number, max_evaluations) for number in numbers]
        side_by_side = np.stack([origin.phasors for origin in origins], axis=1)
        climbs = _unclimbed(side_by_side.reshape(-1, problem.elements))
        climb(user, eve, climbs, int(max_evaluations), np.empty(0))
        winner = climbs.excess.reshape(count, -1).argmax(axis=1) + np.arange(count) * len(numbers)
        better = climbs.excess[winner] > best.excess
        best.phasors[better] = climbs.phasors[winner[better]]
        best.excess[better] = climbs.excess[winner[better]]
        best.converged[:] &= climbs.converged.reshape(count, -1).all(axis=1)
        best.evaluations[:] += climbs.evaluations.reshape(count, -1).sum(axis=1)
        best.evaluations[:] += sum(origin.evaluations for origin in origins)
    return best


def _origin(
    problem: Pair, user: ComplexArray, eve: ComplexArray, number: int, max_evaluations: int
) -> Climbs:
    """Where a climb begins: the paper's start for number 0, otherwise random phases."""
    if number == 0:
        origin = _unclimbed(paper_start(user))
    else:
        origin = _unclimbed(problem.random_phasors(f"start {number}"))
    if problem.user.shape[2] == 1:
        # A stronger eavesdropper to begin with keeps the random starts from all merging.
        _ease_in(user, eve, origin, max_evaluations, skipped_levels=2 if number else 0)
    return origin


def _ease_in(
    user: ComplexArray, eve: ComplexArray, origin: Climbs, max_evaluations: int, skipped_levels: int
) -> None:
    """Climb against a weakened eavesdropper, whose channel grows fourfold at each level.

    One antenna cannot steer a null, so the phases must hold it. At high SNR that confines them
    to a thin, curved ridge, along which L-BFGS stalls. This way it starts near the top.
    """
    _, binary_digits = np.frexp(np.abs(eve.view(float)).max(axis=(1, 2)))
    levels = (binary_digits + 1) // 2 - skipped_levels
    for level in range(levels.max(), 0, -1):
        needy = levels >= level
        climbs = _unclimbed(origin.phasors[needy])
        climb(user[needy], eve[needy] * 0.25**level, climbs, int(max_evaluations), np.empty(0))
        origin.phasors[needy] = climbs.phasors
        origin.evaluations[needy] += climbs.evaluations


def _unclimbed(phasors: ComplexArray) -> Climbs:
    count = len(phasors)
    return Climbs(phasors, np.full(count, -np.inf), np.zeros(count, np.int64), np.ones(count, bool))


def trace(
    problem: Pair, user: ComplexArray, eve: ComplexArray, starts: int, max_evaluations: int
) -> RealArray:
    """The best ratio so far after each evaluation, taking the starts in turn."""
    ratios = []
    for number in range(starts):
        climbs = _origin(problem, user, eve, number, max_evaluations)
        seen = np.empty(max_evaluations)
        climb(user, eve, climbs, int(max_evaluations), seen)
        ratios.append(seen[: climbs.evaluations[0]].copy())
    return np.maximum.accumulate(np.concatenate(ratios))
