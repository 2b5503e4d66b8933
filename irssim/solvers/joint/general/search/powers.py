"""Where the nulls cannot be held, search at fixed SNRs, from the lowest up to the budget.

The best design then needs only so much power, and a search at far more finds a worse one. A higher
budget repeats every search of a lower one to the bit, so the rate does not fall as it grows.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from irssim.model.problem import Problem
from irssim.solvers.joint.general import schedule
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.rounding import swept
from irssim.solvers.joint.general.search.rounds import Streams, finalists

_FIRST_SNR, _FACTOR = 10.0, 8.0  # of the strongest user
_LEAST_SLOPE = 0.25  # in nats for each nat of SNR above the first. One clean stream has 1


def must_level_off(climber: Climber) -> bool:
    """Whether the sizes say so. An active surface's map sees to that itself."""
    instance = climber.instance
    served = instance.users if instance.serves_all else 1
    if instance.hardware.amplifies or climber.scales.user <= _FIRST_SNR:
        return False
    if climber.is_discrete and (instance.serves_all or not instance.is_large):
        return instance.most_nulled_streams(by_beams_alone=True) < served
    return instance.users > 1 and instance.most_nulled_streams() < served  # one gains from any


def has_levelled_off(climber: Climber, best: Climbs) -> bool:
    """Whether the rate says so, as where direct links are too strong for the phases to cancel."""
    instance, nats = climber.instance, math.log(max(climber.scales.user / _FIRST_SNR, 1))
    applies = instance.users > 1 and not (instance.hardware.amplifies or len(instance.errors))
    return bool(applies and max(best.value[0], 0) < _LEAST_SLOPE * nats)


def at_first_snr(problem: Problem, snr: float) -> tuple[Problem, float]:
    """The same bits whatever its power was, and that power as a multiple of the new one."""
    factor = math.sqrt(_FIRST_SNR / snr)
    rounded = {side: np.float32(a * factor).astype(float) for side, a in problem.amplitudes.items()}
    budget = (problem.amplitudes["user"][0] / rounded["user"][0]) ** 2
    return replace(problem, amplitudes=rounded), float(budget)


def best(climber: Climber, count: int, streams: Streams) -> Climbs:
    """For a problem at the first SNR. The X that comes back is in units of the whole budget."""
    instance, budget = climber.instance, climber.account.most_power

    def at(power: float) -> Climber:
        return Climber(instance, climber.surface, climber.account, power)

    def carried(climbs: Climbs, old: float, new: float) -> Climbs:
        """Several users begin with the watts that they had, if they may."""
        starts, there = climbs.anew(), at(new)
        if instance.users > 1:
            sent = climbs.amplitudes[:, :-1] * math.sqrt(min(old / new, 1))
            unused = np.sqrt(np.maximum(1 - (sent**2).sum(axis=1), 0))
            starts = starts._replace(amplitudes=np.column_stack([sent, unused]))
        found = there.climb(starts, [schedule.ROUGH])
        if climber.is_discrete:
            found = swept(there, found)
        return there.climb(found, schedule.sharpening(instance))

    def searched(rung: int, is_flat: bool) -> Climbs:
        """Where the rate is flat, one round shows whether a weak path has begun to count."""
        patience = 0 if is_flat else 1 + climber.is_discrete + 2 * instance.aligns
        return finalists(at(_FACTOR**rung), count, lambda n: streams(f"{n}, {rung}"), patience)

    slope = 1 if instance.serves_all else min(instance.Nt, instance.users * instance.streams)
    found, is_flat = searched(0, False), False
    record, record_power = found.best(), 1.0
    for rung in itertools.count(1):
        leaders, lower, power = found, _FACTOR ** (rung - 1), _FACTOR**rung
        if leaders.value.max() >= record.value[0]:
            record, record_power = leaders.best(), lower
        found = carried(leaders, lower, power)
        # While a crowd's rate grows at half the most that it could, its dear search can wait.
        is_rising = found.value.max() >= leaders.value.max() + 0.5 * slope * math.log(_FACTOR)
        if instance.users == 1 or not is_rising:
            found = found.joined(searched(rung, is_flat)).best(len(leaders.value))
        is_flat = found.value.max() > 0 and not found.gains_on(leaders)
        if power >= budget:
            break
    last = carried(leaders, lower, budget).joined(carried(found, power, budget)).best()
    if record_power <= budget and last.value[0] < record.value[0]:
        return record._replace(X=record.X * math.sqrt(record_power / budget))
    return last
