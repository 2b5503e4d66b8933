"""Where a surface begins to count as large. Importing this loads no Numba."""

from irssim.model.links import Counts


def is_large(counts: Counts) -> bool:
    """Whether `joint` and the bound search a pair's beam, which is then faster than its phases.

    Stored work is keyed by this, as the two ways differ in their last digits.
    """
    fewest = 16 if counts.Nt == 1 else max(64, 2 * counts.Nt)
    return counts.is_pair and fewest <= counts.M


def is_roomy(M: int, Nt: int, antennas: int) -> bool:
    """Whether the same way pays against that many eavesdropper antennas."""
    return antennas <= 8 and max(64, Nt, 16 * antennas) <= M
