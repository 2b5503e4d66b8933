"""Rayleigh and Rician fading, and what an estimate tells of it."""

import math
from dataclasses import dataclass

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.channels.correlation import Correlation
from irssim.model import streams
from irssim.model.links import Uncertainty


@dataclass(frozen=True)
class Fading:
    """The law of a link: sqrt(gain) (sqrt(K / (K + 1)) ray + sqrt(1 / (K + 1)) w).

    The entries of w are CN(0, 1). The gains and the ray have a row for each realization, or one
    for all.
    """

    link: str
    shape: tuple[int, ...]
    gains_db: RealArray  # (row, receiver, surface), with one receiver for G
    k: float = 0.0  # infinite for the ray alone
    ray: ComplexArray | None = None  # (row, *shape), where K is not 0
    correlations: tuple[Correlation | None, ...] = (None, None)  # of w, along the last two axes

    def draw(self, seed: int, realizations: range, error: float = 0.0) -> ComplexArray:
        """With an `error` e this is an estimate, in which sqrt(1 - e) w + sqrt(e) w' replaces w.

        The ray is left alone: mixing it with its copy in a second draw would inflate it.
        """
        if self.ray is not None and self.k == math.inf:
            alone = self.ray * self._amplitudes()
            return np.broadcast_to(alone, (len(realizations), *self.shape)).copy()
        channel = gaussians(seed, self.link, realizations, self.shape)
        if error:
            other = gaussians(seed, f"{self.link} error", realizations, self.shape)
            channel = math.sqrt(1 - error) * channel + math.sqrt(error) * other
        for axis, correlation in enumerate(self.correlations, channel.ndim - 2):
            if correlation is not None:
                correlation.colour(channel, axis)
        if self.ray is not None:
            channel += math.sqrt(self.k) * self.ray
        channel *= self._deviations()
        return channel

    def given(self, estimate: ComplexArray, error: float) -> Uncertainty:
        """The true link's law: w has sqrt(1 - e) times its estimate as mean, and variance e."""
        kept, deviations = math.sqrt(1 - error), self._deviations()
        mean = kept * estimate
        if self.k == math.inf:
            mean = estimate
        elif self.ray is not None:
            mean += (1 - kept) * math.sqrt(self.k) * deviations * self.ray
        variance = np.broadcast_to(
            error * deviations[..., 0] ** 2, (*estimate.shape[:2], deviations.shape[2])
        )
        variance = variance if variance.shape[2] > 1 else variance[..., 0]
        matrices = (None if each is None else each.matrix() for each in self.correlations)
        return Uncertainty(mean, variance.copy(), *matrices)

    def _amplitudes(self) -> RealArray:
        """sqrt(gain), to multiply the link. NumPy's power can depend on an array's size."""
        amplitudes = [10 ** (gain_db / 20) for gain_db in self.gains_db.ravel().tolist()]
        by_surface = np.reshape(amplitudes, (*self.gains_db.shape, 1))
        if (surfaces := self.gains_db.shape[2]) > 1:
            by_surface = by_surface.repeat(self.shape[-2] // surfaces, axis=2)
        return by_surface[:, 0] if self.link == "G" else by_surface

    def _deviations(self) -> RealArray:
        """Of the scattered part."""
        return self._amplitudes() / math.sqrt(self.k + 1)


def gaussians(seed: int, name: str, realizations: range, shape: tuple[int, ...]) -> ComplexArray:
    """Each antenna of each receiver has its own stream, so more of them change no other."""
    if len(shape) == 2:  # G
        return streams.gaussians(seed, name, realizations, shape)
    receivers, length, antennas = shape
    values = np.empty((len(realizations), *shape), complex)
    for receiver, antenna in np.ndindex(receivers, antennas):
        own = f"{name} {receiver}.{antenna}" if receiver or antenna else name
        values[:, receiver, :, antenna] = streams.gaussians(seed, own, realizations, (length,))
    return values
