"""`joint` for the general model: L-BFGS on the surface and the precoders together.

A lane holds one climb, so realizations are solved one by one. docs/algorithms.md derives it.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model import streams
from irssim.model.problem import Design, Problem, joined, stop_reasons
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.joint.choice import with_effort_of
from irssim.solvers.joint.general.instance import Instance, instance_of
from irssim.solvers.joint.general.narrowing import narrowed
from irssim.solvers.joint.general.search import powers, rounding, rounds
from irssim.solvers.joint.general.search.climber import Account, Climber
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.stages.errors.sampling import with_errors
from irssim.solvers.joint.general.surfaces import maps_for
from irssim.solvers.joint.general.surfaces.base import Map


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
        given = None if phasors is None else phasors[row]
        search = functools.partial(_searched, starts, max_evaluations, noise_rank, given)
        found = [each for surface in maps_for(one) for each in search(surface)]
        _, best = max(found, key=lambda each: each[0])  # which counts the errors that it expects
        designs.append(with_effort_of(best, [design for _, design in found]))
    return joined(designs)


def _searched(
    starts: int, max_evaluations: int, noise_rank: int, phasors: ComplexArray | None, surface: Map
) -> Iterator[tuple[float, Design]]:
    """The value and the design of a search at the budget, of one at rising powers, or of both."""
    problem, account = surface.problem, Account(max_evaluations)
    draws = functools.partial(streams.uniforms, problem.seed, realization=problem.first)

    def finished(best: Climbs, at_budget: Climber) -> tuple[float, Design]:
        best = rounding.or_best_listed(at_budget, best, draws("listed"))
        X = (best.X[0] if basis is None else best.X[0] @ basis) * math.sqrt(surface.power)
        X = np.concatenate([X, np.zeros((noise_rank - instance.noise_rank, X.shape[1]))])
        return best.value[0], _design(problem, account, surface.coefficients(best.surface[0]), X)

    instance, basis = posed(surface, noise_rank, phasors)
    if not powers.must_level_off(climber := Climber(instance, surface, account)):
        yield finished(best := rounds.finalists(climber, starts, draws).best(), climber)
        if not powers.has_levelled_off(climber, best):
            return
    weak, budget = powers.at_first_snr(problem, climber.scales.user)
    (surface,), account = maps_for(weak), Account(max_evaluations, budget)
    instance, basis = posed(surface, noise_rank, phasors)
    climber = Climber(instance, surface, account, budget)
    yield finished(powers.best(climber, starts, draws), climber)


def posed(
    surface: Map, noise_rank: int, phasors: ComplexArray | None
) -> tuple[Instance, ComplexArray | None]:
    """One realization, and the basis that its precoders are in, unless that is the antennas'."""
    problem = surface.problem
    noise_rank *= problem.counts.eavesdroppers > 0
    instance = surface.posed(instance_of(problem)._replace(noise_rank=noise_rank))
    if not problem.is_uncertain:
        return narrowed(instance if phasors is None else instance.at(phasors))
    # Only the error of an h keeps to G's directions, which a mean of 0 would hide.
    is_anywhere = any(not link.startswith("h_") for link in problem.uncertainty)
    is_blind = "h_user" in problem.uncertainty and not problem.links["h_user"].any()
    instance, basis = narrowed(instance, keeps_all=is_anywhere or is_blind)
    instance = with_errors(instance, surface, phasors)
    return instance if phasors is None else instance.at(phasors), basis


def _design(problem: Problem, account: Account, setting: Coefficients, X: ComplexArray) -> Design:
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
