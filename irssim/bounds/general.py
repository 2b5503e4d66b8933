"""The bound for any model: one for each user at each share of the power, and then the best split.

Other users only interfere, and an eavesdropper cancels them. So each is bounded as if alone.
"""

import numpy as np

from irssim.arrays import RealArray
from irssim.bounds import power
from irssim.bounds.proof import Limit, to_bits
from irssim.bounds.wiretap import Wiretap
from irssim.compiled.simd import LANES
from irssim.model.links import Goal
from irssim.model.objectives import Least
from irssim.model.problem import Problem
from irssim.solvers.folding import rows_of

_STEPS_EACH = 64  # of the power, for each user
# The tangent from the origin to log2(1 + t^2), rounded up, and a t just beyond where it touches.
_STEEPEST, _TANGENT_END = 1.16101, 1.9804


def upper_bound(problem: Problem, noise: bool) -> RealArray:
    users, bounds = problem.counts.users, []
    shares = np.linspace(0, 1, _STEPS_EACH * users + 1) if users > 1 else np.ones(1)
    for first in range(0, len(problem), LANES):  # a few at a time, to bound the memory
        part = problem.part(slice(first, first + LANES))
        curves = [_curve(part, user, noise, shares) for user in range(users)]
        bounds += [_best_split(each, problem.goal) for each in np.stack(curves, axis=1)]
    return np.array(bounds)


def _curve(problem: Problem, user: int, noise: bool, shares: RealArray) -> RealArray:
    """(realization, share): the user's bound if its streams have that share of the power."""
    counts, goal = problem.counts, problem.goal
    if counts.Nr > 1:
        return _capacity(problem, user, shares)
    rows = rows_of(problem, user)
    if not counts.eavesdroppers:
        return to_bits(power.of_user(rows)[:, None] * shares)

    wiretap = Wiretap(rows, problem.surface.is_ideal and "G" in problem.links).affordable()
    kappa, limit = wiretap.search()
    # With one transmit antenna, the strongest eavesdropper is the same for every signal.
    is_jammed = noise and counts.eavesdroppers > 1 and not goal.colluding and counts.Nt > 1
    if counts.users == 1 and not is_jammed:
        return wiretap.rates(kappa, limit)[:, None]

    S_0 = power.of_user(rows)
    whole = (
        wiretap.rates_with_noise(kappa, limit, S_0) if is_jammed else wiretap.rates(kappa, limit)
    )
    curve = np.minimum(whole[:, None], to_bits(S_0[:, None] * shares))
    if noise:  # which may take the rest of the power
        return curve
    return np.minimum(curve, Limit(limit.S[:, None] * shares, limit.c[:, None]).rates())


def _capacity(problem: Problem, user: int, shares: RealArray) -> RealArray:
    """For a user with several antennas. This ignores the eavesdroppers.

    The singular values t of H F add up to at most |H| |F|, and each carries log2(1 + t^2).
    """
    streams, antennas = problem.goal.streams, np.ones((len(problem), problem.counts.Nr, 1), complex)
    most = power.of_groups(rows_of(problem.unheard(), user), 0, antennas)[:, None] * shares
    t = np.sqrt(most) / streams
    concave = np.where(t < _TANGENT_END, _STEEPEST * t, to_bits(t * t))
    return streams * np.minimum(concave, to_bits(most / streams))


def _best_split(curves: RealArray, goal: Goal) -> float:
    """The objective at the best split of the power, from rising curves of shape (user, share).

    Rounding each user's share up to the grid takes at most one more step for each.
    """
    users, points = curves.shape
    weights, steps = np.array(goal.weights), points - 1 + users
    if users == 1:
        return weights[0] * curves[0, 0]
    if goal.objective == Least.name:  # passing a level takes a step for each point not above it
        return min(np.sort(curves, axis=None)[steps], curves[:, -1].min())
    gains = np.sort(weights[:, None] * np.diff(curves), axis=None)
    return (weights * curves[:, 0]).sum() + gains[-steps:].sum()
