"""Turn any mix, stretch and weights into a proven limit on pooled users' secrecy rates."""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.bounds.certificate import ENTRY_MARGIN, SUM_MARGIN
from irssim.bounds.pooled.entries import Entries
from irssim.bounds.pooled.search import Choice, stretched
from irssim.bounds.pooled.streams import most_nats
from irssim.bounds.proof import Limit, top_of_gram


class Proof(NamedTuple):
    root: float  # of S
    costs: RealArray  # (band, stream)
    of_noise: float = 0.0  # ln det N
    c: float | None = None  # for one antenna in one band, whose own certificate is tighter

    def bits(self, shares: RealArray) -> RealArray:
        """The mean over the bands, if all that they are sent has these shares of the power."""
        roots = self.root * np.sqrt(shares)
        if self.c is not None:
            return Limit((roots / self.costs.item()) ** 2, np.array(self.c)).rates()
        return (most_nats(self.costs, roots) + self.of_noise) / (len(self.costs) * math.log(2))


def prove(entries: Entries, choice: Choice, pooled: int, rank: int) -> Proof:
    """Each eavesdropper has `pooled` antennas, and what is sent has at most that rank."""
    (mix, T, u), paths = choice, entries.paths
    bands, own, antennas = mix.shape
    least, most = (np.ones((bands, 1)),) * 2 if T is None else _singular_values(T)
    mixed = (mix @ (paths if T is None else stretched(paths, T))).reshape(len(paths), -1)
    top = top_of_gram(mixed / np.sqrt(entries.weights(u))[:, None])
    terms = np.linalg.norm(mix, axis=1) * most[:, -1:] * np.linalg.norm(paths, axis=3)
    root = math.sqrt(u.sum() * top * (1 + SUM_MARGIN)) + ENTRY_MARGIN * terms.sum()

    K, L = np.split(mix, [antennas - own], axis=2)
    sizes = np.sqrt((abs(K) ** 2).sum(axis=(0, 1)).reshape(-1, pooled).sum(axis=1)) + 1e-150
    total = sizes.sum() * (1 + SUM_MARGIN)
    if bands * own == 1:
        return Proof(root, abs(L[0]) * least[0, 0], c=total / abs(L.item()))
    shares = (sizes / total).repeat(pooled)  # the weights w
    lower, upper = _singular_values(np.concatenate([K / np.sqrt(shares), L], axis=2))
    of_noise = 2 * (np.log(upper).sum() - np.log(abs(L.diagonal(0, 1, 2))).sum())
    return Proof(root, lower[:, :rank].clip(0) * least[:, :rank].clip(0), of_noise * (K.size > 0))


def _singular_values(matrices: ComplexArray) -> tuple[RealArray, RealArray]:
    """In rising order, rounded down and rounded up."""
    values = np.linalg.svd(matrices, compute_uv=False)[:, ::-1]
    error = ENTRY_MARGIN * values[:, -1:]
    return values - error, values + error
