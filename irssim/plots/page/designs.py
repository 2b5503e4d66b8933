"""The designs of one realization, for the figures that show what a design does."""

from irssim.analysis.designs import Sent, Stored, design_in, sent_by
from irssim.errors import InputError, name_some
from irssim.plots.page.curves import Group
from irssim.plots.page.sheet import Sheet
from irssim.scenario.point import Point


def designs_of(sheet: Sheet, group: Group) -> tuple[Point, dict[int, Stored]]:
    """The group's one point, and each solver's design there."""
    selection, (index,), realization = group.selection, group.points, sheet.realization
    point = selection.scenario.point(index, realization)
    designs = {
        solver: design_in(selection.result, point, index, solver, realization)
        for solver in selection.solvers_at([index])
        if solver is not None
    }
    if not any(designs.values()):
        unserved = "is infeasible" if sheet.is_stated else "no power serves it"
        raise InputError(
            f"{sheet.source} has no design for realization {realization}: it failed, is not yet "
            f"run, or {unserved}. Choose another with --realization."
        )
    if lacking := [selection.label(solver) for solver, design in designs.items() if not design]:
        sheet.notes.append(f"No design for this realization: {name_some(lacking)}.")
    sheet.unserved_note = ""
    return point, {solver: design for solver, design in designs.items() if design}


def beams_of(sheet: Sheet, group: Group) -> tuple[Point, dict[int, dict[str, Sent]]]:
    """The same, with what each node sends."""
    if (group.selection.value(group.points[0], "subcarriers") or 1) > 1:
        raise InputError(
            f"{sheet.source}: this figure shows the beams at one frequency, and the result has "
            "several subcarriers. Use --kind subcarriers."
        )
    point, designs = designs_of(sheet, group)
    if point.surface.draws_power:
        sheet.notes.append("The surface's own noise is not shown.")
    if point.settings.phase_error_deg:
        sheet.notes.append("The phases are those designed, without their errors.")
    return point, {s: sent_by(point, design, sheet.realization) for s, design in designs.items()}
