"""The rate after each block update, with a panel for each point."""

import numpy as np
from matplotlib.figure import Figure

from irssim.errors import InputError
from irssim.plots import curves, style
from irssim.plots.selection import Selection

_MOST_PANELS = 8
_MOST_VERTICES = 2000


def traced_points(selection: Selection, realization: int) -> list[int]:
    solvers = [solver for solver in selection.solvers if solver is not None]
    traced = selection.result.traced
    return [p for p in selection.points if any(realization in traced(p, s) for s in solvers)]


def draw(selection: Selection, realization: int) -> Figure:
    result = selection.result
    points = selection.at_most(_MOST_PANELS, traced_points(selection, realization), "points")
    if not points:
        raise InputError(
            f"{result.path} has no trace of realization {realization}. "
            f"Run it with --set save.traces={realization + 1}, and -o FILE or --force."
        )
    figure, axes = style.new_figure(len(points), height=2.1 if len(points) > 1 else style.HEIGHT)
    for ax, point in zip(axes, points, strict=True):
        for solver in selection.solvers:
            look = curves.solver_look(selection, solver)
            if solver is None:
                ax.axhline(float(result.read("upper_bound", (point, realization))), **look)
            elif realization in result.traced(point, solver):
                trace = result.trace(point, solver, realization)
                if len(trace) == 1:
                    ax.axhline(trace[0], markevery=[1], **look)
                    continue
                updates = np.unique(np.geomspace(1, len(trace), _MOST_VERTICES).round().astype(int))
                marked = np.searchsorted(updates, np.geomspace(1, len(trace), 7).round())
                ax.plot(updates, trace[updates - 1], markevery=sorted(set(marked.tolist())), **look)
        ax.set_xscale("log")
        ax.set_title(style.plain(selection.name(point, selection.swept(selection.points))))
    has_joint = "the code of joint" in result.outline.versions
    for ax in axes[-1:] if len(axes) <= 3 else axes[-2:]:
        ax.set_xlabel("Block updates" + " (joint: evaluations)" * has_joint)
    figure.supylabel(style.RATE_AXIS, size="medium")
    style.add_legend(figure, curves.solver_entries(selection))
    return figure
