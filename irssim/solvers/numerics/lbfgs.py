"""The search direction of preconditioned L-BFGS, for maximisation, in lanes.

All lanes share one ring of slots and fill one at every evaluation. A lane with nothing to
remember leaves its slot at weight 0, so it still sees its own pairs in their own order.
"""

from typing import NamedTuple

from numba.extending import register_jitable

from irssim.compiled.jit import helper
from irssim.compiled.lanes import highest, inverse, pooled
from irssim.compiled.simd import LaneArray, Mask, Real, abs2, fma, real_zeros, spread, sqrt, where

SLOTS = 8


class Memory(NamedTuple):
    steps: LaneArray  # (slot, E)
    slopes_lost: LaneArray  # (slot, E): the gradient before a step, minus the gradient after it
    weights: LaneArray  # (slot,): 1 / (step . slope lost), or 0 for an empty slot
    shares: LaneArray  # (slot,) of scratch
    is_split: bool  # whether the lanes hold parts of one vector


@register_jitable
def memory_for(size: int, is_split: bool) -> Memory:
    history = SLOTS, size
    return Memory(
        real_zeros(history), real_zeros(history), real_zeros(SLOTS), real_zeros(SLOTS), is_split
    )


@helper
def dot(x: LaneArray, y: LaneArray) -> Real:
    total = spread(0.0)
    for m in range(len(x)):
        total = fma(x[m], y[m], total)
    return total


@helper
def remember(
    memory: Memory, slot: int, wanted: Mask, step: LaneArray, before: LaneArray, after: LaneArray
) -> None:
    """Store a step with the gradients around it, where the curvature along it is right."""
    for m in range(len(step)):
        memory.steps[slot, m] = step[m]
        memory.slopes_lost[slot, m] = before[m] - after[m]
    curvature = pooled(dot(memory.steps[slot], memory.slopes_lost[slot]), memory.is_split)
    memory.weights[slot] = where(wanted, inverse(curvature), 0.0)


@helper
def forget(memory: Memory, lanes: Mask) -> None:
    for slot in range(SLOTS):
        memory.weights[slot] = where(lanes, 0.0, memory.weights[slot])


@helper
def ascend(
    memory: Memory, newest: int, gradient: LaneArray, compliance: LaneArray, direction: LaneArray
) -> None:
    """The two-loop recursion, with diag(compliance) as the first guess of the inverse Hessian."""
    steps, slopes_lost, weights, shares, is_split = memory
    for m in range(len(direction)):
        direction[m] = gradient[m]
    along = dot(steps[newest], direction)
    for age in range(SLOTS):
        slot = (newest + SLOTS - age) % SLOTS
        shares[slot] = weights[slot] * pooled(along, is_split)
        along = _add(direction, -shares[slot], slopes_lost[slot], steps[(slot + SLOTS - 1) % SLOTS])
    for m in range(len(direction)):
        direction[m] = direction[m] * compliance[m]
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
def shorten(step: LaneArray, limit: float, length: Real, is_split: bool) -> None:
    """Scale a step by `length`, after scaling it down until no entry passes the limit."""
    longest = spread(limit**2)
    for m in range(len(step)):
        longest = where(abs2(step[m]) > longest, abs2(step[m]), longest)
    if is_split:
        longest = spread(highest(longest, longest > 0))
    scale = length * limit / sqrt(longest)
    for m in range(len(step)):
        step[m] = step[m] * scale
