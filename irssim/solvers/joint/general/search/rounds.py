"""Rounds of climbs, each from the plans that have done best, until they stop paying."""

import math

import numpy as np

from irssim.arrays import Array
from irssim.compiled.simd import LANES
from irssim.model.streams import Streams, Uniforms
from irssim.solvers.joint.general import schedule
from irssim.solvers.joint.general.search import rounding
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.starts import for_single_users, reshared, started
from irssim.solvers.joint.general.search.user_selection import Planner

_KEPT = 64  # climbs, from round to round
_WIDEST_ROUND, _MOST_ROUNDS = 32, 32
_NEAR, _CONFIRMATIONS = 0.01, 3  # that many climbs within that share of the best confirm it
_WORTH_SERVING = 3.0  # nats. Dropping a user from a large surface gains the others about 2
_FULL_COUNT = 128  # a large surface gets this many elements' worth of starts


def finalists(climber: Climber, count: int, streams: Streams, patience: float = math.inf) -> Climbs:
    """The best few, climbed to their tops. `count` climbs make the first round.

    `patience` limits the rounds without a gain, for a search that is one of several.
    """
    instance = climber.instance
    settings = climber.surface.levels if climber.is_discrete else None
    if instance.is_large and instance.subcarriers == 1:  # over a band, it can favour any part
        count = math.ceil(count * min(_FULL_COUNT / instance.M, 1))
    if (instance.users == 1 or instance.fills_water) and settings is None:
        return _without_plans(climber, count, streams("starts"))

    levels = schedule.continuation(instance, climber.scales)
    last = schedule.TOP_LEVEL if settings is None else rounding.level_to_round_at(settings)
    planner = Planner(instance, climber.least_streams, streams("plans"))

    def tried(plans: Array, number: int, rival: float) -> Climbs:
        starts = started(climber, plans, streams(f"starts {number}"), last, number % 2 == 1)
        starts = starts.chosen(np.argsort(-plans.sum(axis=1), kind="stable"))  # the slowest first
        if settings is None:
            return climber.climb(starts, [*levels, schedule.ROUGH], rival)
        return rounding.on_grid(climber, starts, levels, last)

    width = min(max(2 * count, 4), _WIDEST_ROUND)
    effort = math.ceil(2 * count / width)  # more starts than a round can hold make more rounds
    ranked, idle = tried(planner.first(min(count, width)), 0, -math.inf).best(_KEPT), 0
    for number in range(1, _MOST_ROUNDS * effort):
        if idle >= min(_patience(climber, planner, ranked), patience) * effort:
            break
        # Where subcarriers must be shared out, half of a round keeps the leaders' surfaces.
        is_wide = instance.subcarriers > 1 and not instance.fills_water
        found = tried(planner.following(ranked, width // (1 + is_wide)), number, ranked.value[0])
        if is_wide:
            surfaces = ranked.surface.repeat(2, axis=0)[: width // 2]
            starts = reshared(climber, surfaces, streams(f"shares {number}"))
            passes = [*levels[-1:] * instance.is_stated, schedule.ROUGH]
            found = found.joined(climber.climb(starts, passes))
        if settings is not None and not instance.is_large:
            found = found.joined(rounding.perturbed(climber, ranked, streams(f"levels {number}")))
        idle = 0 if found.gains_on(ranked) else idle + 1
        ranked = ranked.joined(found).best(_KEPT)
    ranked = ranked.best(1 if instance.is_large else LANES)
    return climber.climb(ranked, schedule.sharpening(instance))


def _patience(climber: Climber, planner: Planner, ranked: Climbs) -> int:
    """How many rounds may pass without a gain."""
    instance = climber.instance
    is_full = instance.serves_all or (planner.of(ranked.chosen([0])) == instance.streams).all()
    if instance.is_large:
        return 0 if is_full and ranked.rates[0].min() > _WORTH_SERVING else 1
    doubt = (6 if instance.aligns else 2) if _is_doubtful(ranked) else 0
    return 1 + (not is_full) + doubt + 2 * (climber.is_discrete or instance.aligns)


def _is_doubtful(ranked: Climbs) -> bool:
    top = ranked.value[0]
    return bool((ranked.value >= top - _NEAR * abs(top)).sum() < _CONFIRMATIONS)


def _without_plans(climber: Climber, count: int, draw: Uniforms) -> Climbs:
    """There is nobody to choose. A doubtful best gets twice as many starts more, at most."""
    instance = climber.instance
    passes = [*schedule.continuation(instance, climber.scales), *schedule.sharpening(instance)]

    def climbed(size: int, rival: float) -> Climbs:
        plans = np.full((min(size, LANES), instance.users), instance.streams)
        climbs = climber.climb(started(climber, plans, draw), passes, rival)
        if instance.users == 1 or not instance.M:
            return climbs
        starts = for_single_users(climber, started(climber, plans, draw))
        return climbs.joined(climber.climb(starts, passes, max(rival, climbs.value.max())))

    ranked = climbed(count, -math.inf).best(LANES)
    for first in range(LANES, count, LANES):
        ranked = ranked.joined(climbed(count - first, ranked.value[0])).best(LANES)
    for _ in range(2 * (count // LANES)):
        if _is_doubtful(ranked) and not climber.account.is_capped:
            ranked = ranked.joined(climbed(LANES, ranked.value[0])).best(LANES)
    return ranked
