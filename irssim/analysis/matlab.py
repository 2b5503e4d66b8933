"""Write a result as a .mat file for MATLAB and Octave."""

import io
from typing import IO, Any

import numpy as np
import scipy.io

from irssim.analysis.statistics import summarise
from irssim.arrays import Array
from irssim.channels.files.readers import mat_elements as elements
from irssim.errors import InputError
from irssim.model.links import LINK_AXES
from irssim.model.stated.quantities import measure_path
from irssim.scenario.schema.settings import Positions
from irssim.storage.layout import (
    POWERS_SENT,
    RATES,
    SOLUTIONS,
    TRACES,
    VERDICTS,
    StoredResult,
    column_array,
)

_MAT_BYTES = 2**31  # what a variable of a v5 file can hold
_ENCODINGS = {elements.UINT16_CLASS: elements.UTF16, elements.UINT32_CLASS: elements.UTF32}
_ARRAYS = (
    *(*RATES, "user_rates", "upper_bound"),
    *("least_power_dbm", "least_power_bound_dbm", "efficiency", *POWERS_SENT, *VERDICTS),
    *("iterations", "converged", "stop_reason", "seconds"),
)


def write_mat(result: StoredResult, file: IO[bytes], against: str | None) -> None:
    _check_size(result)
    for number, (name, value) in enumerate(_variables(result, against).items()):
        saved = io.BytesIO()
        scipy.io.savemat(saved, {name: _coded(value)}, long_field_names=True, oned_as="column")
        alone = bytearray(saved.getbuffer())
        for matrix in elements.matrices(alone):
            if matrix.kind in _ENCODINGS:
                elements.mark_as_text(alone, matrix, _ENCODINGS[matrix.kind])
        file.write(memoryview(alone)[elements.HEADER if number else 0 :])


def _coded(value: Any) -> Any:
    """With text as unsigned integers, which nothing else in an export is.

    SciPy would write text as UTF-8, which Octave cuts to one byte a character. MATLAB itself
    writes UTF-16, but SciPy could not read its pairs of surrogates back.
    """
    if isinstance(value, dict):
        return {name: _coded(item) for name, item in value.items()}
    if isinstance(value, str):
        codes = np.array([ord(character) for character in value], np.uint32, ndmin=2)
        codes = codes if value else codes.reshape(0, 0)
        return codes if (codes > 0xFFFF).any() else codes.astype(np.uint16)
    if value.dtype != object:
        return value
    cells = np.empty_like(value)
    for index in np.ndindex(value.shape):
        cells[index] = _coded(value[index])
    return cells


def _variables(result: StoredResult, against: str | None) -> dict[str, Any]:
    """Named and shaped as in the result file, with cell arrays in place of its groups."""
    points, solvers = range(result.point_count), range(len(result.labels))
    variables: dict[str, Any] = {
        "scenario": result.outline.scenario,
        "solver": _column(result.labels),
        "points": {
            name.replace(".", "_"): _column(column["values"])
            for name, column in result.outline.columns.items()
        },
    }
    for name in _ARRAYS:
        if result.has(name):
            array = result.read(name)
            # MATLAB's integer types round in arithmetic, which surprises.
            variables[name] = array if array.dtype == bool else array.astype(float, copy=False)
    if "missed" in variables:
        variables["missed"] += 1  # as MATLAB counts, with 0 for none
    if own := result.every_measure:
        variables["measures"] = {name: result.read(measure_path(name)) for name in own}
    rows = [row | {"point": row["point"] + 1} for row in summarise(result, against)]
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
        link: {(p, 0): stored(result.channel_path(p, link)) for p in points}
        for link in (*LINK_AXES, "phase_errors")
    }
    groups |= {
        f"places_{node}": {(p, 0): stored(f"places/{p}/{node}") for p in points}
        for node in Positions.model_fields
    }
    for name, group in groups.items():
        if any(array is not None for array in group.values()):
            variables[name] = _cell_array(group)
    traced = [(p, s, r) for p in points for s in solvers for r in result.traced(p, s)]
    for name in TRACES[: 1 + result.outline.is_stated] if traced else ():
        variables[name] = _cell_array({at: result.trace(*at, name).astype(float) for at in traced})
    return variables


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
