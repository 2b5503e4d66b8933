"""Elementary functions in lanes, where the C library would go one lane at a time."""

import math

from irssim.compiled import arithmetic
from irssim.compiled.arithmetic import abs2, fma, from_parts, spread, sqrt, where
from irssim.compiled.jit import helper
from irssim.compiled.simd import Complex, LaneArray, Real

_ROUNDER = 1.5 * 2.0**52  # adding it leaves no bits for a fraction
_ATANH = tuple(1 / n for n in range(21, 0, -2))
_EXP = tuple(1 / math.factorial(n) for n in range(14, -1, -1))
_COS = tuple(1 / math.factorial(n) for n in range(16, -1, -2))
_SIN = tuple(1 / math.factorial(n) for n in range(15, 0, -2))


@helper
def _polynomial(coefficients: tuple[float, ...], x: Real) -> Real:
    total = spread(coefficients[0])
    for index in range(1, len(coefficients)):
        total = fma(total, x, coefficients[index])
    return total


@helper
def log1p(x: Real) -> Real:
    """For x >= 0, from ln m = 2 atanh((m - 1) / (m + 1)) with m within a factor sqrt(2) of 1."""
    scaled = (1 + x) * math.sqrt(2)
    doublings = arithmetic.exponent(scaled)
    rest = where(doublings > 0, arithmetic.mantissa(scaled) * math.sqrt(0.5) - 1, x)
    s = rest / (2 + rest)
    return fma(doublings, math.log(2), 2 * s * _polynomial(_ATANH, s * s))


@helper
def log(x: Real) -> Real:
    """For x from 1e-300 to 1e300, in the same way."""
    scaled = x * math.sqrt(2)
    rest = arithmetic.mantissa(scaled) * math.sqrt(0.5) - 1
    s = rest / (2 + rest)
    return fma(arithmetic.exponent(scaled), math.log(2), 2 * s * _polynomial(_ATANH, s * s))


@helper
def exp(x: Real) -> Real:
    """To about 1e-13, for x up to 256 either way. Beyond that it stays as it is there."""
    power = _polynomial(_EXP, where(x < 256, where(x > -256, x, -256.0), 256.0) * (1 / 512))
    for _ in range(9):
        power = power * power
    return power


@helper
def decay(x: Real) -> Real:
    """exp(-x) for x >= 0, to about 1e-14. It is 0 beyond x = 36, where 1 would swallow it."""
    power = _polynomial(_EXP, x * (-1 / 64))
    for _ in range(6):
        power = power * power
    return where(x < 36, power, 0.0)


@helper
def nearest_whole(x: Real) -> Real:
    return (x + _ROUNDER) - _ROUNDER


@helper
def exp_j(angle: Real) -> Complex:
    """exp(j angle), as the fourth power of that of a quarter of the angle."""
    quarter = 0.25 * fma(nearest_whole(angle * (0.5 / math.pi)), -2 * math.pi, angle)
    x = -quarter * quarter
    root = from_parts(_polynomial(_COS, x), quarter * _polynomial(_SIN, x))
    root = root * root
    return root * root


@helper
def squared_norm(vector: LaneArray) -> Real:
    total = spread(0.0)
    for index in range(len(vector)):
        total += abs2(vector[index])
    return total


@helper
def inverse(x: Real) -> Real:
    """1 / x, and 0 where x is not positive."""
    return where(x > 0, 1 / x, 0.0)


@helper
def phasor(z: Complex, otherwise: Complex) -> Complex:
    """z / |z|, and `otherwise` where z is 0."""
    squared = abs2(z)
    return where(squared > 0, z * (1 / sqrt(squared)), otherwise)


@helper
def soft_least(x: Real, softness: Real) -> tuple[Real, Real]:
    """min(1, 1 / x), softened to (1 + x^(1 / softness))^-softness, and its slope -dln / dln x."""
    x = where(x > 1e-100, where(x < 1e100, x, 1e100), 1e-100)
    tail = decay(log1p(where(x > 1, x, 1 / x) - 1) / softness)
    least = where(x > 1, 1 / x, 1.0) * decay(softness * log1p(tail))
    return least, where(x > 1, 1.0, tail) / (1 + tail)
