"""Write a result as CSV or as a MATLAB file."""

import csv
import io
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import scipy.io

from irssim.arrays import Array
from irssim.errors import InputError
from irssim.results.atomic import cannot_write, written
from irssim.results.layout import RATES, SOLUTIONS, StoredResult, column_array
from irssim.results.statistics import summarise
from irssim.scenario.file_shapes import LINK_AXES
from irssim.solvers.problem import Stop

_MAT_BYTES = 2**31  # what a variable of a v5 file can hold


def export(result: StoredResult, path: Path, summary: bool, force: bool) -> None:
    kind = path.suffix.lower()
    if kind not in (".csv", ".mat"):
        raise InputError(f"{path}: the name must end in .csv or .mat.")
    if summary and kind == ".mat":
        raise InputError(f"{path}: --summary is for .csv. A .mat file always holds the summary.")
    if result.partial:
        raise InputError(f"{result.path}: the run is unfinished. Finish it, then export.")
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force to replace it.")
    try:
        with written(path) as file:
            if kind == ".mat":
                variables = _variables(result)
                scipy.io.savemat(file, variables, long_field_names=True, oned_as="column")
            elif summary:
                rows = summarise(result)
                _write_csv(file, [rows[0].keys(), *(row.values() for row in rows)])
            else:
                _write_csv(file, _realization_rows(result))
    except OSError as error:
        raise cannot_write(path, error, "Choose another place.") from None


def _write_csv(file: IO[bytes], rows: Iterable[Iterable[Any]]) -> None:
    text = io.TextIOWrapper(file, "utf-8", newline="")
    csv.writer(text, lineterminator="\n").writerows(map(_cell, row) for row in rows)
    text.detach()


def _cell(value: Any) -> Any:
    if isinstance(value, str):  # a spreadsheet would take these for formulas
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    return math.nan if value is None else int(value) if isinstance(value, bool) else value


def _realization_rows(result: StoredResult) -> Iterator[list[Any]]:
    names = [*RATES, "iterations", "converged"]
    bound = ["upper_bound"] * result.has("upper_bound")
    yield ["point", *result.outline.columns, "solver", "realization", *names, *bound, "stop_reason"]
    for _, point, solver in result.outline.slots():
        if solver is None:
            continue
        start = [point, *result.parameters(point).values(), result.labels[solver]]
        for block in result.blocks(point, row_bytes=512):
            columns = [result.read(name, (point, solver, block)).tolist() for name in names]
            columns += [result.read(name, (point, block)).tolist() for name in bound]
            reasons = result.read("stop_reason", (point, solver, block))
            columns.append([Stop(reason).name.lower() for reason in reasons])
            for realization, row in enumerate(zip(*columns, strict=True), block.start):
                yield [*start, realization, *row]


def _variables(result: StoredResult) -> dict[str, Any]:
    """Named and shaped as in the result file, with cell arrays in place of its groups."""
    _check_size(result)
    points, solvers = range(result.point_count), range(len(result.labels))
    variables: dict[str, Any] = {
        "scenario": result.outline.scenario,
        "solver": _column(result.labels),
        "points": {
            name.replace(".", "_"): _column(column["values"])
            for name, column in result.outline.columns.items()
        },
    }
    for name in (*RATES, "iterations", "converged", "stop_reason", "seconds", "upper_bound"):
        if result.has(name):
            array = result.read(name)
            # MATLAB's integer types round in arithmetic, which surprises.
            variables[name] = array if array.dtype == bool else array.astype(float, copy=False)
    rows = summarise(result)
    variables["summary"] = {
        name.replace(".", "_"): _column([row[name] for row in rows]) for name in rows[0]
    }

    def stored(path: str) -> Array | None:
        return result.read(path) if result.has(path) else None

    groups = {
        name: {(p, s): stored(result.solution_path(p, s, name)) for p in points for s in solvers}
        for name in SOLUTIONS
    }
    groups |= {
        link: {(p, 0): stored(result.channel_path(p, link)) for p in points} for link in LINK_AXES
    }
    for name, group in groups.items():
        if any(array is not None for array in group.values()):
            variables[name] = _cell_array(group)
    traces = {
        (p, s, r): result.trace(p, s, r)
        for p in points
        for s in solvers
        for r in result.traced(p, s)
    }
    return variables | ({"traces": _cell_array(traces)} if traces else {})


def _check_size(result: StoredResult) -> None:
    if result.stored_bytes >= _MAT_BYTES:
        raise InputError(
            f"{result.path} passes the 2 GB that a .mat file of this kind can hold. "
            "Read it in MATLAB with h5read, or export a .csv."
        )


def _column(values: list[Any]) -> Array:
    array = column_array(values)
    return array.astype(object if array.dtype.kind == "U" else float)


def _cell_array(entries: dict[Any, Any]) -> Array:
    cells = np.empty(np.max(list(entries), axis=0) + 1, object)
    for index in np.ndindex(cells.shape):
        entry = entries.get(index)
        cells[index] = np.empty((0, 0)) if entry is None else entry
    return cells
