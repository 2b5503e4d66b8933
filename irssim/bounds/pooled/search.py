"""Choose the mix A, the stretch T and the weights u that make the pooled bound tight.

Any choice is valid. At the top of the relaxed problem in `ascent.py`, the last rows of the inverse
Cholesky factor of D + Psi are a mix, and the penalty's multipliers are weights. Between stages,
those become the penalty, and `balance.py` moves D and T to where they suit the channel.
"""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.bounds.pooled import ascent
from irssim.bounds.pooled.balance import Balance
from irssim.bounds.pooled.entries import Entries
from irssim.compiled.simd import LANES
from irssim.model import streams

# For each stage: the evaluations, the least gain as a share of S, and the share of what is left of
# the users' channel that K may cost. That keeps the eavesdroppers' nulls from being stiff.
_STAGES = (
    (10, 1e-3, 0.1),
    (15, 1e-4, 0.03),
    (25, 1e-5, 0.01),
    (40, 1e-6, 3e-3),
    (150, 1e-8, 1e-3),
)
_LEAST_WEIGHT = 1e-4  # as a share of the mean


class Choice(NamedTuple):
    mix: ComplexArray  # A, (band, user's antenna, antenna). Its square part is lower triangular
    stretch: ComplexArray | None  # T, (band, Nt, Nt). None is I
    u: RealArray  # (block, row)


def choose(entries: Entries, eavesdroppers: int, pooled: int, rank: int) -> Choice:
    """`entries` begin with that many eavesdroppers of `pooled` antennas. They may be turned."""
    count, overheard, rows = len(entries.paths), eavesdroppers * pooled, len(entries.cells)
    y = streams.gaussians(0, "relaxation", range(1), (LANES, count))[0]
    y /= math.sqrt(LANES * entries.cells.shape[1])
    Gamma = np.empty((entries.blocks, rows, rows), complex)
    powers = (abs(entries.paths) ** 2).sum(axis=3)
    u = np.sqrt(powers[..., overheard:].reshape(len(Gamma), -1).sum(axis=1))
    u = _floored(u[:, None].repeat(rows, axis=1))
    balance = Balance(powers.sum(axis=0), eavesdroppers, pooled, rank)
    for number, (evaluations, least_gain, slack) in enumerate(_STAGES, 1):
        u *= balance.fit(_channel(entries, y), slack, number == len(_STAGES)) / u.sum()
        paths = entries.paths if balance.T is None else stretched(entries.paths, balance.T)
        model = paths.reshape(count, -1), entries.cells, balance.D, overheard, np.sqrt(u)
        stage = ascent.Stage(*model, entries.weights(u), evaluations, least_gain * u.sum())
        ascent.climb(stage, y.view(float), Gamma)
        Gamma *= stage.roots[..., None] * stage.roots[:, None]  # which makes it the multiplier
        u = _floored(entries.diagonalise(Gamma, y))
    return Choice(balance.mix(_channel(entries, y)), balance.T, u)


def stretched(paths: ComplexArray, T: ComplexArray) -> ComplexArray:
    """Each band's paths times its T."""
    by_band = paths.swapaxes(0, 1)
    product = by_band.reshape(len(T), -1, T.shape[1]) @ T
    return np.ascontiguousarray(product.reshape(by_band.shape).swapaxes(0, 1))


def _channel(entries: Entries, y: ComplexArray) -> ComplexArray:
    """(band, antenna, lane, Nt)."""
    C = y @ entries.paths.reshape(len(entries.paths), -1)
    return C.reshape(LANES, *entries.paths.shape[1:]).transpose(1, 2, 0, 3)


def _floored(u: RealArray) -> RealArray:
    return np.maximum(u, _LEAST_WEIGHT * u.mean())
