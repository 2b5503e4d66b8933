"""From H and X to the signals Y = H X, and from those to each user's rate and leaks."""

from irssim.compiled.arithmetic import spread
from irssim.compiled.jit import helper
from irssim.compiled.lanes import any_lane
from irssim.compiled.stages import stage
from irssim.numerics.vectors import add_conjugate, clear, product
from irssim.solvers.joint.general.stages.information import add_slope, information
from irssim.solvers.joint.general.workspace import Workspace


@stage
def receive(work: Workspace) -> None:
    """It also clears all that later stages add to."""
    H, X, Y, Y_slope, quantities = work.H, work.X, work.Y[0], work.Y_slope[0], work.quantities
    for row in range(len(Y)):
        for column in range(len(X)):
            Y[row, column], Y_slope[row, column] = product(H[row], X[column]), spread(0j)
    for user in range(len(quantities.secrets)):
        quantities.secrets[user] = spread(0.0)
    quantities.value[0] = spread(0.0)
    clear(work.H_slope)
    clear(work.X_slope)


@stage
def signal_slopes(work: Workspace) -> None:
    H, X, Y_slope = work.H, work.X, work.Y_slope[0]
    for row in range(len(Y_slope)):
        for column in range(len(X)):
            add_conjugate(work.H_slope[row], Y_slope[row, column], X[column])
            add_conjugate(work.X_slope[column], Y_slope[row, column], H[row])


@helper
def _users_copy(work: Workspace) -> int:
    """Of Y: the sample's, if their channels are uncertain too."""
    return int(work.errors.of_users.size > 0)


@stage
def of_users(work: Workspace) -> None:
    Y, Nr, streams = work.Y[_users_copy(work)], work.instance.Nr, work.instance.streams
    for user in range(work.instance.users):
        own = Y[user * Nr : (user + 1) * Nr]
        work.quantities.data_rates[user] = information(own, work.orders[0, user], streams, work)
        work.quantities.data_rate_slopes[user] = spread(0.0)


@stage
def user_slopes(work: Workspace) -> None:
    Y, Y_slope = work.Y[_users_copy(work)], work.Y_slope[_users_copy(work)]
    Nr, streams = work.instance.Nr, work.instance.streams
    for user in range(work.instance.users):
        rows, weight = slice(user * Nr, (user + 1) * Nr), work.quantities.data_rate_slopes[user]
        add_slope(Y[rows], work.orders[0, user], streams, work, weight, Y_slope[rows], False)


@stage
def of_leaks(work: Workspace) -> None:
    instance, leaks = work.instance, work.quantities.leaks
    Y, Ne, streams = work.Y[-1][instance.users * instance.Nr :], instance.Ne, instance.streams
    for user in range(instance.users):
        order = work.orders[1, user][: instance.noise_rank + streams]
        for k in range(instance.eavesdroppers):
            leaks[user, k] = information(Y[k * Ne : (k + 1) * Ne], order, streams, work)


@stage
def leak_slopes(work: Workspace) -> None:
    instance, slopes = work.instance, work.quantities.leak_slopes
    first, Ne, streams = instance.users * instance.Nr, instance.Ne, instance.streams
    Y, Y_slope = work.Y[-1][first:], work.Y_slope[-1][first:]
    for user in range(instance.users):
        order = work.orders[1, user][: instance.noise_rank + streams]
        for k in range(instance.eavesdroppers):
            weight, rows = slopes[user, k], slice(k * Ne, (k + 1) * Ne)
            if any_lane((weight < 0) | (weight > 0)):
                add_slope(Y[rows], order, streams, work, weight, Y_slope[rows], slopes.size == 1)
