"""A measured surface. A free element moves on a smooth ring round the states, and is then held at
one: the state k of K at the unknown 2 pi k / K."""

import math

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.arithmetic import conj, fma, spread, where
from irssim.compiled.elementary import exp_j, nearest_whole
from irssim.compiled.jit import routine
from irssim.compiled.lanes import lane_numbers, pick
from irssim.compiled.simd import LANES, Complex, Real
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Coefficients
from irssim.model.surfaces.measured import nearest
from irssim.solvers.joint.general.instance import MEASURED, Hardware, Instance
from irssim.solvers.joint.general.maps.base import Map

_REACH = 3  # the ring has the harmonics from 1 - _REACH to 1 + _REACH
_DIRECTIONS = np.exp(2j * np.pi * (np.arange(256) + 0.5) / 256)


class MeasuredMap(Map):
    keeps_power = False

    def __init__(self, problem: Problem, states: ComplexArray | None = None) -> None:
        super().__init__(problem)
        states = np.unique(self.surface.states if states is None else states)
        self._states = states[np.argsort(np.angle(states - states.mean()), kind="stable")]
        self._series = ring_round(self._states)
        self.levels = len(states)

    def posed(self, instance: Instance) -> Instance:
        peak = abs(self._states).max() or 1.0
        hardware = Hardware(MEASURED, states=self._states / peak, series=self._series / peak)
        return instance._replace(hardware=hardware, paths=instance.paths * peak)

    def rounded(self, z: RealArray) -> tuple[RealArray, RealArray]:
        p = ring_at(self._series, z)
        chosen = nearest(p, self._states)
        return chosen * (2 * math.pi / len(self._states)), np.abs(p - self._states[chosen])

    def coefficients(self, z: RealArray) -> Coefficients:
        count = len(self._states)
        return Coefficients(self._states[np.round(z * count / (2 * math.pi)).astype(int) % count])


def ring_at(series: ComplexArray, t: RealArray) -> ComplexArray:
    return np.polyval(series, np.exp(1j * t)) * np.exp(1j * (1 - _REACH) * t)


def ring_round(states: ComplexArray) -> ComplexArray:
    """The state that reaches farthest in the direction t, smoothed over t by Fejér's kernel.

    Returns its Fourier series, with the highest harmonic first.
    """
    farthest = states[(states * _DIRECTIONS.conj()[:, None]).real.argmax(axis=1)]
    offsets = np.arange(_REACH, -_REACH - 1, -1)
    series = (farthest * _DIRECTIONS ** (-1 - offsets[:, None])).mean(axis=1)
    return series * (1 - abs(offsets) / (_REACH + 1))


@routine
def on_ring(hardware: Hardware, t: Real) -> tuple[Complex, Complex]:
    """p, and dp / dt."""
    phasor, p, tangent = exp_j(t), spread(0j), spread(0j)
    for index, term in enumerate(hardware.series):
        p, tangent = fma(p, phasor, term), fma(tangent, phasor, 1j * (1 + _REACH - index) * term)
    for _ in range(_REACH - 1):
        p, tangent = p * conj(phasor), tangent * conj(phasor)
    return p, tangent


@routine
def state(hardware: Hardware, t: Real) -> Complex:
    count, p = len(hardware.states), spread(0j)
    index = nearest_whole(t * (count / (2 * math.pi)))
    for lane in range(LANES):
        p = where(lane_numbers() == lane, hardware.states[int(pick(index, lane)) % count], p)
    return p
