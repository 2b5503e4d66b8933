"""The roles that a receiver can have. The links, paths and keys of each follow from this table.

The receivers of one role make a side. Its name ends those of its links, as in `h_user`.
"""

from typing import NamedTuple

ONE_ANTENNA = "one"  # in place of a key, for a role whose receivers have no more


class Role(NamedTuple):
    noun: str
    count_key: str  # the scenario's key, and the field of `Counts`, for how many there are
    antennas_key: str  # likewise, for the antennas of each
    may_collude: bool = False
    decodes: bool = True  # if not, it has no rate, and so neither noise nor an estimate matters


ROLES = {
    "user": Role("user", "users", "Nr"),
    "eve": Role("eavesdropper", "eavesdroppers", "Ne", may_collude=True),
    "probe": Role("probe", "probes", ONE_ANTENNA, decodes=False),
}
SIDES = tuple(ROLES)
DECODING = tuple(side for side, role in ROLES.items() if role.decodes)
ARRAYS = ("tx", "irs", *(side for side, role in ROLES.items() if role.antennas_key != ONE_ANTENNA))


def noise_side(side: str) -> str:
    """Whose noise power scales this side's channels."""
    return side if side in DECODING else "user"
