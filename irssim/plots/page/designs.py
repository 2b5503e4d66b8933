"""The designs of one realization, for the figures that show where the power goes."""

from irssim.analysis.designs import Sent, sent_by
from irssim.errors import InputError, name_some
from irssim.plots.page.curves import Group
from irssim.plots.page.sheet import Sheet
from irssim.scenario.point import Point


def designs_of(sheet: Sheet, group: Group) -> tuple[Point, dict[int, dict[str, Sent]]]:
    """The group's one point, and by solver what each node sends there."""
    selection, (index,), realization = group.selection, group.points, sheet.realization
    point = selection.scenario.point(index, realization)
    designs = {
        solver: sent_by(selection.result, point, index, solver, realization)
        for solver in selection.solvers_at([index])
        if solver is not None
    }
    if not any(designs.values()):
        unserved = "is infeasible" if sheet.is_stated else "no power serves it"
        raise InputError(
            f"{sheet.source} has no design for realization {realization}: it failed, is not yet "
            f"run, or {unserved}. Choose another with --realization."
        )
    if lacking := [selection.label(solver) for solver, sent in designs.items() if not sent]:
        sheet.notes.append(f"No design for this realization: {name_some(lacking)}.")
    if point.surface.draws_power:
        sheet.notes.append("The surface's own noise is not shown.")
    if point.settings.phase_error_deg:
        sheet.notes.append("The phases are those designed, without their errors.")
    sheet.unserved_note = ""
    return point, {solver: sent for solver, sent in designs.items() if sent}
