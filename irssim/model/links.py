"""The links of any number of receivers, with their counts and what is asked of them.

Inside irssim every link has all of its axes, after the realization. Users see a side with one
receiver and one antenna without those two axes: see `compact`.

Subcarriers add no axis inside. A link has them one after another in its first axis, within each
realization. A precoder has them along the transmit antennas, as for a block-diagonal channel.
"""

import functools
import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from irssim import limits
from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.objectives import OBJECTIVES, SUM, Objective
from irssim.model.roles import ONE_ANTENNA, ROLES, SIDES

REFLECTED = ("G", *(f"h_{side}" for side in SIDES))
CASCADED = tuple(f"cascaded_{side}" for side in SIDES)
DIRECT = tuple(f"d_{side}" for side in SIDES)

# The scenario's name for the path that each link takes.
PATHS = {
    "G": "tx_irs",
    **{f"h_{side}": f"irs_{side}" for side in SIDES},
    **{f"d_{side}": f"tx_{side}" for side in SIDES},
}

# Every link but G has the axis `receiver` before these, and `receive_antenna` after them.
LINK_AXES: dict[str, tuple[str, ...]] = {
    "G": ("element", "antenna"),
    **dict.fromkeys(REFLECTED[1:], ("element",)),
    **dict.fromkeys(CASCADED, ("element", "antenna")),
    **dict.fromkeys(DIRECT, ("antenna",)),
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
    names = {"element": "M", "antenna": "Nt"}
    if role := ROLES.get(side_of(link)):
        names |= {"receiver": role.count_key, "receive_antenna": role.antennas_key}
    return tuple(names[axis] for axis in all_axes(link))


def compact(link: str, array: ComplexArray) -> ComplexArray:
    """Without the receiver's two axes, if both have one entry. The realization stays first."""
    return array[:, 0, ..., 0] if link != "G" and array.shape[1] == array.shape[-1] == 1 else array


def as_given(array: Array) -> Array:
    """One realization of a link, with a first axis only if there are several subcarriers."""
    return array[0] if len(array) == 1 else array


class Counts(NamedTuple):
    M: int = 0
    Nt: int = 1
    users: int = 1
    Nr: int = 1
    eavesdroppers: int = 0
    Ne: int = 1
    probes: int = 0

    @classmethod
    def of(cls, links: Links) -> "Counts":
        sizes = (zip(count_names(link), a.shape[1:], strict=True) for link, a in links.items())
        return cls(**{name: size for named in sizes for name, size in named if name != ONE_ANTENNA})

    @property
    def one(self) -> int:
        """See `ONE_ANTENNA`."""
        return 1

    def shape(self, link: str) -> tuple[int, ...]:
        return tuple(getattr(self, name) for name in count_names(link))

    def receivers(self, side: str) -> tuple[int, int]:
        """How many there are, and how many antennas each has."""
        return getattr(self, ROLES[side].count_key), getattr(self, ROLES[side].antennas_key)

    def rows(self, side: str) -> Array:
        """(receiver, antenna): their places among the antennas of all sides."""
        first = sum(math.prod(self.receivers(other)) for other in SIDES[: SIDES.index(side)])
        return first + np.arange(math.prod(self.receivers(side))).reshape(self.receivers(side))

    @property
    def sides(self) -> tuple[str, ...]:
        """Those that have a receiver."""
        return tuple(side for side in SIDES if self.receivers(side)[0])

    @property
    def receive_antennas(self) -> int:
        return sum(math.prod(self.receivers(side)) for side in SIDES)

    @property
    def is_pair(self) -> bool:
        """The paper's model: one user and at most one eavesdropper, each with one antenna."""
        return self.users * self.Nr == 1 and self.eavesdroppers * self.Ne <= 1

    def unheard(self) -> "Counts":
        return self._replace(eavesdroppers=0, Ne=1, probes=0)

    def antennas_to_null(self, streams: int) -> int:
        """The fewest transmit antennas with which each user's beams can null the other users."""
        return (self.users - 1) * self.Nr + streams

    def can_null_eavesdroppers(self, streams: int) -> bool:
        """Besides the other users."""
        return self.antennas_to_null(streams) + self.eavesdroppers * self.Ne <= self.Nt

    def first_passed(self, streams: int) -> tuple[str, str] | None:
        """The key to lower, with the limit that it passes, or None."""
        antennas, columns = self.receive_antennas, self.users * streams
        every = "the antennas of all receivers"
        for key, name, value, most in (
            ("users", "users", self.users, limits.USERS),
            ("eavesdroppers", "eavesdroppers", self.eavesdroppers, limits.EAVESDROPPERS),
            ("probes", "probes", self.probes, limits.PROBES),
            ("Nr", "Nr", self.Nr, limits.RECEIVE_ANTENNAS),
            ("Ne", "Ne", self.Ne, limits.RECEIVE_ANTENNAS),
            ("streams", "users x streams", columns, limits.STREAMS),
            (
                "M",
                f"M x {every}",
                self.M * antennas,
                limits.ANTENNAS_TIMES_ELEMENTS,
            ),
            (
                "Nt",
                f"Nt x {every}",
                self.Nt * antennas,
                limits.ANTENNAS_TIMES_NT,
            ),
            ("Nt", "Nt x users x streams", self.Nt * columns, limits.PRECODER_COEFFICIENTS),
        ):
            if value > most:
                return key, f"{name} is {value}, and may be at most {most}. Lower it."
        return None


class Goal(NamedTuple):
    """What a design sends, and how its users' secrecy rates make one number."""

    streams: int = 1  # for each user
    colluding: bool = False
    objective: str = SUM.name
    weights: tuple[float, ...] = (1.0,)  # one for each user
    subcarriers: int = 1
    cyclic_prefix: float = 0  # samples

    @property
    def rate_share(self) -> float:
        """Of the time, what the prefix leaves."""
        return self.subcarriers / (self.subcarriers + self.cyclic_prefix)

    @property
    def has_snr(self) -> bool:
        """Whether one stream's rate is log2(1 + an SNR)."""
        return self.subcarriers == 1 and not self.cyclic_prefix

    def stacked(self, rows: slice) -> slice:
        """Where links have these realizations."""
        return slice(rows.start * self.subcarriers, rows.stop * self.subcarriers)

    @property
    def rule(self) -> Objective:
        return OBJECTIVES[self.objective] if len(self.weights) > 1 else SUM

    def pools(self, side: str) -> bool:
        """Whether its receivers count as one, with all their antennas."""
        return self.colluding and ROLES[side].may_collude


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
        if not goal.has_snr:
            return "subcarriers and a prefix leave no single SNR. Use target_rate."
        if goal.streams > 1:
            return "several streams have no single SNR. Write `streams: 1`, or use target_rate."
        if len(goal.weights) > 1 and not goal.rule.serves_all:
            return "every user must reach it, but a sum may drop one. Write `objective: min`."
        return None


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The Gaussian law of a receiver's true link, given its estimate.

    Entries (i, a) and (j, b) of one receiver, where a and b are its antennas, have the
    covariance `variance * correlation[i, j] * receive_correlation[a, b]`. Different
    receivers and links are independent.

    >>> truth = irssim.regenerate("configs/first.yaml", 0, 0, overrides={"eve_csi_error": 0.1})
    >>> truth.estimate.uncertainty["h_eve"].mean.shape
    (16,)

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
