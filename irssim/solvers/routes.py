"""Which kernels a problem's sizes lead to. Importing this loads no Numba."""

import enum

from irssim.model.links import Counts


class Route(enum.Enum):
    """Their last digits differ, so a solver may have a version for each."""

    PAIR = enum.auto()  # search the phases, with the beam in closed form
    LARGE_PAIR = enum.auto()  # search the beam, which is then the faster
    LARGE_SEVERAL = enum.auto()  # the same against a few eavesdropper antennas, or else the next
    GENERAL = enum.auto()


def route_for(counts: Counts, is_plain: bool, is_continuous: bool) -> Route:
    """That of `joint` without artificial noise. Plain is an ideal surface, and known channels."""
    if not is_plain:
        return Route.GENERAL
    M, Nt, users, Nr, eavesdroppers, Ne = counts
    if (
        users * Nr == 1 < eavesdroppers * Ne
        and is_continuous
        and is_roomy(M, Nt, eavesdroppers * Ne)
    ):
        return Route.LARGE_SEVERAL
    return route_of(counts)


def route_of(counts: Counts) -> Route:
    """By whether they are those of a pair, and of a large one."""
    if not counts.is_pair:
        return Route.GENERAL
    fewest = 16 if counts.Nt == 1 else max(64, 2 * counts.Nt)
    return Route.LARGE_PAIR if fewest <= counts.M else Route.PAIR


def is_roomy(M: int, Nt: int, antennas: int) -> bool:
    """Whether searching the beam also pays against that many eavesdropper antennas."""
    return antennas <= 8 and max(64, Nt, 16 * antennas) <= M
