"""Run the kernels on climbs, and keep the account of all their work."""

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.joint.general import chain
from irssim.solvers.joint.general.climb import grid
from irssim.solvers.joint.general.climb.ascent import ascend
from irssim.solvers.joint.general.instance import Instance, channel_at, instance_of
from irssim.solvers.joint.general.narrowing import narrowed
from irssim.solvers.joint.general.schedule import MEASURE, Pass, Scales, is_finished, schedule_of
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.packing import Packing
from irssim.solvers.joint.general.stages.errors.sampling import with_errors
from irssim.solvers.joint.general.stated.posing import Posing
from irssim.solvers.joint.general.surfaces import maps_for
from irssim.solvers.joint.general.surfaces.base import Map

_LONGEST_TRACE = 2**17
_PHASE_PRECONDITIONER = 0.25
_CURVATURE_FLOOR = 0.3


@dataclass
class Account:
    """What all searches of one realization are given, and the sum of their work."""

    budget: int  # the most evaluations of one climb
    noise_rank: int = 0
    phasors: ComplexArray | None = None  # if only the precoders are to be chosen
    setting: Coefficients | None = None  # at which the climbs begin
    holds_setting: bool = False
    beams: ComplexArray | None = None  # (column, Nt), if only their powers are to be chosen
    posing: Posing | None = None  # of a stated problem
    first_power: float = 0.0  # the watts with which its climbs begin
    evaluations: int = 0
    is_capped: bool = False
    traces: list[RealArray] = field(default_factory=list)  # each climb's, on the true problem

    def maps(self, problem: Problem) -> list[Map]:
        maps, setting = maps_for(problem), self.setting
        return maps if setting is None else [m.around(setting, self.holds_setting) for m in maps]

    def climbers(self, problem: Problem) -> list["Climber"]:
        return list(map(self.climber, self.maps(problem)))

    def climber(self, surface: Map) -> "Climber":
        problem, (surface, phasors) = surface.problem, surface.holding(self.phasors)
        sides, statement = problem.counts.sides, problem.statement
        has_use = "eve" in sides if statement is None else statement.can_use_noise(sides)
        noise_rank = self.noise_rank * has_use
        instance = surface.posed(instance_of(problem)._replace(noise_rank=noise_rank))
        if self.posing is not None:
            instance = instance._replace(
                program=self.posing.program_at(problem, problem.power * surface.power),
                weights=self.posing.worths,
                eve_depth=self.posing.depths[0],
                probe_depth=self.posing.depths[1],
                serves_all=bool(self.posing.required.all()),
            )
        is_given = self.beams is not None  # which may leave the directions that reach somebody
        if not problem.is_uncertain:
            return Climber(surface, self, *narrowed(instance.at(phasors), keeps_all=is_given))
        # Only the error of an h keeps to G's directions, which a mean of 0 would hide.
        is_anywhere = any(not link.startswith("h_") for link in problem.uncertainty)
        is_blind = "h_user" in problem.uncertainty and not problem.links["h_user"].any()
        instance, basis = narrowed(instance, keeps_all=is_anywhere or is_blind or is_given)
        instance = with_errors(instance, surface, phasors)
        return Climber(surface, self, instance.at(phasors), basis)


class Climber:
    def __init__(
        self, surface: Map, account: Account, instance: Instance, basis: ComplexArray | None = None
    ) -> None:
        """The precoders are in that basis, unless it is the antennas'."""
        self.surface, self.account, self.instance, self.basis = surface, account, instance, basis
        self.is_discrete = surface.levels is not None and instance.M > 0
        path_powers = instance.path_powers()
        self.scales = Scales.of(instance, instance.strengths(path_powers))
        self.amplitude = surface.amplitude("user")
        is_required = instance.serves_all if account.posing is None else account.posing.required
        self.least_streams = np.zeros(instance.users, int) + is_required
        if instance.subcarriers > 1:  # users are then chosen on each, by where their beams grow
            self.least_streams[:] = instance.streams
        self._stages = functools.cache(
            functools.partial(
                chain.stages_for, instance, surface, holds_beams=account.beams is not None
            )
        )
        self._preconditioner = surface.preconditioner(
            _PHASE_PRECONDITIONER * _inverse_shares(path_powers[: instance.users * instance.Nr])
        )

    @property
    def power(self) -> float:
        """The most watts that its climbs can send."""
        return self.surface.problem.power * self.surface.power

    def posed(self, X: ComplexArray) -> ComplexArray:
        """Columns at the antennas, (..., column, Nt), as its climbs have them."""
        X = X[..., : self.instance.columns, :]
        return X if self.basis is None else X @ self.basis.conj().T

    def channel_at(self, setting: Coefficients) -> ComplexArray:
        """Each antenna's row of H, up to a factor."""
        H = channel_at(self.surface.problem, setting)
        return H if self.basis is None else H @ self.basis.T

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
        packing, account = Packing(self.instance, climbs, may_share=not sweeps), self.account
        levels = [each.level for each in passes if each.level is not None][: len(passes) - 1]
        traced = min(account.budget, _LONGEST_TRACE) * (is_true and self.surface.problem.traced)
        queue = packing.queue(self._preconditioner, levels, account.budget, traced)
        if account.posing is not None:
            rival = account.posing.merit(rival) * self.scales.rate
        schedule = schedule_of(self.instance, self.scales, passes, rival)
        mover = grid.search if sweeps else ascend
        stages = self._stages(with_slopes=not sweeps, shares_links=queue.shares_links)
        chain.run(mover, stages, packing.instance, schedule._replace(**sweeps), queue)
        after = packing.climbs(queue)
        if account.posing is not None:
            terms = queue.terms[:: len(queue.z) // len(after.X)]
            value = account.posing.standing(terms, after.multipliers, is_finished(passes))
            after = after._replace(value=value)
        account.evaluations += int(after.evaluations.sum() - climbs.evaluations.sum())
        account.is_capped |= bool(after.evaluations.max() >= account.budget)
        if queue.trace.size:
            values = np.column_stack([queue.trace, queue.value])[:: len(queue.z) // len(after.X)]
            account.traces.append(values[~np.isnan(values)])
        return after


class Found(NamedTuple):
    climber: Climber
    climbs: Climbs

    @property
    def value(self) -> float:
        return float(self.climbs.value.max())

    @property
    def sent(self) -> ComplexArray:
        """Each climb's X at the antennas, with all the columns of noise that were asked for."""
        climber, X = self.climber, self.climbs.X
        X = X if climber.basis is None else X @ climber.basis
        lacking = climber.account.noise_rank - climber.instance.noise_rank
        return np.concatenate([X, np.zeros((len(X), lacking, X.shape[2]))], axis=1)

    def posed_for(self, problem: Problem) -> "Found":
        """The same designs, for the same links at another power."""
        surface, unknowns = self.climber.surface.moved(problem, self.climbs.surface)
        there = self.climber.account.climber(surface)
        return Found(there, self.climbs._replace(surface=unknowns, X=there.posed(self.sent)))


def best_of(found: Iterable[Found]) -> Found:
    """With its best climb first. The earlier wins a tie."""
    climber, climbs = max(found, key=lambda each: each.value)
    return Found(climber, climbs.best(len(climbs.value)))


def _inverse_shares(path_powers: RealArray) -> RealArray:
    """The curvature in a phase is about its element's share of the users' amplitude."""
    sizes = np.sqrt(path_powers.sum(axis=0))
    total = sizes.sum()
    return 1 / (sizes / (total or 1.0) + _CURVATURE_FLOOR / max(len(sizes), 1))
