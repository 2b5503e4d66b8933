"""The paper's published points."""

import csv
import functools
import math
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from irssim.arrays import Array
from irssim.errors import InputError
from irssim.plots.curves import entry
from irssim.plots.selection import Selection

_LOOK: dict[str, Any] = {
    "color": "black",
    "marker": "x",
    "markersize": 2.6,
    "markeredgewidth": 0.5,
    "linestyle": "",
    "zorder": 4,
}
ENTRY = entry(_LOOK, "Yu et al.")


@functools.cache
def _rates() -> dict[tuple[str, str, float, float, float], float]:
    lines = Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines()
    return {
        (row["case"], row["solver"], int(row["M"]), int(row["Nt"]), float(row["power_dbm"])): float(
            row["rate"]
        )
        for row in csv.DictReader(line for line in lines if not line.startswith("#"))
    }


def published_rate(parameters: dict[str, Any], solver: str) -> float:
    """The paper's mean rate at a point with this case name, M, Nt and power; else NaN."""
    sizes = parameters["M"], parameters["Nt"], parameters["power_dbm"]
    return _rates().get((parameters["case"], solver, *sizes), math.nan)


def _rates_at(selection: Selection, points: list[int], solver: int) -> list[float]:
    label = selection.label(solver)
    return [published_rate(selection.result.parameters(point), label) for point in points]


def require_match(selection: Selection) -> None:
    solvers = [solver for solver in selection.solvers if solver is not None]
    rates = [rate for solver in solvers for rate in _rates_at(selection, selection.points, solver)]
    if all(map(math.isnan, rates)):
        raise InputError(
            f"{selection.result.path} has none of the paper's points. They are matched by case "
            "name, solver, M, Nt and power: start from fig4.yaml or fig5.yaml."
        )


def overlay(ax: Axes, selection: Selection, points: list[int], x: Array, solver: int) -> None:
    ax.plot(x, _rates_at(selection, points, solver), **_LOOK)
