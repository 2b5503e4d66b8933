"""The mean of a solver's traces. One that has ended keeps its last value."""

import math
from typing import NamedTuple

import numpy as np

from irssim.analysis.intervals import Mean
from irssim.analysis.measures import Measure
from irssim.analysis.statistics import unserved_in
from irssim.arrays import Array, RealArray
from irssim.storage.layout import TRACES, StoredResult

_MOST_STEPS = 2000  # that are kept, spaced evenly on a logarithmic axis


class Progress(NamedTuple):
    steps: Array  # counted from 1
    estimates: RealArray  # (3, step): the mean, and its 95 % interval
    draws: int  # of the realizations in the mean
    final: float  # the mean of what their designs give
    last_infeasible: int  # the last step at which any of them misses a constraint, or 0

    @property
    def is_level(self) -> bool:
        return len(self.steps) == 1

    @property
    def ends_truly(self) -> bool:
        """Whether it ends at what the designs give. A solver's own view may be of estimates."""
        end = self.estimates[0, -1]
        return not self.draws or math.isclose(end, self.final, rel_tol=0.005, abs_tol=0.005)

    def as_level(self) -> "Progress":
        return self._replace(steps=self.steps[:1], estimates=np.full((3, 1), self.final))


def progress_of(
    result: StoredResult, measure: Measure, point: int, solver: int, realizations: list[int]
) -> Progress:
    """Without the realizations that have failed, or that end unserved or infeasible."""
    block = slice(0, realizations[-1] + 1)
    finals = measure.values(result, point, block)[solver]
    counts = np.isfinite(finals) & ~unserved_in(result, point, block)[solver]
    kept = [index for index in realizations if counts[index]]
    longest = max((len(result.trace(point, solver, index)) for index in kept), default=1)
    steps = np.unique(np.geomspace(1, longest, _MOST_STEPS).round().astype(int))
    means, last_infeasible = [Mean() for _ in steps], 0
    for first in range(0, len(kept), 1024):
        traces = (result.trace(point, solver, index) for index in kept[first : first + 1024])
        columns = np.array([trace[steps.clip(max=len(trace)) - 1] for trace in traces]).T
        for mean, column in zip(means, columns, strict=True):
            mean.add(np.where(np.isfinite(column), column, np.inf))  # a gap, and no partial mean
    for index in kept if result.outline.is_stated else ():
        misses = np.flatnonzero(result.trace(point, solver, index, TRACES[1]) == 0)
        last_infeasible = max(last_infeasible, int(misses.max(initial=-1)) + 1)
    estimates = np.array([[m.value, m.value - m.margin, m.value + m.margin] for m in means]).T
    estimates[np.isinf(estimates)] = np.nan
    final = float(finals[kept].mean()) if kept else math.nan
    return Progress(steps, estimates, len(kept), final, last_infeasible)
