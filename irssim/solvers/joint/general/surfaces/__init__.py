"""For each kind of surface, the map from a climb's free unknowns to feasible coefficients."""

from irssim.model.problem import Problem
from irssim.solvers.joint.general.surfaces import active, connected, lossy, measured, star
from irssim.solvers.joint.general.surfaces.base import Map

_MAPS: dict[str, type[Map]] = {
    "ideal": Map,
    "lossy": lossy.LossyMap,
    "measured": measured.MeasuredMap,
    "active": active.ActiveMap,
    "star": star.StarMap,
    "connected": connected.ConnectedMap,
}


def maps_for(problem: Problem) -> list[Map]:
    """For a problem of one realization. Each gets a search of its own, and the best one wins."""
    return _MAPS[problem.surface.kind].all_for(problem)
