"""What an expression may name, and which of that a scenario has."""

from collections.abc import Mapping
from typing import NamedTuple

from irssim.model.links import Counts, Goal
from irssim.model.roles import ROLES
from irssim.model.surfaces.base import Surface

RATE_UNIT = "bit/s/Hz"
ANTENNA = "transmit antenna"
MEASURES = "measures"  # the group of a result that holds the user's own


class Quantity(NamedTuple):
    unit: str
    side: str = "user"  # whose channels it needs, besides the users'
    each: str = ""  # what it has an entry for, unless it is one number


RECEIVED = {f"{side}_power": side for side in ROLES}
QUANTITIES = {
    "data_rate": Quantity(RATE_UNIT, each="user"),
    "leak": Quantity(RATE_UNIT, "eve", "user"),
    "secrecy_rate": Quantity(RATE_UNIT, "eve", "user"),
    "sinr": Quantity("", each="user"),
    "sinr_db": Quantity("dB", each="user"),
    "weights": Quantity("", each="user"),
    "power": Quantity("W"),
    "power_dbm": Quantity("dBm"),
    "antenna_power": Quantity("W", each=ANTENNA),
    "surface_power": Quantity("W"),
    "consumed": Quantity("W"),
    **{name: Quantity("W", side, ROLES[side].noun) for name, side in RECEIVED.items()},
}


class Vocabulary(NamedTuple):
    """The quantities of one scenario."""

    lengths: Mapping[str, int]
    lacking: Mapping[str, str]  # what each of the others needs

    @classmethod
    def of(cls, counts: Counts, goal: Goal, surface: Surface, consumes: bool) -> "Vocabulary":
        entries = {role.noun: counts.receivers(side)[0] for side, role in ROLES.items()}
        entries |= {ANTENNA: counts.Nt, "": 1}
        lacking = {
            name: f"{ROLES[side].count_key}. Add some"
            for name, side in RECEIVED.items()
            if side not in counts.sides
        }
        if goal.streams > 1:
            lacking |= dict.fromkeys(("sinr", "sinr_db"), "one stream a user. Write `streams: 1`")
        if not goal.has_snr:
            cure = "one subcarrier, and no prefix. Use data_rate"
            lacking |= dict.fromkeys(("sinr", "sinr_db"), cure)
        if not surface.draws_power:
            lacking["surface_power"] = "an active surface. See `surface`"
        if not consumes:
            lacking["consumed"] = "`consumption`. Add it"
        return cls({n: entries[q.each] for n, q in QUANTITIES.items() if n not in lacking}, lacking)


def measure_path(name: str) -> str:
    """Where a result has the user's own measure of that name."""
    return f"{MEASURES}/{name}"


def measure_name(path: str) -> str:
    """The reverse. It is empty for any other array."""
    group, _, name = path.partition("/")
    return name * (group == MEASURES)
