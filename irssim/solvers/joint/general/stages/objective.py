"""The last stage: from the rates and the leaks to one number, with its slope in each of them.

Corners are softened: the largest leak, the least rate, and in a sample the clip at 0.
"""

import numpy as np

from irssim.compiled.arithmetic import fma, spread, sqrt, where
from irssim.compiled.elementary import decay, log1p
from irssim.compiled.jit import helper
from irssim.compiled.lanes import any_lane
from irssim.compiled.simd import LaneArray, Real
from irssim.compiled.stages import stage
from irssim.solvers.joint.general.schedule import IS_CONTINUATION, IS_FAIR, SOFTNESS
from irssim.solvers.joint.general.workspace import Workspace


@helper
def soft_max(values: LaneArray, softness: Real, slopes: LaneArray) -> Real:
    """softness ln sum exp(values / softness). `slopes` may be the same array."""
    top = values[0]
    if len(values) == 1:
        slopes[0] = spread(1.0)
        return top
    for index in range(1, len(values)):
        top = where(values[index] > top, values[index], top)
    total, sharpness = spread(0.0), 1 / softness
    for index in range(len(values)):
        slopes[index] = decay((top - values[index]) * sharpness)
        total += slopes[index]
    share = 1 / total
    for index in range(len(values)):
        slopes[index] = slopes[index] * share
    return fma(softness, log1p(total - 1), top)


@stage
def combine(work: Workspace) -> None:
    own, samples, softness = work.quantities, work.schedule.samples, work.conditions[SOFTNESS]
    is_fair, is_unclipped = work.conditions[IS_FAIR] > 0, work.conditions[IS_CONTINUATION] > 0
    shares, unclipped = own.scratch[0], own.scratch[1]
    part, value = 1 / max(samples, 1), spread(0.0)
    for user in range(len(shares)):
        secret, unclipped[user] = own.data_rates[user], spread(1.0)
        if own.leaks.size:
            secret -= soft_max(own.leaks[user], softness, own.leak_slopes[user])
        if samples:
            size = sqrt(fma(secret, secret, softness * softness))
            secret = where(is_unclipped, secret, 0.5 * (secret + size))
            unclipped[user] = where(is_unclipped, 1.0, secret / size)
        shares[user] = where(own.weights[user] > 0, -secret, -np.inf)
        value = fma(own.weights[user], secret, value)
        own.secrets[user] = fma(secret, part, own.secrets[user])
    if any_lane(is_fair):
        value = where(is_fair, -soft_max(shares, softness, shares), value)
    own.value[0] = fma(value, part, own.value[0])
    for user in range(len(shares)):
        slope = where(is_fair, shares[user], own.weights[user]) * unclipped[user] * part
        own.data_rate_slopes[user] += slope
        for k in range(own.leaks.shape[1]):
            own.leak_slopes[user, k] *= -slope
