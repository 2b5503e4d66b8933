"""What an evaluation is told and what it leaves behind, with one climb in each lane.

The unknowns are one real vector z: M phases; the real and imaginary parts of X0, (column, Nt);
and an amplitude for each user, for the noise and for the power that is left unused.

`x_slope` is the objective's gradient in x, such that its change is Re(conj(x_slope) dx).
"""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array
from irssim.compiled.jit import allocator, helper
from irssim.compiled.simd import LANES, LaneArray, Mask, Real, complex_zeros, real_zeros
from irssim.solvers.joint.general.instance import Instance

# Beyond this, the factors of the projections would outgrow the cache and cost more than they save.
_MOST_FACTOR_ENTRIES = 2**19


class Stage(NamedTuple):
    """The problem as each lane's present stage poses it."""

    user_gain: Real  # scales the users' channels
    eve_gain: Real
    softness: Real  # of max, min and the clip at 0, in nats
    is_continuation: Mask  # if not, there are no tilts, and a sample's rates are clipped at 0
    is_min: Mask  # whether the weakest user counts, or the weighted sum
    is_projected: Mask  # not where it only measures, so that X stays as it is
    samples: int
    rate: float  # the order of the objective, if that is below 1


class Surface(NamedTuple):
    """The instance's arrays as each lane has them, and what depends on the phases alone."""

    reflection: LaneArray
    paths: LaneArray
    direct: LaneArray
    tilts: LaneArray  # (row,): further gains, during continuation
    is_split: bool  # lane l has the elements l, l + LANES, ... of one climb, and a copy of all else
    p: LaneArray  # (element,)
    turned: LaneArray  # (element,) of scratch


class Projections(NamedTuple):
    """One for each group of columns: a user's streams, or the noise."""

    weights: LaneArray  # (group, antenna): of the rows of H that it spares
    bypass: LaneArray  # (group,): the share of X0 that goes round it
    avoided: LaneArray  # (antenna, Nt): the weighted rows of one projection
    factors: LaneArray  # (group, size, size); no size if there are no projections
    projected: LaneArray  # (column, Nt): B^-1 X0
    heard: LaneArray  # (column, antenna): E B^-1 X0, and then a row of scratch


class Workspace(NamedTuple):
    surface: Surface
    projections: Projections
    weights: LaneArray  # (user,)
    H: LaneArray  # (row, Nt)
    H_slope: LaneArray
    lengths: LaneArray  # (group,): 1 / |X_g| before it is normalised
    X: LaneArray  # (column, Nt)
    X_slope: LaneArray
    V: LaneArray  # (column, width): what the errors multiply
    V_slope: LaneArray
    root: LaneArray  # (2, Nt, Nt): the root of a correlated error's covariance, and scratch
    Y: LaneArray  # (2, antenna, column): H X, and the same in one sample
    Y_slope: LaneArray
    orders: Array  # (side, user, column): the columns that a receiver hears, its streams last
    L: LaneArray  # (column, column)
    excess: LaneArray  # (column,)
    rates: LaneArray  # (4, user) of scratch
    secrets: LaneArray  # (user,): the secrecy rates, summed over the samples
    leaks: LaneArray  # (user, eavesdropper)
    scratch: LaneArray  # (3, the longer of Nt and the columns)


@helper
def columns_of(instance: Instance, group: int) -> range:
    first = group * instance.streams
    count = instance.streams if group < instance.users else instance.noise_rank
    return range(first, first + count)


def orders_of(instance: Instance) -> Array:
    signals = instance.users * instance.streams
    orders = np.zeros((2, instance.users, instance.columns), np.int64)
    noise = list(range(signals, instance.columns))
    for user in range(instance.users):
        own = range(user * instance.streams, (user + 1) * instance.streams)
        orders[0, user] = [*range(own.start), *range(own.stop, signals), *noise, *own]
        orders[1, user, : len(noise) + len(own)] = [*noise, *own]
    return orders


@allocator
def workspace_for(instance: Instance, orders: Array, rows: int, is_split: bool) -> Workspace:
    _, M, Nt = instance.paths.shape
    M = (M + LANES - 1) // LANES if is_split else M
    users, columns, groups = instance.users, orders.shape[2], instance.users + 1
    antennas = users * instance.Nr + instance.eavesdroppers * instance.Ne
    size = min(antennas, Nt)
    size = size if groups * size * size <= _MOST_FACTOR_ENTRIES else 0
    width, roots = instance.errors.shape[2], Nt if rows > antennas else 0
    copies = 2 if len(instance.errors) else 1
    return Workspace(
        Surface(
            complex_zeros((rows, M)),
            complex_zeros((rows if len(instance.paths) > 1 else 1, M, Nt)),
            complex_zeros((rows, Nt)),
            real_zeros(rows),
            is_split,
            complex_zeros(M),
            complex_zeros(M),
        ),
        Projections(
            real_zeros((groups, antennas)),
            real_zeros(groups),
            complex_zeros((antennas, Nt)),
            complex_zeros((groups, size, size)),
            complex_zeros((columns, Nt)),
            complex_zeros((columns + 1, antennas)),
        ),
        real_zeros(users),
        complex_zeros((rows, Nt)),
        complex_zeros((rows, Nt)),
        real_zeros(groups),
        complex_zeros((columns, Nt)),
        complex_zeros((columns, Nt)),
        complex_zeros((columns, width)),
        complex_zeros((columns, width)),
        complex_zeros((2, roots, roots)),
        complex_zeros((copies, antennas, columns)),
        complex_zeros((copies, antennas, columns)),
        orders,
        complex_zeros((columns, columns)),
        real_zeros(columns),
        real_zeros((4, users)),
        real_zeros(users),
        real_zeros((users, instance.eavesdroppers)),
        complex_zeros((3, max(Nt, columns))),
    )
