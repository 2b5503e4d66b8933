"""What a rough guess of a design's quantities tells of a stated problem, before any climb.

That is the power that it will take, the scale of each term, and whom it cannot leave unserved.
A wrong guess costs time, as the search corrects the power and the multipliers make up for a scale.
"""

import math
from typing import NamedTuple

import numpy as np

from irssim import limits
from irssim.arrays import Array, RealArray
from irssim.model.problem import Problem
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.program import Program
from irssim.solvers.joint.general.stages.stated.merit import values_at
from irssim.solvers.joint.general.stated.lowering import Lowered

_SNRS = 10 ** (np.arange(-80, limits.SNR_DB + 1, 2) / 10)  # of the strongest user, to choose from
_NULLED, _OVERHEARD = 1e-6, 0.3  # what a null leaves of an SNR, and a typical eavesdropper's SNR
_STEP = 0.01  # in nats of SNR or power
_RUINED = 20.0  # a term that changes by this much without a user cannot do without it
_FLOOR = 1e-4  # of a minimised objective, as a share of its typical value
_WEIGHTS = 0.05, 100.0  # the range for a logarithm's, which may be flat just where it is sampled
_TAIL = 50.0  # units from the typical merit, beyond which a standing changes ever more slowly
_MISSED = 1e-7


class Posing(NamedTuple):
    """One realization's program, at the scales that suit it."""

    program: Program
    required: Array  # (user,)
    worths: RealArray  # (user,): of a nat of its rate, the largest being 1
    typical: float  # the objective's term
    unit: float  # of that term, which is a factor of e in the objective if it is a logarithm

    def standing(self, merits: RealArray) -> RealArray:
        """A positive number that rises with the merit. Its shares are about the objective's."""
        steps = np.fmax((merits - self.typical) / (self.unit * _TAIL), -1e5)
        return np.exp(_TAIL * np.arcsinh(np.minimum(steps, 1e5)))

    def final_standing(self, terms: RealArray) -> RealArray:
        """That of the objective alone, or minus the worst miss. `terms` are (climb, term)."""
        misses = np.nan_to_num(terms[:, 1:].max(axis=1), nan=1e300)
        return np.where(misses <= _MISSED, self.standing(terms[:, 0]), -misses)

    def merit(self, standing: float) -> float:
        if standing <= 0:
            return -math.inf
        return self.typical + self.unit * _TAIL * math.sinh(math.log(standing) / _TAIL)


class Sketch:
    def __init__(self, lowered: Lowered, problem: Problem, instance: Instance) -> None:
        """`instance` is that of the problem, at any power."""
        self._lowered, self._problem, self._instance = lowered, problem, instance
        served = min(instance.users, instance.Nt)
        gain = 1 + 0.6 * instance.M / (instance.Nt * served)  # of tuned phases over random ones
        strengths = instance.strengths() * (gain / problem.power)
        by_user = strengths[: instance.users * instance.Nr].reshape(instance.users, -1)
        self._snrs = by_user.max(axis=1) / served  # for each watt, as is the next
        self._lit = strengths * instance.noises() * row_noises(problem)
        self.most = float(_SNRS[-1] / (self._snrs.max() or _SNRS[-1] / problem.power))  # watts

    def power(self, cap: float) -> float:
        """The best in watts, if every receiver but the users could be nulled or lit at will."""
        table, powers = self._lowered.program, self.most * _SNRS / _SNRS[-1]
        powers = np.append(powers[powers < cap], min(cap, self.most))
        snrs = powers[:, None] * self._snrs
        both = [self._inputs(powers, snrs, _NULLED * snrs.clip(0, 1), lit) for lit in (_NULLED, 1)]
        terms = values_at(table, np.concatenate(both))[:, table.terms].reshape(2, len(powers), -1)
        terms = np.nan_to_num(terms)
        misses = terms[..., 1:].min(axis=0).clip(0).sum(axis=1)
        values = np.where(misses <= misses.min() + 1e-6, terms[..., 0].max(axis=0), -np.inf)
        return float(powers[values.argmax()])

    def posing(self, power: float) -> Posing:
        """From the change that each input makes alone, and from each user's silence."""
        (table, is_logarithm, corners, floor), users = self._lowered, self._instance.users
        factors = np.vstack([np.ones(users), np.full(users, math.exp(_STEP)), 1 - np.eye(users)])
        snrs = factors * (power * self._snrs).clip(1e-30)
        powers = power * np.append([1, math.exp(_STEP)], np.ones(users))
        base, raised, *silent = self._inputs(
            powers, snrs, _OVERHEARD * factors * snrs[0].clip(0, 1), 1
        )
        stepped = np.where(np.eye(len(base), dtype=bool), raised, base)
        values = np.nan_to_num(values_at(table, np.vstack([base, *silent, stepped])), posinf=1e150)
        slopes = abs(values[1 + users :] - values[0]).sum(axis=0) / _STEP
        slopes = np.where(slopes > 0, slopes, abs(values[0]) + (values[0] == 0))

        weights = 1 / slopes[table.terms]
        weights = np.where(is_logarithm, weights.clip(*_WEIGHTS), weights)
        terms = values[: 1 + users, table.terms] * np.where(is_logarithm, 1, weights)
        losses, misses = terms[0, 0] - terms[1:, 0], terms[1:, 1:] - terms[0, 1:].clip(0)
        required = (losses > _RUINED) | (misses > np.where(is_logarithm, _RUINED, 0)[1:]).any(
            axis=1
        )
        worths = np.where(required, 0, losses).clip(0) / np.log1p(snrs[0])
        worths = np.where(required, 1, (worths / worths.max()).clip(0.02) if worths.any() else 1)

        numbers = table.numbers.copy()
        numbers[corners] = slopes[corners]
        if floor is not None:
            numbers[floor] = _FLOOR * math.exp(-terms[0, 0])
        weights[0] *= users  # so that a tolerance means what it does for a sum of rates
        table = table._replace(numbers=numbers, weights=weights)
        typical = values[0, table.terms[0]] * weights[0]
        return Posing(
            table, required, worths * 1.0, typical, weights[0] if is_logarithm[0] else users
        )

    def _inputs(
        self, powers: RealArray, snrs: RealArray, leaked: RealArray, lit: float
    ) -> RealArray:
        """A row for each power. `lit` scales what reaches the others, and what a surface sends."""
        table, instance, powers = self._lowered.program, self._instance, powers[:, None]
        rates = instance.streams * np.log1p(snrs / instance.streams)
        leaks = np.log1p(leaked) * (instance.eavesdroppers > 0)
        is_user = np.arange(len(self._lit)) < instance.users * instance.Nr
        budget = self._problem.surface.budget(self._problem.power)  # unread, if it is infinite
        blocks = (
            *(rates, leaks, rates - leaks, snrs, np.log(snrs + 1e-40) - program.NO_SINR),
            *(powers, powers / self._problem.counts.Nt),
            powers / powers.max() * lit * budget,
            powers * self._lit * np.where(is_user, 1, lit),
        )
        inputs = np.empty((len(powers), table.starts[-1]))
        for block, values in enumerate(blocks):
            if table.reads(block):
                inputs[:, table.block(block)] = values
        return inputs


def row_noises(problem: Problem) -> RealArray:
    """The watts that a row of H counts as 1."""
    counts, amplitudes = problem.counts, problem.amplitudes
    noises = [(amplitudes["tx"][0] / amplitudes[side][0]) ** 2 for side in counts.sides]
    return np.repeat(noises, [counts.rows(side).size for side in counts.sides])


def in_units(table: Program, problem: Problem, power: float) -> Program:
    """For an instance in which the transmitter may send that many watts."""
    units = np.ones(table.starts[-1])
    units[table.starts[program.POWER] : table.starts[program.SURFACE_POWER]] = power
    units[table.block(program.SURFACE_POWER)] = problem.surface.budget(problem.power)
    if table.reads(program.RECEIVED):
        units[table.block(program.RECEIVED)] = row_noises(problem)
    return table._replace(units=units)
