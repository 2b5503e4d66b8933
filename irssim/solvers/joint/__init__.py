"""The solver `joint`. This is the one place that chooses its kernels."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model.problem import Design, Problem, as_precoder, closed_form
from irssim.solvers.folding import fold, unfold
from irssim.solvers.joint import general, pair
from irssim.solvers.joint.choice import better
from irssim.solvers.joint.large import several_eavesdroppers
from irssim.solvers.pair_steps.beamformer import optimal_beamformer

_PRECODING = 8, 10_000  # starts, and evaluations for each


def solve(problem: Problem, starts: int, max_evaluations: int, **defences: bool) -> Design:
    """The best phases and precoders."""

    def design(problem: Problem, noise_rank: int) -> Design:
        if problem.is_pair and not problem.uncertainty:
            return pair.solve(problem, starts, max_evaluations)
        if several_eavesdroppers.suits(problem) and not noise_rank:
            return several_eavesdroppers.solve(problem, starts, max_evaluations)
        return general.solve(problem, starts, max_evaluations, noise_rank)

    return _defended(problem, design, **defences)


def precode(problem: Problem, phasors: ComplexArray, **defences: bool) -> Design:
    """The best precoders for given phasors, of shape (realization, E)."""

    def design(problem: Problem, noise_rank: int) -> Design:
        if problem.is_pair and not problem.uncertainty:
            found = closed_form(phasors, as_precoder(optimal_beamformer(fold(problem), phasors)))
        else:
            found = general.solve(problem, *_PRECODING, noise_rank, phasors)
        return unfold(replace(found, reflection=phasors), problem)

    return _defended(problem, design, **defences)


def _defended(
    problem: Problem,
    design: Callable[[Problem, int], Design],
    artificial_noise: bool = False,
    robust: bool = False,
) -> Design:
    counts, laws = problem.counts, problem.uncertainty
    if robust and any(law.variance.any() for law in laws.values()):
        means = {link: law.mean for link, law in laws.items()}
        return design(replace(problem, links=problem.links | means), counts.Nt * artificial_noise)

    problem = replace(problem, uncertainty={})
    plain = design(problem, 0)
    if not artificial_noise:
        return plain
    rank = max(min(counts.Nt, counts.eavesdroppers * counts.Ne), 1)  # no more can reach them
    plain = replace(plain, noise_precoder=np.zeros((len(problem), counts.Nt, rank), complex))
    return better(problem, plain, design(problem, rank)) if _can_noise_help(problem) else plain


def _can_noise_help(problem: Problem) -> bool:
    """Not against one known eavesdropper, where Gaussian signals alone reach the capacity."""
    counts, goal = problem.counts, problem.goal
    is_wiretap_channel = counts.users == 1 and goal.streams == min(counts.Nt, counts.Nr)
    is_one_eavesdropper = counts.eavesdroppers == 1 or goal.colluding
    return counts.eavesdroppers > 0 and not (is_wiretap_channel and is_one_eavesdropper)
