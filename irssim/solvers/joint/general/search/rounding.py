"""Climbs that end with each element at one of the hardware's levels."""

import numpy as np

from irssim.arrays import RealArray
from irssim.compiled.simd import LANES
from irssim.model.streams import Streams, Uniforms
from irssim.solvers.joint.general.schedule import ROUGH, Pass, continuation, level_at, sharpening
from irssim.solvers.joint.general.search.climber import Climber, Found, best_of
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.starts import fresh
from irssim.solvers.joint.general.search.user_selection import Planner

_PERTURBED, _REDRAWN = 16, 3  # climbs in a round, and the mean number of elements in each
_REPAIR_CAP = 30
_FEWEST_HALVED = 8  # fewer phases are rounded at once, as the search then mends more than a repair
_DIP, _ANNEALING_SWEEPS = 10.0, 8  # the deepest dip that a search crosses is _DIP / M nats
_MOST_TRIED = 8  # levels, beyond which a search takes strides of 1, 2, 4, ...
# Of that many settings of a whole surface, a few evaluations pick those that get a climb.
_MOST_LISTED, _TRIAL_CAP, _MOST_CLIMBED = 8192, 8, 256
_DESCENT = np.full(3, 1e-6)


def level_to_round_at(settings: int) -> int:
    """Where rounding to that many settings leaks as much as the noise. No grid nulls far deeper."""
    return level_at(settings**2 * 3)


def on_grid(climber: Climber, starts: Climbs, levels: list[Pass], last: int) -> Climbs:
    """Climb as far as the level `last` and round there. Then climb on, with the phases held.

    Rounding at the true SNR would start from nulls that no grid can keep, and cost the more rate
    the more power there is.
    """
    passes = [*levels, ROUGH]
    last = min(last, len(levels) - (len(climber.instance.errors) > 0))  # where nothing is clipped
    climbs = climber.run(starts, passes[: last + 1])
    climbs = climbs._replace(first_level=np.zeros_like(climbs.first_level))
    repair = ROUGH._replace(level=passes[last].level, cap=_REPAIR_CAP)
    climbs = _rounded(climber, climbs, repair)

    dips = np.linspace(_DIP / max(climber.instance.M, 8), 0, _ANNEALING_SWEEPS, endpoint=False)
    gains = _DESCENT if climber.instance.is_large else np.append(-dips, _DESCENT)
    climbs = climber.run(_searched(climber, climbs, repair, gains), [repair])
    climbs = _searched(climber, climbs, repair, gains)
    climbs = climber.run(climbs, [*levels[last + 1 :], ROUGH])
    return climber.climb(swept(climber, climbs), [ROUGH])


def swept(climber: Climber, climbs: Climbs) -> Climbs:
    """With each element moved to any better level, on the true problem."""
    return _searched(climber, climbs, ROUGH, _DESCENT)


def perturbed(climber: Climber, ranked: Climbs, draw: Uniforms) -> Climbs:
    """The best climbs again, with a few elements at random levels, as sweeps move one at a time."""
    levels, M = climber.surface.levels or 1, climber.instance.M
    climbs = ranked.chosen(np.arange(_PERTURBED) % min(len(ranked.value), LANES // 2)).anew()
    anywhere = np.floor(levels * draw(_PERTURBED, M)) * (2 * np.pi / levels)
    surface = np.where(draw(_PERTURBED, M) < _REDRAWN / M, anywhere, climbs.surface)
    climbs = climber.run(climbs._replace(surface=surface), [ROUGH._replace(cap=_TRIAL_CAP)])
    return climber.climb(swept(climber, climbs), [ROUGH])


def or_best_listed(climber: Climber, best: Found, streams: Streams) -> Found:
    """Try every setting, if they are few, and the levels are unequal or nobody has a rate."""
    levels, instance = climber.surface.levels or 1, climber.instance
    is_served = instance.hardware.keeps_power and best.value > 0
    if is_served or not 1 < levels**instance.M <= _MOST_LISTED // instance.subcarriers:
        return best
    draw = streams("listed")
    planner = Planner(instance, climber.least_streams, draw)
    if not (plan := planner.of(best.climbs.best())).any():
        plan = planner.first(1)
    every = np.indices((levels,) * instance.M).reshape(instance.M, -1).T * (2 * np.pi / levels)
    passes = [*continuation(instance, climber.scales), ROUGH]
    starts = fresh(climber, plan.repeat(len(every), axis=0), len(passes) - 1, draw)
    starts = starts._replace(surface=every.astype(float), is_free=~starts.is_free)
    if len(every) > _MOST_CLIMBED:
        tried = climber.climb(starts, [ROUGH._replace(cap=_TRIAL_CAP)])
        starts = starts.chosen(np.argsort(-tried.value, kind="stable")[:_MOST_CLIMBED])
    listed = climber.climb(climber.climb(starts, passes).best(LANES), sharpening(instance))
    return best_of([best, Found(climber, listed)])


def _rounded(climber: Climber, climbs: Climbs, repair: Pass) -> Climbs:
    """Fix the half of the free phases that is nearest the grid, and let the rest make up for it."""
    instance, free = climber.instance, climber.instance.M
    # Where the beams hold all nulls, the projections restore them at once.
    is_raw = instance.has_room_for((climbs.amplitudes[:, : instance.users] != 0).sum(axis=1))
    while free:
        free = free // 2 if free >= _FEWEST_HALVED else 0
        nearest, distances = climber.surface.rounded(climbs.surface)
        distances = np.where(climbs.is_free, distances, -1.0)
        is_free = (-distances).argsort(axis=1, kind="stable").argsort(axis=1) < free
        surface = np.where(climbs.is_free & ~is_free, nearest, climbs.surface)
        climbs = climbs._replace(surface=surface, is_free=is_free, is_raw=is_raw)
        climbs = climber.run(climbs, [repair])
    return climbs


def _searched(climber: Climber, climbs: Climbs, one: Pass, gains: RealArray) -> Climbs:
    """On an ideal grid the best other level is a neighbour. Among unequal ones it can be any."""
    levels = climber.surface.levels or 1
    strides = np.arange(2, levels + 1) // 2
    if climber.instance.hardware.keeps_power:
        strides = strides[:2]
    elif levels > _MOST_TRIED:
        strides = (2 ** np.arange(levels.bit_length() - 1)).repeat(2)
    coefficients = climber.surface.level_coefficients()
    return climber.run(climbs, [one], levels=coefficients, strides=strides, gains=gains)
