"""One realization's design: read from a result, or else solved again."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irssim.analysis.measures import LEAST_POWER
from irssim.analysis.statistics import unserved_in
from irssim.arrays import Array, ComplexArray
from irssim.channels.files.listing import content_digest
from irssim.errors import InputError, IrssimError
from irssim.scenario.point import Point
from irssim.scenario.sources import channel_files
from irssim.scenario.sources.links import STREAM_VERSION, draw
from irssim.storage.layout import SOLUTIONS, StoredResult

_SAVE = "Run it with --set save.solutions=true, and -o FILE or --force."


class Sent(NamedTuple):
    """What an array sends: (elements, streams), in square roots of watts."""

    signal: ComplexArray
    noise: ComplexArray  # with no streams if there is no artificial noise


Stored = dict[str, Array]  # by the names in a result's `solutions`


def design_in(
    result: StoredResult, point: Point, index: int, solver: int, realization: int
) -> Stored:
    """Empty if no design counts."""
    if not np.isfinite(result.read(_goal(result), (index, solver, realization))):
        return {}
    if unserved_in(result, index, slice(realization, realization + 1))[solver, 0]:
        return {}
    check_channels(result, point)
    paths = {name: result.solution_path(index, solver, name) for name in SOLUTIONS}
    design = {n: result.read(path, realization) for n, path in paths.items() if result.has(path)}
    return design or _solved_again(result, point, index, solver, realization)


def sent_by(point: Point, design: Stored, realization: int) -> dict[str, Sent]:
    """By node, `tx`, `irs` and `behind` a STAR surface. There is one subcarrier."""
    if "precoder" in design:
        signal = np.hstack(list(design["precoder"]))
    else:
        signal = design["beamformer"][:, None]
    sent = {"tx": Sent(signal, design.get("noise_precoder", signal[:, :0]))}
    if not np.isnan(design["phases"]).any() and not point.is_cascaded:
        G = draw(point, range(realization, realization + 1), ["G"]).links["G"][0]
        ways = {"irs": design.get("reflection", np.exp(1j * design["phases"]))}
        ways |= {"behind": design["transmission"]} if "transmission" in design else {}
        for way, p in ways.items():
            passed = p[:, None] * G if p.ndim == 1 else p @ G.reshape(*p.shape[:2], -1)
            sent[way] = Sent(*(passed.reshape(G.shape) @ part for part in sent["tx"]))
    return sent


def _goal(result: StoredResult) -> str:
    return LEAST_POWER if result.outline.seeks_power else "rate"


def check_channels(result: StoredResult, point: Point) -> None:
    now = {f"the file {path}": content_digest(path) for path in channel_files.paths(point)}
    for name, version in (now | {"the random streams": str(STREAM_VERSION)}).items():
        if result.outline.versions.get(name, version) != version:
            raise IrssimError(f"{name} changed after {result.path} was made. Run it again.")


def _solved_again(
    result: StoredResult, point: Point, index: int, solver: int, realization: int
) -> Stored:
    from irssim.study.evaluate import evaluate  # loads Numba
    from irssim.study.methods import methods_of
    from irssim.study.plan import Cell

    settings, label = point.settings, result.labels[solver]
    (entry,) = (entry for entry in settings.solvers if entry.label == label)
    if ":" in entry.name:
        raise InputError(
            f"{result.path} holds no design of {label}, and a figure never runs your code. "
            f"{_SAVE} Or leave it out with --solver."
        )
    save = settings.save.model_copy(update={"solutions": True, "traces": 0})
    changes = {"solvers": (entry,), "certify": False, "save": save}
    alone = replace(point, settings=settings.model_copy(update=changes))
    (method,) = methods_of(alone)
    (row,) = evaluate(Cell("", index, alone, method, {}), range(realization, realization + 1)).rows
    stored = float(result.read(_goal(result), (index, solver, realization)))
    if not abs(row[_goal(result)] - stored) <= 1e-4 * max(1, abs(stored)):
        raise IrssimError(f"{label} no longer finds the design behind {result.path}. {_SAVE}")
    return {name: row[name] for name in SOLUTIONS if name in row.dtype.names}
