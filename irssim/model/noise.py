"""The noise of each receiver. A side has one level in dBm, or one for each of its receivers."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from irssim import limits
from irssim.arrays import RealArray
from irssim.model.links import Counts
from irssim.model.roles import DECODING, ROLES

Levels = dict[str, float | tuple[float, ...]]  # by side


def levels_from(given: Any, counts: Counts) -> Levels:
    """From `noise_dbm`, for every side that has a receiver. A ValueError says what is wrong.

    A side that decodes nothing gets the users' least, as a scale.
    """
    sides = [side for side in counts.sides if side in DECODING]
    given = _listed(given)
    if isinstance(given, tuple):
        given = _split(given, counts)
    given = given if isinstance(given, Mapping) else dict.fromkeys(sides, given)
    levels = {side: _fitted(_listed(given.get(side)), side, counts) for side in sides}
    return {side: levels.get(side, least(levels["user"])) for side in counts.sides}


def least(level: float | tuple[float, ...]) -> float:
    return min(level) if isinstance(level, tuple) else level


def ratios(levels: Levels) -> dict[str, RealArray]:
    """Each receiver's noise power over the least of its side, where they differ."""
    listed = {side: each for side, each in levels.items() if isinstance(each, tuple)}
    return {s: np.array([10 ** ((x - min(each)) / 10) for x in each]) for s, each in listed.items()}


def _listed(value: Any) -> Any:
    value = value["each"] if isinstance(value, Mapping) and list(value) == ["each"] else value
    is_list = isinstance(value, Sequence | np.ndarray) and not isinstance(value, str)
    return tuple(np.ravel(value).tolist()) if is_list else value


def _split(listed: tuple[float, ...], counts: Counts) -> dict[str, tuple[float, ...]]:
    """One list is the users', followed by the eavesdroppers'."""
    users, eves = counts.users, counts.eavesdroppers
    if eves and len(listed) != users + eves:
        raise ValueError(
            f"this lists {len(listed)} for {users} users and {eves} eavesdroppers. Write "
            "{user: {each: [...]}, eve: ...}."
        )
    return {"user": listed[:users], "eve": listed[users:]}


def _fitted(level: Any, side: str, counts: Counts) -> float | tuple[float, ...]:
    count, each = counts.receivers(side)[0], level if isinstance(level, tuple) else (level,)
    if not all(isinstance(x, Real) and abs(float(x)) <= limits.POWER_DBM for x in each):
        raise ValueError(f"each {ROLES[side].noun} needs a number within 300 dBm of 0.")
    if isinstance(level, tuple) and len(level) < count:
        message = f"this lists {len(level)}, and {ROLES[side].count_key} is {count}."
        raise ValueError(f"{message} Give one for each.")
    return each[0] if len(set(each[:count])) == 1 else each[:count]
