"""The part of a result that a figure shows, and how its points differ."""

import functools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from irssim.analysis.measures import Measure
from irssim.analysis.statistics import Tally, is_bound_loose, tally_point, unserved_in
from irssim.analysis.table import shown
from irssim.arrays import RealArray
from irssim.errors import InputError, suggest
from irssim.plots.page.labels import plain
from irssim.scenario.loading import Scenario, scenario_from_text
from irssim.scenario.schema.problem_keys import WHERE
from irssim.storage.layout import StoredResult
from irssim.text import joined

Solver = int | None  # None is the bound

_PREFIXES = {"power_dbm": "P = ", "phase_bits": ""} | {
    key: f"{key} = " for key in ("M", "Nt", "Nr", "Ne")
}
_SYMBOLS = {"M": " $M$"} | {f"N{end}": rf" $N_\mathrm{{{end}}}$" for end in "tre"}
_UNSET = {"phase_bits": "continuous", "rician_k_db": "Rayleigh"}


@dataclass
class Selection:
    result: StoredResult
    measure: Measure
    points: list[int]
    solvers: list[Solver]
    prefix: str = ""  # what tells it from a figure's other selections
    source_name: str = ""  # the part of that which is its file's name
    shows_gap: bool = False  # the measure's distance from the bound, in its place

    def __post_init__(self) -> None:
        self._tallies = functools.cache(functools.partial(tally_point, self.result, self.measure))

    def tally(self, point: int, solver: Solver) -> Tally | None:
        tally = self._tallies(point).get(solver)
        return tally if tally and (tally.mean.count or tally.unserved or tally.not_finite) else None

    def solvers_at(self, points: Sequence[int]) -> list[Solver]:
        return [s for s in self.solvers if any(self.tally(point, s) for point in points)]

    def estimates(self, points: Sequence[int], solver: Solver) -> RealArray:
        """Three rows, with a column a point: the mean and its 95 % interval, or NaN."""
        return np.array([self._estimate(self.tally(point, solver)) for point in points]).T

    def _estimate(self, tally: Tally | None) -> tuple[float, float, float]:
        if tally is None:
            return math.nan, math.nan, math.nan
        if self.shows_gap:
            gap = tally.gap
            return gap.value, max(gap.value - gap.margin, 0), gap.value + gap.margin
        return tally.value, *tally.interval

    def values(self, point: int, solver: Solver) -> RealArray:
        """Sorted, without those that failed or are not yet run. An infeasible one is infinite."""
        blocks = self.result.blocks(point, row_bytes=32 * len(self.result.labels))
        values = np.concatenate([self._values(point, solver, block) for block in blocks])
        return np.sort(values[~np.isnan(values)])

    def _values(self, point: int, solver: Solver, block: slice) -> RealArray:
        if solver is None:
            return self.measure.bounds(self.result, point, block)
        values = self.measure.values(self.result, point, block)[solver]
        if self.measure.is_own:
            values[np.isinf(values)] = np.nan
        if self.result.outline.is_stated or self.measure.is_own:
            values[unserved_in(self.result, point, block)[solver]] = np.inf
        return values

    def typed(self) -> set[str]:
        """The user's own words, and the names of keys, that a figure may print."""
        columns = self.result.outline.columns
        names = {*self.result.labels, *columns["case"]["values"], self.source_name}
        names |= {
            own["long_name"] for key, own in columns.items() if key.endswith(own["long_name"])
        }
        return names | ({self.measure.title} if self.measure.is_own else set())

    def label(self, solver: Solver) -> str:
        if solver is not None:
            return self.result.labels[solver]
        assert self.measure.bound is not None
        return self.measure.bound.label + ", loose" * self.has_loose_bound

    @functools.cached_property
    def has_loose_bound(self) -> bool:
        return any(is_bound_loose(self.result, point) for point in self.points)

    @functools.cached_property
    def scenario(self) -> Scenario:
        return scenario_from_text(self.result.outline.scenario, str(self.result.path))

    def value(self, point: int, key: str) -> Any:
        """None where the key is not set, or is swept only in another result."""
        column = self.result.outline.columns.get(key)
        return column["values"][point] if column else None

    def key(self, name: str) -> str:
        names = keys_by_name(self.result)
        if name.lower() not in names:
            cure = suggest(name, names.values())
            raise InputError(f"{self.result.path}: '{name}' does not vary in this result. {cure}")
        return names[name.lower()]

    def axis_label(self, key: str) -> str:
        column = self.result.outline.columns[key]
        unit = f" ({column['units']})" if column["units"] else ""
        return plain(column["long_name"], 64) + _SYMBOLS.get(key, "") + unit

    def split(self, points: Iterable[int], keys: Sequence[str]) -> list[list[int]]:
        """The points, grouped by their values of `keys`."""
        groups: dict[tuple[Any, ...], list[int]] = {}
        for point in points:
            groups.setdefault(tuple(self.value(point, key) for key in keys), []).append(point)
        return list(groups.values())

    def value_count(self, points: Iterable[int], key: str) -> int:
        return len({self.value(point, key) for point in points})

    def swept(self, points: Iterable[int]) -> list[str]:
        """The keys that vary within a case, the one with most values first."""
        cases = self.split(points, ["case"])
        counts = {
            key: max(self.value_count(case, key) for case in cases)
            for key in self.result.outline.columns
        }
        varying = [key for key, count in counts.items() if count > 1]
        together = self.result.outline.facts.get("together")
        leaders = {keys[0] for case in cases for keys in together[case[0]]} if together else set()
        return sorted(varying, key=lambda k: (-counts[k], k != "power_dbm", k not in leaders))

    def free(self, points: Sequence[int], given: Sequence[str] = ()) -> list[str]:
        """The swept keys that do not follow from `given` or each other, as those in step do."""
        keys, count = ["case", *given], len(self.split(points, ["case", *given]))
        for key in self.swept(points):
            if (finer := len(self.split(points, [*keys, key]))) > count:
                keys, count = [*keys, key], finer
        return keys[1 + len(given) :]

    def name(self, point: int, keys: Iterable[str], with_case: bool = True) -> str:
        """What tells a point from the others: its result and case, if need be, and `keys`."""
        has_cases = self.value(self.points[0], "case") != self.value(self.points[-1], "case")
        parts = [self.prefix, self.value(point, "case") * has_cases] * with_case
        for key in filter(self.result.outline.columns.__contains__, keys):
            column, value = self.result.outline.columns[key], self.value(point, key)
            prefix = _PREFIXES.get(key, f"{column['long_name'].replace(',', '')} = ")
            if value is not None:
                unit = column["units"] * (value not in (math.inf, -math.inf))
                parts.append(f"{prefix}{word(key, value)} {unit}".strip())
            elif key in self._swept_in_case[self.value(point, "case")]:
                parts.append(_UNSET.get(key, prefix + word(key, value)))
        return joined(*parts)

    @functools.cached_property
    def _swept_in_case(self) -> dict[str, list[str]]:
        cases = self.split(range(self.result.point_count), ["case"])
        return {self.value(case[0], "case"): self.swept(case) for case in cases}

    def in_common(self) -> str:
        """What the chosen points share, but the result's other points do not."""
        everything = range(self.result.point_count)
        cases = {self.value(point, "case") for point in self.points}
        siblings = [point for point in everything if self.value(point, "case") in cases]
        keys = [key for key in self.swept(siblings) if self.value_count(self.points, key) == 1]
        case = list(cases) if len(cases) == 1 and len(siblings) < len(everything) else []
        return joined(*case, self.name(self.points[0], keys, with_case=False))


def keys_by_name(result: StoredResult) -> dict[str, str]:
    """By what a user may call each column, in lower case. A constant needs only its own name."""
    names = {key.lower(): key for key in result.outline.columns}
    return {key.removeprefix(f"{WHERE}."): each for key, each in names.items()} | names


def word(key: str, value: Any) -> str:
    """A key's value, as a figure prints it."""
    if value is None:
        return _UNSET.get(key, "none")
    return shown(value).replace("inf", "\u221e") if isinstance(value, float) else shown(value)
