"""Weigh the two ends of a relaxed channel C, so that its streams cost as much as they can.

Stream i costs the product of the i-th weights of both ends, each in rising order. With one end
held, the other's best weights follow from the eigenvalues of C's covariance at that end.
"""

import math

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.jit import helper, kernel

_DEAREST = 0.16190  # a stream that costs this much, at the water level 1, gets no power
_DIGITS = 1e-13  # the least that D adds to an antenna's power, as a share of it
_WIDEST_STRETCH = 1e12  # of the weights at the transmitter
_MOST_STRETCHED = 64  # transmit antennas


class Balance:
    def __init__(self, powers: RealArray, eavesdroppers: int, pooled: int, rank: int) -> None:
        """`powers` is (band, antenna), under random phases."""
        self._overheard, self._pooled = eavesdroppers * pooled, pooled
        self._powers, self._mu = powers + 1e-300, 0.0
        self._at_transmitter = np.ones((len(powers), rank))  # the least squares of T's gains
        self._at_receivers = self._at_transmitter  # the least of A's, for a noise of I
        self._sent: list[ComplexArray] = []  # each stage's covariance at the transmitter
        self.D = (self._powers[..., None] * np.eye(powers.shape[1])).astype(complex)
        self.T: ComplexArray | None = None

    def mix(self, C: ComplexArray) -> ComplexArray:
        factor = np.linalg.cholesky(self.D + self._covariance(C))
        return np.tril(np.linalg.inv(factor))[:, self._overheard :].astype(complex, copy=False)

    def fit(self, C: ComplexArray, slack: float, is_last: bool) -> float:
        """Move T and D to suit C, which is (band, antenna, lane, Nt). Returns the S to expect.

        T stays for the last stage, so that u can settle.
        """
        is_matrix = self._at_transmitter.shape[1] > 1 and C.shape[3] <= _MOST_STRETCHED
        if is_matrix and not self._mu:
            self._fit_receivers(C, slack)
        if is_matrix and not is_last:
            self._stretch(C)
        return self._fit_receivers(C, slack)

    def _fit_receivers(self, C: ComplexArray, slack: float) -> float:
        e, Psi = self._overheard, self._covariance(C)
        K = _adjoint(np.linalg.solve(Psi[:, :e, :e] + self.D[:, :e, :e], Psi[:, :e, e:]))
        gains, axes = _falling(Psi[:, e:, e:] - K @ Psi[:, :e, e:])
        mu = self._mu or min(math.sqrt(_DEAREST * gains.sum()), self._at_transmitter.size)
        for _ in range(3):  # at the best water level, mu = S
            level, w = mu, rising_weights(gains, self._at_transmitter * mu)
            mu = math.sqrt(mu * (S := float((w * gains).sum())))
        self._mu, self._at_receivers = level, w[:, : self._at_transmitter.shape[1]]

        self.D[:] = 0
        self.D[:, e:, e:] = axes * (1 / w - gains).clip(0)[:, None] @ _adjoint(axes)
        diagonal = _DIGITS * np.maximum(Psi.diagonal(0, 1, 2).real, self._powers)
        if e:
            costs = abs(_adjoint(axes) @ K) ** 2 * w[..., None]
            sizes = np.sqrt(costs.sum(axis=(0, 1)).reshape(-1, self._pooled).sum(axis=1)) + 1e-300
            shares = (sizes / sizes.sum() + 1e-3 / len(sizes)).repeat(self._pooled)  # the weights w
            price = level if gains.size > 1 else gains.item() / (1 + gains.item())
            left = np.minimum(gains.sum(axis=1) / self._powers[:, e:].sum(axis=1), 1)
            diagonal[:, :e] += np.maximum(
                price / shares, slack * left[:, None] * self._powers[:, :e]
            )
        self.D += diagonal[..., None] * np.eye(len(diagonal.T))
        return S

    def _covariance(self, C: ComplexArray) -> ComplexArray:
        """Psi, at the receivers."""
        C = C if self.T is None else C @ self.T[:, None]
        rows = C.reshape(*C.shape[:2], -1)
        return rows @ _adjoint(rows)

    def _stretch(self, C: ComplexArray) -> None:
        """For the mean of all stages, as each climb flees from the directions that are cheap."""
        Z = (self.mix(C) @ C.reshape(*C.shape[:2], -1)).reshape(len(C), -1, C.shape[3])
        self._sent.append(_adjoint(Z) @ Z)
        gains, axes = _falling(np.mean(self._sent, axis=0))
        w = rising_weights(gains, self._at_receivers * self._mu)
        w = np.minimum(w / w[:, :1], _WIDEST_STRETCH)
        self.T = axes * np.sqrt(w)[:, None] @ _adjoint(axes)
        self._at_transmitter = w[:, : self._at_transmitter.shape[1]]


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(1, 2)


def _falling(matrices: ComplexArray) -> tuple[RealArray, ComplexArray]:
    values, axes = np.linalg.eigh(matrices)
    return np.maximum(values[:, ::-1], 0), axes[..., ::-1]


def rising_weights(gains: RealArray, others: RealArray) -> RealArray:
    """For each band, the rising w that minimise the sum of w gains + phi(w others).

    phi(x) is the most of ln(1 + t) - 2 sqrt(x t). There may be fewer `others` than gains.
    """
    w = np.empty(gains.shape)
    _pool_neighbours(np.ascontiguousarray(gains), np.ascontiguousarray(others), w)
    return w


@kernel
def _pool_neighbours(gains: RealArray, others: RealArray, w: RealArray) -> None:
    """Neighbours that would fall share one weight, as in isotonic regression."""
    for band in range(len(w)):
        for last in range(w.shape[1]):
            first = last
            weight = _shared(gains[band, first : last + 1], others[band, first : last + 1])
            while first > 0 and w[band, first - 1] > weight:
                first -= 1
                weight = _shared(gains[band, first : last + 1], others[band, first : last + 1])
            w[band, first : last + 1] = weight


@helper
def _shared(gains: RealArray, others: RealArray) -> float:
    """The weight at which the gains add up to what its streams' phi lose by it."""
    if len(others) == 0:
        return 0.0
    total, high = gains.sum(), _DEAREST / others[0]
    high = min(high, len(others) / total) if total > 0 else high
    low = high / (2 * len(others))
    for _ in range(12):
        weight, lost = 0.5 * (low + high), 0.0
        for other in others:
            cost = weight * other
            lost += (1 + math.sqrt(1 - 4 * cost)) / 2 if cost < _DEAREST else 0.0
        low, high = (weight, high) if lost > weight * total else (low, weight)
    return high
