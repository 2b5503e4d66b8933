"""`joint` from a surface that a user gives: as a start, or to hold."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from irssim.arrays import ComplexArray
from irssim.errors import InputError
from irssim.model.given_design import DesignReader
from irssim.model.problem import Batch, Design, Problem, design_at, seen_problem
from irssim.model.solution import Solution
from irssim.model.surfaces.base import Coefficients
from irssim.solvers import joint
from irssim.solvers.registry import for_beams
from irssim.study.methods import Method


def solver_for(method: Method, start: Any, hold: Any) -> Callable[[Batch], Design]:
    """For batches of one realization."""
    name, given = ("hold", hold) if start is None else ("start", start)
    if start is not None and hold is not None:
        raise InputError("start lets the surface move, and hold keeps it. Give one of them.")
    if method.name != "joint" or "assume_ideal" in method.options:
        raise InputError(f"{name} is for the solver joint, without assume_ideal. Use that.")
    options = for_beams(method.options)
    defences = {key: value for key, value in options.items() if key != "beams"}

    def solve(batch: Batch) -> Design:
        whole = seen_problem(batch)
        problem, silence = whole.essential(), np.zeros((whole.inputs, 1), complex)
        try:
            setting, has_gains = _setting(problem, given, may_round=hold is None)
            X = _beams(problem, start) if isinstance(start, Solution) else None
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: {str(error).rstrip('.')}.") from None
        noise = problem.surface.power_sent(problem, setting, silence)
        is_too_loud = has_gains and noise >= (budget := problem.surface.budget(problem.power))
        if hold is None:
            if is_too_loud or not has_gains:
                (setting,) = joint.precode_for(problem, [setting], **defences).settings
            found = joint.solve_from(
                problem, setting, X, method.options["max_evaluations"], **defences
            )
            return joint.hold(whole, found.settings, **options) if "beams" in options else found
        if is_too_loud and batch.target is None:
            raise InputError(
                f"hold: the surface's own noise would send {noise:.6g} W, and its budget is "
                f"{budget:.6g} W. Lower the gains."
            )
        if is_too_loud:  # at a trial power, which then misses the target
            return design_at(
                setting, silence.repeat(whole.counts.users * whole.goal.streams, 1), whole
            )
        precode = joint.hold if has_gains else joint.precode_for
        return precode(whole if "beams" in options else problem, [setting], **options)

    return solve


def _setting(problem: Problem, given: Any, may_round: bool) -> tuple[Coefficients, bool]:
    """With whether it is whole. Phases alone leave an active surface's gain open."""
    surface, reader, behind = problem.surface, DesignReader.of("it has", problem), None
    if isinstance(given, Solution):
        is_own_kind = given.reflection is not None and not surface.is_ideal
        given = (given.reflection, given.transmission) if is_own_kind else given.phases
    if isinstance(given, tuple) and len(given) == 2 and np.ndim(given[0]):
        if not np.iscomplexobj(given[0]) or not (surface.transmits or given[1] is None):
            raise ValueError("a pair is for a STAR surface's coefficients. Give the first alone")
        given, behind = given
    if not np.iscomplexobj(given):
        phases = reader.phases(given, may_round)
        return surface.at_phases(phases, problem.phase_bits), not surface.draws_power
    return reader.coefficients(given, behind), True


def _beams(problem: Problem, start: Solution) -> ComplexArray:
    """(Nt, column), over the root of the power."""
    reader, amplitude = DesignReader.of("it has", problem), math.sqrt(problem.power)
    F = reader.precoder(start.beamformer if start.precoder is None else start.precoder) / amplitude
    W = reader.noise_precoder(start.noise_precoder, amplitude)
    return np.hstack([*F, *([] if W is None else [W])])
