"""Compute one task: draw its channels, run its method, and score the outcome."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irssim.arrays import Array
from irssim.bounds import upper_bound
from irssim.channels.files.listing import stamp
from irssim.errors import IrssimError
from irssim.model import rates
from irssim.model.problem import Batch, Design, seen_problem, true_problem
from irssim.model.stated import scoring
from irssim.model.stated.quantities import measure_path
from irssim.scenario.sources.links import draw, links_used
from irssim.solvers.registry import SOLVERS
from irssim.study import least_power
from irssim.study.methods import Method
from irssim.study.plan import Cell
from irssim.study.record import Record, rows_of
from irssim.study.timing import timed
from irssim.study.traces import trace_of
from irssim.study.user_code.calling import solver_of

Solver = Callable[[Batch], Design]


def evaluate(cell: Cell, span: range) -> Record:
    settings, method = cell.point.settings, cell.method
    batch = draw(cell.point, span, links_used(cell.point, method.uses_irs))
    for path, planned in cell.stamps.items():
        if stamp(path) != planned:
            raise IrssimError(f"{path} changed during the run. Run the command again.")
    if method.is_bound:
        columns, seconds = timed(lambda: _bounds(batch, method), may_repeat=True)
        return Record(cell.key, span.start, rows_of(columns), seconds)

    solver = solver_of(method.own, settings.save.traces) if method.own else built_in_solver(method)
    columns, design, seconds = solve_batch(
        batch, solver, method, settings.M, settings.save.solutions, may_repeat=not method.own
    )
    traces = {
        span[row]: trace_of(batch, method, design, columns, row)
        for row in range(min(len(span), settings.save.traces - span.start))
    }
    return Record(cell.key, span.start, rows_of(columns), seconds, traces)


def built_in_solver(method: Method) -> Solver:
    solver = SOLVERS[method.name]
    solver.load()  # off the clock
    return lambda batch: solver.solve(seen_problem(batch, method.uses_irs), **method.options)


def _bounds(batch: Batch, method: Method) -> dict[str, Array]:
    if batch.seeks_power:
        return {"least_power_bound_dbm": least_power.lower_bound(batch, method)}
    return {"upper_bound": upper_bound(true_problem(batch), **method.options)}


def solve_batch(
    batch: Batch, solver: Solver, method: Method, elements: int, solutions: bool, may_repeat: bool
) -> tuple[dict[str, Array], Design, float]:
    """Design on what the solver may know, and score on the truth. The last is the time taken."""
    columns: dict[str, Array] = {}
    if batch.seeks_power:
        (design, found), seconds = timed(
            lambda: least_power.solve(batch, solver, method), may_repeat
        )
        batch, columns["least_power_dbm"] = replace(batch, power_dbm=found.used), found.reached
    else:
        design, seconds = timed(lambda: solver(batch), may_repeat)
    truth = true_problem(batch, method.uses_irs)
    columns |= rates.score(truth, design) | rates.powers_sent(truth, design)
    columns |= scoring.score(truth, design, batch.measures) | _returned_measures(design)
    if "least_power_dbm" in columns:
        columns["power_sent"][np.isinf(columns["least_power_dbm"])] = np.inf
    if solutions:
        solution = rates.physical(batch, design, elements, method.uses_irs)
        for array in solution.values() if "least_power_dbm" in columns else ():
            array[np.isinf(columns["least_power_dbm"])] = np.nan
        columns |= solution
    return columns, design, seconds


def _returned_measures(design: Design) -> dict[str, Array]:
    """One that a user's solver leaves out of a realization is NaN there."""
    each = [] if design.reports is None else [report.measures for report in design.reports]
    names = sorted({name for measures in each for name in measures})
    return {measure_path(n): np.array([own.get(n, np.nan) for own in each]) for n in names}
