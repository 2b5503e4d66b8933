"""What the search asks of a kind of surface. These defaults are the ideal surface's."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.model.problem import Problem
from irssim.model.streams import Uniforms
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.joint.general.instance import Hardware, Instance


class Map:
    """A climb's unknowns are `parts` rows of M, one after another. Here there is one, of phases."""

    keeps_power = True  # whether what leaves the surface is as strong as what arrives
    power = 1.0  # the share of the transmitter's that the posed instance has

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.surface: Any = problem.surface
        # How many settings an element has, at evenly spaced values of its unknown. None is any.
        self.levels = None if problem.phase_bits is None else 2**problem.phase_bits

    @classmethod
    def all_for(cls, problem: Problem) -> list["Map"]:
        return [cls(problem)]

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

    def eased(self) -> tuple[Hardware, Callable[[RealArray], RealArray]] | None:
        """A surface with fewer traps to climb on first, and the way from its unknowns to these."""
        return None

    def preconditioner(self, of_phases: RealArray) -> RealArray:
        """(unknown,), from what it would be for an ideal surface."""
        return of_phases

    def rounded(self, z: RealArray) -> tuple[RealArray, RealArray]:
        """The nearest levels, and how far away they are."""
        assert self.levels is not None
        spacing = 2 * math.pi / self.levels
        nearest = np.round(z / spacing) * spacing
        return nearest, abs(z - nearest)

    def coefficients(self, z: RealArray) -> Coefficients:
        return Coefficients(np.exp(1j * z))
