"""What the optimising solvers are compared with."""

from dataclasses import replace

import numpy as np

from irssim.model import streams
from irssim.model.problem import Design, Problem
from irssim.model.surface import Surface
from irssim.solvers import joint


def zero_phases(problem: Problem, **defences: bool) -> Design:
    """The best precoders for a surface that is not tuned, or for the direct links alone."""
    return joint.precode(problem, np.ones((len(problem), problem.elements), complex), **defences)


def random_phases(problem: Problem, **defences: bool) -> Design:
    """Uniformly random phases, with the precoders that are best for them."""
    phasors = streams.phasors(problem.seed, "random", problem.realizations, problem.elements)
    return joint.precode(problem, Surface(problem.phase_bits).nearest(phasors), **defences)


def maximum_ratio(problem: Problem, starts: int, max_evaluations: int) -> Design:
    """The best design for the users alone, ignoring the eavesdroppers."""
    return joint.solve(replace(problem.unheard(), traced=False), starts, max_evaluations)
