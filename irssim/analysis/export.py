"""Write a result as CSV, as a MATLAB file or as a LaTeX table."""

import csv
import io
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from irssim.analysis import latex
from irssim.analysis.choices import points_of_cases, solver_index, unlisted
from irssim.analysis.matlab import write_mat
from irssim.analysis.measures import LEAST_POWER, LOWER, UPPER
from irssim.analysis.statistics import summarise
from irssim.errors import InputError
from irssim.model.problem import Stop
from irssim.model.stated.quantities import measure_path
from irssim.storage.atomic import cannot_write, written
from irssim.storage.layout import POWERS_SENT, RATES, VERDICTS, StoredResult


def export(
    result: StoredResult,
    path: Path,
    summary: bool,
    solvers: Sequence[str],
    cases: Sequence[str],
    against: str | None,
    force: bool,
    measure: str | None = None,
    mean: str | None = None,
) -> None:
    kind = path.suffix.lower()
    if kind not in (".csv", ".mat", ".tex"):
        raise InputError(f"{path}: the name must end in .csv, .mat or .tex.")
    if kind == ".tex" and (not summary or against is not None):
        cure = "For differences, write a .csv file." if summary else "Add --summary."
        raise InputError(f"{path}: a LaTeX table holds each solver's means. {cure}")
    if kind == ".mat" and (summary or solvers or cases):
        raise InputError(
            f"{path}: a .mat file always holds everything. Remove --summary, --solver and --case."
        )
    if against is not None and kind == ".csv" and not summary:
        raise InputError("--against pairs the solvers in a summary. Add --summary.")
    if (measure or mean) and not summary:
        raise InputError("--measure and --mean choose the means of a table. Add --summary.")
    points, names = points_of_cases(result, cases), unlisted(solvers, result.labels)
    bounds = {UPPER.label, LOWER.label} - set(result.labels)
    labels = {s if s in bounds else result.labels[solver_index(result, s)] for s in names}
    rows = summarise(result, against, measure, mean, points) if summary else []
    rows = [row for row in rows if row["solver"] in labels or not labels]
    slots = [
        (point, solver)
        for point in points
        for solver, label in enumerate(result.labels)
        if result.outline.keys[point][solver] and (label in labels or not labels)
    ]
    if not (rows if summary else slots):
        is_column = labels & bounds and not summary
        cure = "Without --summary, the bound is a column." if is_column else "Choose more."
        raise InputError(f"{result.path} has no rows for this choice. {cure}")
    if result.partial:
        raise InputError(f"{result.path}: the run is unfinished. Finish it, then export.")
    if path.exists() and not force:
        raise InputError(f"{path} exists. Choose another name, or add --force to replace it.")
    try:
        with written(path) as file:
            if kind == ".mat":
                write_mat(result, file, against)
            elif kind == ".tex":
                file.write(latex.table(result, rows, measure, mean).encode())
            elif summary:
                _write_csv(file, [rows[0].keys(), *(row.values() for row in rows)])
            else:
                _write_csv(file, _realization_rows(result, slots))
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


def _realization_rows(result: StoredResult, slots: list[tuple[int, int]]) -> Iterator[list[Any]]:
    """`slots` holds the points and solvers that are wanted."""
    names = list(filter(result.has, [*RATES, LEAST_POWER, "efficiency", "iterations", "converged"]))
    bounds = list(filter(result.has, [UPPER.array, LOWER.array]))
    users = range(result.read("user_rates", (0, 0, 0)).size if result.has("user_rates") else 0)
    own = map(measure_path, result.every_measure)
    lasts = list(filter(result.has, [*POWERS_SENT, *VERDICTS, *own]))  # so no older column moves
    ends = [*bounds, "stop_reason", *(f"user_rates.{user}" for user in users)]
    ends += [name.replace("/", ".") for name in lasts]
    yield ["point", *result.outline.columns, "solver", "realization", *names, *ends]
    for point, solver in slots:
        start = [point, *result.parameters(point).values(), result.labels[solver]]
        for block in result.blocks(point, row_bytes=512 + 64 * len(users)):
            index = point, solver, block
            columns = [result.read(name, index).tolist() for name in names]
            columns += [result.read(name, (point, block)).tolist() for name in bounds]
            columns.append([Stop(code).name.lower() for code in result.read("stop_reason", index)])
            columns += result.read("user_rates", index).T.tolist() if users else []
            columns += [result.read(name, index).tolist() for name in lasts]
            for realization, row in enumerate(zip(*columns, strict=True), block.start):
                yield [*start, realization, *row]
