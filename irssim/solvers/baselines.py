"""What the optimising solvers are compared with."""

from dataclasses import replace
from typing import Any

import numpy as np

from irssim.model import streams
from irssim.model.phases import angles_of, on_grid
from irssim.model.problem import Design, Problem
from irssim.solvers import joint
from irssim.solvers.joint.choice import with_effort_of


def zero_phases(problem: Problem, **options: Any) -> Design:
    """The best precoders for a surface that is not tuned, or for the direct links alone."""
    if problem.surface.is_ideal:
        phasors = np.ones((len(problem), problem.elements), complex)
        return joint.precode(problem, phasors, **options)
    untuned = problem.surface.at_phases(np.zeros(problem.counts.M))
    return joint.precode_for(problem, [untuned] * len(problem), **options)


def random_phases(problem: Problem, **options: Any) -> Design:
    """A uniformly random setting, with the precoders that are best for it."""
    if problem.surface.is_ideal:
        phasors = streams.phasors(problem.seed, "random", problem.realizations, problem.elements)
        return joint.precode(problem, on_grid(phasors, problem.phase_bits), **options)
    draws = (streams.uniforms(problem.seed, "random", index) for index in problem.realizations)
    settings = [
        problem.surface.random(each, problem.counts.M, problem.phase_bits) for each in draws
    ]
    return joint.precode_for(problem, settings, **options)


def on_real_surface(problem: Problem, ideal: Design, **options: Any) -> Design:
    """The nearest setting to a design for an ideal surface, and then the best precoders."""
    phases, bits = angles_of(ideal.reflection), problem.phase_bits
    found = joint.precode_for(
        problem, [problem.surface.at_phases(t, bits) for t in phases], **options
    )
    return with_effort_of(found, [ideal, found])


def maximum_ratio(problem: Problem, starts: int, max_evaluations: int) -> Design:
    """The best design for the users alone, ignoring the eavesdroppers."""
    return joint.solve(replace(problem.unheard(), traced=False), starts, max_evaluations)
