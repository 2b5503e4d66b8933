"""One step of L-BFGS, with a preconditioner that balances the phases against the precoders."""

from typing import NamedTuple

from irssim.compiled.arithmetic import abs2, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import allocator, helper, routine
from irssim.compiled.lanes import pooled
from irssim.compiled.simd import LaneArray, Mask, Real, real_zeros
from irssim.numerics import lbfgs

_LONGEST_STEP = 1.0  # of any one unknown


class Walk(NamedTuple):
    """Vectors of the unknowns' length, of which the first `phases` entries are phases."""

    z: LaneArray
    trial: LaneArray
    preconditioner: LaneArray  # before the balance
    curvature: LaneArray  # 1 / preconditioner
    search: lbfgs.Search
    phases: int


class StepScales(NamedTuple):
    """What scales a step."""

    length: Real  # 1, until a trial is refused
    reach: Real  # scales the preconditioner
    balance: Real  # scales that of the phases further. It falls where they hold nulls


@allocator
def walk_for(trial: LaneArray, phases: int, moving: int, is_split: bool) -> Walk:
    """Only the first `moving` unknowns are climbed."""
    v = real_zeros((3, len(trial)))
    return Walk(v[0], trial, v[1], v[2], lbfgs.search_for(moving, is_split), phases)


@helper
def _sizes(walk: Walk, slot: int, begin: int, end: int) -> tuple[Real, Real]:
    """The squared norms of a part of the last step, and of the slope that it lost."""
    moved = lost = spread(0.0)
    for i in range(begin, end):
        moved = fma(abs2(walk.search.step[i]), walk.curvature[i], moved)
        lost = fma(abs2(walk.search.slopes_lost[slot, i]), walk.preconditioner[i], lost)
    return pooled(moved, walk.search.is_split), pooled(lost, walk.search.is_split)


@routine
def advance(
    walk: Walk, clock: int, accepted: Mask, stepped: Mask, scales: StepScales
) -> StepScales:
    """Move to the trial where it is accepted, and set the next. A pass's first is no step."""
    z, trial, preconditioner, _, search, phases = walk
    slot, moving = lbfgs.accept(search, clock, accepted, stepped), len(search.step)

    turned, lost_by_turning = _sizes(walk, slot, 0, phases)
    moved, lost_by_moving = _sizes(walk, slot, phases, moving)
    measured = sqrt(turned * lost_by_moving * inverse(lost_by_turning * moved))
    balance = scales.balance * sqrt(sqrt(sqrt(measured / scales.balance)))  # one step says little
    balance = where(stepped & (balance > 0), where(balance < 1, balance, 1.0), scales.balance)
    stiffness = fma(balance, lost_by_turning, lost_by_moving) * search.weights[slot]
    reach = where(stiffness > 0, 1 / stiffness, scales.reach / lbfgs.BACKTRACK)  # or the slope grew
    reach = where(stepped, reach, scales.reach)
    length = where(accepted, 1.0, lbfgs.BACKTRACK * scales.length)

    for i in range(moving):
        z[i] = where(accepted, trial[i], z[i])
        search.preconditioner[i] = preconditioner[i] * (reach * balance if i < phases else reach)
    lbfgs.find_step(search, slot)
    lbfgs.shorten(search, _LONGEST_STEP, length)
    for i in range(moving):
        trial[i] = z[i] + search.step[i]
    return StepScales(length, reach, balance)
