"""Rates that no design can exceed. Importing this loads no Numba."""

import numpy as np

from irssim.arrays import RealArray
from irssim.model.links import Counts, Goal
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Surface
from irssim.solvers.routes import BOUND, POOLED_BOUND, Route, choose


def version(counts: Counts, goal: Goal, surface: Surface) -> str:
    is_pooled = counts.users * counts.Nr * goal.subcarriers > 1 or not surface.has_phases_alone
    return str(choose(BOUND, counts).version) + f".{POOLED_BOUND}" * is_pooled


def depends_on_noise(counts: Counts, goal: Goal, surface: Surface) -> bool:
    """Whether covering artificial noise can change the bound."""
    eavesdroppers = min(counts.eavesdroppers, 1) if goal.colluding else counts.eavesdroppers
    has_spare_antennas = goal.streams < min(counts.Nr, counts.Nt)
    is_open = counts.users * eavesdroppers > 1 or (eavesdroppers > 0 and has_spare_antennas)
    return is_open and not surface.draws_power


def upper_bound(problem: Problem, noise: bool = False) -> RealArray:
    """In bit/s/Hz, for each realization. With `noise`, it holds for artificial noise too."""
    return problem.goal.rate_share * _without_prefix(problem.essential(), noise)


def _without_prefix(problem: Problem, noise: bool) -> RealArray:
    from irssim.bounds import general, pair
    from irssim.bounds.relaxation import relax
    from irssim.solvers.folding import fold, rows_of

    surface = problem.surface
    problem = problem.at_peak() if surface.has_phases_alone and not surface.is_ideal else problem
    if problem.goal.subcarriers > 1 or not surface.has_phases_alone:
        return np.array([general.pooled_bound(one, noise) for one in problem.each()])
    if not problem.is_pair:
        return general.upper_bound(problem, noise, surface.is_ideal)
    if choose(BOUND, problem.counts).route is Route.LARGE_PAIR:
        return problem.goal.weights[0] * relax(rows_of(problem))[1].rates()
    return problem.goal.weights[0] * pair.upper_bound(fold(problem))
