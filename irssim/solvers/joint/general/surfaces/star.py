"""A STAR surface: r = cos(a) exp(j t1), and t = sin(a) exp(j t2), or j sin(a) exp(j t1) if coupled.

Each element becomes a group of two, of which one reaches the antennas in front and one those
behind. Their first part holds t1 and t2, and their second part begins with a.
"""

import math

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.compiled.arithmetic import imag, real, spread
from irssim.compiled.elementary import exp_j
from irssim.compiled.stages import stage
from irssim.model.streams import Uniforms
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.joint.general.instance import Hardware, Instance
from irssim.solvers.joint.general.surfaces.base import Map, tangent_slopes
from irssim.solvers.joint.general.workspace import Workspace

_SPREAD = 0.6  # of the starts' splits, in radians


@stage
def _coefficients(work: Workspace) -> None:
    z, p, tangents = work.z, work.elements.p, work.elements.tangents
    is_coupled, M = work.instance.hardware.numbers[0] > 0, len(p)
    for m in range(0, M, 2):
        split, front = exp_j(z[M + m]), exp_j(z[m])
        behind = 1j * front if is_coupled else exp_j(z[m + 1])
        p[m], p[m + 1] = front * real(split), behind * imag(split)
        tangents[m, 0], tangents[m, 1], tangents[m + 1, 1] = 1j * p[m], spread(0j), spread(0j)
        tangents[m if is_coupled else m + 1, 1] = 1j * p[m + 1]
        tangents[M + m, 0], tangents[M + m, 1] = -front * imag(split), behind * real(split)


class StarMap(Map):
    stages = _coefficients, tangent_slopes

    def posed(self, instance: Instance) -> Instance:
        doubled = instance._replace(paths=instance.paths.repeat(2, axis=1))
        return doubled._replace(
            hardware=Hardware(2, 2, np.array([self.surface.coupled], float), keeps_power=False),
            reflection=self.posed_gains(instance.reflection) * self.reaching(doubled),
        )

    def posed_gains(self, gains: Array) -> Array:
        return gains.repeat(2, axis=1)

    def reaching(self, instance: Instance) -> Array:
        counts = self.problem.counts
        each = (self.surface.is_behind(s).repeat(counts.receivers(s)[1]) for s in counts.sides)
        is_behind = np.tile(np.concatenate(list(each)), instance.subcarriers)
        return is_behind[:, None] == np.arange(instance.M) % 2

    def start(self, phases: RealArray, draw: Uniforms) -> RealArray:
        splits = math.pi / 4 + _SPREAD * (draw(*phases.shape) - 0.5)
        if self.surface.coupled:
            splits[:, ::2] *= np.where(np.sin(phases[:, 1::2] - phases[:, ::2]) < 0, -1, 1)
        return np.concatenate([phases, splits], axis=1)

    def preconditioner(self, of_phases: RealArray) -> RealArray:
        both = (1 / (1 / of_phases).reshape(-1, 2).sum(axis=1)).repeat(2)
        return np.concatenate([both if self.surface.coupled else of_phases, both])

    def unknowns_at(self, setting: Coefficients) -> RealArray:
        r, t = np.array(setting)
        t1, t2, a = np.angle(r), np.angle(t), np.arctan2(abs(t), abs(r))
        if self.surface.coupled:
            t1 = np.where(abs(r) > abs(t), t1, t2 - math.pi / 2)
            r, t = np.array([r, t / 1j]) * np.exp(-1j * t1)
            a = np.arctan2(t.real, r.real)
        return np.array([[t1, t2], [a, np.zeros_like(a)]]).swapaxes(1, 2).ravel()

    def coefficients(self, z: RealArray) -> Coefficients:
        (t1, t2), (a, _) = z.reshape(2, -1, 2).swapaxes(1, 2)
        behind = 1j * np.exp(1j * t1) if self.surface.coupled else np.exp(1j * t2)
        return Coefficients(np.cos(a) * np.exp(1j * t1), np.sin(a) * behind)
