"""`joint` for the general model: L-BFGS on the surface and the precoders together.

A lane holds one climb, so realizations are solved one by one. docs/algorithms.md derives it.
"""

import functools
import math

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model import streams
from irssim.model.problem import Design, Problem, joined, stop_reasons
from irssim.solvers.joint.general.search import powers, rounding, working_power
from irssim.solvers.joint.general.search.climber import Account, Found


def solve(
    problem: Problem,
    starts: int,
    max_evaluations: int,
    noise_rank: int = 0,
    phasors: ComplexArray | None = None,
) -> Design:
    """Robust if the problem has an uncertainty. With `phasors`, only the precoders are chosen."""
    designs = []
    for row, one in enumerate(problem.each()):
        account = Account(max_evaluations, noise_rank, None if phasors is None else phasors[row])
        draws = functools.partial(streams.uniforms, one.seed, realization=one.first)
        if one.statement is None:
            best = powers.best(climbers := account.climbers(one), starts, draws)
        else:
            best = working_power.best(account, one, starts, draws)
            climbers = [best.climber]
        designs.append(_design(one, rounding.or_best_listed(climbers[0], best, draws("listed"))))
    return joined(designs)


def _design(problem: Problem, best: Found) -> Design:
    surface, account = best.climber.surface, best.climber.account
    setting = surface.coefficients(best.climbs.surface[0])
    X = best.sent[0] * (best.climber.amplitude / problem.amplitudes["user"][0])
    if (overload := problem.surface.overload(problem, setting, X.T)) > 1:
        X = X / math.sqrt(overload)
    users, sent = problem.counts.users, problem.goal.streams
    F, W = X[: users * sent], X[users * sent :]
    unit = (max(problem.goal.weights) if users > 1 else 1.0) / math.log(2)
    return Design(
        setting.reflection[None],
        F.reshape(1, users, sent, -1).swapaxes(2, 3),
        np.array([account.evaluations]),
        stop_reasons(np.array([not account.is_capped])),
        np.maximum.accumulate(np.concatenate(account.traces)) * unit if problem.traced else None,
        W.T[None] if len(W) else None,
        None if setting.transmission is None else setting.transmission[None],
    )
