"""Run the kernels on climbs, and keep the account of all their work."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from irssim.arrays import RealArray
from irssim.solvers.joint.general import chain
from irssim.solvers.joint.general.climb import grid
from irssim.solvers.joint.general.climb.ascent import ascend
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.schedule import MEASURE, Pass, Scales, schedule_of
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.packing import Packing
from irssim.solvers.joint.general.surfaces.base import Map

_LONGEST_TRACE = 2**17
_PHASE_PRECONDITIONER = 0.25
_CURVATURE_FLOOR = 0.3


@dataclass
class Account:
    """Of all the work on one realization."""

    budget: int  # the most evaluations of one climb
    most_power: float = 1.0  # that a design may send, as a multiple of the instance's
    evaluations: int = 0
    is_capped: bool = False
    traces: list[RealArray] = field(default_factory=list)  # each climb's, on the true problem


class Climber:
    def __init__(
        self, instance: Instance, surface: Map, account: Account, power: float = 1.0
    ) -> None:
        """Its climbs send at most that multiple of the instance's power. Their X leaves it out."""
        self.instance, self.surface, self.account = instance, surface, account
        self.is_discrete = surface.levels is not None and instance.M > 0
        self.scales = Scales.of(instance, power)
        self._is_traced = surface.problem.traced and power <= account.most_power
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
        packing, account = Packing(self.instance, climbs), self.account
        levels = [each.level for each in passes if each.level is not None][: len(passes) - 1]
        traced = min(account.budget, _LONGEST_TRACE) * (is_true and self._is_traced)
        queue = packing.queue(self._preconditioner, levels, account.budget, traced)
        schedule = schedule_of(self.instance, self.scales, passes, rival)
        mover = grid.search if sweeps else ascend
        stages = chain.stages_for(self.instance, self.surface, with_slopes=not sweeps)
        chain.run(mover, stages, packing.instance, schedule._replace(**sweeps), queue)
        after = packing.climbs(queue)
        account.evaluations += int(after.evaluations.sum() - climbs.evaluations.sum())
        account.is_capped |= bool(after.evaluations.max() >= account.budget)
        if queue.trace.size:
            values = np.column_stack([queue.trace, queue.value])[:: len(queue.z) // len(after.X)]
            account.traces.append(values[~np.isnan(values)])
        return after


def _inverse_shares(instance: Instance) -> RealArray:
    """The curvature in a phase is about its element's share of the users' amplitude."""
    users = instance.users * instance.Nr
    paths = (abs(instance.paths[:users]) ** 2).sum(axis=2)
    sizes = np.sqrt((abs(instance.reflection[:users]) ** 2 * paths).sum(axis=0))
    total = sizes.sum()
    return 1 / (sizes / (total or 1.0) + _CURVATURE_FLOOR / max(len(sizes), 1))
