"""Where the nulls cannot be held, search at fixed SNRs, from the lowest up to the budget.

The best design then needs only so much power, and a search at far more finds a worse one. A higher
budget repeats every search of a lower one to the bit, so the rate does not fall as it grows.
"""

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


def levels_off(climber: Climber) -> bool:
    """Whether the rate stops growing with power. An active surface's map sees to that itself."""
    instance = climber.instance
    served = instance.users if instance.serves_all else 1
    if instance.hardware.amplifies or climber.scales.user <= _FIRST_SNR:
        return False
    if climber.surface.levels and instance.M and (instance.serves_all or not instance.is_large):
        return instance.most_nulled_streams(by_beams_alone=True) < served
    return instance.users > 1 and instance.most_nulled_streams() < served  # one gains from any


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
        """They begin with the watts that they had, if they may."""
        sent = climbs.amplitudes[:, :-1] * math.sqrt(min(old / new, 1))
        unused = np.sqrt(np.maximum(1 - (sent**2).sum(axis=1), 0))
        starts = climbs.anew()._replace(amplitudes=np.column_stack([sent, unused]))
        found = at(new).climb(starts, [schedule.ROUGH])
        if climber.surface.levels and instance.M:
            found = swept(at(new), found)
        return at(new).climb(found, schedule.sharpening(instance))

    def searched(rung: int) -> Climbs:
        return finalists(at(_FACTOR**rung), count, lambda name: streams(f"{name}, {rung}"), True)

    slope = 1 if instance.serves_all else min(instance.Nt, instance.users * instance.streams)
    found, rung = searched(0), 0
    while True:
        leaders, lower, rung, power = found, _FACTOR**rung, rung + 1, _FACTOR ** (rung + 1)
        found = carried(leaders, lower, power)
        # While a crowd's rate grows at half the most that it could, its dear search can wait.
        is_rising = found.value.max() >= leaders.value.max() + 0.5 * slope * math.log(_FACTOR)
        if instance.users == 1 or not is_rising:
            found = found.joined(searched(rung)).best(len(leaders.value))
        if power >= budget or not found.gains_on(leaders):
            break
    allowed = min(power, budget)
    last = carried(leaders, lower, allowed).joined(carried(found, power, allowed)).best()
    if lower <= budget and last.value <= leaders.value.max():
        last, allowed = leaders.best(), lower
    return last._replace(X=last.X * math.sqrt(allowed / budget))
