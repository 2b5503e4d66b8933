"""A bound on the sum of some users' secrecy rates, as if they pooled their antennas.

docs/bounds.md derives it. `search.py` makes the choices, and `proof.py` proves what follows.
"""

import contextlib
import math

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.bounds.certificate import SUM_MARGIN
from irssim.bounds.pooled import search
from irssim.bounds.pooled.entries import Antennas, Entries
from irssim.bounds.pooled.proof import Proof, prove
from irssim.model.problem import Problem

_MOST_NUMBERS = 2**22  # in the entries' paths, or in a covariance for each band
_MOST_ANTENNAS = 128  # whose search costs their cube
_MOST_SIDE = 1024  # of the certificate's matrix
_TRIED_ALONE = 3


class Pool:
    """For one realization on a passive surface whose coefficients are at most 1."""

    def __init__(self, problem: Problem, noise: bool) -> None:
        counts, goal = problem.counts, problem.goal
        self._antennas, self._users = Antennas.of(problem), counts.rows("user")
        self._streams, self._Nt, self._noise = goal.streams, counts.Nt, noise
        self._bands = len(self._antennas.gains)
        eves, strengths = counts.rows("eve"), self._antennas.strengths()
        eves = eves.reshape(1, -1) if goal.colluding and len(eves) else eves
        eves = np.take_along_axis(eves, np.argsort(-strengths[eves], axis=1, kind="stable"), 1)
        self._eves = eves[np.argsort(-strengths[eves].sum(axis=1), kind="stable")]

    def bits(self, users: Array, shares: RealArray) -> RealArray:
        """At least the sum of their secrecy rates, at each share of the power that they get."""
        own = self._users[users].ravel()
        rank = min(len(users) * self._streams, self._Nt)
        norm = self._antennas.only(own).most_norm() * (1 + SUM_MARGIN)
        bits = Proof(norm, np.ones((self._bands, rank))).bits(shares)
        for eves in self._rivals(own) if norm else ():
            # Noise may fill any direction, and take the rest of the power.
            is_jammed = self._noise and eves.size > 0
            if proof := self._searched(own, eves, min(len(own), self._Nt) if is_jammed else rank):
                bits = np.fmin(bits, proof.bits(np.ones(1) if is_jammed else shares))
        return bits

    def _rivals(self, own: Array) -> list[Array]:
        """Sets of shape (eavesdropper, antenna). A bound against some holds against all."""
        eves, antennas = self._eves, self._antennas
        most = min(_MOST_ANTENNAS, math.isqrt(_MOST_NUMBERS // self._bands))
        fewest, most = len(own), min(len(own) + eves.size, most)
        fitting = (n for n in range(most, fewest - 1, -1) if _fits(antennas.shape(n)))
        if (room := next(fitting, -1) - fewest) <= 0:
            return [eves[:0]] * (room == 0)
        eves = eves[:, :room]
        if self._streams == 1 and not self._noise and self._bands == 1:
            return [eves[: room // eves.shape[1]]]
        return list(eves[:_TRIED_ALONE, None])

    def _searched(self, own: Array, eves: Array, rank: int) -> Proof | None:
        """None if the search breaks down, as it may where the links are degenerate."""
        entries = Entries(self._antennas.only(np.append(eves, own)))
        with (
            contextlib.suppress(np.linalg.LinAlgError, ZeroDivisionError),
            np.errstate(all="ignore"),
        ):
            choice = search.choose(entries, len(eves), eves.shape[1], rank)
            proof = prove(entries, choice, eves.shape[1], rank)
            if np.isfinite([proof.root, proof.of_noise, proof.c or 0, *proof.costs.flat]).all():
                return proof
        return None


def _fits(shape: tuple[int, int]) -> bool:
    return math.prod(shape) <= _MOST_NUMBERS and min(shape) <= _MOST_SIDE
