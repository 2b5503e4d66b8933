"""Take a queue of climbs through a schedule of stages, with one climb in each lane at a time."""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array
from irssim.compiled import lanes
from irssim.compiled.arithmetic import abs2, fma, spread, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import allocator, helper, kernel, routine
from irssim.compiled.lanes import any_lane, lane_numbers, load_real_lane, pick, pooled
from irssim.compiled.references import keep, refer
from irssim.compiled.simd import LANES, LaneArray, Mask, Real, real_zeros
from irssim.solvers.joint.general import schedule as stages
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.kernels import projections
from irssim.solvers.joint.general.kernels.channels import reflect
from irssim.solvers.joint.general.kernels.evaluation import evaluate
from irssim.solvers.joint.general.kernels.queue import Queue, admit, keep_precoders
from irssim.solvers.joint.general.kernels.step import StepScales, Walk, advance, walk_for
from irssim.solvers.joint.general.kernels.workspace import Workspace, workspace_for
from irssim.solvers.joint.general.schedule import CAP, IS_CONTINUATION, TOLERANCE, Schedule
from irssim.solvers.numerics import lbfgs

_NEGLIGIBLE = 1e-4  # a step that promises less, as a share of the tolerance, ends a stage
_PATIENCE = 14  # windows in which a climb must be able to catch up with the best
_FAR = 0.5  # nats behind even then, which no later stage makes up
_WINDOW = 12  # evaluations over which the gain is measured


class _Places(NamedTuple):
    """Where each lane stands."""

    climb: Array  # (lane,): its place in the queue, or -1 before the first and after the last
    stage: Array  # (lane,)
    admitted: Array  # (1,): how many climbs have entered
    posed: LaneArray  # its stage's row of the schedule


@kernel
def ascend(instance: Instance, orders: Array, schedule: Schedule, queue: Queue) -> None:
    work = workspace_for(instance, orders, queue.rows.shape[1], queue.is_split)
    _ascend(refer(instance), refer(schedule), refer(queue), refer(work))
    keep((instance, schedule, queue, work))


@allocator
def _ascend(instance: Instance, schedule: Schedule, queue: Queue, work: Workspace) -> None:
    """A lane that ends a stage begins its next at once, or else takes the next climb."""
    M, last = work.elements.unknowns, len(schedule.table) - 1
    walk, recent = walk_for(queue.z.shape[1], M, queue.is_split), real_zeros(_WINDOW)
    kept = real_zeros(2 * work.X.size)  # X at the last trial that was accepted
    posed = real_zeros(schedule.table.shape[1])
    places = _Places(np.full(LANES, -1), np.full(LANES, last), np.zeros(1, np.int64), posed)
    slope = walk.search.trial_gradient
    value = promised = age = spread(0.0)
    scales, clock = StepScales(age, age, age), 0
    ended = age == 0
    busy = is_new = is_raw = is_fair = ~ended
    while True:
        if any_lane(ended):
            lanes.copy_where(ended, kept, walk.z[M : M + len(kept)])
            busy, is_new, is_raw, is_fair = _move_on(
                instance, schedule, queue, places, ended, value, walk, work
            )
            if not any_lane(busy):
                return
            lbfgs.forget(walk.search, ended)
            age, reach = where(ended, 0.0, age), where(ended, 0.5 / schedule.rate, scales.reach)
            scales = StepScales(scales.length, reach, where(is_new, 1.0, scales.balance))

        stage = stages.stage_of(instance, schedule, posed, is_fair)
        reflect(instance, stage, walk.trial, work, work.H)
        if any_lane(ended):
            projections.fit(instance, stage, walk.trial, work, ended, is_raw)
        now = evaluate(instance, stage, walk.trial, work, slope)
        for i in range(M, len(walk.z) if queue.is_split else 0):  # each copy takes its share
            slope[i] *= 1 / LANES

        stepped = busy & ~ended & (now - value >= lbfgs.ARMIJO * promised)
        value = where(stepped | ended, now, value)
        keep_precoders(work.X, stepped | ended, kept)
        scales = advance(walk, clock, stepped | ended, stepped, scales)
        promised = pooled(lbfgs.dot(walk.search.gradient, walk.search.step), queue.is_split)

        age += where((age == 1) & ~stepped, 0.0, 1.0)  # the first step may need many trials
        gain = where(age > _WINDOW, value - recent[clock % _WINDOW], np.inf)
        recent[clock % _WINDOW], clock = value, clock + 1
        goes_on = (promised > _NEGLIGIBLE * posed[TOLERANCE]) & (gain > posed[TOLERANCE])
        goes_on = goes_on & (age < posed[CAP]) & _account(schedule, queue, places, value, gain)
        ended = busy & ~goes_on


@routine
def _move_on(
    instance: Instance,
    schedule: Schedule,
    queue: Queue,
    places: _Places,
    ended: Mask,
    value: Real,
    walk: Walk,
    work: Workspace,
) -> tuple[Mask, Mask, Mask, Mask]:
    """Begin the next stage in these lanes. Returns which are busy, new, raw and fair."""
    last, amplitudes = len(schedule.table) - 1, len(walk.z) - instance.users - 2
    busy = is_new = is_raw = is_fair = lane_numbers() < 0
    for lane in range(LANES):
        this_lane, climb = lane_numbers() == lane, places.climb[lane]
        if pick(ended, lane) and places.stage[lane] < last:
            places.stage[lane] += 1
        elif pick(ended, lane):
            if climb >= 0:
                lanes.store_lane(queue.z[climb], walk.z, lane)
                lanes.store_lane(queue.secrets[climb], work.secrets, lane)
                queue.value[climb] = pick(value, lane)
            climb = places.admitted[0] if places.admitted[0] < len(queue.z) else -1
            places.climb[lane] = climb
            if climb >= 0:
                admit(instance, queue, climb, lane, walk.z, work)
                places.admitted[0], places.stage[lane] = climb + 1, queue.first_stage[climb]
                is_new = is_new | this_lane
                is_raw = is_raw | this_lane if queue.is_raw[climb] else is_raw
        if climb < 0:
            for i in range(amplitudes, len(walk.z)):  # a group without power costs nothing
                walk.z[i] = where(this_lane, 0.0, walk.z[i])
                walk.preconditioner[i] = where(this_lane, 0.0, walk.preconditioner[i])
            continue
        busy = busy | this_lane
        is_fair = is_fair | this_lane if queue.is_fair[climb] else is_fair
        if pick(ended, lane):
            if queue.evaluations[climb] >= queue.budget:
                places.stage[lane] = last
            load_real_lane(places.posed, lane, schedule.table[places.stage[lane]])
            load_real_lane(walk.preconditioner, lane, queue.preconditioner[climb])
            is_continuation = schedule.table[places.stage[lane], IS_CONTINUATION] > 0
            is_held = queue.holds_power[climb] and is_continuation
            for i in range(amplitudes, len(walk.z) if is_held else 0):
                walk.preconditioner[i] = where(this_lane, 0.0, walk.preconditioner[i])
    # A rate grows with the logarithm of a group's power, down to where that meets the noise.
    unit = 4 * inverse(squared_norm(walk.z[amplitudes:]))
    faintest = 1 / (1 + schedule.user * abs2(places.posed[stages.USER_GAIN]))
    for i in range(amplitudes, len(walk.z) - 1):
        share = fma(abs2(walk.z[i]), unit, faintest)
        walk.preconditioner[i] *= where(ended & (share < 1), share, 1.0)
    for i in range(len(walk.z)):
        walk.trial[i] = where(ended, walk.z[i], walk.trial[i])
        walk.curvature[i] = inverse(walk.preconditioner[i])
    return busy, is_new, is_raw, is_fair


@helper
def _account(schedule: Schedule, queue: Queue, places: _Places, value: Real, gain: Real) -> Mask:
    """Count an evaluation. Returns the lanes that have budget left, and a hope of leading."""
    goes_on = lane_numbers() < 0
    for lane in range(LANES):
        climb, stage, reached = places.climb[lane], places.stage[lane], pick(value, lane)
        if climb < 0 or schedule.table[stage, CAP] == 0 or queue.evaluations[climb] >= queue.budget:
            continue
        spent = queue.evaluations[climb] = queue.evaluations[climb] + 1
        is_hopeful = True
        if schedule.table[stage, IS_CONTINUATION] == 0:
            leader = schedule.leaders[stage] = max(schedule.leaders[stage], reached)
            lag = leader - reached - _PATIENCE * pick(gain, lane)
            is_hopeful = lag <= 0
            if lag > _FAR * schedule.rate:
                places.stage[lane] = max(stage, len(schedule.table) - 2)  # only the last is left
            if spent <= queue.trace.shape[1]:
                queue.trace[climb, int(spent) - 1] = reached
        if is_hopeful and spent < queue.budget:
            goes_on = goes_on | (lane_numbers() == lane)
    return goes_on
