"""Move one element at a time to another of its levels."""

import math

from irssim.arrays import Array, RealArray
from irssim.compiled import lanes
from irssim.compiled.arithmetic import where
from irssim.compiled.jit import kernel, routine
from irssim.compiled.lanes import any_lane, highest, lane_numbers, pooled
from irssim.compiled.references import keep, refer
from irssim.compiled.simd import LANES, LaneArray, real_zeros
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.kernels import error_scales, projections
from irssim.solvers.joint.general.kernels.channels import reflect, shift
from irssim.solvers.joint.general.kernels.coefficients import at_level
from irssim.solvers.joint.general.kernels.objective import objective
from irssim.solvers.joint.general.kernels.precoders import precode
from irssim.solvers.joint.general.kernels.queue import Queue, admit, keep_precoders
from irssim.solvers.joint.general.kernels.workspace import Stage, Workspace, workspace_for
from irssim.solvers.joint.general.schedule import Schedule, stage_of


@kernel
def search(
    instance: Instance,
    orders: Array,
    schedule: Schedule,
    queue: Queue,
    levels: int,
    strides: Array,
    least_gains: RealArray,
) -> None:
    """A sweep for each of `least_gains`. A negative one lets a climb cross a dip.

    X0 stays, but the projections move their nulls along. A trial's cost does not grow with M.
    The moves go up and down in turn, by `strides` of the levels.
    """
    owned = instance, queue, workspace_for(instance, orders, queue.rows.shape[1], queue.is_split)
    posing, waiting, work = refer(instance), refer(queue), refer(owned[2])
    z, posed = real_zeros(queue.z.shape[1]), real_zeros(schedule.table.shape[1])
    top, every_lane = real_zeros(work.elements.unknowns), lane_numbers() >= 0
    for first in range(0, len(queue.z), LANES):
        for lane in range(LANES):
            admit(posing, waiting, min(first + lane, len(queue.z) - 1), lane, z, work)
            lanes.load_real_lane(posed, lane, schedule.table[0])
        stage = stage_of(posing, schedule, posed, ~every_lane)
        reflect(posing, stage, z, work, work.H)
        projections.fit(posing, stage, z, work, every_lane, ~every_lane)
        _anneal(posing, stage, z, work, levels, strides, least_gains, top)
        reflect(posing, stage, z, work, work.H)
        precode(posing, z, work)
        keep_precoders(work.X, every_lane, z[len(top) :])
        for lane in range(min(LANES, len(queue.z) - first)):
            lanes.store_lane(queue.z[first + lane], z, lane)
    keep(owned)


@routine
def _anneal(
    instance: Instance,
    stage: Stage,
    z: LaneArray,
    work: Workspace,
    levels: int,
    strides: Array,
    least_gains: RealArray,
    top: LaneArray,
) -> None:
    """Leave in z the best phases that the sweeps pass through."""
    elements, H, is_split = work.elements, work.H_slope, work.elements.is_split  # H before a trial
    reflect(instance, stage, z, work, H)
    precode(instance, z, work)
    error_scales.measure(instance, stage, work)
    value = best = objective(instance, stage, work, False)
    may_fall = least_gains[0] < 0
    for m in range(len(top)):
        top[m] = z[m]
    for sweep in range(len(least_gains)):
        has_moved, m = False, 0
        while m < len(top):
            moved, present = lane_numbers() < 0, at_level(instance.hardware, z[m])
            for move, stride in enumerate(strides):
                angle = z[m] + (1 - 2 * ((move + sweep) % 2)) * stride * 2 * math.pi / levels
                change = at_level(instance.hardware, angle) - present
                shift(instance, stage, elements, m, change, H, work.H, False)
                elements.p[m] = present + change
                precode(instance, z, work)
                gain = objective(instance, stage, work, False) - value
                elements.p[m] = present
                taken = ~moved & (gain > least_gains[sweep] * stage.rate)
                if not any_lane(taken):
                    continue
                if is_split:  # eight elements were tried, each alone, so only one may move
                    taken = taken & (gain == highest(gain, taken))
                    taken = lane_numbers() == highest(lane_numbers(), taken)
                shift(instance, stage, elements, m, where(taken, change, 0j), H, H, is_split)
                value += pooled(where(taken, gain, 0.0), is_split)
                z[m], moved = where(taken, angle, z[m]), moved | taken
                present = at_level(instance.hardware, z[m])
                elements.p[m] = present
                if may_fall and any_lane(value > best):
                    for i in range(len(top)):
                        top[i] = where(value > best, z[i], top[i])
                    best = where(value > best, value, best)
            has_moved |= any_lane(moved)
            m += not (is_split and any_lane(moved))
        if not has_moved:
            break
    for m in range(len(top) if may_fall else 0):
        z[m] = top[m]
