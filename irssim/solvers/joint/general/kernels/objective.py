"""The softened objective in nats, at the H and X that are in the workspace, with its slopes."""

import numpy as np

from irssim.compiled.arithmetic import fma, spread, sqrt, where
from irssim.compiled.elementary import decay, log1p
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import any_lane
from irssim.compiled.simd import LaneArray, Real
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.kernels import beam_errors, error_scales, sampled_errors
from irssim.solvers.joint.general.kernels.information import add_slope, information
from irssim.solvers.joint.general.kernels.workspace import Stage, Workspace
from irssim.solvers.numerics.vectors import add_conjugate, clear, product


@helper
def _soft_max(values: LaneArray, softness: Real) -> Real:
    """softness ln sum exp(values / softness). The values are replaced by its slopes in them."""
    top = values[0]
    if len(values) == 1:
        values[0] = spread(1.0)
        return top
    for index in range(1, len(values)):
        top = where(values[index] > top, values[index], top)
    total, sharpness = spread(0.0), 1 / softness
    for index in range(len(values)):
        values[index] = decay((top - values[index]) * sharpness)
        total += values[index]
    share = 1 / total
    for index in range(len(values)):
        values[index] = values[index] * share
    return fma(softness, log1p(total - 1), top)


@helper
def _secrecy(instance: Instance, stage: Stage, Y: LaneArray, work: Workspace) -> Real:
    """The objective where the eavesdroppers' rows are Y. It leaves the factors of its slope."""
    heard, shares, open_share = work.rates[0], work.rates[1], work.rates[2]
    streams, Ne, value = instance.streams, instance.Ne, spread(0.0)
    for user in range(instance.users):
        secret, leaks = heard[user], work.leaks[user]
        order = work.orders[1, user][: instance.noise_rank + streams]
        for k in range(len(leaks)):
            leaks[k] = information(Y[k * Ne : (k + 1) * Ne], order, streams, work)
        if len(leaks):
            secret -= _soft_max(leaks, stage.softness)
        open_share[user] = spread(1.0)
        if stage.samples:
            size = sqrt(fma(secret, secret, stage.softness * stage.softness))
            secret = where(stage.is_continuation, secret, 0.5 * (secret + size))
            open_share[user] = where(stage.is_continuation, 1.0, secret / size)
        shares[user] = where(work.weights[user] > 0, -secret, -np.inf)
        value = fma(work.weights[user], secret, value)
        work.secrets[user] += secret
    if any_lane(stage.is_min):
        value = where(stage.is_min, -_soft_max(shares, stage.softness), value)
    for user in range(instance.users):
        shares[user] = where(stage.is_min, shares[user], work.weights[user])
    return value


@helper
def _leak_slopes(
    instance: Instance, Y: LaneArray, work: Workspace, scale: float, Y_slope: LaneArray
) -> None:
    """After `_secrecy`: add its slope to Y_slope, and to the users' weights in rates[3]."""
    streams, Ne, is_only_leak = instance.streams, instance.Ne, work.leaks.size == 1
    for user in range(instance.users):
        share = work.rates[1, user] * work.rates[2, user] * scale
        work.rates[3, user] += share
        order = work.orders[1, user][: instance.noise_rank + streams]
        for k in range(instance.eavesdroppers):
            weight, rows = -share * work.leaks[user, k], slice(k * Ne, (k + 1) * Ne)
            if any_lane(weight < 0):
                add_slope(Y[rows], order, streams, work, weight, Y_slope[rows], is_only_leak)


@routine
def _hear(instance: Instance, sample: int, work: Workspace) -> None:
    """Set the users' own rates: in that sample, or with -1 on their mean channels."""
    Y, Nr = work.Y[int(sample >= 0)], instance.Nr
    if sample >= 0:
        sampled_errors.draw(work.user_errors[sample], 0, work)
    for user in range(instance.users):
        own = Y[user * Nr : (user + 1) * Nr]
        work.rates[0, user] = information(own, work.orders[0, user], instance.streams, work)
        work.rates[3, user] = spread(0.0)


@routine
def _hearing_slopes(instance: Instance, sample: int, work: Workspace) -> None:
    Y, Y_slope = work.Y[int(sample >= 0)], work.Y_slope[int(sample >= 0)]
    for user in range(instance.users):
        rows, order = slice(user * instance.Nr, (user + 1) * instance.Nr), work.orders[0, user]
        add_slope(Y[rows], order, instance.streams, work, work.rates[3, user], Y_slope[rows], False)
    if sample >= 0:
        sampled_errors.collect(work.user_errors[sample], 0, work)


@routine
def objective(instance: Instance, stage: Stage, work: Workspace, with_slopes: bool) -> Real:
    """Its mean over the stage's samples, if there are any. The slopes are H_slope and X_slope."""
    H, X, Y, Y_slope = work.H, work.X, work.Y[0], work.Y_slope[0]
    first, has_user_errors = instance.users * instance.Nr, work.user_errors.size > 0
    for row in range(len(Y)):
        for column in range(len(X)):
            Y[row, column], Y_slope[row, column] = product(H[row], X[column]), spread(0j)
    for user in range(instance.users):
        work.secrets[user] = spread(0.0)
    if not has_user_errors:
        _hear(instance, -1, work)

    is_sampled, count, value = stage.samples > 0, max(stage.samples, 1), spread(0.0)
    overheard, overheard_slope = work.Y[-1][first:], work.Y_slope[-1][first:]
    first_error = instance.errors.shape[1] - len(overheard)
    clear(work.V_slope)
    if len(instance.roots):
        beam_errors.expose(instance, stage, work)
    elif is_sampled:
        sampled_errors.expose(stage, work)
    if work.error_scales.size and (with_slopes or not work.elements.is_split):
        error_scales.measure(instance, stage, work)  # too dear for each trial on a large surface
    for sample in range(count):
        if has_user_errors:
            _hear(instance, sample, work)
        if is_sampled:
            sampled_errors.draw(instance.errors[sample][first_error:], first, work)
        value += _secrecy(instance, stage, overheard, work)
        if with_slopes:
            _leak_slopes(instance, overheard, work, 1 / count, overheard_slope)
            if is_sampled:
                sampled_errors.collect(instance.errors[sample][first_error:], first, work)
            if has_user_errors:
                _hearing_slopes(instance, sample, work)
    if with_slopes:
        if not has_user_errors:
            _hearing_slopes(instance, -1, work)
        _channel_slopes(work)
        if work.error_weights.size:
            error_scales.add_slopes(instance, work)
        if len(instance.roots):
            beam_errors.exposure_slopes(instance, stage, work)
        elif is_sampled:
            sampled_errors.exposure_slopes(stage, work)
    return value * (1 / count)


@routine
def _channel_slopes(work: Workspace) -> None:
    H, X, Y_slope = work.H, work.X, work.Y_slope[0]
    clear(work.H_slope)
    clear(work.X_slope)
    for row in range(len(Y_slope)):
        for column in range(len(X)):
            add_conjugate(work.H_slope[row], Y_slope[row, column], X[column])
            add_conjugate(work.X_slope[column], Y_slope[row, column], H[row])
