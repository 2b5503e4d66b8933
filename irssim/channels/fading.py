"""Rayleigh and Rician fading, and what an estimate tells of it."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.channels.correlation import Correlation
from irssim.channels.multipath import Echoes
from irssim.model import streams
from irssim.model.links import Uncertainty

Shape = tuple[int, ...]


class Twin(NamedTuple):
    """The first receiver of another link, whose fading each receiver of this one shares in part."""

    link: str
    antennas: int  # which this link's take in turn
    rho: float
    error: float  # of the estimate that solvers have of it

    def white(
        self, seed: int, realizations: range, shape: Shape, error: float, tap: int = 0
    ) -> ComplexArray:
        own = gaussians(seed, _stream(self.link, tap), realizations, (1, shape[1], self.antennas))
        own = _blurred(own, seed, self.link, realizations, error)
        return own[..., np.arange(shape[2]) % self.antennas]


@dataclass(frozen=True)
class Fading:
    """The law of a link: sqrt(gain) (sqrt(K / (K + 1)) ray + sqrt(1 / (K + 1)) w).

    The entries of w are CN(0, 1). The gains and the ray have a row for each realization, or one
    for all. With `echoes`, a draw has the subcarrier as a first axis, and the ray may have too.
    """

    link: str
    shape: Shape
    gains_db: RealArray  # (row, receiver, surface), with one receiver for G
    k: tuple[float, ...] = (0.0,)  # by receiver, and infinite for the ray alone
    ray: ComplexArray | None = None  # (row, *shape), where any K is not 0
    correlations: tuple[Correlation | None, ...] = (None, None)  # of w, along the last two axes
    twin: Twin | None = None
    echoes: Echoes | None = None

    def draw(self, seed: int, realizations: range, error: float = 0.0) -> ComplexArray:
        """With an `error` e this is an estimate, in which sqrt(1 - e) w + sqrt(e) w' replaces w.

        The ray is left alone: mixing it with its copy in a second draw would inflate it.
        """
        if self.ray is not None and min(self.k) == math.inf:
            alone, band = self.ray * self._amplitudes(), self.echoes[:1] if self.echoes else ()
            return np.broadcast_to(alone, (*band, len(realizations), *self.shape)).copy()
        white = functools.partial(self._white, seed, realizations, error)
        w = self.echoes.response(white, self.link != "G") if self.echoes else white()
        return self._from_white(w)

    def given(
        self, seed: int, realizations: range, estimate: ComplexArray, error: float
    ) -> Uncertainty:
        """The true link's law: w has sqrt(1 - e) times its estimate as mean, and variance e.

        The estimate of a twin tells more.
        """
        kept, deviations = math.sqrt(1 - error), self._deviations()
        if min(self.k) == math.inf:
            mean = estimate
        elif self.twin is not None:
            rho = self.twin.rho * math.sqrt(1 - self.twin.error)
            prior = rho * self.twin.white(seed, realizations, self.shape, self.twin.error)
            trust = (1 - rho**2) / ((1 - error) * (1 - rho**2) + error)
            surprise = self._white(seed, realizations, error) - kept * prior
            mean, error = self._from_white(prior + trust * kept * surprise), trust * error
        else:
            mean = kept * estimate
            if self.ray is not None:
                mean += (1 - kept) * self._ray_weights() * deviations * self.ray
        variance = error * (deviations * self._fades())[..., 0] ** 2
        variance = np.broadcast_to(variance, (*estimate.shape[:2], deviations.shape[2]))
        variance = variance if variance.shape[2] > 1 else variance[..., 0]
        matrices = (None if each is None else each.matrix() for each in self.correlations)
        return Uncertainty(mean, variance.copy(), *matrices)

    def _white(self, seed: int, realizations: range, error: float, tap: int = 0) -> ComplexArray:
        """w or its estimate, before the arrays correlate it."""
        w = gaussians(seed, _stream(self.link, tap), realizations, self.shape)
        if twin := self.twin:
            shared = twin.white(seed, realizations, self.shape, 0.0, tap)
            w = twin.rho * shared + math.sqrt(1 - twin.rho**2) * w
        return _blurred(w, seed, self.link, realizations, error)

    def _from_white(self, w: ComplexArray) -> ComplexArray:
        channel = np.ascontiguousarray(w)
        for axis, correlation in enumerate(self.correlations, channel.ndim - 2):
            if correlation is not None:
                correlation.colour(channel, axis)
        if self.ray is not None:
            channel *= self._fades()
            channel += self._ray_weights() * self.ray
        channel *= self._deviations()
        return channel

    def _factors(self) -> RealArray:
        """K, to multiply the link."""
        return np.reshape(self.k, (-1, 1, 1))

    def _fades(self) -> Array:
        return np.isfinite(self._factors())

    def _ray_weights(self) -> RealArray:
        return np.sqrt(np.where(self._fades(), self._factors(), 1))

    def _amplitudes(self) -> RealArray:
        """sqrt(gain), to multiply the link. NumPy's power can depend on an array's size."""
        amplitudes = [10 ** (gain_db / 20) for gain_db in self.gains_db.ravel().tolist()]
        by_surface = np.reshape(amplitudes, (*self.gains_db.shape, 1))
        if (surfaces := self.gains_db.shape[2]) > 1:
            by_surface = by_surface.repeat(self.shape[-2] // surfaces, axis=2)
        return by_surface[:, 0] if self.link == "G" else by_surface

    def _deviations(self) -> RealArray:
        """Of the scattered part, if there is one."""
        return self._amplitudes() / np.sqrt(np.where(self._fades(), self._factors(), 0) + 1)


def _stream(link: str, tap: int) -> str:
    """The first tap is the flat link, so more taps change no earlier one."""
    return f"{link} tap {tap}" if tap else link


def _blurred(
    w: ComplexArray, seed: int, link: str, realizations: range, error: float
) -> ComplexArray:
    if not error:
        return w
    other = gaussians(seed, f"{link} error", realizations, w.shape[1:])
    return math.sqrt(1 - error) * w + math.sqrt(error) * other


def gaussians(seed: int, name: str, realizations: range, shape: Shape) -> ComplexArray:
    """Each antenna of each receiver has its own stream, so more of them change no other."""
    if len(shape) == 2:  # G
        return streams.gaussians(seed, name, realizations, shape)
    receivers, length, antennas = shape
    values = np.empty((len(realizations), *shape), complex)
    for receiver, antenna in np.ndindex(receivers, antennas):
        own = f"{name} {receiver}.{antenna}" if receiver or antenna else name
        values[:, receiver, :, antenna] = streams.gaussians(seed, own, realizations, (length,))
    return values
