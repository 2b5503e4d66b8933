"""What every kind of surface must say of itself. These defaults are the ideal surface's."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.errors import InputError, told_apart
from irssim.model.links import CASCADED, Counts, Goal, Links

SLACK = 1e-6  # for a user's rounding, single precision included


class BadKey(InputError):
    """A fault in one of a surface's keys."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)  # as pickle needs them
        self.key, self.reason = key, reason

    def __str__(self) -> str:
        return f"surface.{self.key}: {self.reason}"


class Coefficients(NamedTuple):
    """How the surface is set in one realization."""

    reflection: ComplexArray  # (M,), or the blocks of a connected surface
    transmission: ComplexArray | None = None


class Realization(Protocol):
    """What a surface reads of a `Problem` that has one realization."""

    @property
    def links(self) -> Links: ...
    @property
    def amplitudes(self) -> dict[str, RealArray]: ...
    @property
    def goal(self) -> Goal: ...
    @property
    def power(self) -> float: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class Surface:
    """Each coefficient has modulus 1. Other code asks for a trait, and never for the kind."""

    kind: ClassVar[str] = "ideal"
    # Why these are refused. A reason that is empty allows them.
    without_phase_bits: ClassVar[str] = ""
    without_cascaded: ClassVar[str] = ""
    without_phase_errors: ClassVar[str] = ""
    without_several: ClassVar[str] = ""
    without_summed_loss: ClassVar[str] = ""
    has_phases_alone: ClassVar[bool] = True  # whether an element's phase fixes its coefficient
    draws_power: ClassVar[bool] = False  # for amplifiers, which have a budget and add noise
    transmits: ClassVar[bool] = False  # to those `behind` it, with coefficients of their own

    @classmethod
    def keys(cls) -> list[str]:
        return [each.name for each in fields(cls)]

    @property
    def is_ideal(self) -> bool:
        return self.kind == "ideal"

    @property
    def transmit_share(self) -> float:
        """Of the scenario's power, what is left for the transmitter."""
        return 1.0

    @property
    def peak_amplitude(self) -> float:
        """The largest modulus of a coefficient, where there is a bound."""
        return 1.0

    @property
    def noise(self) -> float:
        """The watts that it adds at each element's input."""
        return 0.0

    @property
    def block_size(self) -> int:
        """Of the elements that pass the signal to one another."""
        return 1

    def description(self, M: int, power: float, first_hop: Callable[[], float]) -> str:
        """For a dry run, beside its table of links. The transmitter's watts are NaN if sought."""
        return gain_range("its elements", self.at_phases(np.radians(np.arange(0, 360, 0.1)))[0])

    def refusal_without_cap(self) -> str:
        """Why the transmitter's power cannot be left open, if it cannot."""
        return ""

    def doubts(self, seeks_power: bool) -> Iterator[tuple[str, str]]:
        """Each key that may not be what was meant, with the note on it."""
        return iter(())

    def fitted(self, counts: Counts, colluding: bool) -> "Surface":
        """With all that depends on these counts settled. Raises unless it suits them."""
        return self

    def refusal(self, phase_bits: int | None, is_cascaded: bool, has_errors: bool) -> str:
        """Why these do not go with it, if they do not."""
        if phase_bits is not None and self.without_phase_bits:
            return f"{self.without_phase_bits} Remove phase_bits, or set it to null for this kind."
        if has_errors and self.without_phase_errors:
            return f"{self.without_phase_errors} Set phase_error_deg to 0 for this kind."
        if is_cascaded and self.without_cascaded:
            return f"{self.without_cascaded} Give G and h in place of cascaded links."
        return ""

    def part(self, rows: slice) -> "Surface":
        """For some of the realizations."""
        return self

    def is_behind(self, side: str) -> Array:
        """Whether each of its receivers gets what the surface transmits."""
        return np.zeros(1, bool)

    def shape(self, M: int) -> tuple[int, ...]:
        """Of its reflection."""
        return (M,)

    def at_phases(self, phases: RealArray, bits: int | None = None) -> Coefficients:
        """The setting that comes nearest to these M phases."""
        return Coefficients(np.exp(1j * nearest_phases(phases, bits)))

    def phases_of(self, setting: Coefficients) -> RealArray:
        return np.angle(setting.reflection)

    def random(self, uniforms: Any, M: int, bits: int | None) -> Coefficients:
        """`uniforms(*shape)` draws numbers in (0, 1)."""
        return self.at_phases(2 * math.pi * uniforms(M), bits)

    def absorbed(self, problem: Realization, setting: Coefficients) -> Links:
        """The links on which an ideal surface, with every phase 0, gives the same rates."""
        return self.applied(problem.links, setting)

    def applied(self, links: Links, setting: Coefficients) -> Links:
        """Those on which it gives the same channels."""
        links, p = dict(links), setting.reflection
        for link in links.keys() & {"G", *CASCADED}:
            links[link] = links[link] * (p[:, None] if link == "G" else p[:, None, None])
        return links

    def overload(self, problem: Realization, setting: Coefficients, X: ComplexArray) -> float:
        """By what factor the power of the precoders X, (Nt, column), is too high for it."""
        return 0.0

    def budget(self, transmit_power: float) -> float:
        """The most watts that may leave it, beside a transmitter of that many."""
        return math.inf

    def power_sent(self, problem: Realization, setting: Coefficients, X: ComplexArray) -> float:
        """The watts that its own amplifiers send under the precoders X."""
        return 0.0

    def noise_sent(self, problem: Realization, setting: Coefficients, side: str) -> Array | float:
        """The watts of its own noise that reach each receiver of a side."""
        return 0.0

    def beside(self, transmit_power: float) -> "Surface":
        """With the budget that it has beside that many watts, whatever is then sent."""
        return self

    def powered(self, problem: Realization, setting: Coefficients, X: ComplexArray) -> Coefficients:
        """The same setting, amplified as far as it can be under the precoders X."""
        return setting

    def checked(self, setting: Coefficients, bits: int | None) -> Coefficients:
        """A user's setting without its rounding. A ValueError says why it is not feasible."""
        exact = self.at_phases(self.phases_of(setting), bits)
        require_near(setting.reflection, exact.reflection, "no phase gives that coefficient")
        return exact


def gain_range(whose: str, coefficients: ComplexArray) -> str:
    low, high = (decibels(power) for power in np.sort(abs(coefficients) ** 2)[[0, -1]])
    return f"beyond the table, {whose} gain from {low} to {high} dB"


def decibels(power: float) -> str:
    return f"{round(10 * math.log10(power), 1) + 0.0 if power else -math.inf:.1f}"


def nearest_phases(phases: RealArray, bits: int | None) -> RealArray:
    if bits is None:
        return phases
    spacing = 2 * math.pi / 2**bits
    return np.round(phases / spacing) * spacing


def require_near(given: Array, feasible: Array | float, fault: str) -> None:
    """Along the first axis are the elements, or the blocks."""
    errors = abs(given - feasible)
    if errors.max() > 10 * SLACK:
        worst = np.unravel_index(errors.argmax(), errors.shape)
        sent, nearest = told_apart(given[worst], np.broadcast_to(feasible, errors.shape)[worst])
        place = f"at index {worst[0]}, {sent} in place of {nearest}"
        raise ValueError(f"the surface cannot take its coefficients: {fault} ({place})")


def require_number(surface: Surface, key: str, least: float, most: float) -> None:
    value = getattr(surface, key)
    if value is None:
        raise BadKey(key, f"this is missing, and the kind {surface.kind} needs it. Add it.")
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise BadKey(key, f"{value!r} is not a number. Give one from {least:g} to {most:g}.")
    if not least <= value <= most:
        raise BadKey(key, f"{value:g} is out of range. Make it from {least:g} to {most:g}.")
