"""What does not go with several subcarriers."""

from irssim import limits
from irssim.model.links import Counts, Goal
from irssim.model.surfaces.base import Surface

NO_ERRORS = "irssim has no model of errors in channels or phases over several subcarriers."


def size_refusal(counts: Counts, goal: Goal, is_cascaded: bool, surface: Surface) -> str:
    """Why so many subcarriers are too many for these sizes, if they are."""
    M, Nt, antennas = counts.M, counts.Nt, counts.receive_antennas
    links = M * (Nt * antennas if is_cascaded else Nt + antennas) + Nt * antennas
    beams, pooled = counts.users * goal.streams, counts.eavesdroppers if goal.colluding else 1
    receivers = counts.users + counts.eavesdroppers // max(pooled, 1)
    covariances = receivers * max(counts.Nr, counts.Ne * pooled) ** 2 if surface.draws_power else 1
    for what, each, most in (
        ("the numbers in all links", links, limits.WIDEBAND_LINKS),
        ("Nt x Nt", Nt * Nt, limits.WIDEBAND_LINKS),
        ("Nt x users x streams", Nt * beams, limits.PRECODER_COEFFICIENTS),
        ("all receive antennas x (streams + Nt)", antennas * (beams + Nt), limits.WIDEBAND_SIGNALS),
        ("receivers x the square of their antennas", covariances, limits.WIDEBAND_COVARIANCES),
    ):
        if goal.subcarriers > (allowed := max(most // each, 1)):
            return f"subcarriers x {what} may be at most {most}, so {allowed} fit. Use fewer."
    if goal.subcarriers > 1 and surface.block_size > (most := limits.SEARCHED_GROUP):
        return f"with subcarriers, a surface's group may have at most {most} elements. Lower it."
    return ""
