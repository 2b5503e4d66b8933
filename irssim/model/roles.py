"""The roles that a receiver can have. The links, paths and keys of each follow from this table.

The receivers of one role make a side. Its name ends those of its links, as in `h_user`.
"""

from typing import NamedTuple


class Role(NamedTuple):
    noun: str
    count_key: str  # the scenario's key, and the field of `Counts`, for how many there are
    antennas_key: str  # likewise, for the antennas of each
    may_collude: bool = False


ROLES = {
    "user": Role("user", "users", "Nr"),
    "eve": Role("eavesdropper", "eavesdroppers", "Ne", may_collude=True),
}
SIDES = tuple(ROLES)
NODES = ("tx", "irs", *SIDES)
