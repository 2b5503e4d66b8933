"""What the climbs reach."""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, spread, sqrt
from irssim.compiled.elementary import phasor
from irssim.compiled.jit import routine
from irssim.compiled.lanes import pick, total
from irssim.solvers.folding import Rows
from irssim.solvers.joint.large import products
from irssim.solvers.joint.large.multiplier import Newton, minimise
from irssim.solvers.joint.large.products import Surface

_FINE, _EXACT = 1e-20, 1e-30  # tolerances for kappa; a null must hold to rounding
_SHORTFALL = 1e-3  # of ln(ratio): what unit moduli may cost at an optimum that counts as attained


class Optima(NamedTuple):
    """The highest that each realization has reached."""

    wanted: Array  # whether to climb at all
    value: RealArray  # ln(ratio) as the climb sees it, with |p_m| <= 1
    kappa: ComplexArray  # (realization, eavesdropper's antenna)
    weights: RealArray  # (realization, E): 1 / r
    evaluations: Array  # of all its climbs
    converged: Array  # likewise
    # These are for a beam of one column.
    beamformer: ComplexArray  # (realization, Nt)
    phasors: ComplexArray  # (realization, E)
    heard: ComplexArray  # (realization, antenna, Nt): p^T R_j
    excess: RealArray  # ratio - 1 with that beam and those phasors
    is_attained: Array  # whether that comes up to the value


def unclimbed(rows: Rows, wanted: Array) -> Optima:
    (count, elements, Nt), antennas = rows.sizes, rows.gains.shape[1]
    return Optima(
        wanted,
        np.full(count, -np.inf),
        np.zeros((count, antennas - 1), complex),
        np.zeros((count, elements)),
        np.zeros(count, np.int64),
        np.ones(count, bool),
        np.zeros((count, Nt), complex),
        np.ones((count, elements), complex),
        np.zeros((count, antennas, Nt), complex),
        np.full(count, -np.inf),
        np.zeros(count, bool),
    )


@routine
def _pin(surface: Surface, newton: Newton) -> None:
    """Pull each element towards the phase that it has, which moves all corners far off.

    The smoothed minimum may leave an element near its corner, with |p_m| < 1. After this, kappa
    can restore the nulls with unit moduli.
    """
    signals, pins, (antennas, _, blocks) = surface.signals, surface.weights, surface.signals.shape
    reach = 0.0
    for j in range(antennas):
        moduli = spread(0.0)
        for block in range(blocks):
            moduli += sqrt(abs2(signals[j, 0, block]))
        reach = reach if j else total(moduli) / (antennas - 1)
        scale = reach / total(moduli) if total(moduli) > 0 else 0.0
        for block in range(blocks):
            modulus = sqrt(abs2(signals[j, 0, block]))
            pins[block] = fma(scale, modulus, pins[block]) if j else spread(0.0)
    for block in range(blocks):
        error = products.mixed(surface, newton.mix, antennas, 0, block)
        signals[0, 0, block] += pins[block] * phasor(error, spread(1 + 0j))
        newton.direct[0] -= total(pins[block])  # so that T stays as it was


@routine
def describe(
    surface: Surface,
    newton: Newton,
    rows: Rows,
    smoothing: float,
    vectors: ComplexArray,
    optima: Optima,
    row: int,
) -> None:
    """Fill in the optimum whose beam leads the vectors, and whose kappa is in `newton`."""
    signals, mix, heard = surface.signals, newton.mix, optima.heard[row]
    products.multiply(surface, vectors, signals.shape[1])
    products.illuminate(surface, 0, newton.direct)
    minimise(surface, newton, smoothing, _FINE)
    for j in range(1, len(mix)):
        optima.kappa[row, j - 1] = -mix[j]
    for m in range(optima.weights.shape[1]):
        block, lane = products.place(rows, m)
        optima.weights[row, m] = pick(surface.weights[block], lane)
    if signals.shape[1] > 1:
        return

    _pin(surface, newton)
    minimise(surface, newton, 0.0, _EXACT)
    p = signals[0, 0]
    for block in range(len(p)):
        p[block] = phasor(conj(products.mixed(surface, mix, len(mix), 0, block)), spread(1 + 0j))
    for m in range(optima.phasors.shape[1]):
        block, lane = products.place(rows, m)
        optima.phasors[row, m] = pick(p[block], lane)
    for j in range(len(mix)):
        for i in range(len(mix)):
            mix[i] = i == j
        for block in range(len(p)):
            products.reflect(surface, mix, len(mix), j, block, p[block])
    mix[0] = 1
    products.multiply_back(surface, heard, len(mix))

    user = eve = pool = 0.0
    for j in range(len(mix)):
        signal = 0j
        for n in range(vectors.shape[1]):
            optima.beamformer[row, n] = vectors[0, n]
            signal += heard[j, n] * vectors[0, n]
        pool += signal.real**2 + signal.imag**2
        if j % newton.pooled == 0:
            user, eve, pool = user if j else pool, max(eve, pool) if j else 0.0, 0.0
    optima.excess[row] = (user - eve) / (1 + eve)
    shortfall = abs(optima.value[row] - math.log1p(optima.excess[row]))
    optima.is_attained[row] = shortfall <= _SHORTFALL * min(1.0, optima.value[row])
