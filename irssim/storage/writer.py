"""Write a result in the layout of `layout.py`."""

import importlib.metadata
from collections import defaultdict
from typing import IO, Any

import h5py
import numpy as np

from irssim.arrays import Array, RealArray
from irssim.model.links import compact, watts
from irssim.model.problem import Batch, Stop
from irssim.model.stated.quantities import RATE_UNIT, measure_name, measure_path
from irssim.storage import layout
from irssim.storage.layout import POWERS_SENT, RATES, SOLUTIONS, bound_name, per_solve
from irssim.study.efficiency import efficiency
from irssim.study.outline import Consumption, Outline
from irssim.study.record import Record

_CHUNK = 4096
_EACH_SOLVE = ("point", "solver", "realization")


class ResultWriter:
    """Fills a new file in any order. What is never written reads as NaN, or as NOT_RUN."""

    def __init__(self, file: IO[bytes], outline: Outline) -> None:
        self._file, self._outline = h5py.File(file, "w", rdcc_nbytes=0), outline
        self._datasets: dict[str, h5py.Dataset] = {}
        self._slots = defaultdict(list)
        for key, point, solver in outline.slots():
            self._slots[key].append((point, solver))
        # The last column is the bound's.
        self._seconds = np.full((len(outline.keys), len(outline.labels) + 1), np.nan)
        self._charged_budget: set[int] = set()  # the solvers
        self._returned_by: dict[str, set[int]] = defaultdict(set)  # likewise, for each measure

    def begin(self) -> None:
        outline, attributes = self._outline, self._file.attrs
        attributes["format_version"], attributes["scenario"] = (
            layout.FORMAT_VERSION,
            outline.scenario,
        )
        for package in ("irssim", "numpy", "numba"):
            attributes[f"{package}_version"] = importlib.metadata.version(package)
        self._file["provenance/outline"] = outline.to_json()

        count = max(outline.realizations)
        self._file["solver"] = np.array(outline.labels, h5py.string_dtype())
        self._file["point"] = np.arange(len(outline.keys))
        indices = self._file.create_dataset("realization", (count,), np.int64)
        for first in range(0, count, 2**20):
            indices[first : first + 2**20] = np.arange(first, min(first + 2**20, count))
        for name in ("point", "solver", "realization"):
            self._file[name].make_scale(name)

        for name, column in outline.columns.items():
            values = layout.column_array(column["values"])
            stored = values.astype(h5py.string_dtype()) if values.dtype.kind == "U" else values
            self._variable(name, ("point",), stored.dtype, column["units"])[:] = stored
            self._file[name].attrs["long_name"] = column["long_name"]
        full = _EACH_SOLVE
        for name in RATES:
            self._variable(name, full, float, RATE_UNIT)
        self._variable("power_sent", full, float, "W")
        if outline.seeks_power:
            self._variable("least_power_dbm", full, float, "dBm")
        for name, dtype in layout.VERDICTS.items() if outline.is_stated else ():
            self._variable(name, full, dtype, outline.value_unit * (name == "value"))
        for name, unit in outline.every_measure.items():
            self._variable(measure_path(name), full, float, unit)
        if any(outline.facts.get("consumption", ())):
            self._variable("efficiency", full, float, f"{RATE_UNIT}/W")
        if (users := max(outline.facts.get("users", [1]))) > 1:
            self._file["user"] = np.arange(users)
            self._file["user"].make_scale("user")
            self._variable("user_rates", (*full, "user"), float, RATE_UNIT)
        self._variable("iterations", full, np.int64, "")
        self._variable("converged", full, bool, "")
        reasons = self._variable("stop_reason", full, np.int8, "").attrs
        reasons["flag_values"] = np.array(list(Stop), np.int8)
        reasons["flag_meanings"] = " ".join(reason.name.lower() for reason in Stop)
        self._variable("seconds", ("point", "solver"), float, "s")
        if any(outline.bound_keys):
            units = "dBm" if outline.seeks_power else RATE_UNIT
            self._variable(bound_name(outline), ("point", "realization"), float, units)
            self._variable("upper_bound_seconds", ("point",), float, "s")

    def _variable(self, name: str, axes: tuple[str, ...], dtype: Any, units: str) -> h5py.Dataset:
        shape = tuple(len(self._file[axis]) for axis in axes)
        options: dict[str, Any] = {"fillvalue": np.nan} if dtype is float else {}
        if "realization" in axes:  # with checksums, so that damage cannot pass for a result
            at = axes.index("realization")
            chunk = -(-shape[at] // -(-shape[at] // _CHUNK))
            options |= {"chunks": (1,) * at + (chunk, *shape[at + 1 :]), "fletcher32": True}
        dataset = self._datasets[name] = self._file.create_dataset(name, shape, dtype, **options)
        for position, axis in enumerate(axes):
            dataset.dims[position].attach_scale(self._file[axis])
        if dataset.dtype.kind != "O":
            dataset.attrs["units"] = units or "1"
        if name not in self._outline.columns:
            dataset.attrs["coordinates"] = " ".join(self._outline.columns)
        return dataset

    def add(self, record: Record, with_solutions: bool = True) -> None:
        """Write a record to every point that shares its key. Add each realization only once."""
        for point, solver in self._slots[record.key]:
            span = range(record.first, min(record.span.stop, self._outline.realizations[point]))
            if not span:
                continue
            part, rows = record.cut(span), slice(span.start, span.stop)
            column = -1 if solver is None else solver
            self._seconds[point, column] = np.nansum([self._seconds[point, column], part.seconds])
            if solver is None:
                name = bound_name(self._outline)
                self._datasets[name][point, rows] = part.rows[name]
                continue
            for name in per_solve(self._outline, point):
                self._datasets[name][point, solver, rows] = part.rows[name]
            for name in (name for name in POWERS_SENT if name in (part.rows.dtype.names or ())):
                if name not in self._datasets:
                    self._variable(name, _EACH_SOLVE, float, "W")
                self._datasets[name][point, solver, rows] = part.rows[name]
            self._add_returned(point, solver, part)
            if consumption := self._outline.consumption(point, solver):
                values = self._efficiency(point, solver, part.rows, consumption)
                self._datasets["efficiency"][point, solver, rows] = values
            if "user_rates" in self._datasets:
                each = _user_rates(part.rows)
                self._datasets["user_rates"][point, solver, rows, : each.shape[1]] = each
            converged = part.rows["stop_reason"] == Stop.CONVERGED
            self._datasets["converged"][point, solver, rows] = converged
            cell = f"{point}/{layout.group_name(self._outline.labels[solver])}"
            for name, units in SOLUTIONS.items():
                if with_solutions and name in (part.rows.dtype.names or ()):
                    self._add_rows(f"solutions/{cell}/{name}", point, span, part.rows[name], units)
            for realization, trace in part.traces.items():
                self._add_trace(f"{cell}/{realization}", trace)

    def _add_returned(self, point: int, solver: int, record: Record) -> None:
        """The measures of a user's solver, of which the outline knows nothing."""
        stated, rows = self._outline.measures(point), slice(record.first, record.span.stop)
        for path in record.rows.dtype.names or ():
            if (name := measure_name(path)) and name not in stated:
                if path not in self._datasets:
                    self._variable(path, _EACH_SOLVE, float, "")
                self._datasets[path][point, solver, rows] = record.rows[path]
                self._returned_by[path].add(solver)

    def _add_trace(self, place: str, trace: RealArray) -> None:
        values, feasible = (f"{group}/{place}" for group in layout.TRACES)
        if self._outline.is_stated:
            self._file[feasible], trace = trace[:, 1].astype(np.int8), trace[:, 0]
        unit = self._outline.value_unit if self._outline.is_stated else RATE_UNIT
        self._file.create_dataset(values, data=trace).attrs["units"] = unit or "1"

    def _efficiency(self, point: int, solver: int, rows: Array, drawn: Consumption) -> RealArray:
        """Work from before format 3 has no power sent, and is charged the budget as it was then."""
        transmitter, surface = (
            rows[name] if name in (rows.dtype.names or ()) else np.full(len(rows), np.nan)
            for name in POWERS_SENT
        )
        values = efficiency(rows["rate"], transmitter + np.nan_to_num(surface), drawn)
        is_old = (np.isnan(transmitter) | (drawn.surface_budget is None)) & ~np.isnan(rows["rate"])
        if is_old.any():
            self._charged_budget.add(solver)
            budgets = np.array([watts(dbm) for dbm in self._powers_dbm(point, rows)])
            values[is_old] = efficiency(rows["rate"], budgets, drawn.at_full_budget())[is_old]
        return values

    def _powers_dbm(self, point: int, rows: Array) -> list[float]:
        if self._outline.seeks_power:
            return rows["least_power_dbm"].tolist()
        return [self._outline.columns["power_dbm"]["values"][point]] * len(rows)

    def add_places(self, point: int, span: range, places: dict[str, RealArray]) -> None:
        for node, array in places.items():
            self._add_rows(f"places/{point}/{node}", point, span, array, "m")

    def add_channels(self, point: int, span: range, batch: Batch) -> None:
        for link, array in batch.links.items():
            rows = compact(link, array)
            rows = np.array(np.split(rows, len(span))) if batch.goal.subcarriers > 1 else rows
            self._add_rows(f"channels/{point}/{link}", point, span, rows, "1")
        if batch.phase_errors is not None:
            self._add_rows(f"channels/{point}/phase_errors", point, span, batch.phase_errors, "rad")

    def _add_rows(self, path: str, point: int, span: range, rows: Array, units: str) -> None:
        if path not in self._file:
            shape = (self._outline.realizations[point], *rows.shape[1:])
            self._file.create_dataset(path, shape, rows.dtype).attrs["units"] = units
        self._file[path][span.start : span.stop] = rows

    def finish(self) -> None:
        self._datasets["seconds"][:] = self._seconds[:, :-1]
        if self._charged_budget:
            self._datasets["efficiency"].attrs["charged_budget"] = sorted(self._charged_budget)
        for path, solvers in self._returned_by.items():
            self._datasets[path].attrs[layout.RETURNED_BY] = sorted(solvers)
        if "upper_bound_seconds" in self._datasets:
            self._datasets["upper_bound_seconds"][:] = self._seconds[:, -1]

    def close(self) -> None:
        self._file.close()


def _user_rates(rows: Array) -> RealArray:
    if "user_rates" in (rows.dtype.names or ()):
        return rows["user_rates"]
    return np.maximum(rows["rate_user"] - rows["rate_eve"], 0)[:, None]
