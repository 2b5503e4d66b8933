"""Which kernels a problem's sizes lead to. Importing this loads no Numba."""

import enum

from irssim.model.links import Counts


class Route(enum.Enum):
    """Their last digits differ, so a solver may have a version for each."""

    PAIR = enum.auto()  # search the phases, with the beam in closed form
    LARGE_PAIR = enum.auto()  # search the beam, which is then the faster
    GENERAL = enum.auto()


def route_of(counts: Counts) -> Route:
    if not counts.is_pair:
        return Route.GENERAL
    fewest = 16 if counts.Nt == 1 else max(64, 2 * counts.Nt)
    return Route.LARGE_PAIR if fewest <= counts.M else Route.PAIR


def is_roomy(M: int, Nt: int, antennas: int) -> bool:
    """Whether searching the beam also pays against that many eavesdropper antennas."""
    return antennas <= 8 and max(64, Nt, 16 * antennas) <= M
