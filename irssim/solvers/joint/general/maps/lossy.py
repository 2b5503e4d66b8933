"""A lossy surface: p = amplitude(t) exp(j t)."""

import math
from collections.abc import Callable

import numpy as np

from irssim.arrays import RealArray
from irssim.compiled.arithmetic import abs2, fma, from_parts, imag, real
from irssim.compiled.elementary import decay, exp_j, log1p
from irssim.compiled.jit import routine
from irssim.compiled.simd import Complex, Real
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Coefficients
from irssim.model.surfaces.measured import nearest
from irssim.solvers.joint.general.instance import LOSSY, MEASURED, Hardware, Instance
from irssim.solvers.joint.general.maps.base import Map
from irssim.solvers.joint.general.maps.measured import MeasuredMap, ring_at, ring_round

_COARSE_BITS = 4
_PHASES: RealArray = np.linspace(0, 2 * math.pi, 128, endpoint=False)


class LossyMap(Map):
    keeps_power = False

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
        return instance._replace(hardware=Hardware(LOSSY, numbers=np.array(numbers, float)))

    def eased(self) -> tuple[Hardware, Callable[[RealArray], RealArray]]:
        """An element that slides into a deep dip finds no slope to leave it. A ring has no dip."""
        states = self.surface.at_phases(_PHASES).reflection
        series = ring_round(states)
        return Hardware(MEASURED, states=states, series=series), lambda t: _PHASES[
            nearest(ring_at(series, t), states)
        ]

    def coefficients(self, z: RealArray) -> Coefficients:
        return self.surface.at_phases(z, self.problem.phase_bits)


@routine
def element(hardware: Hardware, t: Real) -> tuple[Complex, Complex]:
    """p, and dp / dt."""
    least, steepness, offset = hardware.numbers[0], hardware.numbers[1], hardware.numbers[2]
    half = exp_j(0.5 * (t - offset) + math.pi / 4)
    rise = abs2(imag(half)) + 1e-100  # (sin(t - offset) + 1) / 2, with all its digits in the dip
    gained = (1 - least) * decay(steepness * log1p(abs2(real(half)) / rise))
    slope = gained * steepness * real(half) * imag(half) / rise
    phasor = exp_j(t)
    return fma(phasor, gained, phasor * least), phasor * from_parts(slope, least + gained)
