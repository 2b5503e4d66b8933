"""A large surface against a few eavesdropper antennas, more than one."""

from dataclasses import replace

import numpy as np

from irssim.model.problem import Design, Problem, as_precoder, joined, stop_reasons
from irssim.solvers.folding import unfold
from irssim.solvers.joint import general
from irssim.solvers.joint.choice import better
from irssim.solvers.joint.large.multistart import search


def solve(problem: Problem, starts: int, max_evaluations: int) -> Design:
    """Where unit moduli cannot attain an optimum, the general climb runs too. The better wins."""
    best, ratios = search(problem, starts, max_evaluations)
    trace, stop = None if ratios is None else np.log2(ratios), stop_reasons(best.converged)
    folded = Design(best.phasors, as_precoder(best.beamformer), best.evaluations, stop)
    found, designs = unfold(folded, problem), []
    for row in range(len(problem)):
        rows = slice(row, row + 1)
        design = replace(found.part(rows), trace=trace)
        if not best.is_attained[row]:
            one = problem.part(rows)
            design = better(one, design, general.solve(one, starts, max_evaluations))
        designs.append(design)
    return joined(designs)
