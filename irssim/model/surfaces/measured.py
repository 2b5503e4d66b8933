"""A surface whose elements each take one state of a table."""

import cmath
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from irssim import limits
from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.surfaces.base import BadKey, Coefficients, Surface, gain_range, require_near

_FORM = "Write each as {gain_db: -1.8, phase_deg: 9}, or with amplitude in place of gain_db."
_RANGES = {"gain_db": (-math.inf, 60), "amplitude": (0, 1000), "phase_deg": (-1e5, 1e5)}


@dataclass(frozen=True, kw_only=True, eq=False)
class Measured(Surface):
    kind = "measured"
    without_phase_bits = "the states of a measured surface are its resolution."

    states: ComplexArray = None  # type: ignore[assignment]  # given as a table, or as these

    def __post_init__(self) -> None:
        states = coefficients_of(self.states)
        states.flags.writeable = False
        object.__setattr__(self, "states", states)

    @property
    def peak_amplitude(self) -> float:
        return float(abs(self.states).max())

    @functools.cached_property
    def _strongest_first(self) -> ComplexArray:
        """Those that have a phase."""
        states = self.states[self.states != 0]
        return states[np.argsort(-abs(states), kind="stable")]

    def description(self, M: int, power: float, first_hop: Callable[[], float]) -> str:
        return gain_range(f"its {len(self.states)} states", self.states)

    def doubts(self, seeks_power: bool) -> Iterator[tuple[str, str]]:
        phases = np.angle(self._strongest_first, deg=True).round(9)
        if abs(phases).max() <= 2 * math.pi + 0.01 and (span := np.ptp(phases)):
            cure = "If they are radians, convert them to degrees."
            yield "states", f"the phases span only {span:.3g} degrees. {cure}"
        if self.peak_amplitude > 1 + 1e-9:
            gain = f"a state gains {20 * math.log10(self.peak_amplitude):.3g} dB"
            cure = (
                "A loss is a negative gain_db. For amplifiers and their noise, use the kind active."
            )
            yield "states", f"{gain}, which no passive element can. {cure}"

    def at_phases(self, phases: RealArray, bits: int | None = None) -> Coefficients:
        states = self._strongest_first
        directions = np.exp(1j * np.angle(states).round(12))
        return Coefficients(states[nearest(np.exp(1j * phases), directions)])

    def random(self, uniforms: Any, M: int, bits: int | None) -> Coefficients:
        return Coefficients(self.states[(uniforms(M) * len(self.states)).astype(int)])

    def checked(self, setting: Coefficients, bits: int | None) -> Coefficients:
        exact = self.states[nearest(setting.reflection, self.states)]
        require_near(setting.reflection, exact, "one is none of the states")
        return Coefficients(exact)


def nearest(values: ComplexArray, choices: ComplexArray) -> Array:
    """For each value, the index of the first of the nearest choices."""
    parts = np.array_split(values.ravel(), 1 + values.size * len(choices) // 2**20)
    found = [abs(part[:, None] - choices).argmin(axis=1) for part in parts]
    return np.concatenate(found).reshape(values.shape)


def coefficients_of(states: Any) -> ComplexArray:
    """From a list of mappings as a scenario has them, or of complex numbers."""
    if states is None:
        raise BadKey("states", f"this is missing, and the kind measured needs it. {_FORM}")
    if isinstance(states, str) or not isinstance(states, Sequence | np.ndarray):
        raise BadKey("states", f"this must be a list of states. {_FORM}")
    if not 1 <= len(states) <= limits.STATES:
        cure = f"Give from 1 to {limits.STATES}."
        raise BadKey("states", f"there are {len(states)} states. {cure}")
    found = np.array([_coefficient(state, f"state {n}") for n, state in enumerate(states, 1)])
    if not found.any():
        raise BadKey("states", "no state reflects anything. Check the amplitudes.")
    return found


def _coefficient(state: Any, name: str) -> complex:
    is_real = isinstance(state, int | float | np.integer | np.floating)
    if (isinstance(state, complex | np.complexfloating) and cmath.isfinite(state)) or (
        is_real and abs(state) <= 1  # a larger one is more likely a gain in dB, or a phase
    ):
        state = {"amplitude": abs(state), "phase_deg": math.degrees(cmath.phase(state))}
    forms = ({"gain_db", "phase_deg"}, {"amplitude", "phase_deg"})
    if not isinstance(state, Mapping) or set(state) not in forms:
        raise BadKey("states", f"{name} has other keys than a gain and a phase. {_FORM}")
    for key, value in state.items():
        least, most = _RANGES[key]
        if not isinstance(value, int | float | np.number) or not least <= value <= most:
            cure = f"Make it a number from {least:g} to {most:g}."
            cure += " For decibels, write gain_db." * (key == "amplitude")
            raise BadKey("states", f"{name} has the {key} {value}. {cure}")
    amplitude = state["amplitude"] if "amplitude" in state else 10 ** (state["gain_db"] / 20)
    return cmath.rect(amplitude, math.radians(state["phase_deg"]))
