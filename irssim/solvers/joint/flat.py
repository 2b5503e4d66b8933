"""Where the band is nearly flat, a search on one subcarrier knows more of whom to serve."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irssim.model.problem import Design, Problem, design_at, joined
from irssim.solvers.joint import general, held
from irssim.solvers.joint.choice import better, wins

Designer = Callable[[Problem, int], Design]  # from a problem, and the rank of its noise

_LEAST_LIKENESS = 0.9


def also_narrowband(design: Designer, budget: int = 0) -> Designer:
    """With a `budget` of evaluations, the surface of the narrowband design may then move."""

    def either(problem: Problem, noise_rank: int) -> Design:
        found = design(problem, noise_rank)
        if problem.goal.subcarriers == 1 or not any(map(_is_nearly_flat, problem.each())):
            return found
        middle, designs = design(problem.at_middle(), noise_rank), []
        for row, one in enumerate(problem.each()):
            rows = slice(row, row + 1)
            own = found if problem.traced else found.part(rows)  # a trace has no rows
            is_flat = _is_nearly_flat(one)
            designs.append(_or_repeated(one, own, middle.part(rows), budget) if is_flat else own)
        return joined(designs)

    return either


def _is_nearly_flat(problem: Problem) -> bool:
    """For one realization: whether each link at the band's edge is like that in its middle."""
    pairs, norm = ((a[0], a[len(a) // 2]) for a in problem.links.values()), np.linalg.norm
    return all(abs(np.vdot(a, b)) >= _LEAST_LIKENESS * norm(a) * norm(b) for a, b in pairs)


def _or_repeated(problem: Problem, found: Design, middle: Design, budget: int) -> Design:
    """The design for the middle subcarrier, on all of them, if that is the better."""
    N = problem.goal.subcarriers
    X = np.tile(middle.sent[0], (N, 1)) / N**0.5
    repeated = held.within_budgets(problem, design_at(middle.settings[0], X, problem))
    if not (budget and wins(problem, found, repeated)[0]):
        return better(problem, found, repeated)
    climbed = general.climbed_from(problem, repeated, budget)
    best = better(problem, better(problem, found, repeated), climbed)
    if found.trace is None or climbed.trace is None:
        return best
    return replace(best, trace=np.maximum.accumulate(np.append(found.trace, climbed.trace)))
