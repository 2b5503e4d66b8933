"""The best phases for a fixed beam: those of the kappa that makes lambda least."""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, imag, real, spread, sqrt
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import total
from irssim.compiled.simd import LANES
from irssim.solvers.joint.large.products import Surface, mixed

_MOST_PASSES = 60
_BACKTRACK = 0.4
_ROUNDING = 1e-13  # a rise of this share is no reason to step back
_BLUNTING = 4e-6  # this share of |kappa|^2 rounds off the corner where an eavesdropper's is 0


class Newton(NamedTuple):
    """The unknowns are the real and imaginary parts of -kappa."""

    pooled: int  # antennas of each eavesdropper
    mix: ComplexArray  # 1, and then -kappa
    unknowns: RealArray  # the same memory
    direct: ComplexArray  # x_0, and then the y_j0
    vectors: RealArray  # (5, unknown) of scratch
    hessian: RealArray  # its lower half


def newton_for(antennas: int, pooled: int) -> Newton:
    """For that many antennas, the user's included."""
    mix, size = np.ones(antennas, complex), 2 * antennas - 2
    scratch = np.zeros((5, size)), np.zeros((size, size))
    return Newton(pooled, mix, mix.view(float)[2:], np.zeros_like(mix), *scratch)


@helper
def _add_up(surface: Surface, mix: ComplexArray, smoothing: float) -> float:
    """Return the sum of r, set 1 / r, and add each block's share of the derivatives."""
    signals, pulls, slopes, bends = surface.signals, surface.pulls, surface.slopes, surface.bends
    (antennas, columns, blocks), sum_of_r = signals.shape, spread(0.0)
    for block in range(blocks):
        squared = surface.power[block] * smoothing
        for column in range(columns):
            error = mixed(surface, mix, antennas, column, block)
            squared += abs2(error)
            for j in range(1, antennas):
                earlier = pulls[j] if column else spread(0j)
                pulls[j] = fma(conj(signals[j, column, block]), error, earlier)
        weight = surface.weights[block] = inverse(sqrt(squared))
        sum_of_r = fma(squared, weight, sum_of_r)
        for i in range(1, antennas):
            pull = pulls[i] = pulls[i] * weight
            slopes[i], pull = slopes[i] + pull, pull * weight
            for j in range(1, i + 1):
                overlap = spread(0j)
                for column in range(columns):
                    y_i, y_j = signals[i, column, block], signals[j, column, block]
                    overlap = fma(conj(y_i), y_j, overlap)
                bends[i, j, 0] = fma(overlap, weight, bends[i, j, 0])
                bends[i, j, 1] = fma(real(pull), pulls[j], bends[i, j, 1])
                bends[i, j, 2] = fma(imag(pull), pulls[j], bends[i, j, 2])
    return total(sum_of_r)


@helper
def _add_up_pair(surface: Surface, mix: ComplexArray, smoothing: float) -> float:
    """The same for one eavesdropper antenna and one column, with the sums held in registers."""
    x, y, factor = surface.signals[0, 0], surface.signals[1, 0], mix[1]
    sum_of_r = overlaps = spread(0.0)
    slope = by_real = by_imaginary = spread(0j)
    for block in range(len(x)):
        error = fma(factor, y[block], x[block])
        squared = fma(surface.power[block], smoothing, abs2(error))
        weight = surface.weights[block] = inverse(sqrt(squared))
        pull = conj(y[block]) * error * weight
        sum_of_r, slope = fma(squared, weight, sum_of_r), slope + pull
        overlaps = fma(abs2(y[block]), weight, overlaps)
        by_real = fma(real(pull) * weight, pull, by_real)
        by_imaginary = fma(imag(pull) * weight, pull, by_imaginary)
    bend, surface.slopes[1] = surface.bends[1, 1], slope
    bend[0], bend[1], bend[2] = overlaps + 0j, by_real, by_imaginary
    return total(sum_of_r)


@helper
def _differentiate(surface: Surface, newton: Newton, smoothing: float, g: RealArray) -> float:
    """Return T, with its gradient in g and T times its Hessian in `newton`."""
    slopes, bends, mix, H = surface.slopes, surface.bends, newton.mix, newton.hessian
    antennas, columns, _ = surface.signals.shape
    if antennas * columns == 2:
        T = _add_up_pair(surface, mix, smoothing)
    else:
        T = _add_up(surface, mix, smoothing)
    for j in range(antennas):
        T += (mix[j] * newton.direct[j]).real
    T = max(T, 0.0)
    for i in range(antennas - 1):
        slope, slopes[1 + i] = total(slopes[1 + i]) + newton.direct[1 + i].conjugate(), spread(0j)
        g[2 * i], g[2 * i + 1] = slope.real, slope.imag
        for j in range(i + 1):
            bend = bends[1 + i, 1 + j]
            by_real = total(conj(bend[0]) - bend[1])
            by_imaginary = total(1j * conj(bend[0]) - bend[2])
            H[2 * i, 2 * j], H[2 * i, 2 * j + 1] = T * by_real.real, T * by_real.imag
            H[2 * i + 1, 2 * j] = T * by_imaginary.real
            H[2 * i + 1, 2 * j + 1] = T * by_imaginary.imag
            bend[0] = bend[1] = bend[2] = spread(0j)
    return T


@routine
def _group_norms(newton: Newton, share: float, slope: RealArray, one: RealArray) -> float:
    """Return c, set its gradient, and add `share` times its Hessian to that in `newton`."""
    x, H, width = newton.unknowns, newton.hessian, 2 * newton.pooled
    blunting, c = _BLUNTING * (width < len(x)), 0.0
    for first in range(0, len(x), width):
        squared = 1e-200
        for i in range(len(x)):
            squared += (blunting + (first <= i < first + width)) * x[i] * x[i]
        norm = math.sqrt(squared)
        for i in range(len(x)):
            weight = (blunting + (first <= i < first + width)) / norm
            one[i], H[i, i] = weight * x[i], H[i, i] + share * weight
            slope[i] = one[i] + (slope[i] if first else 0.0)
            for j in range(i + 1):
                H[i, j] -= share / norm * one[i] * one[j]
        c += norm
    return c


@helper
def _solve(H: RealArray, g: RealArray, step: RealArray) -> float:
    """Set step = -H^-1 g by Cholesky's method, which spoils H. Returns g^T H^-1 g."""
    promised = 0.0
    for i in range(len(g)):
        step[i] = -g[i]
        for j in range(i + 1):
            rest = H[i, j]
            for k in range(j):
                rest -= H[i, k] * H[j, k]
            H[i, j] = rest * H[j, j] if j < i else 1 / math.sqrt(rest) if rest > 0 else 0.0
            step[i] = step[i] - H[i, j] * step[j] if j < i else step[i] * H[i, i]
        promised += step[i] * step[i]
    for i in range(len(g) - 1, -1, -1):
        for j in range(i + 1, len(g)):
            step[i] -= H[j, i] * step[j]
        step[i] *= H[i, i]
    return promised


@routine
def minimise(
    surface: Surface, newton: Newton, smoothing: float, tolerance: float
) -> tuple[float, float]:
    """Take Newton steps in kappa down to `tolerance`. Returns ln(lambda), and its slope in T.

    r_m^2 is raised by `smoothing` times the element's power, which rounds off the corner where
    it would be 0.
    """
    x, H, vectors = newton.unknowns, newton.hessian, newton.vectors
    g, by_T, by_c, step, spare = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    least, passes = math.inf, 0
    while True:
        T, passes = _differentiate(surface, newton, smoothing, by_T), passes + 1
        c = _group_norms(newton, 0.0, by_c, spare)
        t = T * T + c * c - 1
        q = math.sqrt(t * t + 4 * T * T)
        excess = 2 * T * T / (q - t) if t < 0 else (t + q) / 2
        value = math.log1p(excess)
        if passes == _MOST_PASSES:
            return value, 2 * T / q
        if value > least * (1 + _ROUNDING):
            for i in range(len(x)):
                x[i], step[i] = x[i] - (1 - _BACKTRACK) * step[i], _BACKTRACK * step[i]
            continue

        # At fixed lambda, the root falls with T^2 + share c^2, which is convex.
        least, share, steepness = value, excess / (1 + excess), 0.0
        _group_norms(newton, share * c, by_c, spare)
        for i in range(len(x)):
            g[i] = T * by_T[i] + share * c * by_c[i]
            usual = share + total(surface.loudness[1 + i // 2]) * LANES * len(surface.weights)
            steepness += g[i] * g[i] / usual  # as if far from all corners
            for j in range(i + 1):
                H[i, j] += by_T[i] * by_T[j] + share * by_c[i] * by_c[j]
        promised = _solve(H, g, step) / q
        # Beside a corner, the step is short though the slope is steep. So ask both.
        if not max(promised, steepness / q) > tolerance * min(1.0, value):
            return value - promised if promised > 0 else value, 2 * T / q
        for i in range(len(x)):
            x[i] += step[i]
