"""Search a stated problem at about the power that it needs, which can be decades below its cap.

A climb moves its power freely over a few decades. Its continuation and its tolerances follow the
most that it may send, so that must not be far more than it does.
"""

import itertools
import math
from dataclasses import replace

from irssim.model.problem import Problem
from irssim.model.streams import Streams
from irssim.solvers.joint.general.instance import instance_of
from irssim.solvers.joint.general.search import powers
from irssim.solvers.joint.general.search.climber import Account, Found, best_of
from irssim.solvers.joint.general.search.rounds import finalists
from irssim.solvers.joint.general.stated.lowering import lowered
from irssim.solvers.joint.general.stated.sketch import Sketch

_HEADROOM = 30.0  # over the power that is expected
_PRESSED, _IDLE = 0.5, 3e-4  # shares of the working power that call for more, and for less
_MOST_FALLS = 3
_FAINT = 1e-20  # watts, at which an active surface has its highest gain


def best(account: Account, problem: Problem, count: int, streams: Streams) -> Found:
    def searched(power: float, expected: float) -> Found:
        account.first_power, number = expected, next(numbers)
        return best_of(
            Found(each, finalists(each, count, lambda name: streams(f"{name}, {number}")))
            for each in account.climbers(_at(problem, power))
        )

    def moved(found: Found, power: float, expected: float) -> Found:
        return best_of([powers.carried(found, _at(problem, power)), searched(power, expected)])

    numbers = itertools.count()
    expected, most = pose(account, problem)
    power, factor = min(_HEADROOM * expected, most), _HEADROOM**2
    first = account.climbers(_at(problem, power))[0]
    if levels_off := powers.must_level_off(first):
        power, factor = power * powers.FIRST_SNR / first.scales.user, powers.FACTOR
    found = record = searched(power, min(expected, power))
    for fall in range(_MOST_FALLS):
        if levels_off or not 0 < (sent := _sent(found)) < _IDLE * power:
            break
        lower = moved(found, power := _HEADROOM * sent, sent)
        account.is_capped |= fall == _MOST_FALLS - 1 and lower.climbs.gains_on(found.climbs)
        found = record = best_of([lower, found])
    while power < most and (levels_off or _sent(found) > _PRESSED * power):
        found = moved(found, higher := min(factor * power, most), power)
        is_gain, power = found.climbs.gains_on(record.climbs), higher
        record = best_of([found, record])
        if not is_gain and not levels_off:
            return record
    account.is_capped |= most < problem.power and _sent(record) > _PRESSED * most
    return record


def around(account: Account, problem: Problem, sent: float) -> Problem:
    """At the working power for a climb that begins with that many watts."""
    expected, most = pose(account, problem)
    account.first_power = sent or expected
    return _at(problem, max(min(_HEADROOM * max(expected, sent), most), sent))


def pose(account: Account, problem: Problem) -> tuple[float, float]:
    """Give the account its program. Returns the watts to expect, and the most to try."""
    table, power = lowered(problem), min(_FAINT, problem.power)
    for _ in range(3 if problem.surface.draws_power else 1):  # whose gain follows the power
        surface, phasors = account.maps(trial := _at(problem, power))[0].holding(account.phasors)
        sketch = Sketch(table, trial, surface.posed(instance_of(trial)).at(phasors))
        power = sketch.power(problem.power)
    account.posing = sketch.posing(power)
    return power, min(sketch.most, problem.power)


def _at(problem: Problem, power: float) -> Problem:
    if power == problem.power:
        return problem
    scale = math.sqrt(power / problem.power)
    amplitudes = {side: scale * each for side, each in problem.amplitudes.items()}
    return replace(problem, amplitudes=amplitudes, surface=problem.surface.beside(problem.power))


def _sent(found: Found) -> float:
    """By its best climb, in watts."""
    return found.climber.power * float((found.climbs.amplitudes[0, :-1] ** 2).sum())
