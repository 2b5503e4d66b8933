"""A solver's progress in one realization.

A trace has a row for each step: the rate, or else a stated problem's value and its feasibility.
One row alone is the final design of a solver that tells nothing of its steps.
"""

from dataclasses import replace

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.model import rates
from irssim.model.problem import Batch, Design, Problem, seen_problem
from irssim.model.stated import scoring
from irssim.solvers.registry import SOLVERS
from irssim.study.methods import Method


def step_of(truth: Problem, design: Design) -> RealArray:
    """The trace of one design."""
    is_stated = truth.statement is not None
    return _step(scoring.score(truth, design, {}) if is_stated else rates.score(truth, design), 0)


def trace_of(
    batch: Batch, method: Method, design: Design, columns: dict[str, Array], row: int
) -> RealArray:
    """A built-in solver solves that realization again, alone and off the clock."""
    power_dbm = columns.get("least_power_dbm", batch.budgets_dbm)[row]
    if not method.trace_unit or not np.isfinite(power_dbm):
        return _step(columns, row)
    if design.reports is not None:
        trace = design.reports[row].trace
        return _step(columns, row) if trace is None else trace
    part = replace(batch.part(slice(row, row + 1)), power_dbm=power_dbm)
    alone = replace(seen_problem(part, method.uses_irs), traced=True)
    trace = SOLVERS[method.name].solve(alone, **method.options).trace
    assert trace is not None
    weights = batch.goal.weights  # a solver has no use for that of a lone user, or for the prefix
    return np.maximum(trace, 0) * (weights[0] if len(weights) == 1 else 1.0) * batch.goal.rate_share


def _step(columns: dict[str, Array], row: int) -> RealArray:
    if "value" in columns:
        return np.array([[columns["value"][row], columns["feasible"][row]]])
    return columns["rate"][row, None]
