"""Rounds of climbs, each from the plans that have done best, until they stop paying."""

import math
from collections.abc import Callable

import numpy as np

from irssim.arrays import Array
from irssim.compiled.simd import LANES
from irssim.model.streams import Uniforms
from irssim.solvers.joint.general import schedule
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.search import rounding
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.starts import fresh
from irssim.solvers.joint.general.search.user_selection import Planner

_KEPT = 64  # climbs, from round to round
_WIDEST_ROUND = 32
_GAIN, _NEAR = 0.004, 0.01  # shares of the best value: one that counts, and one that confirms it
_CONFIRMATIONS = 5
_EASY, _HARD, _DOUBTFUL = 2, 5, 8  # rounds
_TIGHT = 0.2  # nulls for each element. More than 0.5 cannot be held
_SMOOTH = 32  # from this M on, plans and their local optima differ little
_MOST_ROUNDS = 4  # times _DOUBTFUL
_ENCORES, _POOR = 2, 0.5  # for one user: the most extra rounds, and the nats that call for them
_WORTH_SERVING = 3.0  # nats. Dropping a user from a large surface gains the others about 2
_FULL_COUNT = 128  # a large surface gets this many elements' worth of starts


def best(climber: Climber, count: int, lots: Callable[[str], Uniforms]) -> Climbs:
    """`count` climbs make the first round. `lots` names the random streams."""
    instance = climber.instance
    settings = climber.surface.levels if instance.M else None
    if instance.is_large:
        count = math.ceil(count * min(_FULL_COUNT / instance.M, 1))
    if instance.users == 1 and settings is None:
        return _for_one_user(climber, count, lots("starts"))

    planner = Planner(instance, lots("plans"))

    def tried(plans: Array, number: int, rival: float) -> Climbs:
        levels = schedule.continuation(instance, climber.scales, is_blurred=number % 2 == 0)
        last = len(levels) if settings is None else rounding.level_to_round_at(settings, number)
        starts = fresh(climber, plans, min(len(levels), last + 1), lots(f"starts {number}"))
        starts = starts.chosen(np.argsort(-plans.sum(axis=1), kind="stable"))  # the slowest first
        starts = climber.eased(starts, levels[: last + 1])
        if settings is None:
            return climber.climb(starts, [*levels, schedule.ROUGH], rival)
        return rounding.on_grid(climber, starts, levels, last)

    width = min(max(2 * count, 4), _WIDEST_ROUND)
    effort = math.ceil(2 * count / width)  # more starts than a round can hold make more rounds
    ranked, idle = tried(planner.first(min(count, width)), 0, -math.inf).best(_KEPT), 0
    for number in range(1, _MOST_ROUNDS * _DOUBTFUL * effort):
        if idle >= _patience(instance, planner, ranked, settings is not None) * effort:
            break
        top = ranked.value[0]
        ranked = ranked.joined(tried(planner.following(ranked, width), number, top)).best(_KEPT)
        idle = 0 if ranked.value[0] > top + _GAIN * abs(top) else idle + 1
    if settings is not None and (listed := rounding.all_settings(climber)) is not None:
        levels = schedule.continuation(instance, climber.scales)
        plan = planner.of(ranked.chosen([0]))
        plans = (plan if plan.any() else planner.first(1)).repeat(len(listed), axis=0)
        starts = fresh(climber, plans, len(levels), lots("listed"))
        held = starts._replace(surface=listed, is_free=~starts.is_free)
        ranked = ranked.joined(climber.climb(held, [*levels, schedule.ROUGH]))
    finalists = ranked.best(1 if instance.is_large else LANES)
    return climber.climb(finalists, schedule.sharpening(instance)).best()


def _patience(instance: Instance, planner: Planner, ranked: Climbs, is_discrete: bool) -> int:
    """How many rounds may pass without a gain."""
    (plan,) = planner.of(ranked.chosen([0]))
    is_full = instance.serves_all or (plan == instance.streams).all()
    if instance.is_large:
        return 0 if is_full and ranked.rates[0].min() > _WORTH_SERVING else 1
    # Local optima abound where the phases are hard put to hold the nulls, of this plan or the next.
    streams, users = min(plan.sum() + 1, planner.most), min((plan > 0).sum() + 1, instance.users)
    nulls = streams * (users * instance.Nr + instance.eavesdroppers * instance.Ne - instance.room)
    is_tight = instance.M > 0 and nulls > (0 if is_discrete else instance.M * _TIGHT)
    is_confirmed = _confirmations(ranked, _NEAR) >= _CONFIRMATIONS
    if is_tight:
        return _HARD if is_confirmed else _DOUBTFUL
    if instance.user_error > 1 and not is_discrete:  # no null is deep, so plans differ little
        return 1
    if instance.M >= _SMOOTH:
        return int(not is_confirmed or is_discrete) if is_full else _EASY
    return (1 if is_full else _EASY) if is_confirmed else _HARD - 1


def _confirmations(ranked: Climbs, near: float) -> int:
    return int((ranked.value >= ranked.value[0] - near * abs(ranked.value[0])).sum())


def _for_one_user(climber: Climber, count: int, draw: Uniforms) -> Climbs:
    """There is nobody to choose. More rounds follow while the best is a lucky or a poor one."""
    instance = climber.instance
    levels = schedule.continuation(instance, climber.scales)
    passes = [*levels, *schedule.sharpening(instance)]

    def climbed(size: int, rival: float) -> Climbs:
        starts = fresh(climber, np.full((size, 1), instance.streams), len(levels), draw)
        return climber.climb(climber.eased(starts, levels), passes, rival)

    ranked = climbed(min(count, LANES), -math.inf).best(2)
    for first in range(LANES, count, LANES):
        ranked = ranked.joined(climbed(min(count - first, LANES), ranked.value[0])).best(2)
    for _ in range(_ENCORES if count >= LANES and levels and not climber.is_capped else 0):
        if _confirmations(ranked, _GAIN) > 1 and ranked.value[0] > _POOR * climber.scales.rate:
            break
        ranked = ranked.joined(climbed(LANES, ranked.value[0])).best(2)
    return ranked.best()
