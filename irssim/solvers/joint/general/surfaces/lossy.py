"""A lossy surface: p = amplitude(t) exp(j t)."""

import math
from collections.abc import Callable

import numpy as np

from irssim.arrays import RealArray
from irssim.compiled.arithmetic import abs2, fma, from_parts, imag, real
from irssim.compiled.elementary import decay, exp_j, log1p
from irssim.compiled.stages import stage
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Coefficients
from irssim.model.surfaces.measured import nearest
from irssim.solvers.joint.general.instance import Hardware, Instance
from irssim.solvers.joint.general.surfaces.base import Map, tangent_slopes
from irssim.solvers.joint.general.surfaces.measured import MeasuredMap, ring_at, ring_round
from irssim.solvers.joint.general.workspace import Workspace

_COARSE_BITS = 4
_PHASES: RealArray = np.linspace(0, 2 * math.pi, 128, endpoint=False)


@stage
def _coefficients(work: Workspace) -> None:
    elements, numbers = work.elements, work.instance.hardware.numbers
    least, steepness, offset = numbers[0], numbers[1], numbers[2]
    for m in range(len(elements.p)):
        half, phasor = exp_j(0.5 * (work.z[m] - offset) + math.pi / 4), exp_j(work.z[m])
        rise = abs2(imag(half)) + 1e-100  # (sin(t - offset) + 1) / 2, with its digits in the dip
        gained = (1 - least) * decay(steepness * log1p(abs2(real(half)) / rise))
        slope = gained * steepness * real(half) * imag(half) / rise
        elements.p[m] = fma(phasor, gained, phasor * least)
        elements.tangents[m, 0] = phasor * from_parts(slope, least + gained)


class LossyMap(Map):
    stages = _coefficients, tangent_slopes

    @classmethod
    def all_for(cls, problem: Problem) -> list[Map]:
        """A coarse grid may step over the dip, so its states say more than the formula."""
        if problem.phase_bits is None or problem.phase_bits > _COARSE_BITS:
            return [cls(problem)]
        phases = np.arange(2**problem.phase_bits) * (2 * math.pi / 2**problem.phase_bits)
        states = problem.surface.at_phases(phases).reflection
        return [MeasuredMap(problem, states)]

    def posed(self, instance: Instance) -> Instance:
        surface = self.surface
        numbers = surface.least_amplitude, surface.steepness, math.radians(surface.offset_deg)
        hardware = Hardware(numbers=np.array(numbers, float), keeps_power=False)
        return instance._replace(hardware=hardware)

    def eased(self) -> tuple[Map, Callable[[RealArray], RealArray]]:
        """An element that slides into a deep dip finds no slope to leave it. A ring has no dip."""
        states = self.surface.at_phases(_PHASES).reflection
        ring, series = MeasuredMap(self.problem, states), ring_round(states)
        return ring, lambda t: _PHASES[nearest(ring_at(series, t), states)]

    def coefficients(self, z: RealArray) -> Coefficients:
        return self.surface.at_phases(z, self.problem.phase_bits)
