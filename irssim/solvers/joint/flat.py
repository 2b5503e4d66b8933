"""Where the band is nearly flat, a search on one subcarrier knows more of whom to serve."""

from dataclasses import replace

import numpy as np

from irssim.model.problem import Design, Problem, design_at
from irssim.solvers.joint import general, held
from irssim.solvers.joint.choice import better, wins

_LEAST_LIKENESS = 0.9


def is_nearly_flat(problem: Problem) -> bool:
    """For one realization: whether each link at the band's edge is like that in its middle."""
    pairs, norm = ((a[0], a[len(a) // 2]) for a in problem.links.values()), np.linalg.norm
    return all(abs(np.vdot(a, b)) >= _LEAST_LIKENESS * norm(a) * norm(b) for a, b in pairs)


def or_repeated(problem: Problem, found: Design, middle: Design, budget: int) -> Design:
    """The design for the middle subcarrier, on all of them and climbed, if that is the better."""
    N = problem.goal.subcarriers
    X = np.tile(middle.sent[0], (N, 1)) / N**0.5
    repeated = held.within_budgets(problem, design_at(middle.settings[0], X, problem))
    if not wins(problem, found, repeated)[0]:
        return found
    climbed = general.climbed_from(problem, repeated, budget)
    best = better(problem, better(problem, found, repeated), climbed)
    if found.trace is None or climbed.trace is None:
        return best
    return replace(best, trace=np.maximum.accumulate(np.append(found.trace, climbed.trace)))
