"""The bound for one user with one antenna, against any eavesdroppers. docs/bounds.md derives it."""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.bounds import barrier, power
from irssim.bounds.certificate import SUM_MARGIN
from irssim.bounds.descent import descend
from irssim.bounds.proof import Limit, to_bits
from irssim.bounds.relaxation import relax
from irssim.solvers.folding import Rows
from irssim.solvers.routes import is_roomy

_MOST_COEFFICIENTS = 2**21  # that the search holds for each lane
_HARMFUL_ANTENNAS = 160  # the barrier method takes the eavesdroppers that have these
_TRIED_ALONE = 3
_NOISE_POWER = 0.3  # about the share that noise takes of the power, where it helps
_SHARES = np.linspace(0, 1, 513)


class Wiretap(NamedTuple):
    """A bound against some of the eavesdroppers, or of their antennas, holds against all."""

    rows: Rows
    has_unit_moduli: bool  # and links in factors, which the barrier method needs too

    def affordable(self) -> "Wiretap":
        """Without the weakest eavesdroppers, or a lone one's weakest antennas, if it is huge."""
        _, gains, whole, pooled = self.rows
        most = max(1, _MOST_COEFFICIENTS // (gains[0, 0].size + whole[0, 0].size))
        if gains.shape[1] - 1 <= most:
            return self
        if gains.shape[1] - 1 > pooled:
            return self._only(self._ranked(1.0)[:, : max(1, most // pooled)])
        apart = self._replace(rows=self.rows._replace(pooled=1)).affordable()
        return self._replace(rows=apart.rows._replace(pooled=most))

    def search(self) -> tuple[ComplexArray, Limit]:
        _, elements, Nt = self.rows.sizes
        if is_roomy(elements, Nt, self.rows.gains.shape[1] - 1):
            return relax(self.rows)
        return descend(self.rows, np.ones(len(self.rows.G)))

    def rates(self, kappa: ComplexArray, limit: Limit) -> RealArray:
        """Without noise. That also covers noise if there is one eavesdropper."""
        most = max(1, _HARMFUL_ANTENNAS // self.rows.pooled)
        rows = self._only(self._ranked(kappa.real**2 + kappa.imag**2)[:, :most]).rows
        if not self.has_unit_moduli or not barrier.is_worthwhile(rows):
            return limit.rates()
        (G, gains, whole, pooled), tight = rows, barrier.rates(rows)
        if whole.size:  # `limit` covers a surface that is switched off, and so must this
            direct = barrier.rates(Rows(G[:, :0], gains[:, :, :0], whole, pooled))
            tight = np.maximum(tight, direct)
        return np.minimum(limit.rates(), tight)

    def rates_with_noise(self, kappa: ComplexArray, limit: Limit, S_0: RealArray) -> RealArray:
        """Against several eavesdroppers, given the search's result and S at kappa = 0."""
        ranked = self._ranked(kappa.real**2 + kappa.imag**2)[:, :_TRIED_ALONE]
        alone = [self._only(one[:, None]) for one in ranked.T]
        bounds = [each.rates(*each.search()) for each in alone]
        # With more rows the phases can null the eavesdroppers, so noise has little to add.
        if self.rows.sizes[1] <= power.WIDEST_GRAM:
            c2, V = limit.c**2 + 1e-300, self._jamming(kappa, limit)
            kappa, limit = descend(self.rows, c2 / (c2 + _NOISE_POWER * V))
            # sqrt(S) is convex in kappa, so any share of kappa has a limit too.
            roots = (1 - _SHARES) * np.sqrt(S_0)[:, None] + _SHARES * np.sqrt(limit.S)[:, None]
            signal = Limit(roots**2, _SHARES * limit.c[:, None]).rates()
            noise = _SHARES**2 * (limit.c**2 + self._jamming(kappa, limit))[:, None]
            bounds.append(np.maximum(signal, to_bits(np.maximum(noise - 1, 0))).min(axis=1))
        return np.min(bounds, axis=0)

    def _jamming(self, kappa: ComplexArray, limit: Limit) -> RealArray:
        """V: the most that noise can add to c^2."""
        groups = kappa.reshape(len(kappa), -1, self.rows.pooled)
        norms = np.sqrt((groups.real**2 + groups.imag**2).sum(axis=2, keepdims=True))
        weights = groups * (1 / np.sqrt(np.maximum(norms, 1e-300)))
        return limit.c * power.of_groups(self.rows, 1, weights) * (1 + SUM_MARGIN)

    def _ranked(self, weights: RealArray | float) -> Array:
        """The eavesdroppers, by the weighted power of their antennas' rows, the greatest first."""
        G, gains, whole = (array.real**2 + array.imag**2 for array in self.rows[:3])
        heard = (gains * G.sum(axis=2)[:, None]).sum(axis=2) + whole.sum(axis=(2, 3))
        each = (weights * heard[:, 1:]).reshape(len(G), -1, self.rows.pooled).sum(axis=2)
        return np.argsort(-each, axis=1, kind="stable")

    def _only(self, eavesdroppers: Array) -> "Wiretap":
        """Against these alone, of shape (realization, eavesdropper)."""
        G, gains, whole, pooled = self.rows
        antennas = 1 + eavesdroppers[:, :, None] * pooled + np.arange(pooled)
        kept = np.arange(len(G))[:, None], np.insert(antennas.reshape(len(G), -1), 0, 0, axis=1)
        return self._replace(rows=Rows(G, gains[kept], whole[kept], pooled))
