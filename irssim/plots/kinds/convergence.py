"""The rate after each step of a solver, with a panel for each point."""

import numpy as np

from irssim.errors import InputError
from irssim.plots.data.selection import Selection
from irssim.plots.page import curves, style
from irssim.plots.page.curves import Group
from irssim.plots.page.labels import plain
from irssim.plots.page.sheet import Sheet

_MOST_PANELS = 8
_MOST_VERTICES = 2000


def traced(sheet: Sheet) -> list[Group]:
    """The points that have a trace of the chosen realization."""
    return [
        group
        for group in curves.lone_points(sheet)
        if _traced_solvers(group, sheet.request.realization)
    ]


def _traced_solvers(group: Group, realization: int) -> list[int]:
    result, solvers = group.selection.result, group.selection.solvers
    return [
        s for s in solvers if s is not None and realization in result.traced(group.points[0], s)
    ]


def draw(sheet: Sheet) -> None:
    realization = sheet.request.realization
    groups = sheet.at_most(_MOST_PANELS, traced(sheet), "points")
    if not groups:
        raise InputError(
            f"{sheet.source} has no trace of realization {realization}. "
            f"Run it with --set save.traces={realization + 1}, and -o FILE or --force."
        )
    units: dict[str, dict[str, None]] = {}
    axes = sheet.panels(len(groups), height=2.1 if len(groups) > 1 else style.HEIGHT)
    for ax, group in zip(axes, groups, strict=True):
        selection, (point,) = group.selection, group.points
        result = selection.result
        for solver in _traced_solvers(group, realization):
            trace, look = result.trace(point, solver, realization), sheet.look(selection, solver)
            with sheet.curve(ax, selection.label(solver), look):
                if len(trace) == 1:
                    ax.axhline(trace[0], markevery=[1], **look)
                    continue
                steps = np.unique(np.geomspace(1, len(trace), _MOST_VERTICES).round().astype(int))
                marked = np.searchsorted(steps, np.geomspace(1, len(trace), 7).round())
                ax.plot(steps, trace[steps - 1], markevery=sorted(set(marked.tolist())), **look)
            units.setdefault(_unit(selection, solver), {})[selection.label(solver)] = None
        if None in selection.solvers and result.has("upper_bound"):
            with sheet.curve(ax, selection.label(None), style.BOUND):
                ax.axhline(float(result.read("upper_bound", (point, realization))), **style.BOUND)
        ax.set_xscale("log")
        sheet.title(ax, group.name)
    sheet.label_x(_x_label(units))
    sheet.label_y(sheet.measure_label(is_mean=False))


def _unit(selection: Selection, solver: int) -> str:
    """What a trace's x axis counts. Older results tell only whether `joint` ran."""
    outline = selection.result.outline
    if units := outline.facts.get("trace_units"):
        return units[solver]
    is_joint = "the code of joint" in outline.versions and "joint" in selection.label(solver)
    return "evaluations" if is_joint else "block updates"


def _x_label(units: dict[str, dict[str, None]]) -> str:
    """The commonest unit, and the solvers that count in another."""
    first, *rest = sorted(units, key=lambda unit: (-len(units[unit]), unit)) or ["block updates"]
    others = "; ".join(f"{', '.join(units[unit])}: {unit}" for unit in rest)
    return plain(first.capitalize() + f" ({others})" * bool(others), 64)
