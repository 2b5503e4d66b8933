"""Run the kernels on climbs, and keep the account of all their work."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from irssim.arrays import RealArray
from irssim.solvers.joint.general import chain
from irssim.solvers.joint.general.climb import grid
from irssim.solvers.joint.general.climb.ascent import ascend
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.schedule import MEASURE, ROUGH, Scales, Pass, schedule_of
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.packing import Packing
from irssim.solvers.joint.general.surfaces.base import Map

_LONGEST_TRACE = 2**17
_PHASE_PRECONDITIONER = 0.25
_CURVATURE_FLOOR = 0.3
_LEVELS_REPEATED = 3


class Climber:
    def __init__(self, instance: Instance, surface: Map, budget: int) -> None:
        self.instance, self.surface, self.scales = instance, surface, Scales.of(instance)
        self.evaluations, self.is_capped = 0, False
        self.traces: list[RealArray] = []  # the values of each climb on the true problem
        self._budget, self._traced = budget, min(budget, _LONGEST_TRACE) * surface.problem.traced
        self._preconditioner = surface.preconditioner(
            _PHASE_PRECONDITIONER * _inverse_shares(instance)
        )

    def climb(self, climbs: Climbs, passes: Sequence[Pass], rival: float = -math.inf) -> Climbs:
        """Take these passes, and then measure the true objective.

        A climb is cut short once it cannot catch up with the others, or with the value `rival`.
        """
        is_sampled = len(self.instance.errors) > 0
        for is_rough, alike in itertools.groupby(
            [*passes, MEASURE], lambda each: each.is_rough and is_sampled
        ):
            climbs = self.run(climbs, list(alike), rival, is_true=not is_rough)
        return climbs

    def eased(self, starts: Climbs, levels: Sequence[Pass]) -> Climbs:
        """Where the surface has an easier twin, climb that first. The last levels then remain."""
        if (easing := self.surface.eased()) is None:
            return starts
        twin = Climber(easing[0].posed(self.instance), easing[0], self._budget)
        climbs = twin.run(starts, [*levels, ROUGH])
        self.evaluations += twin.evaluations
        first_level = np.maximum(climbs.first_level, len(levels) - _LEVELS_REPEATED)
        return climbs._replace(
            surface=easing[1](climbs.surface), first_level=first_level, is_raw=starts.is_raw
        )

    def run(
        self,
        climbs: Climbs,
        passes: Sequence[Pass],
        rival: float = -math.inf,
        is_true: bool = False,
        **sweeps: Any,
    ) -> Climbs:
        """One call of a kernel. It is traced if `is_true`: its values are those of designs.

        With `sweeps`, which are fields of a `Schedule`, it searches the levels and does not climb.
        """
        packing = Packing(self.instance, climbs)
        levels = [each.level for each in passes if each.level is not None][: len(passes) - 1]
        queue = packing.queue(self._preconditioner, levels, self._budget, self._traced * is_true)
        schedule = schedule_of(self.instance, self.scales, passes, rival)
        mover = grid.search if sweeps else ascend
        stages = chain.stages_for(self.instance, self.surface, with_slopes=not sweeps)
        chain.run(mover, stages, packing.instance, schedule._replace(**sweeps), queue)
        after = packing.climbs(queue)
        self.evaluations += int(after.evaluations.sum() - climbs.evaluations.sum())
        self.is_capped |= bool(after.evaluations.max() >= self._budget)
        if queue.trace.size:
            values = np.column_stack([queue.trace, queue.value])[:: len(queue.z) // len(after.X)]
            self.traces.append(values[~np.isnan(values)])
        return after


def _inverse_shares(instance: Instance) -> RealArray:
    """The curvature in a phase is about its element's share of the users' amplitude."""
    users = instance.users * instance.Nr
    paths = (abs(instance.paths[:users]) ** 2).sum(axis=2)
    sizes = np.sqrt((abs(instance.reflection[:users]) ** 2 * paths).sum(axis=0))
    total = sizes.sum()
    return 1 / (sizes / (total or 1.0) + _CURVATURE_FLOOR / max(len(sizes), 1))
