"""Phases, and the grid that `phase_bits` puts them on."""

import cmath
import math

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.jit import kernel


def on_grid(phasors: ComplexArray, bits: int | None) -> ComplexArray:
    """The nearest that the grid has, for (realization, M) of modulus 1."""
    return phasors if bits is None else rounded(phasors, 2**bits)


def rounded(phasors: ComplexArray, levels: int, turn: float = 0.0) -> ComplexArray:
    """The nearest multiples of 2 pi / levels, after a common turn of that many levels."""
    result = np.empty_like(phasors)
    _round(phasors, levels, turn, result)
    return result


def angles_of(coefficients: ComplexArray) -> RealArray:
    """In [0, 2 pi], of any shape."""
    phases = np.empty(coefficients.size)
    _angles(coefficients.flatten(), phases)
    return phases.reshape(coefficients.shape)


@kernel
def _round(phasors: ComplexArray, levels: int, turn: float, result: ComplexArray) -> None:
    spacing = 2 * math.pi / levels
    for row, m in np.ndindex(phasors.shape):
        level = math.floor(cmath.phase(phasors[row, m]) / spacing + turn + 0.5)
        result[row, m] = cmath.exp(1j * spacing * level)


@kernel
def _angles(coefficients: ComplexArray, phases: RealArray) -> None:
    for i in range(len(phases)):
        phases[i] = (cmath.phase(coefficients[i]) + 2 * math.pi) % (2 * math.pi)
