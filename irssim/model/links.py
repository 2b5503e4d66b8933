"""The links of any number of receivers, with their counts and what is asked of them.

Inside irssim every link has all of its axes, after the realization. Users see a side with one
receiver and one antenna without those two axes: see `compact`.
"""

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from irssim.arrays import Array, ComplexArray, RealArray

SIDES = ("user", "eve")

# The scenario's name for the path that each link takes.
PATHS = {
    "G": "tx_irs",
    "h_user": "irs_user",
    "h_eve": "irs_eve",
    "d_user": "tx_user",
    "d_eve": "tx_eve",
}
REFLECTED, DIRECT = ("G", "h_user", "h_eve"), ("d_user", "d_eve")
CASCADED = ("cascaded_user", "cascaded_eve")

# Every link but G has the axis `receiver` before these, and `receive_antenna` after them.
LINK_AXES = {
    "G": ("element", "antenna"),
    "h_user": ("element",),
    "h_eve": ("element",),
    "cascaded_user": ("element", "antenna"),
    "cascaded_eve": ("element", "antenna"),
    "d_user": ("antenna",),
    "d_eve": ("antenna",),
}

# By link name, path loss included. Without an eavesdropper, its links are absent.
Links = dict[str, ComplexArray]


def side_of(link: str) -> str:
    """Empty for G."""
    return link.partition("_")[2]


def all_axes(link: str) -> tuple[str, ...]:
    return LINK_AXES[link] if link == "G" else ("receiver", *LINK_AXES[link], "receive_antenna")


@functools.cache
def count_names(link: str) -> tuple[str, ...]:
    """The field of `Counts` that gives the size of each axis."""
    receivers, antennas = ("users", "Nr") if side_of(link) == "user" else ("eavesdroppers", "Ne")
    names = {"element": "M", "antenna": "Nt", "receiver": receivers, "receive_antenna": antennas}
    return tuple(names[axis] for axis in all_axes(link))


def compact(link: str, array: ComplexArray) -> ComplexArray:
    """Without the receiver's two axes, if both have one entry. The realization stays first."""
    return array[:, 0, ..., 0] if link != "G" and array.shape[1] == array.shape[-1] == 1 else array


class Counts(NamedTuple):
    M: int = 0
    Nt: int = 1
    users: int = 1
    Nr: int = 1
    eavesdroppers: int = 0
    Ne: int = 1

    @classmethod
    def of(cls, links: Links) -> "Counts":
        sizes = (zip(count_names(link), a.shape[1:], strict=True) for link, a in links.items())
        return cls(**{name: size for named in sizes for name, size in named})

    def shape(self, link: str) -> tuple[int, ...]:
        return tuple(getattr(self, name) for name in count_names(link))

    @property
    def receive_antennas(self) -> int:
        return self.users * self.Nr + self.eavesdroppers * self.Ne

    @property
    def is_pair(self) -> bool:
        """The paper's model: one user and at most one eavesdropper, each with one antenna."""
        return self.users * self.Nr == 1 and self.eavesdroppers * self.Ne <= 1


class Goal(NamedTuple):
    """What a design sends, and how its users' secrecy rates make one number."""

    streams: int = 1  # for each user
    colluding: bool = False
    objective: str = "sum"  # or "min"
    weights: tuple[float, ...] = (1.0,)  # one for each user


class Target(NamedTuple):
    """What the least power must reach. One of the two is given."""

    target_rate: float | None  # of the objective
    target_snr_db: float | None  # of every user

    @property
    def is_secret(self) -> bool:
        return self.target_rate is not None

    @property
    def rate(self) -> float:
        """In bit/s/Hz: the objective, or else each user's own rate."""
        if self.target_snr_db is None:
            return self.target_rate or 0.0
        return math.log1p(10 ** (self.target_snr_db / 10)) / math.log(2)

    def refusal(self, goal: Goal, unknown_sides: Collection[str]) -> str | None:
        """Why no least power is defined for this model, if none is."""
        if "user" in unknown_sides:
            return (
                "under user_csi_error or phase_error_deg, a transmitter cannot know which power "
                "reaches a target. Sweep power_dbm, and plot the outage."
            )
        if self.is_secret and unknown_sides:
            return (
                "a transmitter that has only an estimate of the eavesdropper cannot know which "
                "power reaches a secrecy rate. Sweep power_dbm, and plot the outage."
            )
        if self.is_secret:
            return (
                None if any(goal.weights) else "every weight is 0, and so is the rate. Raise one."
            )
        if goal.streams > 1:
            return "several streams have no single SNR. Write `streams: 1`, or use target_rate."
        if len(goal.weights) > 1 and goal.objective != "min":
            return "every user must reach it, but a sum may drop one. Write `objective: min`."
        return None


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The Gaussian law of a receiver's true link, given its estimate.

    Entries (i, a) and (j, b) of one receiver, where a and b are its antennas, have the
    covariance `variance * correlation[i, j] * receive_correlation[a, b]`. Different
    receivers and links are independent.

    Attributes:
        mean: Shaped like the link.
        variance: Of one entry. One number for each receiver, or (receiver, M) where several
            surfaces differ. The covariance then has the root of both entries' variances.
        correlation: Between elements for an `h`, or transmit antennas for a `d`. None is I.
        receive_correlation: Between a receiver's antennas. None is I.
    """

    mean: ComplexArray
    variance: RealArray
    correlation: RealArray | None = None
    receive_correlation: RealArray | None = None


def at_rows(arrays: dict[str, Array], rows: slice | int) -> dict[str, Array]:
    return {name: array[rows] for name, array in arrays.items()}


def laws_at(laws: dict[str, Uncertainty], rows: slice | int) -> dict[str, Uncertainty]:
    return {
        link: replace(law, mean=law.mean[rows], variance=law.variance[rows])
        for link, law in laws.items()
    }


def watts(dbm: float) -> float:
    return 10 ** ((dbm - 30) / 10)
