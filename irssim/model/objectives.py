"""The ways in which the users' secrecy rates make one number. Importing this loads no Numba."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irssim.arrays import RealArray


class Titles(NamedTuple):
    """What a figure calls the objective, and its two parts."""

    objective: str
    of_user: str
    of_eve: str


class Objective:
    """The weighted sum. With one user, every objective is this one."""

    name = "sum"
    serves_all = False  # whether a design is worth nothing unless every user has a rate
    without_weights = ""  # why they are refused, if they are

    def of(
        self, weights: Sequence[float], heard: RealArray, leaked: RealArray
    ) -> tuple[RealArray, ...]:
        """Its value and those of its two parts, from rates of shape (realization, user)."""
        return tuple(
            np.asarray(sum(weight * rates[:, user] for user, weight in enumerate(weights)))
            for rates in (np.maximum(heard - leaked, 0), heard, leaked)
        )

    def unit(self, weights: Sequence[float]) -> float:
        """Its value if each user has the rate 1."""
        return sum(weights)

    def titles(self, rate: str, total: str) -> Titles:
        return Titles(f"{total} {rate}", f"{total} rate of the users", f"{total} of the leakage")


class Least(Objective):
    name = "min"
    serves_all = True
    without_weights = "are for `objective: sum`."

    def of(
        self, weights: Sequence[float], heard: RealArray, leaked: RealArray
    ) -> tuple[RealArray, ...]:
        weakest = np.arange(len(heard)), (heard - leaked).argmin(axis=1)
        return np.maximum(heard - leaked, 0)[weakest], heard[weakest], leaked[weakest]

    def unit(self, weights: Sequence[float]) -> float:
        return 1

    def titles(self, rate: str, total: str) -> Titles:
        return Titles(f"minimum {rate}", "rate of the weakest user", "leakage of the weakest user")


SUM = Objective()
OBJECTIVES = {each.name: each for each in (SUM, Least())}


def titles_of(objectives: set[Objective], rate: str, total: str) -> Titles:
    """Those that hold for all of these. `total` is what a sum is called."""
    if len(objectives) > 1:
        return Titles(f"{total} or minimum {rate}", "rate of the users", "leakage")
    return next(iter(objectives)).titles(rate, total)
