"""Give a lane the next job as soon as its own has stopped. A job is a realization or a start."""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray
from irssim.compiled.jit import allocator, helper
from irssim.compiled.lanes import lane_numbers, load_lane, store_lane
from irssim.compiled.simd import LANES, LaneArray, Mask, complex_zeros


class Jobs(NamedTuple):
    user: ComplexArray
    eve: ComplexArray
    phasors: ComplexArray  # (job, E): the start, and then the result. A realization's are adjacent
    R_l: LaneArray
    R_e: LaneArray
    running: Array  # the job in each lane, or -1, and then the next job


@allocator
def jobs_for(user: ComplexArray, eve: ComplexArray, phasors: ComplexArray) -> Jobs:
    running = np.full(LANES + 1, -1)
    running[LANES] = 0
    R_l, R_e = complex_zeros(user.shape[1:]), complex_zeros(user.shape[1:])
    return Jobs(user, eve, phasors, R_l, R_e, running)


@helper
def refill(jobs: Jobs, lane: int, p: LaneArray, start: LaneArray, busy: Mask) -> tuple[int, Mask]:
    """Store the lane's p, and load its next start. Returns the job that ended, and who is busy."""
    done, job, this_lane = jobs.running[lane], jobs.running[LANES], lane_numbers() == lane
    if done >= 0:
        store_lane(jobs.phasors[done], p, lane)
    if job == len(jobs.phasors):
        jobs.running[lane] = -1
        return done, busy & ~this_lane
    realization = job // (len(jobs.phasors) // len(jobs.user))
    load_lane(jobs.R_l, lane, jobs.user[realization])
    load_lane(jobs.R_e, lane, jobs.eve[realization])
    load_lane(start, lane, jobs.phasors[job])
    jobs.running[lane], jobs.running[LANES] = job, job + 1
    return done, busy | this_lane
