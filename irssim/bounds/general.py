"""The bound for any model, from those on each user alone and on sets of users that pool.

Other users only interfere, and an eavesdropper cancels them. So each can be bounded as if alone, at
each share of the power. That is tight at a low SNR, and pooling is at a high one.
"""

import math

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.bounds import power
from irssim.bounds.cuts import Cuts
from irssim.bounds.pooled import Pool
from irssim.bounds.proof import Limit, to_bits
from irssim.bounds.wiretap import Wiretap
from irssim.compiled.simd import LANES
from irssim.model.links import Goal
from irssim.model.problem import Problem
from irssim.solvers.folding import rows_of

_MOST_LEVELS = 8  # of the weights, each of which takes a search
_STEPS_EACH = 64  # of the power, for each user
# The tangent from the origin to log2(1 + t^2), rounded up, and a t just beyond where it touches.
_STEEPEST, _TANGENT_END = 1.16101, 1.9804


def upper_bound(problem: Problem, noise: bool, has_unit_moduli: bool) -> RealArray:
    """On a surface of one coefficient for each element, whose modulus is at most 1."""
    users, Nr, bounds = problem.counts.users, problem.counts.Nr, []
    for first in range(0, len(problem), LANES):  # a few at a time, to bound the memory
        part = problem.part(slice(first, first + LANES))
        curves = [_curve(part, user, noise, has_unit_moduli) for user in range(users)]
        for one, each in zip(part.each(), np.stack(curves, axis=1), strict=True):
            apart = _best_split(each, problem.goal)
            if users * Nr > 1:
                apart = min(apart, _together(Pool(one, noise), each[:, -1], one.goal, Nr > 1))
            bounds.append(apart)
    return np.array(bounds)


def pooled_bound(problem: Problem, noise: bool) -> float:
    """For one realization, on any surface."""
    pool, users = (
        Cuts(problem) if problem.surface.draws_power else Pool(problem, noise),
        problem.counts.users,
    )
    curves = np.array([pool.bits(np.array([user]), _shares(users)) for user in range(users)])
    curves = np.maximum.accumulate(curves, axis=1)
    apart = _best_split(curves, problem.goal)
    return apart if users == 1 else min(apart, _together(pool, curves[:, -1], problem.goal, False))


def _shares(users: int) -> RealArray:
    return np.linspace(0, 1, _STEPS_EACH * users + 1) if users > 1 else np.ones(1)


def _together(pool: Pool | Cuts, alone: RealArray, goal: Goal, pools_one: bool) -> float:
    """`alone` bounds each user's rate. With `pools_one`, the pool may lower even that."""

    def summed(users: Array) -> float:
        is_known = len(users) == 1 and not pools_one
        return min(alone[users].sum(), math.inf if is_known else pool.bits(users, np.ones(1))[0])

    if goal.rule.serves_all:  # the least is at most the mean of any, of which the weakest tell most
        weakest, counts = np.argsort(alone, kind="stable"), [len(alone)]
        while counts[-1] > 1:
            counts.append(-(-counts[-1] // 2))
        return min(summed(weakest[:count]) / count for count in counts)
    weights, levels = np.array(goal.weights), _levels(goal.weights)
    steps = zip(levels, [0.0, *levels], strict=False)
    return sum((high - low) * summed(np.flatnonzero(weights > low)) for high, low in steps)


def _levels(weights: tuple[float, ...]) -> list[float]:
    """The distinct ones, rising. Of too many, those that gain least are rounded up to the next."""
    levels = sorted(set(weights) - {0})
    while len(levels) > _MOST_LEVELS:
        counts = np.bincount(np.searchsorted(levels, [w for w in weights if w]))
        del levels[int((np.diff(levels) * counts[:-1]).argmin())]
    return levels


def _curve(problem: Problem, user: int, noise: bool, has_unit_moduli: bool) -> RealArray:
    """(realization, share): the user's bound if its streams have that share of the power."""
    counts, goal, shares = problem.counts, problem.goal, _shares(problem.counts.users)
    if counts.Nr > 1:
        return _capacity(problem, user, shares)
    rows = rows_of(problem, user)
    if not counts.eavesdroppers:
        return to_bits(power.of_user(rows)[:, None] * shares)

    wiretap = Wiretap(rows, has_unit_moduli and "G" in problem.links).affordable()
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
    if goal.rule.serves_all:  # passing a level takes a step for each point not above it
        return min(np.sort(curves, axis=None)[steps], curves[:, -1].min())
    gains = np.sort(weights[:, None] * np.diff(curves), axis=None)
    return (weights * curves[:, 0]).sum() + gains[-steps:].sum()
