"""Rates that no design can exceed. Importing this loads no Numba."""

import numpy as np

from irssim.arrays import RealArray
from irssim.model.links import Counts, Goal
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Surface
from irssim.solvers.routes import BOUND, POOLED_BOUND, Route, choose


def version(counts: Counts, surface: Surface) -> str:
    return str(choose(BOUND, counts).version) + f".{POOLED_BOUND}" * _is_pooled(counts, surface)


def depends_on_noise(counts: Counts, goal: Goal, surface: Surface) -> bool:
    """Whether covering artificial noise can change the bound."""
    eavesdroppers = min(counts.eavesdroppers, 1) if goal.colluding else counts.eavesdroppers
    has_spare_antennas = goal.streams < min(counts.Nr, counts.Nt)
    is_open = counts.users * eavesdroppers > 1 or (eavesdroppers > 0 and has_spare_antennas)
    return is_open and not surface.draws_power


def upper_bound(problem: Problem, noise: bool = False) -> RealArray:
    """In bit/s/Hz, for each realization. With `noise`, it holds for artificial noise too."""
    from irssim.bounds import general, pair
    from irssim.bounds.relaxation import relax
    from irssim.solvers.folding import fold, rows_of

    problem, counts, surface = problem.essential(), problem.counts, problem.surface
    if not surface.has_phases_alone:
        return np.array([general.pooled_bound(one, noise) for one in problem.each()])
    problem = problem if surface.is_ideal else problem.at_peak()
    if not problem.is_pair:
        return general.upper_bound(problem, noise, surface.is_ideal, _is_pooled(counts, surface))
    if choose(BOUND, problem.counts).route is Route.LARGE_PAIR:
        return problem.goal.weights[0] * relax(rows_of(problem))[1].rates()
    return problem.goal.weights[0] * pair.upper_bound(fold(problem))


def _is_pooled(counts: Counts, surface: Surface) -> bool:
    return counts.users * counts.Nr > 1 or not surface.has_phases_alone
