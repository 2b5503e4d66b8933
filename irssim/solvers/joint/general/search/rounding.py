"""Climbs that end with their phases on the hardware's grid."""

import functools
import math

import numpy as np

from irssim.arrays import RealArray
from irssim.solvers.joint.general.kernels import grid
from irssim.solvers.joint.general.schedule import SCOUTING, Step, level_at
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.climbs import Climbs

# A grid can hold a null only so deep. Rounds take these levels in turn, counted from the one at
# which plain rounding would leak as much as the noise.
_DEPTHS = (0, 1, -1, 2)
_REPAIR_CAP = 30
_FEWEST_HALVED = 8  # fewer phases are rounded at once, as the search then mends more than a repair
_DIP, _ANNEALING_SWEEPS = 10.0, 8  # the deepest dip that a search crosses is _DIP / M nats
_DESCENT = np.full(3, 1e-6)


def level_to_round_at(bits: int, round_number: int) -> int:
    return level_at(4**bits * 3) + _DEPTHS[round_number % len(_DEPTHS)]


def on_grid(climber: Climber, starts: Climbs, levels: list[Step], last: int, bits: int) -> Climbs:
    """Climb as far as the level `last` and round there. Then climb on, with the phases held.

    Rounding at the true SNR would start from nulls that no grid can keep, and cost the more rate
    the more power there is.
    """
    steps = [*levels, SCOUTING]
    last = min(last, len(levels) - (len(climber.instance.errors) > 0))  # where nothing is clipped
    climbs = climber.run(starts, steps[: last + 1])
    climbs = climbs._replace(
        first_level=np.zeros_like(climbs.first_level), tilts=np.ones_like(climbs.tilts)
    )
    repair = SCOUTING._replace(level=steps[last].level, cap=_REPAIR_CAP)
    climbs = _rounded(climber, climbs, 2 * math.pi / 2**bits, repair)

    dips = np.linspace(_DIP / max(climber.instance.M, 8), 0, _ANNEALING_SWEEPS, endpoint=False)
    gains = _DESCENT if climber.instance.is_large else np.append(-dips, _DESCENT)
    climbs = climber.run(_searched(climber, climbs, repair, bits, gains), [repair])
    climbs = _searched(climber, climbs, repair, bits, gains)
    climbs = climber.run(climbs, [*levels[last + 1 :], SCOUTING])
    return climber.climb(_searched(climber, climbs, SCOUTING, bits, _DESCENT), [SCOUTING])


def _rounded(climber: Climber, climbs: Climbs, spacing: float, repair: Step) -> Climbs:
    """Fix the half of the free phases that is nearest the grid, and let the rest make up for it."""
    instance, free = climber.instance, climber.instance.M
    # Where the beams hold all nulls, the projections restore them at once.
    is_raw = instance.has_room_for((climbs.amplitudes[:, : instance.users] != 0).sum(axis=1))
    while free:
        free = free // 2 if free >= _FEWEST_HALVED else 0
        nearest = np.round(climbs.phases / spacing) * spacing
        distances = np.where(climbs.is_free, abs(climbs.phases - nearest), -1.0)
        is_free = (-distances).argsort(axis=1, kind="stable").argsort(axis=1) < free
        phases = np.where(is_free, climbs.phases, nearest)
        climbs = climber.run(
            climbs._replace(phases=phases, is_free=is_free, is_raw=is_raw), [repair]
        )
    return climbs


def _searched(climber: Climber, climbs: Climbs, step: Step, bits: int, gains: RealArray) -> Climbs:
    kernel = functools.partial(grid.search, levels=2**bits, least_gains=gains)
    return climber.run(climbs, [step], kernel)
