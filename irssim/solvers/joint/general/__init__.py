"""`joint` for the general model: L-BFGS on the surface and the precoders together.

A lane holds one climb, so realizations are solved one by one. docs/algorithms.md derives it.
"""

import functools
import math
from dataclasses import replace

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model import streams
from irssim.model.problem import Design, Problem, design_at, joined, stop_reasons
from irssim.solvers.joint.general.search import powers, rounding, working_power
from irssim.solvers.joint.general.search.climber import Account, Found, best_of
from irssim.solvers.joint.general.search.rounds import finalists
from irssim.solvers.joint.general.search.starts import at_design


def solve(
    problem: Problem,
    starts: int,
    max_evaluations: int,
    noise_rank: int = 0,
    phasors: ComplexArray | None = None,
) -> Design:
    """Robust if the problem has an uncertainty. With `phasors`, only the precoders are chosen."""
    held = [None] * len(problem) if phasors is None else phasors
    accounts = (Account(max_evaluations, noise_rank, each) for each in held)
    return joined([searched(*one, starts) for one in zip(problem.each(), accounts, strict=True)])


def searched(problem: Problem, account: Account, starts: int) -> Design:
    """For one realization, with all that the account holds still."""
    draws = _draws(problem)
    if problem.statement is None:
        best = powers.best(climbers := account.climbers(problem), starts, draws)
    else:
        best = working_power.best(account, problem, starts, draws)
        climbers = [best.climber]
    return _design(problem, rounding.or_best_listed(climbers[0], best, draws))


def climbed_from(problem: Problem, start: Design, max_evaluations: int) -> Design:
    """For one realization. One climb keeps the start's beams, and so the users that it serves.
    A second begins at the same surface with new ones."""
    X, W, posed, draws = start.sent[0].T, start.noise_precoder, problem, _draws(problem)
    account = Account(max_evaluations, 0 if W is None else W.shape[2], setting=start.settings[0])
    if problem.statement is not None:
        posed = working_power.around(account, problem, problem.power * np.vdot(X, X).real)
    climber = account.climbers(posed)[0]
    kept = at_design(climber, X * math.sqrt(problem.power / climber.power), draws("kept"))
    renewed = finalists(climber, 1, draws, patience=0)
    return _design(problem, best_of([powers.resumed(climber, kept), Found(climber, renewed)]))


def _draws(problem: Problem) -> streams.Streams:
    return functools.partial(streams.uniforms, problem.seed, realization=problem.first)


def _design(problem: Problem, best: Found) -> Design:
    surface, account = best.climber.surface, best.climber.account
    setting = surface.coefficients(best.climbs.surface[0])
    X = best.sent[0] * (best.climber.amplitude / problem.amplitudes["user"][0])
    if (overload := problem.surface.overload(problem, setting, X.T)) > 1:
        X = X / math.sqrt(overload)
    unit = (max(problem.goal.weights) if problem.counts.users > 1 else 1.0) / math.log(2)
    trace = np.maximum.accumulate(np.concatenate(account.traces)) * unit if problem.traced else None
    return replace(
        design_at(setting, X.T, problem),
        iterations=np.array([account.evaluations]),
        stop=stop_reasons(np.array([not account.is_capped])),
        trace=trace,
    )
