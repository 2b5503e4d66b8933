"""From H and X to the signals Y = H X, and from those to each user's rate and leaks.

Those are means over the subcarriers.
"""

from irssim.compiled.arithmetic import spread
from irssim.compiled.jit import helper
from irssim.compiled.lanes import any_lane
from irssim.compiled.stages import stage
from irssim.numerics.vectors import add_conjugate, clear, product
from irssim.solvers.joint.general.stages.information import add_slope, information
from irssim.solvers.joint.general.workspace import Workspace, antennas_of, beams_of


@stage
def receive(work: Workspace) -> None:
    """It also clears all that later stages add to."""
    H, Y, Y_slope, quantities = work.H, work.Y[0], work.Y_slope[0], work.quantities
    for band in range(work.instance.subcarriers):
        X = work.X[beams_of(work, band).start :]
        for row in antennas_of(work, band):
            for column in range(Y.shape[1]):
                Y[row, column], Y_slope[row, column] = product(H[row], X[column]), spread(0j)
    for user in range(len(quantities.secrets)):
        quantities.secrets[user] = spread(0.0)
    quantities.value[0] = spread(0.0)
    clear(work.H_slope)
    clear(work.X_slope)


@stage
def signal_slopes(work: Workspace) -> None:
    H, X, Y_slope = work.H, work.X, work.Y_slope[0]
    for band in range(work.instance.subcarriers):
        first = beams_of(work, band).start
        for row in antennas_of(work, band):
            for column in range(Y_slope.shape[1]):
                add_conjugate(work.H_slope[row], Y_slope[row, column], X[first + column])
                add_conjugate(work.X_slope[first + column], Y_slope[row, column], H[row])


@helper
def _users_copy(work: Workspace) -> int:
    """Of Y: the sample's, if their channels are uncertain too."""
    return int(work.errors.of_users.size > 0)


@helper
def _share(work: Workspace) -> float:
    """Of one subcarrier in a rate."""
    return work.instance.rate_share / work.instance.subcarriers


@helper
def _rows(work: Workspace, band: int, first: int, count: int) -> slice:
    first += antennas_of(work, band).start
    return slice(first, first + count)


@stage
def of_users(work: Workspace) -> None:
    Y, Nr, streams = work.Y[_users_copy(work)], work.instance.Nr, work.instance.streams
    for user in range(work.instance.users):
        nats = spread(0.0)
        for band in range(work.instance.subcarriers):
            own = Y[_rows(work, band, user * Nr, Nr)]
            nats += information(own, work.orders[0, user], streams, work)
        work.quantities.data_rates[user] = nats * _share(work)
        work.quantities.data_rate_slopes[user] = spread(0.0)


@stage
def user_slopes(work: Workspace) -> None:
    Y, Y_slope = work.Y[_users_copy(work)], work.Y_slope[_users_copy(work)]
    Nr, streams = work.instance.Nr, work.instance.streams
    for user in range(work.instance.users):
        weight = work.quantities.data_rate_slopes[user] * _share(work)
        for band in range(work.instance.subcarriers):
            rows = _rows(work, band, user * Nr, Nr)
            add_slope(Y[rows], work.orders[0, user], streams, work, weight, Y_slope[rows], False)


@stage
def of_leaks(work: Workspace) -> None:
    instance, leaks, Y = work.instance, work.quantities.leaks, work.Y[-1]
    first, Ne, streams = instance.users * instance.Nr, instance.Ne, instance.streams
    for user in range(instance.users):
        order = work.orders[1, user][: instance.noise_rank + streams]
        for k in range(instance.eavesdroppers):
            nats = spread(0.0)
            for band in range(instance.subcarriers):
                nats += information(Y[_rows(work, band, first + k * Ne, Ne)], order, streams, work)
            leaks[user, k] = nats * _share(work)


@stage
def leak_slopes(work: Workspace) -> None:
    instance, slopes = work.instance, work.quantities.leak_slopes
    Y, Y_slope = work.Y[-1], work.Y_slope[-1]
    first, Ne, streams = instance.users * instance.Nr, instance.Ne, instance.streams
    is_factorised = slopes.size * instance.subcarriers == 1
    for user in range(instance.users):
        order = work.orders[1, user][: instance.noise_rank + streams]
        for k in range(instance.eavesdroppers):
            weight = slopes[user, k] * _share(work)
            for band in range(instance.subcarriers * any_lane((weight < 0) | (weight > 0))):
                rows = _rows(work, band, first + k * Ne, Ne)
                add_slope(Y[rows], order, streams, work, weight, Y_slope[rows], is_factorised)
