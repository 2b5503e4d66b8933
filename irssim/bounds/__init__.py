"""Rates that no design can exceed. Importing this loads no Numba."""

from dataclasses import replace

import numpy as np

from irssim.arrays import RealArray
from irssim.model.links import Counts, Goal
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Coefficients, Surface
from irssim.solvers.routes import BOUND, Route, choose


def is_loose(counts: Counts, surface: Surface) -> bool:
    """Whether a large gap is to be expected even of the best design."""
    return counts.users > 1 or counts.Nr > 1 or not surface.is_ideal


def depends_on_noise(counts: Counts, goal: Goal) -> bool:
    """Whether covering artificial noise can change the bound."""
    eavesdroppers = min(counts.eavesdroppers, 1) if goal.colluding else counts.eavesdroppers
    return counts.Nr == 1 and counts.users * eavesdroppers > 1


def upper_bound(problem: Problem, noise: bool = False) -> RealArray:
    """In bit/s/Hz, for each realization. With `noise`, it holds for artificial noise too."""
    from irssim.bounds import general, pair
    from irssim.bounds.relaxation import relax
    from irssim.solvers.folding import fold, rows_of

    problem = problem.essential()
    if not problem.surface.is_ideal:  # its coefficients lie within a circle, which is made |p| <= 1
        widest = Coefficients(np.full(problem.counts.M, problem.surface.peak_amplitude, complex))
        problem = replace(problem.absorbing([widest] * len(problem)), surface=problem.surface)
    if not problem.is_pair:
        return general.upper_bound(problem, noise)
    if choose(BOUND, problem.counts).route is Route.LARGE_PAIR:
        return problem.goal.weights[0] * relax(rows_of(problem))[1].rates()
    return problem.goal.weights[0] * pair.upper_bound(fold(problem))
