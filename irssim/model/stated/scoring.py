"""A design's quantities, value and feasibility, as their definitions have them.

This knows nothing of how a solver softens or scales them, and scores every solver alike.
"""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.model import rates
from irssim.model.problem import Design, Problem, Stop
from irssim.model.stated.arithmetic import BY_ENTRY, value_of
from irssim.model.stated.meaning import as_arrays, is_in_decibels
from irssim.model.stated.quantities import QUANTITIES, RECEIVED, measure_path
from irssim.model.stated.statement import Statement
from irssim.model.stated.syntax import Expression

TOLERANCE = 1e-6  # of a constraint's larger side, or in dB


class Verdict(NamedTuple):
    value: float
    missed: int = -1  # the constraint that is missed by the largest factor, if any is
    missed_by: float = 0.0  # in that constraint's own unit
    distance: float = 0.0  # the logarithm of that factor

    @property
    def is_feasible(self) -> bool:
        return self.missed < 0


def quantities(
    problem: Problem, design: Design, names: Collection[str] = QUANTITIES
) -> dict[str, RealArray]:
    """At least those of these names that the problem has, each as (realization, entry)."""
    heard, leaked = rates.rates_by_user(problem, design)
    sent, X = rates.powers_sent(problem, design), design.sent
    power, surface = sent["power_sent"], sent.get("surface_power_sent", np.zeros(len(X)))
    by_antenna = (X.real**2 + X.imag**2).cumsum(axis=2)[..., -1]
    by_antenna = by_antenna.reshape(len(X), -1, problem.counts.Nt).cumsum(axis=1)[:, -1]
    found = {
        "data_rate": heard,
        "leak": leaked,
        "secrecy_rate": np.maximum(heard - leaked, 0),
        "weights": np.tile(problem.goal.weights, (len(X), 1)),
        "power": power[:, None],
        "antenna_power": by_antenna * problem.amplitudes["tx"][:, None] ** 2,
        "surface_power": surface[:, None],
    }
    if problem.consumption is not None:
        found["consumed"] = problem.consumption.drawn(power + surface, problem.counts)[:, None]
    with np.errstate(all="ignore"):  # row by row, as NumPy's rounding can depend on the size
        if "sinr" in names or "sinr_db" in names:
            found["sinr"] = np.array([np.expm1(row * math.log(2)) for row in heard])
            found["sinr_db"] = np.array(list(map(BY_ENTRY["db()"], found["sinr"])))
        if "power_dbm" in names:
            found["power_dbm"] = np.array(list(map(BY_ENTRY["dbm()"], found["power"])))
    for name, side in RECEIVED.items():
        if name in names and side in problem.counts.sides:
            parts = (design.part(slice(row, row + 1)) for row in range(len(X)))
            each = zip(problem.each(), parts, strict=True)
            found[name] = np.array([_received(one, part, side) for one, part in each])
    return found


def _received(problem: Problem, design: Design, side: str) -> RealArray:
    """The watts at each receiver's antennas, in one realization."""
    (setting,), surface = design.settings, problem.surface
    links, p = problem.links, design.reflection
    if not surface.is_ideal:
        links = {n: np.ascontiguousarray(a) for n, a in surface.applied(links, setting).items()}
        p = np.ones((1, problem.counts.M), complex)
    in_watts = problem.amplitudes | {side: problem.amplitudes["tx"]}
    Y = rates.received(replace(problem, links=links, amplitudes=in_watts), side, p, design.sent)
    watts = (Y.real**2 + Y.imag**2).sum(axis=(2, 3)).mean(axis=0)
    watts = watts + surface.noise_sent(problem, setting, side)
    return watts * problem.noise_ratios.get(side, 1.0)


def known_at(
    found: Mapping[str, RealArray], row: int, statement: Statement | None
) -> dict[str, RealArray]:
    """Every name's value in one realization."""
    known = {} if statement is None else as_arrays(statement.constants)
    return known | {name: array[row] for name, array in found.items()}


def judge(statement: Statement, known: Mapping[str, RealArray]) -> Verdict:
    """A side that is NaN misses its constraint."""
    verdict = Verdict(float(value_of(statement.objective, known)[0]))
    for index, (_, *sides) in enumerate(statement.constraints):
        is_db = any(map(is_in_decibels, sides))
        for pair in np.broadcast(*(value_of(side, known) for side in sides)):
            low, high = map(float, pair)
            if (distance := _distance(low, high, is_db)) > verdict.distance:
                verdict = Verdict(verdict.value, index, low - high, distance)
    return verdict


def _distance(low: float, high: float, is_db: bool) -> float:
    """0 if low <= high holds. Otherwise in nats, so that misses in dB and in watts compare."""
    excess, size = low - high, max(abs(low), abs(high), is_db)
    if not (low <= high or math.isfinite(excess)):
        return math.inf
    if low <= high or excess <= TOLERANCE * size:
        return 0.0
    if is_db:
        return excess * math.log(10) / 10
    return math.log(low) - math.log(high) if high > 0 else excess / size


def verdicts(problem: Problem, design: Design) -> list[Verdict]:
    statement = problem.statement
    assert statement is not None
    found = quantities(problem, design, statement.names)
    return [judge(statement, known_at(found, row, statement)) for row in range(len(problem))]


def score(truth: Problem, design: Design, measures: Mapping[str, Expression]) -> dict[str, Array]:
    """Named as in a result file. A design that failed is NaN, and not feasible."""
    statement = truth.statement
    if statement is None and not measures:
        return {}
    names = set(statement.names if statement else ()).union(*(m.names() for m in measures.values()))
    found, failed = quantities(truth, design, names), design.stop == Stop.FAILED
    rows = [known_at(found, row, statement) for row in range(len(truth))]
    columns: dict[str, Array] = {
        measure_path(name): np.where(failed, np.nan, [value_of(each, row)[0] for row in rows])
        for name, each in measures.items()
    }
    if statement is not None:
        value, missed, missed_by, _ = np.array([judge(statement, row) for row in rows]).T
        columns["value"], columns["missed_by"] = np.where(failed, np.nan, [value, missed_by])
        columns["missed"] = np.where(failed, -1, missed).astype(np.int8)
        columns["feasible"] = ((missed < 0) & ~failed).astype(np.int8)
    return columns
