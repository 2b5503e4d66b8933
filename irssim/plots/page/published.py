"""The paper's published points."""

import csv
import functools
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from irssim.arrays import Array
from irssim.errors import InputError, name_some
from irssim.notes import note
from irssim.plots.data.selection import Selection
from irssim.plots.page.curves import Curve
from irssim.plots.page.overlay import look as overlay_look
from irssim.plots.page.sheet import Sheet
from irssim.scenario.loading import load_scenario
from irssim.scenario.schema.keys import flattened
from irssim.scenario.schema.settings import Settings

# The settings behind the points, without defaults. Not read from configs/, which users edit.
_LOSS = {"reflected": "sum", "reference_gain_db": -20, "direct_loss_db": 3}
_PATHS = ("tx_irs", "irs_user", "irs_eve", "tx_user", "tx_eve")
_NEAR, _FAR = ((50, 100, 200, 90, 150), 3), ((200, 150, 100, 300, 110), 4)
_FREE = {"realizations", "seed", "M", "Nt", "power_dbm", "solvers", "certify", "save"}


@functools.cache
def _rates() -> dict[tuple[str, str, float, float, float], float]:
    lines = Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines()
    _, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {
        (case, solver, int(M), int(Nt), float(power_dbm)): float(rate)
        for _, case, solver, M, Nt, power_dbm, rate in rows
    }


def published_rate(parameters: dict[str, Any], solver: str) -> float:
    """The paper's mean rate at a point with this case name, M, Nt and power; else NaN."""
    sizes = parameters["M"], parameters["Nt"], parameters.get("power_dbm", math.nan)
    return _rates().get((parameters["case"], solver, *sizes), math.nan)


def overlay(sheet: Sheet, drawn: list[tuple[Axes, Curve, Array]]) -> None:
    """`drawn` holds each curve with its panel and the x of its points."""
    matched: dict[str, tuple[Selection, set[int]]] = {}
    look: dict[str, Any] = overlay_look(0) | {"markersize": 2.6, "markeredgewidth": 0.5}
    for ax, curve, x in drawn:
        selection, points = curve.group.selection, curve.group.points
        label = selection.label(curve.solver)
        rates = np.array([published_rate(selection.result.parameters(p), label) for p in points])
        if (
            selection.measure.source == "rate" == selection.measure.name
            and not np.isnan(rates).all()
        ):
            with sheet.curve(ax, "Yu et al.", look, is_extra=True):
                ax.plot(x, rates, **look)
            found = matched.setdefault(selection.prefix, (selection, set()))[1]
            found.update(np.array(points)[~np.isnan(rates)].tolist())
    if not matched:
        raise InputError(
            f"{sheet.source} has none of the paper's points. They are rates, matched by case "
            "name, solver, M, Nt and power: start from fig4.yaml or fig5.yaml."
        )
    for selection, found in matched.values():
        if differences := _differences(selection, found):
            what = f"not the paper's scenario: it differs in {name_some(differences, 6)}."
            note(f"{selection.result.path} is {what}")
            sheet.notes.append(f"This is {what}")


def _differences(selection: Selection, points: set[int]) -> list[str]:
    if re.search(r"^\s*channels: *[{\n]", selection.result.outline.scenario, re.M):
        return ["channels"]  # whose files may be gone, so that the scenario cannot be read
    differing: dict[str, None] = {}
    for point in points:
        own = _flat(selection.scenario.points[point].settings)
        paper = _paper(selection.value(point, "case") == "near")
        for key in own | paper:
            is_unused = key.startswith("distances.") and own.get(key) is None
            if own.get(key) != paper.get(key) and not is_unused:
                differing[key] = None
    return list(differing)


@functools.cache
def _paper(is_near: bool) -> dict[str, Any]:
    distances, exponent = _NEAR if is_near else _FAR
    scenario = {"M": 10, "Nt": 8, "power_dbm": 5, "noise_dbm": -80, "solvers": "bcd"} | {
        "distances": dict(zip(_PATHS, distances, strict=True)),
        "path_loss": _LOSS | {"exponent": exponent},
    }
    return _flat(load_scenario(scenario).points[0].settings)


def _flat(settings: Settings) -> dict[str, Any]:
    return flattened(settings.model_dump(exclude=_FREE))
