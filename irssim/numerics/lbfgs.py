"""Preconditioned L-BFGS with backtracking, for maximisation, in lanes.

Each round of a climb evaluates one trial, and then calls `accept` and `find_step`. Between the two,
the climb sets its own preconditioner. It also makes the next trial from the step, in its own way.

All lanes share one ring of slots and fill one at every evaluation. A lane with nothing to
remember leaves its slot at weight 0, so it still sees its own pairs in their own order.
"""

from typing import NamedTuple

from irssim.compiled.arithmetic import abs2, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import allocator, helper
from irssim.compiled.lanes import highest, pooled
from irssim.compiled.simd import LaneArray, Mask, Real, real_zeros

SLOTS = 8
ARMIJO = 1e-4  # a trial is accepted if it gains this share of what its step promised
BACKTRACK = 0.25


class Search(NamedTuple):
    step: LaneArray  # (unknown,), as are the next three
    gradient: LaneArray  # at the last trial that was accepted
    trial_gradient: LaneArray
    preconditioner: LaneArray  # the first guess of the inverse Hessian's diagonal
    steps: LaneArray  # (slot, unknown)
    slopes_lost: LaneArray  # (slot, unknown): the gradient before a step, minus that after it
    weights: LaneArray  # (slot,): 1 / (step . slope lost), or 0 for an empty slot
    shares: LaneArray  # (slot,) of scratch
    is_split: bool  # whether the lanes hold parts of one vector


@allocator
def search_for(size: int, is_split: bool) -> Search:
    v, pairs, by_slot = real_zeros((4, size)), real_zeros((2, SLOTS, size)), real_zeros((2, SLOTS))
    return Search(v[0], v[1], v[2], v[3], pairs[0], pairs[1], by_slot[0], by_slot[1], is_split)


@helper
def dot(x: LaneArray, y: LaneArray) -> Real:
    total = spread(0.0)
    for m in range(len(x)):
        total = fma(x[m], y[m], total)
    return total


@helper
def accept(search: Search, clock: int, accepted: Mask, is_step: Mask) -> int:
    """Take the trial's gradient where it is accepted, and remember the step that led there.

    A climb's first trial is no step, nor is one with the wrong curvature. Returns the slot.
    """
    slot, before, after = clock % SLOTS, search.gradient, search.trial_gradient
    curvature = spread(0.0)
    for m in range(len(before)):
        search.steps[slot, m] = search.step[m]
        lost = search.slopes_lost[slot, m] = before[m] - after[m]
        curvature = fma(search.step[m], lost, curvature)
        before[m] = where(accepted, after[m], before[m])
    search.weights[slot] = where(is_step, inverse(pooled(curvature, search.is_split)), 0.0)
    return slot


@helper
def forget(search: Search, lanes: Mask) -> None:
    for slot in range(SLOTS):
        search.weights[slot] = where(lanes, 0.0, search.weights[slot])


@helper
def find_step(search: Search, newest: int) -> None:
    """By the two-loop recursion."""
    direction, gradient, _, preconditioner, steps, slopes_lost, weights, shares, is_split = search
    for m in range(len(direction)):
        direction[m] = gradient[m]
    along = dot(steps[newest], direction)
    for age in range(SLOTS):
        slot = (newest + SLOTS - age) % SLOTS
        shares[slot] = weights[slot] * pooled(along, is_split)
        along = _add(direction, -shares[slot], slopes_lost[slot], steps[(slot + SLOTS - 1) % SLOTS])
    for m in range(len(direction)):
        direction[m] = direction[m] * preconditioner[m]
    along = dot(slopes_lost[(newest + 1) % SLOTS], direction)
    for age in range(SLOTS - 1, -1, -1):
        slot = (newest + SLOTS - age) % SLOTS
        share = shares[slot] - weights[slot] * pooled(along, is_split)
        along = _add(direction, share, steps[slot], slopes_lost[(slot + 1) % SLOTS])


@helper
def _add(target: LaneArray, factor: Real, x: LaneArray, following: LaneArray) -> Real:
    """target += factor x. Returns its product with `following`, which saves a pass."""
    total = spread(0.0)
    for m in range(len(target)):
        entry = target[m] = fma(factor, x[m], target[m])
        total = fma(following[m], entry, total)
    return total


@helper
def shorten(search: Search, limit: float, length: Real) -> None:
    """Scale the step by `length`, after scaling it down until no entry passes the limit."""
    step, longest = search.step, spread(limit**2)
    for m in range(len(step)):
        longest = where(abs2(step[m]) > longest, abs2(step[m]), longest)
    if search.is_split:
        longest = spread(highest(longest, longest > 0))
    scale = length * limit / sqrt(longest)
    for m in range(len(step)):
        step[m] = step[m] * scale
