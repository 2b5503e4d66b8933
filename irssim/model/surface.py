"""The surface that a design must fit. Outside the solvers' kernels, only this knows its kind."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.jit import kernel

_SLACK = 1e-6  # for a user's rounding, single precision included


class Surface(NamedTuple):
    """Ideal: each coefficient has modulus 1, and any phase or else one of 2^phase_bits."""

    phase_bits: int | None

    def nearest(self, coefficients: ComplexArray) -> ComplexArray:
        """Those that it can take, for (realization, M) of modulus 1."""
        return (
            coefficients if self.phase_bits is None else rounded(coefficients, 2**self.phase_bits)
        )

    def coefficients_of(self, phases: RealArray) -> ComplexArray:
        """For a user's phases. Raises a ValueError unless the surface can take them."""
        on_grid = self._on_grid(phases)
        if self.phase_bits is not None and abs(phases - on_grid).max() > _SLACK:
            raise ValueError(f"phase_bits asks for multiples of 2 pi / {2**self.phase_bits}")
        return np.exp(1j * on_grid)

    def phases_of(self, coefficients: ComplexArray) -> RealArray:
        """In [0, 2 pi)."""
        phases = np.empty(coefficients.shape)
        _angles(np.ascontiguousarray(coefficients), phases)
        return self._on_grid(phases) % (2 * math.pi)

    def _on_grid(self, phases: RealArray) -> RealArray:
        if self.phase_bits is None:
            return phases
        spacing = 2 * math.pi / 2**self.phase_bits
        return np.round(phases / spacing) * spacing


def rounded(phasors: ComplexArray, levels: int, turn: float = 0.0) -> ComplexArray:
    """The nearest multiples of 2 pi / levels, after a common turn of that many levels."""
    result = np.empty_like(phasors)
    _round(phasors, levels, turn, result)
    return result


@kernel
def _round(phasors: ComplexArray, levels: int, turn: float, result: ComplexArray) -> None:
    spacing = 2 * math.pi / levels
    for row, m in np.ndindex(phasors.shape):
        level = math.floor(cmath.phase(phasors[row, m]) / spacing + turn + 0.5)
        result[row, m] = cmath.exp(1j * spacing * level)


@kernel
def _angles(coefficients: ComplexArray, phases: RealArray) -> None:
    for row, m in np.ndindex(phases.shape):
        phases[row, m] = (cmath.phase(coefficients[row, m]) + 2 * math.pi) % (2 * math.pi)
