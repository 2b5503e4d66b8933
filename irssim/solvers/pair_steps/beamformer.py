"""The optimal beamformer for given phases (Lemma 1), without an eigensolver."""

from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray
from irssim.compiled.arithmetic import abs2, conj, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import helper, kernel
from irssim.compiled.lanes import load_group, store_group
from irssim.compiled.simd import LANES, Complex, LaneArray, Real, complex_zeros
from irssim.solvers.folding import Pair
from irssim.solvers.pair_steps.products import reflect

# Below this squared sine of their angle, a and b differ by little more than rounding.
PARALLEL = 1e-24


class Reception(NamedTuple):
    """What the optimal beamformer achieves."""

    ratio: Real
    excess: Real  # ratio - 1, accurate even at very low SNR
    s_l: Complex
    s_e: Complex


@helper
def best_excess(A: Real, B: Real, D: Real) -> Real:
    """mu = lambda - 1, from A = |a|^2, B = |b|^2 and D = A B - |a b^H|^2."""
    t = A - B + D
    q = sqrt(t * t + 4 * (1 + B) * D)
    return where(t < 0, 2 * D, t + q) / where(t < 0, q - t, 2 * (1 + B))


@helper
def beamform(a: LaneArray, b: LaneArray, f: LaneArray) -> Reception:
    """Set f to the dominant eigenvector of (I + b^H b)^-1 (I + a^H a).

    Split a = c b + r with r orthogonal to b. Then f lies along r^H + gamma b^H, and D, s_l and
    s_e follow without the cancellation that the direct formulas suffer at high SNR.

    Where a and b are parallel, as always with Nt = 1, f lies along them even if the ratio is
    then below 1. A beam that misses both would score 1, but leave the phases no slope to climb.
    """
    A = B = across = spread(0.0)
    overlap = spread(0j)
    for n in range(len(f)):
        A += abs2(a[n])
        B += abs2(b[n])
        overlap += a[n] * conj(b[n])
    c = overlap * inverse(B)
    for n in range(len(f)):
        f[n] = conj(fma(-c, b[n], a[n]))
        across += abs2(f[n])

    parallel = across <= PARALLEL * A
    mu = best_excess(A, B, B * across)
    gamma = conj(c) * where(parallel, 1.0, mu / (mu + (1 + mu) * B))
    scale = inverse(sqrt(across + abs2(gamma) * B))
    for n in range(len(f)):
        f[n] = fma(gamma, conj(b[n]), f[n]) * scale

    s_e = gamma * (B * scale)
    s_l = c * s_e + across * scale
    noisy_eve = 1 / (1 + B)
    ratio = where(parallel, (1 + A) * noisy_eve, 1 + mu)
    return Reception(ratio, where(parallel, (A - B) * noisy_eve, mu), s_l, s_e)


def optimal_beamformer(problem: Pair, phasors: ComplexArray) -> ComplexArray:
    """The best unit-norm f, (realization, Nt), for phasors of shape (realization, E)."""
    beamformer = np.empty((len(phasors), problem.user.shape[2]), complex)
    _beamform_all(problem.user, problem.eve, phasors, beamformer)
    beamformer[~beamformer.any(axis=1), 0] = 1  # no beam reaches the user, so any will do
    return beamformer


@kernel
def _beamform_all(
    user: ComplexArray, eve: ComplexArray, phasors: ComplexArray, beamformer: ComplexArray
) -> None:
    count, elements, antennas = user.shape
    R_l, R_e = complex_zeros((elements, antennas)), complex_zeros((elements, antennas))
    p = complex_zeros(elements)
    a, b, f = complex_zeros(antennas), complex_zeros(antennas), complex_zeros(antennas)
    for first in range(0, count, LANES):
        load_group(R_l, user, first)
        load_group(R_e, eve, first)
        load_group(p, phasors, first)
        reflect(R_l, R_e, p, a, b)
        leak = -beamform(a, b, f).s_e
        # Rounding leaves a trace of b in r, which matters if r is tiny. Restore the intended s_e.
        for n in range(antennas):
            leak = fma(b[n], f[n], leak)
        leak = leak * inverse(squared_norm(b))
        for n in range(antennas):
            f[n] = fma(-leak, conj(b[n]), f[n])
        store_group(beamformer, f, first)
