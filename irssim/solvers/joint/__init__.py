"""The solver `joint`, which runs the kernels of a problem's route."""

import functools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model.problem import Design, Problem, as_precoder, closed_form
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.folding import fold, unfold
from irssim.solvers.joint import general, pair
from irssim.solvers.joint.choice import better
from irssim.solvers.joint.large import several_eavesdroppers
from irssim.solvers.joint.pair import large_surface, multistart
from irssim.solvers.pair_steps.beamformer import optimal_beamformer
from irssim.solvers.routes import JOINT, Route, choose

_PRECODING = 8, 10_000  # starts, and evaluations for each
_PAIRS = Route.PAIR, Route.LARGE_PAIR


def solve(problem: Problem, starts: int, max_evaluations: int, **defences: bool) -> Design:
    """The best phases and precoders."""

    def climbed(problem: Problem) -> Design:
        if _route(problem) is Route.LARGE_PAIR:
            return large_surface.solve(problem, starts, max_evaluations)
        return multistart.solve(fold(problem), starts, max_evaluations)

    def design(problem: Problem, noise_rank: int) -> Design:
        if (route := _route(problem)) in _PAIRS:
            return pair.solve(problem, climbed)
        if route is Route.LARGE_SEVERAL and not noise_rank:
            return several_eavesdroppers.solve(problem, starts, max_evaluations)
        return general.solve(problem, starts, max_evaluations, noise_rank)

    return _defended(problem, design, **defences)


def precode(problem: Problem, phasors: ComplexArray, **defences: bool) -> Design:
    """The best precoders for an ideal surface at these phasors, of shape (realization, E)."""
    return _defended(problem, functools.partial(_precoded, phasors), **defences)


def precode_for(problem: Problem, settings: list[Coefficients], **defences: bool) -> Design:
    """The same for any surface. An active one gets the common gain that its budget allows."""

    def design(problem: Problem, noise_rank: int) -> Design:
        if problem.statement is not None and problem.surface.draws_power:  # the gain is climbed too
            phasors = np.array([setting.reflection for setting in settings])
            return general.solve(problem, *_PRECODING, noise_rank, phasors)
        untuned, Nt = np.ones((len(problem), problem.elements), complex), problem.counts.Nt
        sent, each = [np.eye(Nt, dtype=complex) / Nt**0.5] * len(problem), list(problem.each())
        for _ in range(2 if problem.surface.draws_power else 1):  # the gain follows the beams
            powered = list(map(problem.surface.powered, each, settings, sent))
            found = _precoded(untuned, problem.absorbing(powered), noise_rank)
            sent = list(found.sent)
        overloads = list(map(problem.surface.overload, each, powered, sent))
        return found.with_settings(powered).scaled(1 / np.sqrt(np.maximum(overloads, 1)))

    return _defended(problem, design, **defences)


def _route(problem: Problem) -> Route:
    model = problem.surface.is_ideal, problem.is_uncertain, problem.phase_bits is None
    return choose(JOINT, problem.counts, *model, problem.statement is not None).route


def _precoded(phasors: ComplexArray, problem: Problem, noise_rank: int) -> Design:
    if _route(problem) in _PAIRS:
        found = closed_form(phasors, as_precoder(optimal_beamformer(fold(problem), phasors)))
    else:
        found = general.solve(problem, *_PRECODING, noise_rank, phasors)
    return unfold(replace(found, reflection=phasors), problem)


def _defended(
    problem: Problem,
    design: Callable[[Problem, int], Design],
    artificial_noise: bool = False,
    robust: bool = False,
) -> Design:
    counts = problem.counts
    if robust and problem.is_uncertain:
        return design(_expected(problem), counts.Nt * artificial_noise)

    problem = replace(problem, uncertainty={}, phase_error=0.0)
    plain = design(problem, 0)
    if not artificial_noise:
        return plain
    feeds_users = problem.statement is not None and "user_power" in problem.statement.names
    antennas = counts.receive_antennas - counts.users * counts.Nr * (not feeds_users)
    rank = max(min(counts.Nt, antennas), 1)  # no more can reach them
    plain = replace(plain, noise_precoder=np.zeros((len(problem), counts.Nt, rank), complex))
    return better(problem, plain, design(problem, rank)) if _can_noise_help(problem) else plain


def _expected(problem: Problem) -> Problem:
    """With the links at their means. Phase errors weaken a correlation over the surface."""
    laws, kept = dict(problem.uncertainty), math.exp(-(problem.phase_error**2))
    for link, law in laws.items():
        if link.startswith("h_") and law.correlation is not None and kept < 1:
            spread = (1 - kept) * np.eye(len(law.correlation))
            laws[link] = replace(law, correlation=kept * law.correlation + spread)
    means = {link: law.mean for link, law in laws.items()}
    return replace(problem, links=problem.links | means, uncertainty=laws)


def _can_noise_help(problem: Problem) -> bool:
    """Not against one known eavesdropper, where Gaussian signals alone reach the capacity."""
    counts, goal = problem.counts, problem.goal
    if problem.statement is not None:
        return problem.statement.can_use_noise(counts.sides)
    is_wiretap_channel = counts.users == 1 and goal.streams == min(counts.Nt, counts.Nr)
    is_one_eavesdropper = counts.eavesdroppers == 1 or goal.colluding
    return counts.eavesdroppers > 0 and not (is_wiretap_channel and is_one_eavesdropper)
