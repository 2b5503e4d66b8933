"""The HDF5 layout of a result, and reading it. docs/results.md describes it.

Files are opened through Python file objects. HDF5 then takes no locks, which fail on NFS and
clash with the same file being open in h5py or xarray.
"""

import contextlib
import errno
import functools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np

from irssim.arrays import Array, RealArray
from irssim.errors import InputError
from irssim.model.stated.quantities import MEASURES, measure_path
from irssim.storage.atomic import open_replaceable
from irssim.study.outline import Outline
from irssim.study.record import Record, rows_of

FORMAT_VERSION = 3
RATES = ("rate", "rate_user", "rate_eve")
# Since format 3. The second is there only with a surface that draws power.
POWERS_SENT = ("power_sent", "surface_power_sent")
SOLUTIONS = {
    "phases": "rad",
    **dict.fromkeys(("reflection", "transmission"), "1"),
    **dict.fromkeys(("beamformer", "precoder", "noise_precoder"), "sqrt(W)"),
}
# Of a stated problem, with their types.
VERDICTS = {"value": float, "feasible": np.int8, "missed": np.int8, "missed_by": float}
TRACES = ("traces", "traces_feasible")  # the second is there only for a stated problem
RETURNED_BY = "returned_by"  # the attribute of a measure that users' solvers return

_PER_SOLVE = (*RATES, "iterations", "stop_reason")
_BLOCK_BYTES = 2**23


def per_solve(outline: Outline, point: int = 0) -> tuple[str, ...]:
    """The arrays that have an entry for each solve of that point."""
    own = VERDICTS if outline.is_stated else ["least_power_dbm"] * outline.seeks_power
    return *_PER_SOLVE, *own, *map(measure_path, outline.measures(point))


def bound_name(outline: Outline) -> str:
    return "least_power_bound_dbm" if outline.seeks_power else "upper_bound"


def group_name(label: str) -> str:
    """A label as an HDF5 name, in which / and a lone dot would otherwise mean something."""
    escaped = re.sub("%(?=2F|2E|25)", "%25", label).replace("/", "%2F")
    return "%2E" if escaped == "." else escaped


def column_array(values: list[Any]) -> Array:
    """A parameter's values, with NaN or empty text at the points that lack it."""
    blank = "" if any(isinstance(value, str) for value in values) else np.nan
    array = np.array([blank if value is None else value for value in values])
    return array.astype(float) if array.dtype == object else array  # whole numbers past 64 bits


class StoredResult:
    """An open result file. Opening and reading one runs no code from it."""

    def __init__(self, path: Path, file: IO[bytes], partial: bool = False) -> None:
        self.path, self.partial, self._handle = path, partial, file
        try:
            with self._reading():
                self._file = h5py.File(file, "r")
                self._check_format()
                self.outline = Outline.from_json(self._file["provenance/outline"][()])
                for name in per_solve(self.outline):
                    self._file[name]
        except BaseException:
            self.close()
            raise
        self.labels, self.point_count = self.outline.labels, len(self.outline.keys)

    def _check_format(self) -> None:
        if not {"format_version", "irssim_version"} <= set(self._file.attrs):
            raise InputError(f"{self.path} is not an irssim result. Move it, or name another file.")
        if self._file.attrs["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{self.path} has format version {self._file.attrs['format_version']}, and this "
                f"irssim reads up to {FORMAT_VERSION}. Upgrade irssim."
            )

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        if self._handle.closed:
            raise InputError(f"{self.path} has been closed. Load it again.")
        try:
            yield
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
            # Damage can ask for an impossible place in the file. Other numbers are the disk's.
            if getattr(error, "errno", None) not in (None, errno.EINVAL, errno.EOVERFLOW):
                cure = "Check its disk, and try again."
                raise InputError(f"cannot read {self.path} ({error}). {cure}") from None
            raise InputError(
                f"{self.path} is damaged, or is not an irssim result ({error}). "
                "Move it, or name another file."
            ) from None

    def close(self) -> None:
        if hasattr(self, "_file"):
            self._file.close()
        self._handle.close()

    @property
    def stored_bytes(self) -> int:
        return self._file.id.get_filesize()

    def has(self, path: str | bytes) -> bool:
        name = path.encode(errors="replace") if isinstance(path, str) else path
        with self._reading():
            is_there = bool(name) and b"\0" not in name and name in self._file
            return is_there and isinstance(self._file[name], h5py.Dataset)

    def paths(self) -> list[str]:
        """Of every array."""
        names: list[str] = []
        with self._reading():
            self._file.visit(names.append)
        return list(filter(self.has, names))

    def read(self, path: str, index: Any = ()) -> Array:
        with self._reading():
            dataset = self._file[path]
            return dataset.asstr()[index] if dataset.dtype.kind == "O" else dataset[index]

    def parameters(self, point: int) -> dict[str, Any]:
        return {name: column["values"][point] for name, column in self.outline.columns.items()}

    def blocks(self, point: int, row_bytes: int = 64) -> Iterator[slice]:
        """A point's realizations, in stretches that take little memory."""
        count, length = self.outline.realizations[point], max(1, _BLOCK_BYTES // row_bytes)
        return (slice(first, min(first + length, count)) for first in range(0, count, length))

    def charged_the_budget(self) -> list[str]:
        """The solvers with work from before format 3, whose efficiency knows no power sent."""
        if not self.has("efficiency"):
            return []
        if not self.has("power_sent"):
            return self.labels
        with self._reading():
            solvers = self._file["efficiency"].attrs.get("charged_budget", ())
        return [self.labels[solver] for solver in solvers]

    @functools.cached_property
    def returned_measures(self) -> dict[str, list[int]]:
        """Those of users' own solvers, each with the solvers that have returned it."""
        with self._reading():
            named = self._file.get(MEASURES, {}).items()
            return {n: a.attrs[RETURNED_BY].tolist() for n, a in named if RETURNED_BY in a.attrs}

    @property
    def every_measure(self) -> dict[str, str]:
        """The user's own, from the scenario or from a solver, each with its unit."""
        of_scenario = self.outline.every_measure
        return of_scenario | {
            name: "" for name in self.returned_measures if name not in of_scenario
        }

    def solution_path(self, point: int, solver: int, name: str) -> str:
        return f"solutions/{point}/{group_name(self.labels[solver])}/{name}"

    def channel_path(self, point: int, link: str) -> str:
        return f"channels/{point}/{link}"

    def traced(self, point: int, solver: int) -> list[int]:
        """The realizations that have a trace."""
        with self._reading():
            return sorted(map(int, self._file.get(self._trace_group(point, solver), ())))

    def trace(self, point: int, solver: int, realization: int, of: str = TRACES[0]) -> RealArray:
        return self.read(f"{self._trace_group(point, solver, of)}/{realization}")

    def _trace_group(self, point: int, solver: int, of: str = TRACES[0]) -> str:
        return f"{of}/{point}/{group_name(self.labels[solver])}"

    def _whole_trace(self, point: int, solver: int, realization: int) -> RealArray:
        """As a `Record` has it."""
        if not self.outline.is_stated:
            return self.trace(point, solver, realization)
        return np.column_stack([self.trace(point, solver, realization, of) for of in TRACES])

    def records(self, keys: set[str], with_solutions: bool = True) -> Iterator[Record]:
        """The work with these keys, as it was before it was written. Records may overlap."""
        for key, point, solver in self.outline.slots():
            if key in keys:
                yield from self._records(key, point, solver, with_solutions)

    def _records(
        self, key: str, point: int, solver: int | None, with_solutions: bool
    ) -> Iterator[Record]:
        if solver is None:
            seconds = self.read("upper_bound_seconds", point)
            name = bound_name(self.outline)
            places: dict[str, tuple[str, tuple[int, ...]]] = {name: (name, (point,))}
        else:
            seconds = self.read("seconds", (point, solver))
            names = [*per_solve(self.outline, point), *filter(self.has, POWERS_SENT)]
            names += [measure_path(n) for n, by in self.returned_measures.items() if solver in by]
            places = {name: (name, (point, solver)) for name in names}
            for name in SOLUTIONS:
                if with_solutions and self.has(path := self.solution_path(point, solver, name)):
                    places[name] = path, ()
        solutions = (self._file[path] for name, (path, _) in places.items() if name in SOLUTIONS)
        users = self.outline.facts["users"][point] if self.has("user_rates") else 1
        row_bytes = 64 + 8 * users + sum(array.nbytes // len(array) for array in solutions)
        for block in self.blocks(point, row_bytes):
            columns = {name: self.read(path, (*at, block)) for name, (path, at) in places.items()}
            if solver is not None and users > 1:
                columns["user_rates"] = self.read(
                    "user_rates", (point, solver, block, slice(users))
                )
            rows = rows_of(columns)
            share = float(seconds) / self.outline.realizations[point]
            record = Record(key, block.start, rows, share * len(rows))
            if solver is not None:
                # Each trace gets a record of its own, as many long ones would not fit in memory.
                for index in filter(record.span.__contains__, self.traced(point, solver)):
                    traces = {index: self._whole_trace(point, solver, index)}
                    yield replace(record.cut(range(index, index + 1)), traces=traces)
            yield record


def open_finished(path: Path) -> StoredResult | None:
    """None only if there is no such file."""
    try:
        return StoredResult(path, open_replaceable(path))
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}. Name a result file.") from None
