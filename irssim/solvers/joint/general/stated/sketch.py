"""What a rough guess of a design's quantities tells of a stated problem, before any climb.

That is the power that it will take, the scale of each term, how deep its nulls must be, and whom it
cannot leave unserved. The search corrects the power, and the multipliers make up for a scale.
"""

import math
from typing import Any

import numpy as np

from irssim import limits
from irssim.arrays import Array, RealArray
from irssim.model.problem import Problem
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.stages.stated.merit import values_at
from irssim.solvers.joint.general.stated.lowering import Lowered
from irssim.solvers.joint.general.stated.posing import Posing, row_noises

_SNRS = 10 ** (np.arange(-80, limits.SNR_DB + 1, 2) / 10)  # of the strongest user, to choose from
_NULLED, _OVERHEARD = 1e-20, 0.3  # the SNR in a null, and a typical eavesdropper's
_DEPTHS = np.append(np.inf, np.logspace(6, -16, 23))
_STEP = 0.01  # in nats of SNR or power
_HARMLESS = 1e-6
_FLOOR = 1e-4  # of a minimised objective, as a share of its typical value
_WEIGHTS = 0.05, 100.0  # the range for a logarithm's, which may be flat just where it is sampled
_LEAST_WORTH = 0.02


class Sketch:
    def __init__(self, lowered: Lowered, problem: Problem, instance: Instance) -> None:
        """`instance` is that of the problem, at any power."""
        self._lowered, self._problem, self._instance = lowered, problem, instance
        served = min(instance.users, instance.Nt)
        gain = 1 + 0.6 * instance.M / (instance.Nt * served)  # of tuned phases over random ones
        strengths = instance.strengths() * (gain / problem.power)
        by_user = strengths[: instance.users * instance.Nr].reshape(instance.users, -1)
        self._snrs = by_user.max(axis=1) / served  # for each watt, as is the next
        self._noises, self._lit = row_noises(problem), strengths * instance.noises()
        self.most = float(_SNRS[-1] / (self._snrs.max() or self._lit.max() or 1.0))  # watts

    def power(self, cap: float) -> float:
        """The best in watts, if every receiver but the users could be nulled or lit at will."""
        powers = self.most * _SNRS / _SNRS[-1]
        powers = np.append(powers[powers < cap], min(cap, self.most))
        snrs = powers[:, None] * self._snrs
        both = [self._terms(powers, snrs, _NULLED, limit) for limit in (_NULLED, np.inf)]
        misses = np.minimum(*both)[:, 1:].clip(0).sum(axis=1)
        values = np.where(misses <= misses.min() + 1e-6, np.maximum(*both)[:, 0], -np.inf)
        return float(powers[values.argmax()])

    def posing(self, power: float) -> Posing:
        """The scales follow from the change that each input makes alone."""
        (table, is_logarithm, corners, floor), users = self._lowered, self._instance.users
        snrs, depths = (power * self._snrs).clip(1e-30), self._depths(power)
        leaked = _OVERHEARD * np.minimum(snrs, depths[0])
        steps = np.array([[1], [math.exp(_STEP)]])
        base, raised = self._inputs(power * steps[:, 0], snrs * steps, leaked * steps, np.inf)
        stepped = np.where(np.eye(len(base), dtype=bool), raised, base)
        values = np.nan_to_num(values_at(table, np.vstack([base, stepped])), posinf=1e150)
        slopes = abs(values[1:] - values[0]).sum(axis=0) / _STEP
        slopes = np.where(slopes > 0, slopes, abs(values[0]) + (values[0] == 0))

        weights, typical = 1 / slopes[table.terms], values[0, table.terms[0]]
        weights = np.where(is_logarithm, weights.clip(*_WEIGHTS), weights)
        weights[0] *= users  # so that a tolerance means what it does for a sum of rates
        numbers = table.numbers.copy()
        numbers[corners] = slopes[corners]
        if floor is not None:
            numbers[floor] = _FLOOR * math.exp(-typical)
        return Posing(
            table._replace(numbers=numbers, weights=weights),
            *self._needs(power, snrs, leaked),
            depths,
            typical * weights[0],
            weights[0] if is_logarithm[0] else users,
        )

    def _depths(self, power: float) -> tuple[float, float]:
        """The highest SNRs of eavesdroppers and of probes that cost the constraints nothing."""
        if len(self._lowered.program.terms) == 1:
            return 1.0, math.inf
        powers, snrs = np.full(len(_DEPTHS), power), np.tile(power * self._snrs, (len(_DEPTHS), 1))
        is_probe = np.arange(len(self._lit)) >= len(self._lit) - self._instance.probes
        depths, found = _DEPTHS[:, None], []
        for leaked, limit in (
            (depths.clip(0, 1) * snrs.clip(0, 1), np.where(is_probe, np.inf, depths)),
            (_NULLED, np.where(is_probe, depths, _NULLED)),
        ):
            misses = self._terms(powers, snrs, leaked, limit)[:, 1:].clip(0)
            costs = (misses - misses[-1]).max(axis=1)
            found.append(float(_DEPTHS[np.argmax(costs <= _HARMLESS)]))
        return min(found[0] * 10, 1.0), found[1] * 10

    def _needs(self, power: float, snrs: RealArray, leaked: RealArray) -> tuple[Array, RealArray]:
        """Whom every plan must serve, and what a nat of each one's rate is worth."""
        users, room = self._instance.users, self._instance.Nt
        shared = np.minimum(snrs, room / max(users - room, 1e-30))  # if there are too many to null
        strongest = snrs * ((-snrs).argsort().argsort() < room)
        ample, others = np.full(users, _SNRS[-1]), 1 - np.eye(users)
        rows = np.vstack([snrs, shared, strongest, ample, snrs * others, ample * others])
        terms = self._terms(np.full(len(rows), power), rows, leaked * (rows > 0), np.inf)
        (base, spread, focused, rich), silent, unaided = np.split(terms, [4, 4 + users])
        # However much the others got, a term would be worse without that user.
        required = unaided[:, 0] < min(base[0], rich[0]) - _HARMLESS * abs(base[0])
        required |= (unaided[:, 1:] > rich[1:].clip(0) * (1 + _HARMLESS)).any(axis=1)
        ranks = [(-each[1:].clip(0).sum(), each[0]) for each in (spread, focused)]
        required |= users > room and ranks[0] > ranks[1]
        worths = np.where(required, 0, base[0] - silent[:, 0]).clip(0) / np.log1p(snrs)
        worths = (worths / worths.max()).clip(_LEAST_WORTH) if worths.any() else np.ones(users)
        return required, np.where(required, 1.0, worths)

    def _terms(self, powers: RealArray, snrs: RealArray, leaked: Any, limit: Any) -> RealArray:
        table = self._lowered.program
        values = values_at(table, self._inputs(powers, snrs, leaked, limit))
        return np.nan_to_num(values[:, table.terms], posinf=1e150, neginf=-1e150)

    def _inputs(self, powers: RealArray, snrs: RealArray, leaked: Any, limit: Any) -> RealArray:
        """A row for each power. No antenna but a user's gets an SNR above `limit`."""
        table, instance, powers = self._lowered.program, self._instance, powers[:, None]
        rates = instance.streams * np.log1p(snrs / instance.streams)
        leaks = np.log1p(leaked) * (instance.eavesdroppers > 0)
        is_user = np.arange(len(self._lit)) < instance.users * instance.Nr
        budget = self._problem.surface.budget(self._problem.power)  # unread, if it is infinite
        blocks = (
            *(rates, leaks, (rates - leaks).clip(0), snrs, np.log(snrs + 1e-40) - program.NO_SINR),
            *(powers, powers / self._problem.counts.Nt),
            powers / powers.max() * budget * min(np.min(limit), 1),
            np.minimum(powers * self._lit, np.where(is_user, np.inf, limit)) * self._noises,
        )
        inputs = np.empty((len(powers), table.starts[-1]))
        for block, values in enumerate(blocks):
            if table.reads(block):
                inputs[:, table.block(block)] = values
        return inputs
