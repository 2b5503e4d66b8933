"""Take a queue of climbs through a schedule of passes, with one climb in each lane at a time."""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array
from irssim.compiled import lanes
from irssim.compiled.arithmetic import abs2, fma, spread, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import any_lane, lane_numbers, load_real_lane, pick, pooled
from irssim.compiled.simd import LANES, Mask, Real, real_zeros
from irssim.compiled.stages import allocating_stage, run
from irssim.numerics import lbfgs
from irssim.solvers.joint.general.climb.queue import admit, keep_precoders
from irssim.solvers.joint.general.climb.step import StepScales, Walk, advance, walk_for
from irssim.solvers.joint.general.schedule import (
    CAP,
    IS_BEGINNING,
    IS_CONTINUATION,
    IS_FAIR,
    IS_RAW,
    TOLERANCE,
    USER_GAIN,
)
from irssim.solvers.joint.general.workspace import Workspace

_NEGLIGIBLE = 1e-4  # a step that promises less, as a share of the tolerance, ends a pass
_PATIENCE = 14  # windows in which a climb must be able to catch up with the best
_FAR = 0.5  # nats behind even then, which no later pass makes up
_WINDOW = 12  # evaluations over which the gain is measured


class _Places(NamedTuple):
    """Where each lane stands."""

    climb: Array  # (lane,): its place in the queue, or -1 before the first and after the last
    turn: Array  # (lane,): which pass of the schedule
    admitted: Array  # (1,): how many climbs have entered


@allocating_stage
def ascend(work: Workspace) -> None:
    """A lane that ends a pass begins its next at once, or else takes the next climb."""
    schedule, chain, posed = work.schedule, work.chain, work.conditions
    M, last, is_split = work.elements.unknowns, len(schedule.table) - 1, work.queue.is_split
    moving = len(work.z) if len(chain.refit) else M
    walk, recent = walk_for(work.z, M, moving, is_split), real_zeros(_WINDOW)
    kept = real_zeros(2 * work.X.size)  # X at the last trial that was accepted
    ledger, pulls = work.ledger, real_zeros(len(work.ledger.pulls))  # and likewise those
    places = _Places(np.full(LANES, -1), np.full(LANES, last), np.zeros(1, np.int64))
    value = promised = age = spread(0.0)
    scales, clock = StepScales(age, age, age), 0
    ended = age == 0
    busy = ~ended
    while True:
        if any_lane(ended):
            lanes.copy_where(ended, kept, walk.z[M : M + len(kept)])
            has_climbed = (posed[IS_CONTINUATION] == 0) & (posed[CAP] > 0)
            lanes.copy_where(ended & has_climbed, pulls, ledger.multipliers)
            busy, is_new = _move_on(work, places, ended, value, walk)
            if not any_lane(busy):
                return
            lbfgs.forget(walk.search, ended)
            age, reach = where(ended, 0.0, age), where(ended, 0.5 / schedule.rate, scales.reach)
            scales = StepScales(scales.length, reach, where(is_new, 1.0, scales.balance))

        run(chain.to_channels, work)
        if any_lane(ended):
            run(chain.refit, work)
        run(chain.to_precoders, work)
        run(chain.to_value, work)
        run(chain.back, work)
        now, copys_share = work.quantities.value[0], 1 / LANES if is_split else 1.0
        for i in range(moving):
            slope = work.slope[i] * (1.0 if i < M else copys_share)
            walk.search.trial_gradient[i] = where(walk.preconditioner[i] > 0, slope, 0.0)

        stepped = busy & ~ended & (now - value >= lbfgs.ARMIJO * promised)
        value = where(stepped | ended, now, value)
        keep_precoders(work.X, stepped | ended, kept)
        lanes.copy_where(stepped | ended, ledger.pulls, pulls)
        scales = advance(walk, clock, stepped | ended, stepped, scales)
        promised = pooled(lbfgs.dot(walk.search.gradient, walk.search.step), is_split)

        age += where((age == 1) & ~stepped, 0.0, 1.0)  # the first step may need many trials
        gain = where(age > _WINDOW, value - recent[clock % _WINDOW], np.inf)
        recent[clock % _WINDOW], clock = value, clock + 1
        goes_on = (promised > _NEGLIGIBLE * posed[TOLERANCE]) & (gain > posed[TOLERANCE])
        goes_on = goes_on & (age < posed[CAP]) & _account(work, places, value, gain)
        ended = busy & ~goes_on


@routine
def _move_on(
    work: Workspace, places: _Places, ended: Mask, value: Real, walk: Walk
) -> tuple[Mask, Mask]:
    """Begin the next pass in these lanes. Returns which are busy, and which are new."""
    schedule, queue, posed = work.schedule, work.queue, work.conditions
    last, amplitudes = len(schedule.table) - 1, len(walk.z) - work.instance.users - 2
    busy = is_new = is_raw = lane_numbers() < 0
    for lane in range(LANES):
        this_lane, climb = lane_numbers() == lane, places.climb[lane]
        if pick(ended, lane) and places.turn[lane] < last:
            places.turn[lane] += 1
        elif pick(ended, lane):
            if climb >= 0:
                lanes.store_lane(queue.z[climb], walk.z, lane)
                lanes.store_lane(queue.secrets[climb], work.quantities.secrets, lane)
                lanes.store_lane(queue.terms[climb], work.ledger.terms, lane)
                lanes.store_lane(queue.multipliers[climb], work.ledger.multipliers, lane)
                queue.value[climb] = pick(value, lane)
            climb = places.admitted[0] if places.admitted[0] < len(queue.z) else -1
            places.climb[lane] = climb
            if climb >= 0:
                admit(work, climb, lane, walk.z)
                places.admitted[0], places.turn[lane] = climb + 1, queue.first_pass[climb]
                is_new = is_new | this_lane
                is_raw = is_raw | this_lane if queue.is_raw[climb] else is_raw
        if climb < 0:
            for i in range(amplitudes, len(walk.z)):  # a group without power costs nothing
                walk.z[i] = where(this_lane, 0.0, walk.z[i])
                walk.preconditioner[i] = where(this_lane, 0.0, walk.preconditioner[i])
            continue
        busy = busy | this_lane
        if pick(ended, lane):
            if queue.evaluations[climb] >= queue.budget:
                places.turn[lane] = last
            load_real_lane(posed, lane, schedule.table[places.turn[lane]])
            load_real_lane(walk.preconditioner, lane, queue.preconditioner[climb])
            is_continuation = schedule.table[places.turn[lane], IS_CONTINUATION] > 0
            if queue.is_fair[climb] and is_continuation:
                posed[IS_FAIR] = where(this_lane, 1.0, posed[IS_FAIR])
            is_held = queue.holds_power[climb] and is_continuation
            for i in range(amplitudes, len(walk.z) if is_held else 0):
                walk.preconditioner[i] = where(this_lane, 0.0, walk.preconditioner[i])
    # A rate grows with the logarithm of a group's power, down to where that meets the noise.
    unit = 4 * inverse(squared_norm(walk.z[amplitudes:]))
    faintest = 1 / (1 + schedule.user * abs2(posed[USER_GAIN]))
    for i in range(amplitudes, len(walk.z) - 1):
        share = fma(abs2(walk.z[i]), unit, faintest)
        walk.preconditioner[i] *= where(ended & (share < 1), share, 1.0)
    for i in range(len(walk.z)):
        walk.trial[i] = where(ended, walk.z[i], walk.trial[i])
        walk.curvature[i] = inverse(walk.preconditioner[i])
    posed[IS_BEGINNING], posed[IS_RAW] = where(ended, 1.0, 0.0), where(is_raw, 1.0, 0.0)
    return busy, is_new


@helper
def _account(work: Workspace, places: _Places, value: Real, gain: Real) -> Mask:
    """Count an evaluation. Returns the lanes that have budget left, and a hope of leading."""
    schedule, queue, goes_on = work.schedule, work.queue, lane_numbers() < 0
    for lane in range(LANES):
        climb, turn, reached = places.climb[lane], places.turn[lane], pick(value, lane)
        if climb < 0 or schedule.table[turn, CAP] == 0 or queue.evaluations[climb] >= queue.budget:
            continue
        spent = queue.evaluations[climb] = queue.evaluations[climb] + 1
        is_hopeful = True
        # Under constraints, a climb may lead only because its multipliers have yet to rise.
        if schedule.table[turn, IS_CONTINUATION] == 0 and len(work.ledger.terms) < 2:
            leader = schedule.leaders[turn] = max(schedule.leaders[turn], reached)
            lag = leader - reached - _PATIENCE * pick(gain, lane)
            is_hopeful = lag <= 0
            if lag > _FAR * schedule.rate:
                places.turn[lane] = max(turn, len(schedule.table) - 2)  # only the last is left
            if spent <= queue.trace.shape[1]:
                queue.trace[climb, int(spent) - 1] = reached
        if is_hopeful and spent < queue.budget:
            goes_on = goes_on | (lane_numbers() == lane)
    return goes_on
