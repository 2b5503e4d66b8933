"""One step of L-BFGS with backtracking, in each lane."""

from typing import NamedTuple

from numba.extending import register_jitable

from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import inverse, pooled
from irssim.compiled.simd import LaneArray, Mask, Real, abs2, fma, real_zeros, spread, sqrt, where
from irssim.solvers.numerics import lbfgs

_BACKTRACK = 0.25
_LONGEST_STEP = 1.0  # of any one unknown


class Walk(NamedTuple):
    """Vectors of the unknowns' length, of which the first `phases` entries are phases."""

    z: LaneArray
    slope: LaneArray
    trial: LaneArray
    trial_slope: LaneArray
    step: LaneArray
    compliance: LaneArray
    curvature: LaneArray  # 1 / compliance
    scaled: LaneArray
    memory: lbfgs.Memory
    phases: int


class Gait(NamedTuple):
    """What scales a step."""

    length: Real  # 1, until a trial is refused
    reach: Real  # scales the compliance
    balance: Real  # scales that of the phases further. It falls where they hold nulls


@register_jitable
def walk_for(size: int, phases: int, is_split: bool) -> Walk:
    v = real_zeros((8, size))
    return Walk(
        v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], lbfgs.memory_for(size, is_split), phases
    )


@helper
def _sizes(walk: Walk, slot: int, begin: int, end: int) -> tuple[Real, Real]:
    """The squared norms of a part of the last step, and of the slope that it lost."""
    moved = lost = spread(0.0)
    for i in range(begin, end):
        moved = fma(abs2(walk.step[i]), walk.curvature[i], moved)
        lost = fma(abs2(walk.memory.slopes_lost[slot, i]), walk.compliance[i], lost)
    return pooled(moved, walk.memory.is_split), pooled(lost, walk.memory.is_split)


@routine
def advance(walk: Walk, clock: int, accepted: Mask, stepped: Mask, gait: Gait) -> Gait:
    """Move to the trial where it is accepted, and set the next. A stage's first is no step."""
    z, slope, trial, trial_slope, step, compliance, _, scaled, memory, phases = walk
    for i in range(len(z)):
        trial_slope[i] = where(compliance[i] > 0, trial_slope[i], 0.0)
    slot = clock % lbfgs.SLOTS
    lbfgs.remember(memory, slot, stepped, step, slope, trial_slope)

    turned, lost_by_turning = _sizes(walk, slot, 0, phases)
    moved, lost_by_moving = _sizes(walk, slot, phases, len(z))
    measured = sqrt(turned * lost_by_moving * inverse(lost_by_turning * moved))
    balance = gait.balance * sqrt(sqrt(sqrt(measured / gait.balance)))  # one step says little
    balance = where(stepped & (balance > 0), where(balance < 1, balance, 1.0), gait.balance)
    stiffness = fma(balance, lost_by_turning, lost_by_moving) * memory.weights[slot]
    reach = where(stiffness > 0, 1 / stiffness, gait.reach / _BACKTRACK)  # or the slope grew
    reach = where(stepped, reach, gait.reach)
    length = where(accepted, 1.0, _BACKTRACK * gait.length)

    for i in range(len(z)):
        z[i] = where(accepted, trial[i], z[i])
        slope[i] = where(accepted, trial_slope[i], slope[i])
        scaled[i] = compliance[i] * (reach * balance if i < phases else reach)
    lbfgs.ascend(memory, slot, slope, scaled, step)
    lbfgs.shorten(step, _LONGEST_STEP, length, memory.is_split)
    for i in range(len(z)):
        trial[i] = z[i] + step[i]
    return Gait(length, reach, balance)
