"""What the search asks of a kind of surface. These defaults are the ideal surface's."""

import copy
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.arithmetic import conj, fma, imag, real, spread, where
from irssim.compiled.elementary import exp_j, nearest_whole
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import lane_numbers, pick
from irssim.compiled.simd import LANES, Complex, Real
from irssim.compiled.stages import Stage, stage
from irssim.model.problem import Problem
from irssim.model.streams import Uniforms
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.workspace import Elements, Workspace


@helper
def turn(work: Workspace) -> None:
    """p = exp(j z)."""
    for m in range(len(work.elements.p)):
        work.elements.p[m] = exp_j(work.z[m])


@helper
def turning_slopes(work: Workspace) -> None:
    for m in range(len(work.elements.p)):
        work.slope[m] = -imag(work.elements.p[m] * work.elements.pulls[m])


@helper
def add_power_slopes(elements: Elements) -> None:
    """To the pulls. They are then cleared."""
    for m in range(len(elements.p)):
        pull = fma(2 * elements.power_slopes[m], conj(elements.p[m]), elements.pulls[m])
        elements.pulls[m], elements.power_slopes[m] = pull, spread(0.0)


@helper
def follow_tangents(work: Workspace) -> None:
    """From the pulls to the slope. Unknown i moves the elements of its group by tangents[i]."""
    elements, M, size = work.elements, len(work.elements.p), work.instance.hardware.group
    for part in range(work.instance.hardware.parts):
        for first in range(0, M, size):
            for at in range(part * M + first, part * M + first + size):
                total = spread(0j)
                for k in range(size):
                    total = fma(elements.pulls[first + k], elements.tangents[at, k], total)
                work.slope[at] = real(total)


@stage
def _coefficients(work: Workspace) -> None:
    turn(work)


@stage
def _slopes(work: Workspace) -> None:
    turning_slopes(work)


@stage
def tangent_slopes(work: Workspace) -> None:
    """The way back, for any surface that leaves its tangents."""
    add_power_slopes(work.elements)
    follow_tangents(work)


@routine
def at_level(levels: ComplexArray, t: Real) -> Complex:
    """The level k of K is at the unknown 2 pi k / K."""
    index, p = nearest_whole(t * (len(levels) / (2 * math.pi))), spread(0j)
    for lane in range(LANES):
        p = where(lane_numbers() == lane, levels[int(pick(index, lane)) % len(levels)], p)
    return p


class Map:
    """A climb's unknowns are `parts` rows of M, one after another. Here there is one, of phases."""

    stages = _coefficients, _slopes  # from z to p, and from the pulls to the slope
    after_channel: tuple[tuple[Stage, Stage], ...] = ()  # further such pairs
    after_precoders: tuple[tuple[Stage, Stage], ...] = ()
    own_power: tuple[tuple[Stage, Stage], ...] = ()  # for a program that reads what it sends
    power = 1.0  # the share of the transmitter's that the posed instance has

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.surface: Any = problem.surface
        # How many settings an element has, at evenly spaced values of its unknown. None is any.
        self.levels = None if problem.phase_bits is None else 2**problem.phase_bits

    @classmethod
    def all_for(cls, problem: Problem) -> list["Map"]:
        return [cls(problem)]

    def moved(self, problem: Problem, z: RealArray) -> tuple["Map", RealArray]:
        """Its like for the same links at another power, and that one's unknowns for these."""
        moved = copy.copy(self)
        moved.problem = problem
        return moved, z

    def holding(self, phasors: ComplexArray | None) -> tuple["Map", ComplexArray | None]:
        """With its phases held there. Also gives the phasors to build into the instance."""
        return self, phasors

    def around(self, setting: Coefficients, is_held: bool) -> "Map":
        """Its like, for climbs that begin there. A passive surface is held by absorbing it."""
        return self

    def unknowns_at(self, setting: Coefficients) -> RealArray:
        """The reverse of `coefficients`, for the setting that it was posed around."""
        return self.surface.phases_of(setting)

    def amplitude(self, side: str) -> float:
        """sqrt(P) / sigma, in the posed instance."""
        return float(self.problem.amplitudes[side][0]) * math.sqrt(self.power)

    def posed(self, instance: Instance) -> Instance:
        """With its `Hardware`, and scaled so that a coefficient's modulus is about 1."""
        return instance

    def posed_gains(self, gains: Array) -> Array:
        """Rows of gains from the M elements, as gains from the posed instance's."""
        return gains

    def reaching(self, instance: Instance) -> Array:
        """Whether each element reaches each antenna. It broadcasts to (antenna, M)."""
        return np.ones((1, 1), bool)

    def start(self, phases: RealArray, draw: Uniforms) -> RealArray:
        """(climb, unknown), for about these phases, (climb, M)."""
        return phases

    def eased(self) -> tuple["Map", Callable[[RealArray], RealArray]] | None:
        """A surface with fewer traps to climb on first, and the way from its unknowns to these."""
        return None

    def preconditioner(self, of_phases: RealArray) -> RealArray:
        """(unknown,), from what it would be for an ideal surface."""
        return of_phases

    def level_coefficients(self) -> ComplexArray:
        """In the posed instance."""
        assert self.levels is not None
        return self.coefficients(np.arange(self.levels) * (2 * math.pi / self.levels)).reflection

    def rounded(self, z: RealArray) -> tuple[RealArray, RealArray]:
        """The nearest levels, and how far away they are."""
        assert self.levels is not None
        spacing = 2 * math.pi / self.levels
        nearest = np.round(z / spacing) * spacing
        return nearest, abs(z - nearest)

    def coefficients(self, z: RealArray) -> Coefficients:
        return Coefficients(np.exp(1j * z))
