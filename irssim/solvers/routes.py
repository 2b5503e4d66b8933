"""Which method solves a problem, and its version. Importing this loads no Numba."""

import enum
from typing import NamedTuple

from irssim.model.links import Counts


class Route(enum.IntEnum):
    PAIR = 0  # search the phases, with the beam in closed form
    LARGE_PAIR = 1  # search the beam, which is then the faster
    LARGE_SEVERAL = 2  # the same against a few eavesdropper antennas, or else the next
    GENERAL = 3  # search both
    STATED = 4  # the same, for the user's own objective and constraints


Versions = tuple[int, int, int, int, int]

# One for each route. Raise it with any change to the numbers there: stored work is keyed by it.
JOINT: Versions = 3, 4, 5, 5, 2
MRT: Versions = 1, 2, 5, 5, 2
PRECODING: Versions = 1, 1, 5, 5, 2
ZERO_FORCING, ZERO_FORCING_VERSION = "zero-forcing", 1  # as the option `beams` names it
BOUND: Versions = 1, 2, 1, 1, 1
POOLED_BOUND = 1  # beside those, for several users, antennas or subcarriers, or more than phases
WIDEBAND = 2  # beside a solver's, for several subcarriers


class Choice(NamedTuple):
    route: Route
    version: int
    at_once: int  # how many realizations take no longer than one


def choose(
    versions: Versions | int,
    counts: Counts,
    is_ideal: bool = True,
    is_robust: bool = False,
    is_continuous: bool = True,
    is_stated: bool = False,
    is_wideband: bool = False,
) -> Choice:
    M, Nt, users, Nr, eavesdroppers, Ne, _ = counts
    if is_stated:
        route = Route.STATED
    elif is_robust or is_wideband or not is_ideal or users * Nr > 1:
        route = Route.GENERAL
    elif counts.is_pair:
        fewest = 16 if Nt == 1 else max(64, 2 * Nt)
        route = Route.LARGE_PAIR if fewest <= M else Route.PAIR
    else:
        is_large = is_continuous and is_roomy(M, Nt, eavesdroppers * Ne)
        route = Route.LARGE_SEVERAL if is_large else Route.GENERAL
    version = versions if isinstance(versions, int) else versions[route]
    return Choice(route, version, 8 if route <= Route.LARGE_PAIR else 1)


def is_roomy(M: int, Nt: int, antennas: int) -> bool:
    """Whether searching the beam also pays against that many eavesdropper antennas."""
    return antennas <= 8 and max(64, Nt, 16 * antennas) <= M
