"""The probability that a rate falls short, against a swept key or against the target."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from irssim.analysis.measures import outage
from irssim.errors import InputError
from irssim.model.stated.quantities import RATE_UNIT
from irssim.plots.data.selection import Selection
from irssim.plots.kinds import sweep
from irssim.plots.page import curves
from irssim.plots.page.curves import Curve
from irssim.plots.page.sheet import Sheet


def draw(sheet: Sheet) -> None:
    targets = sheet.request.target_rate
    if not targets:
        raise InputError("an outage figure needs a target. Give --target-rate, in bit/s/Hz.")
    sheet.decades = "outage"
    if len(targets) == 1:
        sheet.selections = [at_target(each, targets[0]) for each in sheet.selections]
        sweep.draw(sheet)
    elif sheet.request.x:
        raise InputError("several target rates are the x axis. Give one, or remove -x.")
    else:
        _against_targets(sheet, targets)


def at_target(selection: Selection, target: float) -> Selection:
    measure, path = selection.measure, selection.result.path
    if selection.result.outline.seeks_power:
        raise InputError(
            f"{path}: the power was set to reach a target, so an outage is a draw that no power "
            "serves. Use --measure unserved, or --kind cdf."
        )
    if measure.unit != RATE_UNIT:
        raise InputError(f"--target-rate needs a rate, not {measure.name}. Use --kind cdf.")
    return replace(selection, measure=outage(measure, target))


def _against_targets(sheet: Sheet, targets: tuple[float, ...]) -> None:
    by_target = {each.prefix: [at_target(each, t) for t in targets] for each in sheet.selections}
    sheet.selections = [selections[0] for selections in by_target.values()]

    def draw_one(ax: Axes, curve: Curve) -> None:
        selections = by_target[curve.group.selection.prefix]
        estimates = [each.estimates(curve.group.points, curve.solver) for each in selections]
        curves.line(sheet, ax, np.array(targets), np.hstack(estimates), curve)

    curves.draw_all(sheet, curves.arrange(sheet, curves.lone_points(sheet)), draw_one)
    sheet.label_x(f"Target rate ({RATE_UNIT})")
    sheet.label_y("Outage probability")
