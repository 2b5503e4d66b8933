"""The general climb's slopes beside finite differences."""

import numba
import numpy as np

from irssim.compiled.lanes import lane_numbers, load_real_lane, pick
from irssim.compiled.references import keep, refer
from irssim.compiled.simd import real_zeros
from irssim.model import streams
from irssim.solvers.joint import general
from irssim.solvers.joint.general import schedule
from irssim.solvers.joint.general.kernels import projections
from irssim.solvers.joint.general.kernels.channels import reflect
from irssim.solvers.joint.general.kernels.evaluation import evaluate
from irssim.solvers.joint.general.kernels.queue import admit
from irssim.solvers.joint.general.kernels.workspace import orders_of, workspace_for
from irssim.solvers.joint.general.maps import maps_for
from irssim.solvers.joint.general.search import starts
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.packing import Packing


@numba.njit(error_model="numpy")
def slopes_and_differences(given, orders, stages, waiting, h):
    """With the projections fitted once, as within a stage."""
    owned = workspace_for(given, orders, waiting.rows.shape[1], False)
    instance, queue, work = refer(given), refer(waiting), refer(owned)
    size, every_lane = queue.z.shape[1], lane_numbers() >= 0
    z, slope, posed = real_zeros(size), real_zeros(size), real_zeros(6)
    for lane in range(8):
        admit(instance, queue, lane, lane, z, work)
        load_real_lane(posed, lane, stages.table[0])
    stage = schedule.stage_of(instance, stages, posed, lane_numbers() > 3)
    reflect(instance, stage, z, work, work.H)
    projections.fit(instance, stage, z, work, every_lane, lane_numbers() < 2)
    found = np.zeros((2, size, 8))
    for i in range(size):
        for sign, shift in ((1.0, h), (-1.0, -2 * h), (0.0, h)):
            z[i] += shift
            reflect(instance, stage, z, work, work.H)
            value = evaluate(instance, stage, z, work, slope)
            for lane in range(8):
                found[0, i, lane] = pick(slope[i], lane)
                found[1, i, lane] += sign * pick(value, lane) / (2 * h)
    keep((given, waiting, owned))
    return found


def climber_for(problem, noise_rank):
    surface = maps_for(problem)[0]
    return Climber(general.posed(surface, noise_rank, None)[0], surface, 10_000)


def started(climber):
    plans = np.full((8, climber.instance.users), climber.instance.streams)
    climbs = starts.fresh(climber, plans, 3, streams.uniforms(0, "test", 0))
    return climbs._replace(amplitudes=climbs.amplitudes + 0.1)


def assert_slopes_match(problem, noise_rank, level=None):
    climber = climber_for(problem, noise_rank)
    instance, step = climber.instance, schedule.Step(0.2, 0, level=level)
    queue = Packing(instance, started(climber)).queue(np.ones(instance.unknowns), [], 1, 0)
    stages = schedule.schedule_of(instance, climber.scales, [step], 0.0)
    slopes, differences = slopes_and_differences(instance, orders_of(instance), stages, queue, 1e-5)
    assert abs(slopes[: instance.unknowns]).max() > 0.01
    np.testing.assert_allclose(slopes, differences, atol=2e-6, rtol=1e-5)
