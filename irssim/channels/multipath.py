"""Echoes that arrive one after another, and what they add up to on each subcarrier."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray


def frequencies(subcarriers: int) -> RealArray:
    """From the carrier, which is the middle one's, as shares of the bandwidth."""
    return (np.arange(subcarriers) - subcarriers // 2) / subcarriers


class Echoes(NamedTuple):
    subcarriers: int
    delays: Sequence[float]  # in samples
    powers_db: Sequence[float]  # of which only the differences count

    def response(self, white: Callable[[int], ComplexArray], is_conjugate: bool) -> ComplexArray:
        """(subcarrier, realization, ...), of mean power 1. `white` draws the tap of a number."""
        powers = [10 ** ((db - max(self.powers_db)) / 10) for db in self.powers_db]
        turns = (2j if is_conjugate else -2j) * math.pi * frequencies(self.subcarriers)
        for tap, (delay, power) in enumerate(zip(self.delays, powers, strict=True)):
            w, gains = white(tap), math.sqrt(power / sum(powers)) * np.exp(turns * delay)
            if not tap:
                total = np.zeros((self.subcarriers, *w.shape), complex)
            for row, values in enumerate(w):  # singly, so that each rounds alike in any batch
                total[:, row] += np.multiply.outer(gains, values)
        return total


def response_of(taps: ComplexArray, subcarriers: int) -> ComplexArray:
    """The DFT along the first axis. Taps beyond the symbol wrap round, and are not cut off."""
    wrapped = np.zeros((subcarriers, *taps.shape[1:]), complex)
    for part in np.split(taps, range(subcarriers, len(taps), subcarriers)):
        wrapped[: len(part)] += part
    return np.fft.fft(wrapped, axis=0)
