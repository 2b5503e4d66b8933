"""The rate or the gain that one design gives on each subcarrier."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from irssim.analysis.spectrum import spectrum_of
from irssim.channels.multipath import frequencies
from irssim.errors import InputError
from irssim.model.stated.quantities import RATE_UNIT
from irssim.plots.page import curves
from irssim.plots.page.curves import Curve
from irssim.plots.page.designs import designs_of
from irssim.plots.page.sheet import Sheet
from irssim.text import joined

# For one user, and for several.
_TITLES = {
    "rate": ("{secrecy}rate", "sum {secrecy}rate"),
    "rate_user": ("rate of the user", "sum rate of the users"),
    "rate_eve": ("rate of the eavesdropper", "sum of the leaks"),
    "gain": ("channel gain of the user", "mean channel gain of the users"),
}
_MOST_POINTS = 12


def draw(sheet: Sheet) -> None:
    measure, *others = (name.lower() for name in sheet.request.measure or ["rate"])
    if others or measure not in _TITLES:
        raise InputError(f"--kind subcarriers takes one --measure of: {', '.join(_TITLES)}.")
    for selection in sheet.selections:  # no subcarrier has a bound of its own
        selection.solvers = [solver for solver in selection.solvers if solver is not None]
    groups = sheet.at_most(_MOST_POINTS, curves.lone_points(sheet), "points")
    if any((each.selection.value(each.points[0], "subcarriers") or 1) == 1 for each in groups):
        raise InputError(
            f"{sheet.source} has a point with one subcarrier. Give its scenario `subcarriers`, or "
            "leave that point out with --where or --case."
        )
    found = {group: designs_of(sheet, group) for group in groups}
    settings = [point.settings for point, _ in found.values()]
    is_in_mhz = all(each.bandwidth_mhz for each in settings)

    def draw_one(ax: Axes, curve: Curve) -> None:
        point, designs = found[curve.group]
        N, bandwidth = point.goal.subcarriers, point.settings.bandwidth_mhz or 0.0
        x, y = frequencies(N) * bandwidth if is_in_mhz else np.arange(N), np.full(N, np.nan)
        if design := designs.get(-1 if curve.solver is None else curve.solver):
            y = spectrum_of(point, design, sheet.realization)[measure]
        ax.plot(x, y, markevery=curves.marked(x, y.round(2)), **curve.look)
        if not is_in_mhz:
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))

    curves.draw_all(sheet, curves.arrange(sheet, groups), draw_one)
    title = _TITLES[measure][any(each.users > 1 for each in settings)]
    title = title.format(secrecy="secrecy " * any(each.eavesdroppers for each in settings))
    sheet.heading = joined(f"Realization {sheet.realization}", sheet.heading)
    sheet.label_x("Frequency from the carrier (MHz)" if is_in_mhz else "Subcarrier")
    sheet.label_y(f"{title.capitalize()} ({'dB' if measure == 'gain' else RATE_UNIT})")
