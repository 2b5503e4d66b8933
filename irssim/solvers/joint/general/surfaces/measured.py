"""A measured surface. A free element moves on a smooth ring round the states, and is then held at
one: the state k of K at the unknown 2 pi k / K."""

import math

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.arithmetic import conj, fma, spread, where
from irssim.compiled.elementary import exp_j
from irssim.compiled.lanes import any_lane
from irssim.compiled.stages import stage
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Coefficients
from irssim.model.surfaces.measured import nearest
from irssim.solvers.joint.general.instance import Hardware, Instance
from irssim.solvers.joint.general.surfaces.base import Map, at_level, tangent_slopes
from irssim.solvers.joint.general.workspace import Workspace

_REACH = 3  # the ring has the harmonics from 1 - _REACH to 1 + _REACH
_DIRECTIONS = np.exp(2j * np.pi * (np.arange(256) + 0.5) / 256)


@stage
def _coefficients(work: Workspace) -> None:
    elements, hardware = work.elements, work.instance.hardware
    for m in range(len(elements.p)):
        is_free, p, tangent = elements.freedom[m] > 0, spread(0j), spread(0j)
        if any_lane(is_free):
            phasor = exp_j(work.z[m])
            for index, term in enumerate(hardware.series):
                p = fma(p, phasor, term)
                tangent = fma(tangent, phasor, 1j * (1 + _REACH - index) * term)
            for _ in range(_REACH - 1):
                p, tangent = p * conj(phasor), tangent * conj(phasor)
        if any_lane(~is_free):
            p = where(is_free, p, at_level(hardware.states, work.z[m]))
        elements.p[m], elements.tangents[m, 0] = p, tangent


class MeasuredMap(Map):
    stages = _coefficients, tangent_slopes

    def __init__(self, problem: Problem, states: ComplexArray | None = None) -> None:
        super().__init__(problem)
        states = np.unique(self.surface.states if states is None else states)
        self._states = states[np.argsort(np.angle(states - states.mean()), kind="stable")]
        self._series = ring_round(self._states)
        self.levels, self._peak = len(states), abs(states).max() or 1.0

    def posed(self, instance: Instance) -> Instance:
        states, series = self.level_coefficients(), self._series / self._peak
        hardware = Hardware(states=states, series=series, keeps_power=False)
        return instance._replace(hardware=hardware, paths=instance.paths * self._peak)

    def level_coefficients(self) -> ComplexArray:
        return self._states / self._peak

    def rounded(self, z: RealArray) -> tuple[RealArray, RealArray]:
        p = ring_at(self._series, z)
        chosen = nearest(p, self._states)
        return chosen * (2 * math.pi / len(self._states)), np.abs(p - self._states[chosen])

    def unknowns_at(self, setting: Coefficients) -> RealArray:
        return nearest(setting.reflection, self._states) * (2 * math.pi / len(self._states))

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
