"""Where the nulls cannot be held, search at fixed powers, from the lowest up to the budget.

The best design then needs only so much power, and a search at far more finds a worse one. A higher
budget repeats every search of a lower one to the bit, so the rate does not fall as it grows.
"""

import math
from dataclasses import replace

import numpy as np

from irssim.model.problem import Problem
from irssim.model.streams import Streams
from irssim.solvers.joint.general import schedule
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.search.climber import Climber, Found, best_of
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.rounding import swept
from irssim.solvers.joint.general.search.rounds import finalists

FIRST_SNR, FACTOR = 20.0, 8.0  # the strongest user's is at most this at the lowest power
_LEAST_SLOPE = 0.25  # in nats for each nat of SNR above the first. One clean stream has 1


def best(climbers: list[Climber], count: int, streams: Streams) -> Found:
    """Of a search at the budget, of one at rising powers, or of both."""
    if must_level_off(climbers[0]):
        return _at_rising_powers(climbers[0], count, streams)
    found = best_of([Found(each, finalists(each, count, streams)) for each in climbers])
    if _has_levelled_off(climbers[0], found.value):
        return best_of([found, _at_rising_powers(climbers[0], count, streams)])
    return found


def must_level_off(climber: Climber) -> bool:
    """Whether the sizes say so."""
    instance = climber.instance
    served = math.ceil(instance.users / instance.subcarriers) if instance.serves_all else 1
    if climber.scales.user <= FIRST_SNR:
        return False
    if climber.is_discrete and (instance.serves_all or not instance.is_large):
        return instance.most_nulled_streams(by_beams_alone=True) < served
    return _shares_power(instance) and instance.most_nulled_streams() < served


def _shares_power(instance: Instance) -> bool:
    """Whether a climb must find who should get none. One user on one subcarrier gains from any."""
    has_rivals = instance.users > 1 or (instance.subcarriers > 1 and instance.eavesdroppers > 0)
    return has_rivals and not instance.fills_water


def _has_levelled_off(climber: Climber, value: float) -> bool:
    """Whether the rate says so, as where direct links are too strong for the phases to cancel."""
    instance, nats = climber.instance, math.log(max(climber.scales.user / FIRST_SNR, 1))
    is_low = max(value, 0) < _LEAST_SLOPE * nats
    return is_low and _shares_power(instance) and not len(instance.errors)


def _at(problem: Problem, rung: int) -> Problem:
    """The same bits whatever its power was. Above that power, no design counts for its trace."""
    user, amplitude = problem.amplitudes["user"], FACTOR ** (rung / 2)
    ratios = {side: np.float32(a / user).astype(float) for side, a in problem.amplitudes.items()}
    amplitudes = {side: ratio * amplitude for side, ratio in ratios.items()}
    return replace(problem, amplitudes=amplitudes, traced=problem.traced and amplitude <= user[0])


def carried(found: Found, problem: Problem) -> Found:
    """To another power. Several users begin with the watts that they had, if they may."""
    there, starts = found.posed_for(problem)
    if there.instance.users > 1 or there.instance.is_stated:
        ratio = found.climber.amplitude / there.amplitude
        sent = starts.amplitudes[:, :-1] * (ratio if there.instance.is_stated else min(ratio, 1))
        unused = np.sqrt(np.maximum(1 - (sent**2).sum(axis=1), 0))
        starts = starts._replace(amplitudes=np.column_stack([sent, unused]))
    return resumed(there, starts)


def resumed(climber: Climber, starts: Climbs) -> Found:
    """From whole designs to the nearest tops."""
    climbs = climber.climb(starts.anew(), [schedule.ROUGH])
    climbs = swept(climber, climbs) if climber.is_discrete else climbs
    return Found(climber, climber.climb(climbs, schedule.sharpening(climber.instance)))


def _at_rising_powers(at_budget: Climber, count: int, streams: Streams) -> Found:
    instance, problem, account = at_budget.instance, at_budget.surface.problem, at_budget.account

    def searched(rung: int, is_flat: bool) -> Found:
        """Where the rate is flat, one round shows whether a weak path has begun to count."""
        patience = 0 if is_flat else 1 + at_budget.is_discrete + 2 * instance.aligns
        return best_of(
            Found(each, finalists(each, count, lambda name: streams(f"{name}, {rung}"), patience))
            for each in account.climbers(_at(problem, rung))
        )

    last = math.ceil(2 * math.log(problem.amplitudes["user"][0], FACTOR))
    first = last - 1
    while account.climbers(_at(problem, first))[0].scales.user > FIRST_SNR:
        first -= 1
    slope = 1 if instance.serves_all else min(instance.Nt, instance.users * instance.streams)
    record = found = searched(first, is_flat := False)
    for rung in range(first + 1, last + 1):
        leaders, record = found, best_of([found, record])
        found = carried(leaders, _at(problem, rung))
        # While a crowd's rate grows at half the most that it could, its dear search can wait.
        if instance.users == 1 or found.value < leaders.value + 0.5 * slope * math.log(FACTOR):
            found = best_of([found, searched(rung, is_flat)])
        is_flat = found.value > 0 and not found.climbs.gains_on(leaders.climbs)
    return best_of([carried(leaders, problem), carried(found, problem), record])
