"""The solver `joint`, which runs the kernels of a problem's route."""

import functools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from irssim.arrays import ComplexArray
from irssim.model.problem import Design, Problem, as_precoder, closed_form, design_at, joined
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.folding import fold, reflection_of, unfold
from irssim.solvers.joint import flat, general, held, pair
from irssim.solvers.joint.choice import better, with_effort_of
from irssim.solvers.joint.held import PRECODING
from irssim.solvers.joint.large import several_eavesdroppers
from irssim.solvers.joint.pair import large_surface, multistart
from irssim.solvers.pair_steps.beamformer import optimal_beamformer
from irssim.solvers.routes import JOINT, ZERO_FORCING, Route, choose

_PAIRS = Route.PAIR, Route.LARGE_PAIR


def solve(
    problem: Problem, starts: int, max_evaluations: int, beams: str = "", **defences: bool
) -> Design:
    """The best phases and precoders. With `beams`, zero forcing then replaces the latter."""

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

    found = _defended(
        problem.essential(), flat.also_narrowband(design, max_evaluations), **defences
    )
    return _zero_forced(problem, found, defences) if beams else found


def narrowband(problem: Problem, starts: int, max_evaluations: int, **defences: Any) -> Design:
    """The surface for the middle subcarrier alone, and then the best precoders on all."""
    middle = solve(problem.at_middle(), starts, max_evaluations, **defences)
    if problem.goal.subcarriers == 1:
        return middle
    found = hold(problem, middle.settings, **defences)
    return with_effort_of(found, [middle, found])


def solve_from(
    problem: Problem, setting: Coefficients, X: ComplexArray | None, budget: int, **defences: bool
) -> Design:
    """Climb from a start, for one realization. X is (Nt, column), if it has beams."""

    def design(problem: Problem, noise_rank: int) -> Design:
        if X is None:
            start = _held([setting], problem, noise_rank)
        else:
            start = design_at(setting, _with_noise_rank(problem, X, noise_rank), problem)
            start = held.within_budgets(problem, start)
        found = general.climbed_from(problem, start, budget)
        return found if problem.is_uncertain else better(problem, start, found)

    return _defended(problem, design, **defences)


def hold(
    problem: Problem, settings: list[Coefficients], beams: str = "", **defences: bool
) -> Design:
    """The best precoders, or those of zero forcing, for exactly these settings."""
    design = functools.partial(_held, settings, beams=beams)
    return _defended(problem, flat.also_narrowband(design), **defences)


def precode(problem: Problem, phasors: ComplexArray, beams: str = "", **defences: bool) -> Design:
    """The same for an ideal surface at these phasors, of shape (realization, E)."""
    if beams:
        settings = list(map(Coefficients, reflection_of(phasors, problem)))
        return hold(problem, settings, beams, **defences)
    design = functools.partial(_precoded, phasors)
    return _defended(problem, flat.also_narrowband(design), **defences)


def precode_for(
    problem: Problem, settings: list[Coefficients], beams: str = "", **defences: bool
) -> Design:
    """As `hold`, but an active surface gets the common gain that its budget allows."""
    if not problem.surface.draws_power:
        return hold(problem, settings, beams, **defences)

    def design(problem: Problem, noise_rank: int) -> Design:
        if problem.statement is not None:  # the gain is climbed too
            phasors = np.array([setting.reflection for setting in settings])
            return general.solve(problem, *PRECODING, noise_rank, phasors)
        Nt, each = problem.counts.Nt, list(problem.each())
        even = np.tile(np.eye(Nt, dtype=complex), (problem.goal.subcarriers, 1))
        sent = [even / problem.inputs**0.5] * len(problem)
        for _ in range(2):  # the gain follows the beams
            powered = list(map(problem.surface.powered, each, settings, sent))
            found = _absorbed(powered, problem, noise_rank)
            sent = list(found.sent)
        overloads = list(map(problem.surface.overload, each, powered, sent))
        return found.scaled(1 / np.sqrt(np.maximum(overloads, 1)))

    found = _defended(problem.essential(), flat.also_narrowband(design), **defences)
    return _zero_forced(problem, found, defences) if beams else found


def _zero_forced(problem: Problem, found: Design, defences: dict[str, bool]) -> Design:
    forced = hold(problem, found.settings, ZERO_FORCING, **defences)
    return with_effort_of(forced, [found, forced])


def _held(
    settings: list[Coefficients], problem: Problem, noise_rank: int, beams: str = ""
) -> Design:
    if not (beams or problem.surface.draws_power):
        return _absorbed(settings, problem, noise_rank)
    solve_one = held.zero_forced if beams else held.climbed
    return joined(
        [solve_one(*one, noise_rank) for one in zip(problem.each(), settings, strict=True)]
    )


def _absorbed(settings: list[Coefficients], problem: Problem, noise_rank: int) -> Design:
    """This knows nothing of a surface's own budget."""
    untuned = np.ones((len(problem), problem.elements), complex)
    return _precoded(untuned, problem.absorbing(settings), noise_rank).with_settings(settings)


def _with_noise_rank(problem: Problem, X: ComplexArray, rank: int) -> ComplexArray:
    """With the strongest directions of its noise."""
    F, W = np.split(X, [problem.counts.users * problem.goal.streams], axis=1)
    directions, sizes, _ = np.linalg.svd(np.pad(W, ((0, 0), (0, rank))), full_matrices=False)
    return np.hstack([F, (directions * sizes)[:, :rank]])


def _route(problem: Problem) -> Route:
    model = problem.surface.is_ideal, problem.is_uncertain, problem.phase_bits is None
    is_stated, is_wideband = problem.statement is not None, problem.goal.subcarriers > 1
    return choose(JOINT, problem.counts, *model, is_stated, is_wideband).route


def _precoded(phasors: ComplexArray, problem: Problem, noise_rank: int) -> Design:
    if _route(problem) in _PAIRS:
        found = closed_form(phasors, as_precoder(optimal_beamformer(fold(problem), phasors)))
    else:
        found = general.solve(problem, *PRECODING, noise_rank, phasors)
    return unfold(replace(found, reflection=phasors), problem)


def _defended(
    problem: Problem,
    design: flat.Designer,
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
    plain = replace(plain, noise_precoder=np.zeros((len(problem), problem.inputs, rank), complex))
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
