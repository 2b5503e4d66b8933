"""How much disk a run needs. It follows the arrays of layout.py."""

import math
import shutil
from pathlib import Path

import numpy as np

from irssim.errors import InputError
from irssim.scenario.point import Point
from irssim.scenario.sources.links import links_described
from irssim.storage.layout import VERDICTS
from irssim.study.methods import Method
from irssim.study.plan import Plan

_REAL, _COMPLEX = 8, 16
_SOLVE = 5 * _REAL + 2  # three rates, the power and the iterations; the stop reason and convergence
_FRAME = 30_000  # HDF5's own tables
_TRACE = 400  # at least; how long a trace gets is not known in advance


def result_bytes(plan: Plan) -> int:
    outline, points = plan.outline, plan.scenario.points
    total = _FRAME + _REAL * max(outline.realizations)
    widest = max(point.counts.users for point in points)
    derived = _REAL * any(outline.facts.get("consumption", ()))  # the efficiency
    for key, index, solver in outline.slots():
        point, method = points[index], plan.cells[key].method
        row = _row_bytes(point, method, widest) + derived * (solver is not None)
        total += outline.realizations[index] * row
        total += _TRACE * min(point.settings.save.traces, outline.realizations[index])
    for point in points:
        if point.settings.save.channels:
            sizes = (math.prod(point.counts.shape(link)) for link in links_described(point))
            errors = _REAL * point.settings.M * bool(point.settings.phase_error_deg)
            links = _COMPLEX * sum(sizes) * point.settings.subcarriers
            total += point.settings.realizations * (links + errors)
    return total


def _row_bytes(point: Point, method: Method, users: int) -> int:
    if method.is_bound:
        return _REAL
    extras = users * (users > 1) + bool(point.target) + point.surface.draws_power
    counts, size = point.counts, _SOLVE + _REAL * (extras + len(point.measures))
    size += sum(np.dtype(each).itemsize for each in VERDICTS.values()) * bool(point.statement)
    if point.settings.save.solutions:
        noise = counts.Nt if method.options.get("artificial_noise") else 0
        columns = (counts.users * point.goal.streams + noise) * point.settings.subcarriers
        surface, entries = point.surface, math.prod(point.surface.shape(counts.M))
        coefficients = entries * (not surface.is_ideal) * (1 + surface.transmits)
        size += _REAL * entries + _COMPLEX * (counts.Nt * columns + coefficients)
    return size


def lack_of_room(
    plan: Plan, missing: dict[str, list[range]], output: Path, merges: bool = True
) -> InputError | None:
    """The refusal, if the missing work and the result that is made from it cannot both fit."""
    needed = result_bytes(plan) if merges else 0
    for key, spans in missing.items():
        point, method = plan.cells[key].point, plan.cells[key].method
        needed += sum(map(len, spans)) * _row_bytes(point, method, point.counts.users)
    try:
        disk = shutil.disk_usage(next(filter(Path.is_dir, output.absolute().parents)))
    except (OSError, StopIteration):  # writing will say what is wrong
        return None
    if not disk.total or needed <= disk.free:  # some network disks report nothing
        return None
    return InputError(
        f"{output}: this run needs about {_text(needed)} while it works, and that disk has "
        f"{_text(disk.free)} free. Lower `realizations`, keep less under `save`, or choose "
        "another disk with -o."
    )


def describe_size(
    plan: Plan, missing: dict[str, list[range]], output: Path, merges: bool = True
) -> list[str]:
    """Lines for a dry run."""
    has_traces = any(point.settings.save.traces for point in plan.scenario.points)
    traces = ", and more if its traces are long" * has_traces
    refusal = lack_of_room(plan, missing, output, merges) if missing else None
    lines = [f"The result will take about {_text(result_bytes(plan))}{traces}."]
    return lines + [f"A real run would stop: {refusal}"] * bool(refusal)


def _text(size: float) -> str:
    for unit in ("kB", "MB", "GB", "TB"):
        size /= 1000
        if size < 999.5:
            return f"{size:.3g} {unit}"
    return f"{size:.0f} TB"
