"""`joint` for the general model: L-BFGS on the phases and the precoders together.

A lane holds one climb, so realizations are solved one by one. docs/algorithms.md derives it.
"""

import functools
import math

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model import streams
from irssim.model.problem import Design, Problem, joined, stop_reasons
from irssim.solvers.joint.general.instance import Instance, instance_of
from irssim.solvers.joint.general.narrowing import narrowed
from irssim.solvers.joint.general.sampling import with_errors
from irssim.solvers.joint.general.search import rounds
from irssim.solvers.joint.general.search.climber import Climber


def solve(
    problem: Problem,
    starts: int,
    max_evaluations: int,
    noise_rank: int = 0,
    phasors: ComplexArray | None = None,
) -> Design:
    """Robust if the problem has an uncertainty. With `phasors`, only the precoders are chosen."""
    designs = []
    for row in range(len(problem)):
        one = problem.part(slice(row, row + 1))
        instance, basis = _posed(one, noise_rank, None if phasors is None else phasors[row])
        climber = Climber(instance, max_evaluations, problem.traced)
        lots = functools.partial(streams.uniforms, one.seed, realization=one.first)
        best = rounds.best(climber, starts, one.phase_bits if instance.M else None, lots)
        X = best.X[0] if basis is None else best.X[0] @ basis
        X = np.concatenate([X, np.zeros((noise_rank - instance.noise_rank, X.shape[1]))])
        designs.append(_design(one, climber, np.exp(1j * best.phases[0]), X))
    return joined(designs)


def _posed(
    problem: Problem, noise_rank: int, phasors: ComplexArray | None
) -> tuple[Instance, ComplexArray | None]:
    """One realization, and the basis that its precoders are in, unless that is the antennas'."""
    instance = instance_of(problem)._replace(noise_rank=noise_rank)
    if not problem.uncertainty:
        return narrowed(instance if phasors is None else instance.at(phasors))
    # The error of a direct link can lie in any direction.
    instance, basis = narrowed(instance, keeps_all="d_eve" in problem.uncertainty)
    instance = with_errors(instance, problem)
    return instance if phasors is None else instance.at(phasors), basis


def _design(problem: Problem, climber: Climber, p: ComplexArray, X: ComplexArray) -> Design:
    users, sent = problem.counts.users, problem.goal.streams
    F, W = X[: users * sent], X[users * sent :]
    is_weighted = users > 1 and not climber.instance.is_min
    unit = (max(problem.goal.weights) if is_weighted else 1.0) / math.log(2)
    return Design(
        p[None],
        F.reshape(1, users, sent, -1).swapaxes(2, 3),
        np.array([climber.evaluations]),
        stop_reasons(np.array([not climber.is_capped])),
        np.maximum.accumulate(np.concatenate(climber.traces)) * unit if problem.traced else None,
        W.T[None] if len(W) else None,
    )
