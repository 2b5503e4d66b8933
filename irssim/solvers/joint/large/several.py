"""A large surface against a few eavesdropper antennas, more than one."""

from dataclasses import replace

import numpy as np

from irssim.model.problem import Design, Problem, as_precoder, joined, stop_reasons
from irssim.model.rates import score
from irssim.solvers.joint import general
from irssim.solvers.joint.large.search import search
from irssim.solvers.pair.sizes import is_roomy


def suits(problem: Problem) -> bool:
    """Whether this way applies. It sends no noise."""
    M, Nt, users, Nr, eavesdroppers, Ne = problem.counts
    is_plain = users * Nr == 1 and not problem.uncertainty and problem.phase_bits is None
    return is_plain and is_roomy(M, Nt, eavesdroppers * Ne)


def solve(problem: Problem, starts: int, max_evaluations: int) -> Design:
    """Where unit moduli cannot attain a summit, the general climb runs too. The better wins."""
    best, ratios = search(problem, starts, max_evaluations)
    found = (
        best.phasors,
        as_precoder(best.beamformer),
        best.evaluations,
        stop_reasons(best.converged),
    )
    trace, designs = None if ratios is None else np.log2(ratios), []
    for row in range(len(problem)):
        phasors, precoder, evaluations, stop = (array[row : row + 1] for array in found)
        design = Design(phasors, precoder, evaluations, stop, trace)
        if not best.is_attained[row]:
            one = problem.part(slice(row, row + 1))
            other = general.solve(one, starts, max_evaluations)
            if trace is not None and other.trace is not None:
                trace = np.maximum.accumulate(np.concatenate([trace, other.trace]))
            is_better = score(one, design)["rate"][0] > score(one, other)["rate"][0]
            iterations = evaluations + other.iterations
            design = replace(design if is_better else other, iterations=iterations, trace=trace)
        designs.append(design)
    return joined(designs)
