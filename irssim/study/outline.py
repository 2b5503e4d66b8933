"""The shape of a run: all that is needed to put its work in a result, without the scenario."""

import functools
import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

OWN_STEPS = "iterations"  # among the facts `trace_units`: what a user's solver counts


class Consumption(NamedTuple):
    """What a design draws besides the power that it sends."""

    amplifier_efficiency: float
    hardware: float  # watts
    # An active surface's own watts. Outlines of format 2 count them with the hardware.
    surface_budget: float | None = None

    def at_full_budget(self) -> "Consumption":
        """With the surface's whole budget counted, as format 2 has it."""
        surface = (self.surface_budget or 0.0) / self.amplifier_efficiency
        return Consumption(self.amplifier_efficiency, self.hardware + surface)


class Wording(NamedTuple):
    """Of a stated problem."""

    sense: str
    objective: str
    unit: str
    constraints: list[str]

    def __str__(self) -> str:
        limited = ", subject to " * bool(self.constraints)
        return f"{self.sense} {self.objective}{limited}{' and '.join(self.constraints)}"


@dataclass(frozen=True)
class Outline:
    """Stored as JSON in result files, so its fields are part of their format."""

    scenario: str  # resolved YAML
    versions: dict[str, str]  # of all that determines the numbers besides the scenario's text
    labels: list[str]
    uses_irs: list[bool]  # by solver
    columns: dict[str, dict[str, Any]]  # by key: values (one a point), long_name and units
    realizations: list[int]  # by point
    keys: list[list[str | None]]  # by point, then by solver; None where it is not run
    bound_keys: list[str | None]  # by point
    # What follows from the rest and saves a reader the scenario, by point or by solver. Format 1
    # has none, so they do not tell one run from another.
    facts: dict[str, list[Any]] = field(default_factory=dict, compare=False)

    def slots(self) -> Iterator[tuple[str, int, int | None]]:
        """(key, point, solver) for all work, where the bound's solver is None."""
        for point, keys in enumerate(self.keys):
            for solver, key in [*enumerate(keys), (None, self.bound_keys[point])]:
                if key is not None:
                    yield key, point, solver

    @property
    def seeks_power(self) -> bool:
        return "power_dbm" not in self.columns and not self.is_stated

    @property
    def is_stated(self) -> bool:
        return "problem" in self.facts

    def problem(self, point: int) -> Wording:
        return Wording(*self.facts["problem"][point])

    def measures(self, point: int) -> dict[str, str]:
        """The user's own, each with its unit."""
        return dict(self.facts["measures"][point]) if "measures" in self.facts else {}

    @functools.cached_property
    def every_measure(self) -> dict[str, str]:
        """Without a unit where the points differ in it."""
        found: dict[str, str] = {}
        for own in self.facts.get("measures", ()):
            found |= {name: unit * (found.get(name, unit) == unit) for name, unit in own.items()}
        return found

    @functools.cached_property
    def value_unit(self) -> str:
        units = {self.problem(point).unit for point in range(len(self.keys))}
        return units.pop() if len(units) == 1 else ""

    def consumption(self, point: int, solver: int | None) -> Consumption | None:
        by_label = self.facts["consumption"][point] if "consumption" in self.facts else None
        if not by_label or solver is None:
            return None
        return Consumption(*by_label[self.labels[solver]])

    @functools.cached_property
    def wanted(self) -> dict[str, int]:
        """The number of realizations for each key. Equal points share their work."""
        wanted: dict[str, int] = {}
        for key, point, _ in self.slots():
            wanted[key] = max(wanted.get(key, 0), self.realizations[point])
        return wanted

    def to_json(self) -> str:
        return json.dumps({each.name: getattr(self, each.name) for each in fields(self)})

    @classmethod
    def from_json(cls, text: str) -> "Outline":
        return cls(**json.loads(text))

    @functools.cached_property
    def digest(self) -> str:
        return digest_of(
            json.dumps({f.name: getattr(self, f.name) for f in fields(self) if f.compare})
        )


def digest_of(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]
