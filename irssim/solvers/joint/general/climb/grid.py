"""Move one element at a time to another of its levels."""

import math

from irssim.compiled import lanes
from irssim.compiled.arithmetic import spread, where
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import any_lane, highest, lane_numbers, pooled
from irssim.compiled.simd import LANES, LaneArray, Real, complex_zeros, real_zeros
from irssim.compiled.stages import allocating_stage, run
from irssim.solvers.joint.general.climb.queue import admit, keep_precoders
from irssim.solvers.joint.general.schedule import IS_BEGINNING
from irssim.solvers.joint.general.stages.channel import shift
from irssim.solvers.joint.general.surfaces.base import at_level
from irssim.solvers.joint.general.workspace import Workspace


@allocating_stage
def search(work: Workspace) -> None:
    """X0 stays, but the projections move their nulls along. A trial's cost does not grow with M."""
    queue, z, H = work.queue, work.z, complex_zeros(work.H.shape)
    top, every_lane = real_zeros(work.elements.unknowns), lane_numbers() >= 0
    for first in range(0, len(queue.z), LANES):
        for lane in range(LANES):
            admit(work, min(first + lane, len(queue.z) - 1), lane, z)
            lanes.load_real_lane(work.conditions, lane, work.schedule.table[0])
        work.conditions[IS_BEGINNING] = spread(1.0)
        run(work.chain.to_channels, work)
        run(work.chain.refit, work)
        _anneal(work, H, top)
        run(work.chain.to_channels, work)
        run(work.chain.to_precoders, work)
        keep_precoders(work.X, every_lane, z[len(top) :])
        for lane in range(min(LANES, len(queue.z) - first)):
            lanes.store_lane(queue.z[first + lane], z, lane)


@helper
def _value(work: Workspace) -> Real:
    run(work.chain.to_precoders, work)
    run(work.chain.to_value, work)
    return work.quantities.value[0]


@routine
def _anneal(work: Workspace, H: LaneArray, top: LaneArray) -> None:
    """Leave in z the best levels that the sweeps pass through. H is that before a trial."""
    elements, z, is_split = work.elements, work.z, work.elements.is_split
    levels, strides, least_gains = work.schedule.levels, work.schedule.strides, work.schedule.gains
    shift(work, 0, spread(0j), work.H, H, False)
    run(work.chain.to_precoders, work)
    run(work.chain.before_trials, work)
    value = best = _value(work)
    may_fall = least_gains[0] < 0
    for m in range(len(top)):
        top[m] = z[m]
    for sweep in range(len(least_gains)):
        has_moved, m = False, 0
        while m < len(top):
            moved, present = lane_numbers() < 0, at_level(levels, z[m])
            for move in range(len(strides)):  # up and down in turn
                stride = (1 - 2 * ((move + sweep) % 2)) * strides[move]
                angle = z[m] + stride * 2 * math.pi / len(levels)
                elements.p[m] = at_level(levels, angle)
                change = elements.p[m] - present
                shift(work, m, change, H, work.H, False)
                gain = _value(work) - value
                elements.p[m] = present
                taken = ~moved & (gain > least_gains[sweep] * work.schedule.rate)
                if not any_lane(taken):
                    continue
                if is_split:  # eight elements were tried, each alone, so only one may move
                    taken = taken & (gain == highest(gain, taken))
                    taken = lane_numbers() == highest(lane_numbers(), taken)
                shift(work, m, where(taken, change, 0j), H, H, is_split)
                value += pooled(where(taken, gain, 0.0), is_split)
                z[m], moved = where(taken, angle, z[m]), moved | taken
                present = elements.p[m] = at_level(levels, z[m])
                if may_fall and any_lane(value > best):
                    lanes.copy_where(value > best, z, top)
                    best = where(value > best, value, best)
            has_moved |= any_lane(moved)
            m += not (is_split and any_lane(moved))
        if not has_moved:
            break
    for m in range(len(top) if may_fall else 0):
        z[m] = top[m]
