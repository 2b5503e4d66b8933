"""An active surface: p = gamma w, where w is z bent back at the cap, as z sin(|z| / c) / (|z| / c).

gamma keeps the surface's own noise within its budget. The signal is kept within the rest by scaling
the precoders, which moves no null: see `active_budget.py`.
"""

import math

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, from_parts, imag, real, spread, sqrt
from irssim.compiled.elementary import exp_j, inverse, soft_least, squared_norm
from irssim.compiled.jit import helper
from irssim.compiled.lanes import pooled
from irssim.compiled.stages import stage
from irssim.model.problem import Problem
from irssim.model.streams import Uniforms
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.joint.general.instance import Hardware, Instance, instance_of
from irssim.solvers.joint.general.surfaces import active_budget, active_noise
from irssim.solvers.joint.general.surfaces.active_budget import NOISE_LOAD
from irssim.solvers.joint.general.surfaces.base import Map, add_power_slopes, follow_tangents
from irssim.solvers.joint.general.workspace import Workspace

_UNIT, _BEND, _SOFTNESS = range(2, 5)  # the hardware's numbers after the loads

_LEAST_SIGNAL_LOAD = 1e-4  # beside the noise's. What the noise leaves must keep some digits
_START = 0.9  # of the cap, at most
_CAPPED_SOFTNESS = 1 / 16  # of gamma, which must stay near 1 for the cap to be reached
_SPAN, _MOST_SEARCHES = 100.0, 4  # the ratio of powers that one search covers, and the most further
_HEADROOM = 10.0


@stage
def _coefficients(work: Workspace) -> None:
    elements, z, numbers = work.elements, work.z, work.instance.hardware.numbers
    p, tangents = elements.p, elements.tangents
    M, unit, bend = len(p), numbers[_UNIT], numbers[_BEND]
    for m in range(M):
        w = from_parts(z[m], z[M + m]) * unit
        if bend > 0:
            size = sqrt(abs2(w) + 1e-100)
            turn, way = exp_j(size * bend), w * (1 / size)
            across = imag(turn) / (size * bend)
            along = (real(turn) - across) * way
            p[m] = w * across
            tangents[m, 0] = fma(along, real(way), across) * unit
            tangents[M + m, 0] = fma(along, imag(way), 1j * across) * unit
        else:
            p[m], tangents[m, 0], tangents[M + m, 0] = w, spread(unit + 0j), spread(1j * unit)
    load = numbers[NOISE_LOAD] * pooled(squared_norm(p), elements.is_split)
    squared, work.amplifier.kept[0] = soft_least(load, spread(numbers[_SOFTNESS]))
    gamma = sqrt(squared)
    for m in range(M):
        p[m], tangents[m, 0] = p[m] * gamma, tangents[m, 0] * gamma
        tangents[M + m, 0] = tangents[M + m, 0] * gamma


@helper
def _set_slopes(work: Workspace) -> None:
    elements = work.elements
    add_power_slopes(elements)
    p, pulls, outwards = elements.p, elements.pulls, spread(0.0)
    for m in range(len(p)):
        outwards += real(pulls[m] * p[m])
    total = pooled(squared_norm(p), elements.is_split)
    outwards = pooled(outwards, elements.is_split)
    factor = -work.amplifier.kept[0] * outwards * inverse(total)
    for m in range(len(p)):
        pulls[m] = fma(factor, conj(p[m]), pulls[m])
    follow_tangents(work)


@stage
def _slopes(work: Workspace) -> None:
    _set_slopes(work)


@stage
def _gain_slopes(work: Workspace) -> None:
    """Only the part along z, so that a climb changes the common gain alone."""
    _set_slopes(work)
    z, along, is_split = work.z[: work.elements.unknowns], spread(0.0), work.elements.is_split
    for i in range(len(z)):
        along = fma(z[i], work.slope[i], along)
    along = pooled(along, is_split) * inverse(pooled(squared_norm(z), is_split))
    for i in range(len(z)):
        work.slope[i] = along * z[i]


class ActiveMap(Map):
    stages = _coefficients, _slopes
    own_power = ((active_budget.report, active_budget.report_slopes),)
    _held: ComplexArray | None = None
    after_channel = ((active_noise.whiten, active_noise.whitening_slopes),)
    after_precoders = ((active_budget.hold_back, active_budget.release),)

    def __init__(
        self,
        problem: Problem,
        power: float = 1.0,
        gain: float = 1.0,
        origin: Coefficients | None = None,
        is_fixed: bool = False,
    ) -> None:
        """A search around these shares of the transmitter's power, and of the highest gain.

        With an `origin` it is around that setting's gain, or else fixed at that setting.
        """
        super().__init__(problem)
        surface, G, self._origin, self._is_fixed = (
            self.surface,
            problem.links["G"],
            origin,
            is_fixed,
        )
        budget, M = surface.budget(problem.power), G.shape[1]
        cap = math.inf if is_fixed else surface.peak_amplitude
        arriving = float((abs(G) ** 2).sum()) / problem.inputs  # of a random beam
        least = _LEAST_SIGNAL_LOAD * surface.noise * M / (arriving or math.inf)
        sent = max(problem.power * power, least * (not is_fixed))
        highest = math.sqrt(budget / (sent * arriving + surface.noise * M))
        self.power, self._share, self._gain = power, gain, min(highest, _START * cap) * gain
        if origin is not None and origin.reflection.any():
            self._gain = float(np.linalg.norm(origin.reflection)) / math.sqrt(M)
        noise_load = self._gain**2 * surface.noise / budget
        if cap < math.inf:
            shape = 1.0, self._gain / cap, _CAPPED_SOFTNESS
        else:
            shape = max(1 - noise_load * M, _LEAST_SIGNAL_LOAD / 2) ** -0.5, 0.0, 1.0
        self._numbers = np.array([sent / budget / len(G), noise_load, *shape])

    @classmethod
    def all_for(cls, problem: Problem) -> list[Map]:
        """A climb does not cross decades of gain, and direct links can call for another.

        One that the surface cannot cancel calls for less power, and so more gain. One that the
        surface's noise would drown calls for less gain.
        """
        full, users = cls(problem), problem.counts.users * problem.counts.Nr
        instance = full.posed(instance_of(problem))
        direct, noises = instance.direct_powers(), instance.noises()
        through = instance.path_powers().sum(axis=1)
        excess = (direct / (instance.M * through + noises))[users:].max(initial=0.0)
        with np.errstate(over="ignore"):  # if nothing passes the surface; the next line caps it
            drowning = (direct * (noises - 1) ** 2 / (instance.M * through + 1e-300))[:users]
        drowning = np.minimum(drowning, 100 * (noises[:users] - 1)).max()
        powers, gains = _decades(excess * _HEADROOM), _decades(drowning) ** 0.5
        return [full, *(cls(problem, x) for x in powers), *(cls(problem, 1.0, x) for x in gains)]

    def moved(self, problem: Problem, z: RealArray) -> tuple[Map, RealArray]:
        moved = ActiveMap(problem, self.power, self._share, self._origin, self._is_fixed)
        moved.holding(self._held)
        old, new = (each._gain * each._numbers[_UNIT] for each in (self, moved))
        return moved, z * (old / new)

    def holding(self, phasors: ComplexArray | None) -> tuple[Map, ComplexArray | None]:
        if phasors is not None:
            self._held, self.stages = phasors, (_coefficients, _gain_slopes)
        return self, None

    def around(self, setting: Coefficients, is_held: bool) -> Map:
        return ActiveMap(self.problem, self.power, self._share, setting, is_held)

    def unknowns_at(self, setting: Coefficients) -> RealArray:
        _, noise_load, unit, bend, softness = self._numbers
        w = setting.reflection / self._gain
        load = min(noise_load * np.vdot(w, w).real, 1 - 1e-15)
        w = w / (1 - load ** (1 / softness)) ** (softness / 2)
        if bend:
            w = np.arcsin((abs(w) * bend).clip(0, 1)) / bend * np.exp(1j * np.angle(w))
        return np.concatenate([w.real, w.imag]) / unit

    def posed(self, instance: Instance) -> Instance:
        noise = self._gain**2 * self.surface.noise / (self.problem.power * self.power)
        amplitude = math.sqrt(self.power)
        return instance._replace(
            hardware=Hardware(1, 2, self._numbers, keeps_power=False, amplifies=True, noise=noise),
            reflection=instance.reflection * amplitude,
            paths=instance.paths * self._gain,
            direct=instance.direct * amplitude,
        )

    def start(self, phases: RealArray, draw: Uniforms) -> RealArray:
        phases = phases if self._held is None else np.tile(np.angle(self._held), (len(phases), 1))
        return np.concatenate([np.cos(phases), np.sin(phases)], axis=1)

    def preconditioner(self, of_phases: RealArray) -> RealArray:
        return np.full(2 * len(of_phases), of_phases.mean() * (not self._is_fixed))

    def coefficients(self, z: RealArray) -> Coefficients:
        _, noise_load, unit, bend, softness = self._numbers
        w = np.dot([unit, 1j * unit], z.reshape(2, -1))
        w *= np.sinc(abs(w) * bend / math.pi)
        load = max(noise_load * np.vdot(w, w).real, 1e-100)
        gamma = math.exp(-0.5 * softness * np.logaddexp(0, math.log(load) / softness))
        return Coefficients(w * (self._gain * gamma))


def _decades(ratio: float) -> RealArray:
    """Factors from below 1 down to 1 / ratio, unless a climb can go that far by itself."""
    count = min(round(math.log(max(ratio, 1.0), _SPAN)), _MOST_SEARCHES)
    return np.geomspace(1, 1 / max(ratio, 1.0), count + 1)[1:]
