"""Turn any kappa and any weights into a proven limit, for any number of eavesdropper antennas.

This is `certificate.py` for channels that stay in factors. docs/bounds.md derives it.
"""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.bounds.certificate import ENTRY_MARGIN, SQUARINGS, SUM_MARGIN, largest_eigenvalue
from irssim.compiled.arithmetic import sqrt
from irssim.compiled.jit import helper, kernel
from irssim.compiled.lanes import load_group, pick
from irssim.compiled.simd import LANES, complex_zeros, real_zeros
from irssim.solvers.folding import Rows


class Limit(NamedTuple):
    """If no eavesdropper hears more than t, then |s_l| <= sqrt(S) + c sqrt(t)."""

    S: RealArray
    c: RealArray

    def rates(self) -> RealArray:
        """log2 of the larger root of (lambda - 1) (lambda - c^2) = lambda S, of any shape."""
        t = self.S + self.c**2 - 1
        q = np.sqrt(t * t + 4 * self.S)
        return to_bits(np.where(t < 0, 2 * self.S / (q + abs(t) + 1e-300), (t + q) / 2))


def to_bits(excess: RealArray) -> RealArray:
    """log2(1 + excess), rounded up."""
    bits = excess.flatten()
    _to_bits(bits)
    return bits.reshape(excess.shape)


def prove(rows: Rows, kappa: ComplexArray, u: RealArray) -> Limit:
    """S = sum(u) lambda_max(R^H diag(1 / u) R) and c, both raised past all rounding.

    kappa is (realization, eavesdropper's antenna), and u is (realization, E).
    """
    count, elements, antennas = rows.sizes
    side = min(elements, antennas)  # R R^H has the same top as R^H R, and may be the smaller
    scaled = np.empty((max(elements, antennas), side), complex)
    grams, top = np.zeros((count, side, side), complex), np.empty(count)
    scale, error, c = np.zeros((3, count))
    _weigh(rows, kappa, u, scaled, grams, scale, error, c)
    _largest_eigenvalues(grams, top)
    # Each antenna adds a rounding to the entries of R.
    error *= ENTRY_MARGIN + 1e-15 * kappa.shape[1]
    S = (np.sqrt(scale * top * (1 + SUM_MARGIN)) + error) ** 2
    return Limit(S, c * (1 + SUM_MARGIN))


def top_of_gram(R: ComplexArray) -> float:
    """At least lambda_max(R^H R), for one matrix that may be too large to square twenty times.

    An eigensolver proposes it, and Cholesky's method then raises a LinAlgError unless it is true.
    """
    gram = R.conj().T @ R if R.shape[0] >= R.shape[1] else R @ R.conj().T
    top = np.linalg.eigvalsh(gram)[-1] * (1 + SUM_MARGIN) + 1e-300
    np.linalg.cholesky(top * np.eye(len(gram)) - gram)
    return float(top * (1 + 10 * SUM_MARGIN))


@helper
def _size(z: complex) -> float:
    """At least |z|."""
    return abs(z.real) + abs(z.imag)


@kernel
def _weigh(
    rows: Rows,
    kappa: ComplexArray,
    u: RealArray,
    scaled: ComplexArray,
    grams: ComplexArray,
    scale: RealArray,
    terms: RealArray,
    c: RealArray,
) -> None:
    """Set sum(u) R^H diag(1 / u) R = scale gram, with the trace of gram 1. Also sum c, and the
    sizes of all terms of R, of which its rounding error is a share."""
    (count, elements), (_, factored, antennas) = u.shape, rows.G.shape
    for row in range(count):
        total = trace = 0.0
        for m in range(elements):
            total += u[row, m]
        floor = total * (1e-9 / elements) if total > 0 else 1.0  # a weight of 0 proves nothing
        for m in range(elements):
            gain, size = 0j, 0.0
            for n in range(antennas):
                if m >= factored or n == 0:
                    gain, size = 0j, 0.0
                    for j in range(1 + kappa.shape[1]):
                        if m < factored:
                            term = rows.gains[row, j, m]
                        else:
                            term = rows.whole[row, j, m - factored, n]
                        term = -kappa[row, j - 1] * term if j else term
                        gain, size = gain + term, size + _size(term)
                shared = rows.G[row, m, n] if m < factored else 1 + 0j
                terms[row] += size * _size(shared)
                entry = gain * shared * (1 / math.sqrt(u[row, m] + floor))
                scaled[(m, n) if elements >= antennas else (n, m)] = entry
                trace += entry.real**2 + entry.imag**2
        for m in range(len(scaled) if trace > 0 else 0):
            for i in range(scaled.shape[1]):
                left = scaled[m, i].conjugate() * (1 / trace)
                for j in range(scaled.shape[1]):
                    grams[row, i, j] += left * scaled[m, j]
        scale[row] = (total + elements * floor) * trace
        for first in range(0, kappa.shape[1], rows.pooled):
            squared = 0.0
            for j in range(first, first + rows.pooled):
                squared += kappa[row, j].real ** 2 + kappa[row, j].imag ** 2
            c[row] += math.sqrt(squared)


@kernel
def _largest_eigenvalues(grams: ComplexArray, top: RealArray) -> None:
    count, side, _ = grams.shape
    gram, scratch = complex_zeros((side, side)), complex_zeros((2, side, side))
    traces = real_zeros(SQUARINGS)
    for first in range(0, count, LANES):
        load_group(gram, grams, first)
        largest = sqrt(largest_eigenvalue(gram, scratch, traces))
        for lane in range(min(LANES, count - first)):
            top[first + lane] = pick(largest, lane)


# Compiled rather than NumPy, whose logarithms can depend on an array's size.
@kernel
def _to_bits(values: RealArray) -> None:
    for i in range(len(values)):
        values[i] = math.log1p(values[i] * (1 + SUM_MARGIN)) / math.log(2)
