"""Spatial correlation along one array.

Fading is coloured by the Cholesky factor of the correlation. As that is triangular, more antennas
change none of the earlier ones. The loops are compiled, so a draw does not depend on its batch or
on a BLAS library's threads.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.channels.rays import AntennaArray
from irssim.compiled.jit import kernel

# A dense array's matrix is singular. This share of independent fading lets it be factored.
_INDEPENDENT = 1e-10


@dataclass(frozen=True)
class Correlation:
    array: AntennaArray
    rho: float | None = None  # for rho^|i-j|; None is isotropic scattering
    copies: int = 1  # arrays that stand in a row along the axis, and fade independently

    def matrix(self) -> RealArray:
        """(size, size), read-only."""
        return _matrix(self)

    def colour(self, white: ComplexArray, axis: int) -> None:
        """Correlate independent entries of a C-contiguous array along an axis, in place."""
        lines = white.view(float).reshape(
            math.prod(white.shape[:axis]) * self.copies, self.array.size, -1
        )
        if self.rho is None:
            _multiply(_factor(self), lines)
        else:
            _recurse(self.rho, lines)


def _entries(correlation: Correlation) -> RealArray:
    """They depend on the offset alone, so each is computed once."""
    size, _, spacing, rows = correlation.array
    if correlation.rho is not None:
        rows, by_offset = 1, np.array([[correlation.rho**offset for offset in range(size)]])
    else:
        angles = [2 * math.pi * spacing * math.hypot(*at) for at in np.ndindex(rows, size // rows)]
        sincs = [math.sin(angle) / angle if angle else 1.0 for angle in angles]
        by_offset = np.reshape(sincs, (rows, -1))
    down, along = (abs(np.arange(n)[:, None] - np.arange(n)) for n in (rows, size // rows))
    return by_offset[down[:, None, :, None], along[None, :, None, :]].reshape(size, size)


@functools.lru_cache(maxsize=8)
def _matrix(correlation: Correlation) -> RealArray:
    matrix = np.kron(np.eye(correlation.copies), _entries(correlation)).astype(float, copy=False)
    matrix.flags.writeable = False
    return matrix


def _factor(correlation: Correlation) -> RealArray:
    """L, in the lower triangle. The points of a sweep take turns, so several are kept."""
    if correlation not in _FACTORS:
        while sum(factor.nbytes for factor in _FACTORS.values()) > _CACHE_BYTES:
            del _FACTORS[next(iter(_FACTORS))]
        matrix = _entries(correlation)
        matrix *= 1 - _INDEPENDENT
        np.fill_diagonal(matrix, 1)
        _cholesky(matrix)
        _FACTORS[correlation] = matrix
    return _FACTORS[correlation]


_FACTORS: dict[Correlation, RealArray] = {}
_CACHE_BYTES = 2**28


@kernel
def _cholesky(R: RealArray) -> None:
    """R = L L^T. L^T grows above the diagonal, where rows are contiguous, and L below."""
    for j in range(len(R)):
        row = R[j, j:]
        for k in range(j):
            weight, above = R[j, k], R[k, j:]
            for i in range(len(row)):
                row[i] -= weight * above[i]
        pivot = math.sqrt(row[0])
        for i in range(len(row)):
            row[i] = R[j + i, j] = row[i] / pivot


@kernel
def _multiply(L: RealArray, lines: RealArray) -> None:
    """line = L line, for lines of shape (line, size, width). Row k of L^T is column k of L."""
    size = len(L)
    sums = np.empty((lines.shape[2], size))
    for line in lines:
        sums[:] = 0
        for k in range(size):
            column = L[k, k:]
            for c in range(len(sums)):
                weight, total = line[k, c], sums[c, k:]
                for i in range(len(total)):
                    total[i] += weight * column[i]
        for i, c in np.ndindex(line.shape):
            line[i, c] = sums[c, i]


@kernel
def _recurse(rho: float, lines: RealArray) -> None:
    """The factor of rho^|i-j| is a first-order recursion."""
    fresh = math.sqrt(1 - rho * rho)
    for line in lines:
        for i in range(1, len(line)):
            for c in range(line.shape[1]):
                line[i, c] = rho * line[i - 1, c] + fresh * line[i, c]
