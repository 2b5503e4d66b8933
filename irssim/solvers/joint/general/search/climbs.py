"""Any number of climbs on one instance, as they stand between passes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray

_GAIN = 0.004  # the least share of a value that counts


class Climbs(NamedTuple):
    """The first axis is the climb. One serves the users whose amplitudes are not 0."""

    surface: RealArray  # (climb, unknown): its phases, or whatever its kind has in their place
    X: ComplexArray  # (climb, column, subcarrier x Nt). A column of zeros stays one
    amplitudes: RealArray  # (climb, each user and then the noise and the unused power)
    antennas: Array  # (climb, user): how many of its antennas listen
    is_free: Array  # (climb, unknown): whether it may move
    first_level: Array
    holds_power: Array  # whether the amplitudes stay still during continuation
    is_fair: Array  # whether continuation raises the weakest user, and not the sum
    is_raw: Array  # whether X has yet to pass through its projections
    evaluations: RealArray  # so far
    value: RealArray  # in nats, as is the next, or a stated problem's standing
    rates: RealArray  # (climb, user): the secrecy rates
    multipliers: RealArray  # (climb, term) of a program

    def chosen(self, indices: Sequence[int] | Array) -> "Climbs":
        return Climbs._make(array.take(indices, axis=0) for array in self)

    def best(self, count: int = 1) -> "Climbs":
        """The highest first."""
        return self.chosen(np.argsort(-self.value, kind="stable")[:count])

    def anew(self) -> "Climbs":
        """With a new budget of evaluations."""
        return self._replace(evaluations=np.zeros_like(self.evaluations))

    def gains_on(self, other: "Climbs") -> bool:
        top = other.value.max()
        return bool(self.value.max() > top + _GAIN * abs(top))

    def joined(self, others: "Climbs") -> "Climbs":
        return Climbs._make(map(np.concatenate, zip(self, others, strict=True)))
