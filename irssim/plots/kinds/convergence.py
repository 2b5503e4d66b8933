"""The rate or the value after each step of a solver, with a panel for each point."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from irssim.analysis.convergence import Progress, progress_of
from irssim.errors import InputError
from irssim.plots.data.selection import Selection
from irssim.plots.page import curves, style
from irssim.plots.page.curves import Group
from irssim.plots.page.labels import plain
from irssim.plots.page.sheet import Sheet
from irssim.study.outline import OWN_STEPS
from irssim.text import joined

_MOST_PANELS = 8
_MOST_LINEAR = 100  # iterations, beyond which the axis is logarithmic


class _Panel(NamedTuple):
    group: Group
    solvers: list[int]
    realizations: list[int]  # of which each of those has a trace


def traced(sheet: Sheet) -> list[_Panel]:
    """The points that have traces, or one of the chosen realization."""
    panels, chosen = [], sheet.request.realization
    for group in curves.lone_points(sheet):
        result, (point,) = group.selection.result, group.points
        stored = {s: set(result.traced(point, s)) for s in group.selection.solvers if s is not None}
        stored = {s: each if chosen is None else each & {chosen} for s, each in stored.items()}
        if having := {solver: each for solver, each in stored.items() if each}:
            panels.append(_Panel(group, list(having), sorted(set.intersection(*having.values()))))
    return [panel for panel in panels if panel.realizations]


def draw(sheet: Sheet) -> None:
    chosen, panels = sheet.request.realization, sheet.at_most(_MOST_PANELS, traced(sheet), "points")
    if not panels:
        raise InputError(
            f"{sheet.source} has no trace of realization {chosen or 0}. "
            f"Run it with --set save.traces={(chosen or 0) + 1}, and -o FILE or --force."
        )
    units: dict[str, dict[str, None]] = {}
    axes = sheet.panels(len(panels), height=2.1 if len(panels) > 1 else style.HEIGHT)
    for ax, panel in zip(axes, panels, strict=True):
        for unit, label in _draw_panel(sheet, ax, panel):
            units.setdefault(unit, {})[label] = None
        sheet.title(ax, panel.group.name)
    fewest, most = (end(len(panel.realizations) for panel in panels) for end in (min, max))
    if most > 1:
        counts = " to ".join(map(str, dict.fromkeys((fewest, most))))
        sheet.heading = joined(f"Mean of {counts} realizations", sheet.heading)
    elif chosen is not None:
        sheet.heading = joined(f"Realization {chosen}", sheet.heading)
    sheet.label_x(_x_label(units))
    sheet.label_y(sheet.measure_label(is_mean=most > 1))
    sheet.unserved_note = ""


def _draw_panel(sheet: Sheet, ax: Axes, panel: _Panel) -> list[tuple[str, str]]:
    """Returns what each curve counts, with its label."""
    selection, (point,) = panel.group.selection, panel.group.points
    found = {
        solver: progress_of(selection.result, selection.measure, point, solver, panel.realizations)
        for solver in panel.solvers
    }
    names = {solver: sheet.lettering.renamed(selection.label(solver)) for solver in found}
    if any(_unit(selection, s) == OWN_STEPS and not found[s].is_level for s in found):
        # A user's solver is scored on the truth, so no curve beside it may show anything else.
        found = {s: each if each.ends_truly else each.as_level() for s, each in found.items()}
    counted = [(_unit(selection, s), names[s]) for s in found if not found[s].is_level]
    longest = max(progress.steps[-1] for progress in found.values())
    is_linear = longest <= _MOST_LINEAR and all(unit == OWN_STEPS for unit, _ in counted)
    for solver, progress in found.items():
        _draw_solver(sheet, ax, selection, solver, progress, is_linear)
        _add_notes(sheet, selection, solver, progress, len(panel.realizations))
    if None in selection.solvers and selection.result.has("upper_bound"):
        bounds = selection.result.read("upper_bound", (point, panel.realizations))
        with sheet.curve(ax, selection.label(None), style.BOUND):
            ax.axhline(float(bounds.mean()), **style.BOUND)
    if is_linear:
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    else:
        ax.set_xscale("log")
    return counted


def _draw_solver(
    sheet: Sheet, ax: Axes, selection: Selection, solver: int, progress: Progress, is_linear: bool
) -> None:
    label, look = selection.label(solver), sheet.look(selection, solver)
    steps, (y, low, high) = progress.steps, progress.estimates
    if not progress.draws:
        return
    if progress.is_level:
        look |= {"linestyle": style.DASHES[1], "marker": ""}
        with sheet.curve(ax, joined(label, "level"), look):
            ax.axhline(y[0], **look)
        return
    marked = np.searchsorted(steps, np.geomspace(1, steps[-1], 7).round()).tolist()
    with sheet.curve(ax, label, look):
        marks = curves.marked(steps, y) if is_linear else sorted(set(marked))
        ax.plot(steps, y, markevery=marks, **look)
    if progress.draws > 1:
        curves.band(sheet, ax, steps, low, high, look)


def _add_notes(
    sheet: Sheet, selection: Selection, solver: int, progress: Progress, stored: int
) -> None:
    label, end = sheet.lettering.renamed(selection.label(solver)), progress.estimates[0, -1]
    if progress.draws < stored:
        lost = f"{stored - progress.draws} of {stored} draws"
        sheet.notes.append(f"{label} has no design that counts in {lost}, which are left out.")
    if progress.last_infeasible:
        steps = f"up to iteration {progress.last_infeasible}"
        sheet.notes.append(f"{label} misses a constraint in some of its designs, {steps}.")
    if not progress.ends_truly:
        ends = f"ends at {end:.3g}, and its design gives {progress.final:.3g}"
        sheet.notes.append(f"What {label} itself sees {ends}.")
    if progress.is_level and progress.draws and _unit(selection, solver) == OWN_STEPS:
        sheet.hints[
            f"{label} has no trace, so its result is shown as a level. To trace your solver, let "
            "it yield each design."
        ] = None


def _unit(selection: Selection, solver: int) -> str:
    """What a trace's x axis counts. Older results tell only whether `joint` ran."""
    outline = selection.result.outline
    if units := outline.facts.get("trace_units"):
        return units[solver]
    is_joint = "the code of joint" in outline.versions and "joint" in selection.label(solver)
    return "evaluations" if is_joint else "block updates"


def _x_label(units: dict[str, dict[str, None]]) -> str:
    """The commonest unit, and the solvers that count in another."""
    ranked = sorted(units, key=lambda unit: (-len(units[unit]), unit != OWN_STEPS, unit))
    first, *rest = ranked or [OWN_STEPS]
    others = "; ".join(f"{', '.join(units[unit])}: {unit}" for unit in rest)
    return plain(first.capitalize() + f" ({others})" * bool(others), 64)
