"""Climbs that end with each element at one of the hardware's levels."""

import itertools

import numpy as np

from irssim.arrays import RealArray
from irssim.solvers.joint.general.schedule import ROUGH, Pass, level_at
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.climbs import Climbs

# A grid can hold a null only so deep. Rounds take these levels in turn, counted from the one at
# which plain rounding would leak as much as the noise.
_DEPTHS = (0, 1, -1, 2)
_REPAIR_CAP = 30
_FEWEST_HALVED = 8  # fewer phases are rounded at once, as the search then mends more than a repair
_DIP, _ANNEALING_SWEEPS = 10.0, 8  # the deepest dip that a search crosses is _DIP / M nats
_MOST_TRIED = 8  # levels, beyond which a search takes strides of 1, 2, 4, ...
_MOST_LISTED = 256  # settings of a whole surface
_DESCENT = np.full(3, 1e-6)


def level_to_round_at(settings: int, round_number: int) -> int:
    """For elements that have that many settings."""
    return level_at(settings**2 * 3) + _DEPTHS[round_number % len(_DEPTHS)]


def on_grid(climber: Climber, starts: Climbs, levels: list[Pass], last: int) -> Climbs:
    """Climb as far as the level `last` and round there. Then climb on, with the phases held.

    Rounding at the true SNR would start from nulls that no grid can keep, and cost the more rate
    the more power there is.
    """
    passes = [*levels, ROUGH]
    last = min(last, len(levels) - (len(climber.instance.errors) > 0))  # where nothing is clipped
    climbs = climber.run(starts, passes[: last + 1])
    climbs = climbs._replace(
        first_level=np.zeros_like(climbs.first_level), tilts=np.ones_like(climbs.tilts)
    )
    repair = ROUGH._replace(level=passes[last].level, cap=_REPAIR_CAP)
    climbs = _rounded(climber, climbs, repair)

    dips = np.linspace(_DIP / max(climber.instance.M, 8), 0, _ANNEALING_SWEEPS, endpoint=False)
    gains = _DESCENT if climber.instance.is_large else np.append(-dips, _DESCENT)
    climbs = climber.run(_searched(climber, climbs, repair, gains), [repair])
    climbs = _searched(climber, climbs, repair, gains)
    climbs = climber.run(climbs, [*levels[last + 1 :], ROUGH])
    return climber.climb(_searched(climber, climbs, ROUGH, _DESCENT), [ROUGH])


def all_settings(climber: Climber) -> RealArray | None:
    """(setting, M), if the levels are unequal and the settings few. Rounding then misses most."""
    levels, instance = climber.surface.levels, climber.instance
    if levels is None or instance.hardware.keeps_power or levels**instance.M > _MOST_LISTED:
        return None
    every = itertools.product(range(levels), repeat=instance.M)
    return np.array(list(every)) * (2 * np.pi / levels)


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
        climbs = climber.run(
            climbs._replace(surface=surface, is_free=is_free, is_raw=is_raw), [repair]
        )
    return climbs


def _searched(climber: Climber, climbs: Climbs, each: Pass, gains: RealArray) -> Climbs:
    """On an ideal grid the best other level is a neighbour. Among unequal ones it can be any."""
    levels = climber.surface.levels or 1
    strides = np.arange(2, levels + 1) // 2
    if climber.instance.hardware.keeps_power:
        strides = strides[:2]
    elif levels > _MOST_TRIED:
        strides = (2 ** np.arange(levels.bit_length() - 1)).repeat(2)
    coefficients = climber.surface.level_coefficients()
    return climber.run(climbs, [each], levels=coefficients, strides=strides, gains=gains)
