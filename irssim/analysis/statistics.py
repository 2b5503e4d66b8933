"""Means and intervals, streamed so that memory does not grow with the realizations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from irssim.analysis.choices import solver_index
from irssim.analysis.facts import facts_at
from irssim.analysis.intervals import Mean, share_interval
from irssim.analysis.measures import (
    FEASIBLE,
    LEAST_POWER,
    LOWER,
    MEASURES,
    UNSERVED,
    UPPER,
    Measure,
    doubt_brief_times,
    measures_named,
)
from irssim.arrays import Array
from irssim.model.problem import Stop
from irssim.storage.layout import StoredResult
from irssim.study.outline import OWN_STEPS

_LOOSE_SHARE = 0.25  # a gap of that much of the bound is wide too, as it can be at a low SNR


@dataclass
class Tally:
    """A measure of one solver, or of the bound, at one point."""

    measure: Measure
    seconds: float
    mean: Mean = field(default_factory=Mean)  # in linear terms, where `is_linear`
    difference: Mean = field(default_factory=Mean)
    gap: Mean = field(default_factory=Mean)
    run: int = 0
    capped: int = 0
    failed: int = 0
    unserved: int = 0  # by any power, or within a stated problem's constraints
    misses: dict[str, Mean] = field(default_factory=dict)  # by the constraint that is missed most
    not_finite: int = 0
    proven: int = 0

    @property
    def is_linear(self) -> bool:
        return self.measure.mean_of not in ("", "dB")

    def add(self, values: Array) -> None:
        self.mean.add(10 ** (values / 10) if self.is_linear else values)

    @property
    def value(self) -> float:
        if not self.is_linear:
            return self.mean.value
        return -math.inf if self.mean.value == 0 else 10 * math.log10(self.mean.value)

    @property
    def interval(self) -> tuple[float, float]:
        if self.measure.is_share and self.mean.count:
            return share_interval(round(self.value * self.mean.count), self.mean.count)
        low, is_signed = self.value - self.margin, self.measure.linear or self.measure.is_own
        return low if is_signed else max(low, 0), self.value + self.margin

    @property
    def margin(self) -> float:
        """Half the 95 % interval. Of a share it is the longer side, and in dB of first order."""
        if self.measure.is_total or not self.mean.count:
            return math.nan
        if self.measure.is_share:
            return max(abs(end - self.value) for end in self.interval)
        if self.is_linear:
            return 10 / math.log(10) * self.mean.margin / (self.mean.value or math.nan)
        return self.mean.margin

    @property
    def unserved_share(self) -> float:
        return self.unserved / (self.run - self.failed or math.nan)

    @property
    def commonest_miss(self) -> tuple[str, float]:
        """A constraint, and the mean of how far it is missed."""
        text = max(self.misses, key=lambda text: self.misses[text].count, default="")
        return text, self.misses[text].value if text else math.nan


def unserved_in(result: StoredResult, point: int, block: slice) -> Array:
    """(solver, realization): where a solver has run, and found no design that counts."""
    index = point, slice(None), block
    if result.outline.seeks_power:
        return np.isposinf(result.read(LEAST_POWER, index))
    has_run = ~np.isin(result.read("stop_reason", index), (Stop.NOT_RUN, Stop.FAILED))
    return has_run & (result.outline.is_stated and result.read(FEASIBLE.name, index) == 0)


def tally_point(
    result: StoredResult, measure: Measure, point: int, reference: int = 0
) -> dict[int | None, Tally]:
    """By solver, where None is the bound. Draws that are not served are counted, and left out."""
    outline, seconds = result.outline, result.read("seconds", point)
    solvers = measure.solvers_at(result, point)
    tallies: dict[int | None, Tally] = {s: Tally(measure, seconds[s]) for s in solvers}
    bound = measure.bound if outline.bound_keys[point] and measure.has_bound(result) else None
    if bound:
        tallies[None] = Tally(measure, _bound_seconds(result, point))
    leaves_out = measure.name not in (UNSERVED.name, FEASIBLE.name)
    seeks_power = outline.seeks_power and leaves_out
    for block in result.blocks(point, row_bytes=32 * len(result.labels)):
        index = point, slice(None), block
        values, reasons = measure.values(result, point, block), result.read("stop_reason", index)
        unserved = unserved_in(result, point, block)
        is_counted = ~(np.isin(reasons, (Stop.NOT_RUN, Stop.FAILED)) | unserved)
        is_lost = is_counted & ~np.isfinite(values) & measure.is_own
        values[(unserved & leaves_out) | is_lost] = np.nan
        if bound:
            bounds = measure.bounds(result, point, block)
            tallies[None].run += int((~np.isnan(bounds)).sum())
            if seeks_power and bound == LOWER:
                tallies[None].unserved += int(np.isposinf(bounds).sum())
                bounds[np.isposinf(bounds)] = np.nan
            tallies[None].add(bounds)
        for solver in solvers:
            tally = tallies[solver]
            tally.add(values[solver])
            tally.run += int((reasons[solver] != Stop.NOT_RUN).sum())
            tally.capped += int((reasons[solver] == Stop.ITERATION_CAP).sum())
            tally.failed += int((reasons[solver] == Stop.FAILED).sum())
            tally.unserved += int(unserved[solver].sum()) * leaves_out
            tally.not_finite += int(is_lost[solver].sum())
            if outline.is_stated and unserved[solver].any():
                _add_misses(tally, result, (point, solver, block), unserved[solver])
            if solver != reference:
                tally.difference.add(_minus(values[solver], values[reference]))
            if bound and outline.uses_irs[solver]:  # the bound is on links with the IRS
                gaps = bound.sign * _minus(bounds, values[solver])
                tally.gap.add(gaps)
                tally.proven += int((gaps <= bound.proven).sum())
    return tallies


def is_bound_loose(result: StoredResult, point: int) -> bool:
    """By the least mean gap of irssim's own optimisers. A baseline's gap says nothing of it."""
    outline, measure = (
        result.outline,
        MEASURES[LEAST_POWER if result.outline.seeks_power else "rate"],
    )
    optimisers = [
        s
        for s, unit in enumerate(outline.facts.get("trace_units", ()))
        if unit not in ("", OWN_STEPS)
    ]
    if not (optimisers and outline.bound_keys[point]):
        return False
    tallies, bound = tally_point(result, measure, point), measure.bound
    gap = min(
        (tallies[s].gap.value for s in optimisers if s in tallies and tallies[s].gap.count),
        default=0,
    )
    assert bound is not None
    is_large_share = bound == UPPER and gap > max(
        _LOOSE_SHARE * tallies[None].value, 10 * bound.proven
    )
    return bool(gap > bound.loose or is_large_share)


def _add_misses(
    tally: Tally, result: StoredResult, index: tuple[int, int, slice], unserved: Array
) -> None:
    missed, amounts = (result.read(name, index)[unserved] for name in ("missed", "missed_by"))
    amounts = np.where(np.isnan(amounts), np.inf, amounts)  # a side that has no value
    for number in np.unique(missed):
        text = result.outline.problem(index[0]).constraints[number]
        tally.misses.setdefault(text, Mean()).add(amounts[missed == number])


def _minus(first: Array, second: Array) -> Array:
    """Equal infinities differ by 0."""
    return np.subtract(first, second, out=np.zeros(len(first)), where=first != second)


def _bound_seconds(result: StoredResult, point: int) -> float:
    name = "upper_bound_seconds"
    return float(result.read(name, point)) if result.has(name) else math.nan


def summarise(
    result: StoredResult,
    against: str | None = None,
    measure: str | None = None,
    mean: str | None = None,
    points: Sequence[int] | None = None,
) -> list[dict[str, Any]]:
    """One row for each point and solver. Differences are paired with `against`, or the first."""
    reference = 0 if against is None else solver_index(result, against)
    points = range(result.point_count) if points is None else points
    measures = measures_named(result, measure, mean, points)
    if measures[0].is_total:
        doubt_brief_times(result, points)
    loose = {p: measures[0].has_bound(result) and is_bound_loose(result, p) for p in points}
    has_loose = any(loose.values())
    rows = []
    for point in points:
        (facts,) = facts_at(result, [point])
        for chosen in measures[: facts.users]:
            start = {"point": point} | result.parameters(point)
            start |= {} if chosen.user is None else {"user": chosen.user}
            for solver, tally in tally_point(result, chosen, point, reference).items():
                row = start | _row(result, solver, tally, reference)
                if has_loose:
                    row["loose_bound"] = loose[point]
                rows.append(row)
    return rows


def _row(result: StoredResult, solver: int | None, tally: Tally, reference: int) -> dict[str, Any]:
    measure, run = tally.measure, tally.run or math.nan
    bound = measure.bound and measure.bound.label
    row: dict[str, Any] = {
        "solver": bound if solver is None else result.labels[solver],
        "count": tally.mean.count,
        measure.name: tally.value,
        f"{measure.name}_ci95": tally.margin,
    }
    if measure.mean_of:
        row["mean_of"] = measure.mean_of
    if result.outline.seeks_power:
        row.setdefault(UNSERVED.name, tally.unserved_share)
    if result.outline.is_stated:
        row.setdefault(FEASIBLE.name, 1 - tally.unserved_share)
        row["missed"], row["missed_by"] = tally.commonest_miss
    if measure.is_own:
        row["not_finite"] = tally.not_finite
    return row | {
        "capped": math.nan if solver is None else tally.capped / run,
        "failed": tally.failed,
        "against": result.labels[reference],
        "difference": tally.difference.value,
        "difference_ci95": math.nan if measure.is_total else tally.difference.margin,
        "gap": tally.gap.value,
        "proven": tally.proven / (tally.gap.count or math.nan),
        "seconds_each": float(tally.seconds / run),
    }
