"""The bound for a surface that amplifies: no more gets through than crosses either of its sides.

It ignores the eavesdroppers. docs/bounds.md derives it.
"""

import math
from collections.abc import Iterable
from itertools import chain

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.bounds.certificate import ENTRY_MARGIN, SUM_MARGIN
from irssim.bounds.pooled import Pool
from irssim.bounds.pooled.entries import Antennas
from irssim.model.problem import Problem
from irssim.numerics.water_filling import water_filling

_SPLITS = 1 / (1 + 2.0 ** np.arange(-12, 13))  # of the weight between the two budgets


class Cuts:
    """For one realization. It answers as a `Pool` does."""

    def __init__(self, problem: Problem) -> None:
        problem, surface = problem.unheard(), problem.surface
        self._antennas, self._users = Antennas.of(problem), problem.counts.rows("user")
        self._streams, self._Nt = problem.goal.streams, problem.counts.Nt
        snr = problem.power * problem.goal.subcarriers / surface.noise
        self._at_inputs = self._antennas.G[:, 0] * math.sqrt(snr)
        self._budget = surface.budget(problem.power) / problem.power
        self._transmit_share = surface.transmit_share
        is_capped = math.isfinite(surface.peak_amplitude)
        self._noiseless = Pool(problem.at_peak(), noise=False) if is_capped else None

    def bits(self, users: Array, shares: RealArray) -> RealArray:
        own = self._antennas.only(self._users[users].ravel())
        rank = min(len(users) * self._streams, self._Nt)
        outputs, inputs = own.gains * math.sqrt(self._budget), self._at_inputs
        sides: Iterable[ComplexArray] = [outputs]
        if len(own.direct):
            inputs = np.concatenate([inputs, own.direct], axis=1)
            outputs = np.linalg.qr(outputs.swapaxes(1, 2))[1].swapaxes(1, 2)
            sides = (np.dstack([outputs / x**0.5, own.direct / (1 - x) ** 0.5]) for x in _SPLITS)
        bits = np.full(len(shares), min(_capacity(H, rank) for H in chain([inputs], sides)))
        if self._noiseless is not None:
            bits = np.minimum(bits, self._noiseless.bits(users, shares))
        if len(own.direct):  # without the surface, the transmitter keeps that one's share too
            bits = np.maximum(bits, _capacity(own.direct / self._transmit_share**0.5, rank))
        return bits


def _capacity(H: ComplexArray, rank: int) -> float:
    """In the mean over the bands, of that many streams in each."""
    values = np.linalg.svd(H, compute_uv=False)[:, :rank]
    gains = (values + ENTRY_MARGIN * values[:, :1]) ** 2
    nats = np.log1p(gains * water_filling(gains)).sum() * (1 + SUM_MARGIN)
    return float(nats) / (len(H) * math.log(2))
