"""The general climb's slopes beside finite differences."""

import numpy as np

from irssim.compiled.arithmetic import spread, where
from irssim.compiled.lanes import lane_numbers, load_real_lane, pick
from irssim.compiled.stages import run, stage
from irssim.model import streams
from irssim.solvers.joint.general import chain, schedule
from irssim.solvers.joint.general.climb.queue import admit
from irssim.solvers.joint.general.search import starts, working_power
from irssim.solvers.joint.general.search.climber import Account
from irssim.solvers.joint.general.search.packing import Packing

H = 1e-5


@stage
def trace_slopes_and_differences(work):
    """With the projections fitted once, as within a pass."""
    z, posed, found = work.z, work.conditions, work.queue.trace
    for lane in range(8):
        admit(work, lane, lane, z)
        load_real_lane(posed, lane, work.schedule.table[0])
    posed[schedule.IS_BEGINNING] = spread(1.0)
    posed[schedule.IS_RAW] = where(lane_numbers() < 2, 1.0, 0.0)
    is_fair = (lane_numbers() > 3) & (posed[schedule.IS_CONTINUATION] > 0)
    posed[schedule.IS_FAIR] = where(is_fair, 1.0, posed[schedule.IS_FAIR])
    run(work.chain.to_channels, work)
    run(work.chain.refit, work)
    for i in range(len(z)):
        for sign, shift in ((1.0, H), (-1.0, -2 * H), (0.0, H)):
            z[i] += shift
            run(work.chain.to_channels, work)
            run(work.chain.to_precoders, work)
            run(work.chain.to_value, work)
            run(work.chain.back, work)
            for lane in range(8):
                found[lane, i] = pick(work.slope[i], lane)
                found[lane, len(z) + i] += sign * pick(work.quantities.value[0], lane) / (2 * H)


def climber_for(problem, noise_rank):
    account = Account(10_000, noise_rank, first_power=problem.power / 2)
    if problem.statement is not None:
        working_power.pose(account, problem)
    return account.climbers(problem)[0]


def started(climber):
    plans = np.full((8, climber.instance.users), climber.instance.streams)
    climbs = starts.fresh(climber, plans, 3, streams.uniforms(0, "test", 0))
    return climbs._replace(amplitudes=climbs.amplitudes + 0.1, multipliers=climbs.multipliers + 0.5)


def assert_slopes_match(problem, noise_rank, level=None):
    climber = climber_for(problem, noise_rank)
    instance, one = climber.instance, schedule.Pass(0.2, 0, level=level, penalties=(0.3,))
    packing = Packing(instance, started(climber), True)
    queue = packing.queue(np.ones(instance.unknowns), [], 1, 0)
    queue = queue._replace(trace=np.zeros((8, 2 * queue.z.shape[1])))
    passes = schedule.schedule_of(instance, climber.scales, [one], 0.0)
    stages = chain.stages_for(instance, climber.surface, shares_links=queue.shares_links)
    chain.run(trace_slopes_and_differences, stages, packing.instance, passes, queue)
    slopes, differences = np.hsplit(queue.trace, 2)
    assert abs(slopes[:, : instance.unknowns]).max() > 0.01
    np.testing.assert_allclose(slopes, differences, atol=2e-6, rtol=1e-5)
