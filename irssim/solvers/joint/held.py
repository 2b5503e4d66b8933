"""The beams for one realization on a surface that is held exactly, an active one's gains too."""

import math
from dataclasses import replace

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model.problem import Design, Problem, design_at
from irssim.model.surfaces.base import Coefficients
from irssim.solvers import zero_forcing
from irssim.solvers.joint import general
from irssim.solvers.joint.choice import with_effort_of
from irssim.solvers.joint.general.instance import channel_at
from irssim.solvers.joint.general.search.climber import Account

PRECODING = 8, 10_000  # starts, and evaluations for each


def climbed(
    problem: Problem, setting: Coefficients, noise_rank: int, beams: ComplexArray | None = None
) -> Design:
    """With `beams`, (column, input), only their powers are chosen."""
    starts, budget = PRECODING
    account = Account(budget, noise_rank, beams=beams)
    if problem.surface.draws_power:  # its budget limits the beams, and must not move with the power
        account.setting, account.holds_setting = setting, True
        posed = replace(problem, surface=problem.surface.beside(problem.power))
    else:
        account.phasors, posed = np.ones(problem.elements, complex), problem.absorbing([setting])
    found = general.searched(posed, account, starts).with_settings([setting])
    if beams is not None:  # the climb's projections have cost the nulls some digits
        Nt = problem.counts.Nt
        sizes = np.linalg.norm(found.sent[0].reshape(-1, Nt, len(beams)), axis=1).repeat(Nt, axis=0)
        exact = design_at(setting, beams.T * sizes, problem)
        found = with_effort_of(exact, [found])
    return within_budgets(problem, found)


def zero_forced(problem: Problem, setting: Coefficients, noise_rank: int) -> Design:
    counts, goal, N = problem.counts, problem.goal, problem.goal.subcarriers
    H = channel_at(problem, setting).reshape(N, -1, counts.Nt)
    F = np.array([zero_forcing.beams(each, counts, goal.streams) for each in H])
    is_plain = problem.statement is None and not (problem.is_uncertain or noise_rank)
    if is_plain and (shares := zero_forcing.shares(H * N**0.5, F, counts, goal)) is not None:
        X = _side_by_side(F * np.sqrt(shares)[..., None]).T
        if problem.surface.overload(problem, setting, X) <= 1:
            return design_at(setting, X, problem)
    W = np.hstack([zero_forcing.noise_beams(each, counts, noise_rank) for each in H])
    return climbed(problem.essential(), setting, noise_rank, np.vstack([_side_by_side(F), W]))


def _side_by_side(F: ComplexArray) -> ComplexArray:
    """From (subcarrier, user, stream, Nt) to (column, input)."""
    return np.moveaxis(F, 0, 2).reshape(-1, len(F) * F.shape[3])


def within_budgets(problem: Problem, design: Design) -> Design:
    """With its beams turned down, if they ask too much of the transmitter or the surface."""
    X = design.sent[0]
    excess = max(np.vdot(X, X).real, problem.surface.overload(problem, design.settings[0], X), 1)
    return design.scaled(np.array([1 / math.sqrt(excess)]))
