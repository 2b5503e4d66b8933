"""What an evaluation is told and what it leaves behind, with one climb in each lane.

The unknowns are one real vector z: the surface's; the real and imaginary parts of X0,
(column, Nt); and an amplitude for each user, for the noise and for the power that is left unused.

`x_slope` is the objective's gradient in x, such that its change is Re(conj(x_slope) dx).
"""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array
from irssim.compiled.jit import allocator, helper
from irssim.compiled.simd import LANES, LaneArray, Mask, Real, complex_zeros, real_zeros
from irssim.solvers.joint.general.instance import ACTIVE, CONNECTED, MEASURED, Instance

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


class Elements(NamedTuple):
    """The instance's arrays as each lane has them, and what depends on the surface alone."""

    reflection: LaneArray
    paths: LaneArray
    direct: LaneArray
    tilts: LaneArray  # (row,): further gains, during continuation
    is_split: bool  # lane l has the groups l, l + LANES, ... of one climb, and a copy of all else
    unknowns: int  # of the surface, in one lane
    p: LaneArray  # (element,)
    pulls: LaneArray  # (element,), and scratch while H is made
    # The rest is empty, unless the kind of surface needs it.
    tangents: LaneArray  # (unknown, element of its group)
    power_slopes: LaneArray  # (element,): in |p_m|^2
    freedom: LaneArray  # (element,): positive unless it is held at a state
    noise_grip: LaneArray  # (1,): that of an active surface's gamma
    seated_reflection: LaneArray  # before a connected surface rotates it; otherwise the same array
    seated_paths: LaneArray
    torques: LaneArray  # (group, group) of scratch
    block: LaneArray  # (group, Nt) of scratch


class Amplifier(NamedTuple):
    """Empty, unless the surface is active."""

    roots: LaneArray  # (receiver, antenna, antenna): of the covariances of the noise
    whitened: LaneArray  # (antenna, Nt): H before any gain of the stage
    scratch: LaneArray  # (antenna + 1, antenna), of one receiver
    arriving: LaneArray  # (element, column): G X


class Projections(NamedTuple):
    """One for each group of columns: a user's streams, or the noise."""

    weights: LaneArray  # (group, antenna): of the rows of H that it spares
    bypass: LaneArray  # (group,): the share of X0 that goes round it
    avoided: LaneArray  # (antenna, Nt): the weighted rows of one projection
    factors: LaneArray  # (group, size, size); no size if there are no projections
    projected: LaneArray  # (column, Nt): B^-1 X0
    heard: LaneArray  # (column, antenna): E B^-1 X0, and then a row of scratch


class Workspace(NamedTuple):
    elements: Elements
    amplifier: Amplifier
    projections: Projections
    weights: LaneArray  # (user,)
    H: LaneArray  # (row, Nt)
    H_slope: LaneArray
    lengths: LaneArray  # (group,): 1 / |X_g| before it is normalised
    X: LaneArray  # (column, Nt)
    X_slope: LaneArray
    V: LaneArray  # (column, width): what the errors multiply
    V_slope: LaneArray
    user_errors: LaneArray  # (sample, row, width): those of the users that each lane serves
    error_weights: LaneArray  # as the instance's, for each lane's users and elements
    error_scales: LaneArray  # (5, antenna, column): a scale, the slope in its logarithm, three sums
    met: LaneArray  # (column, term): the amplitudes whose squares those sums weigh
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
def _elements_for(instance: Instance, rows: int, is_split: bool) -> Elements:
    (count, M, Nt), (kind, size, parts) = instance.paths.shape, instance.hardware[:3]
    M = -(-M // (size * LANES)) * size if is_split else M
    reflection, paths = complex_zeros((rows, M)), complex_zeros((rows if count > 1 else 1, M, Nt))
    is_rotated, mapped = kind == CONNECTED, M if kind else 0
    return Elements(
        reflection,
        paths,
        complex_zeros((rows, Nt)),
        real_zeros(rows),
        is_split,
        M * parts,
        complex_zeros(M),
        complex_zeros(M),
        complex_zeros((mapped * parts, 1 if is_rotated else size)),
        real_zeros(mapped),
        real_zeros(M if kind == MEASURED else 0),
        real_zeros(1),
        complex_zeros(reflection.shape) if is_rotated else reflection,
        complex_zeros(paths.shape) if is_rotated else paths,
        real_zeros((size, size)),
        complex_zeros((size, Nt)),
    )


@allocator
def workspace_for(instance: Instance, orders: Array, rows: int, is_split: bool) -> Workspace:
    elements, Nt = _elements_for(instance, rows, is_split), instance.paths.shape[2]
    users, columns, groups = instance.users, orders.shape[2], instance.users + 1
    antennas = users * instance.Nr + instance.eavesdroppers * instance.Ne
    size = min(antennas, Nt)
    size = size if groups * size * size <= _MOST_FACTOR_ENTRIES else 0
    width = instance.errors.shape[2]
    roots = Nt if width > Nt else 0
    copies, weighted = 2 if len(instance.errors) else 1, instance.error_weights.size > 0
    has_user_errors = instance.errors.shape[1] > instance.eavesdroppers * instance.Ne
    is_active, M = instance.hardware.kind == ACTIVE, len(elements.p)
    terms = (M + instance.error_weights.shape[2] - instance.paths.shape[1]) * weighted
    widest = max(instance.Nr, instance.Ne) * is_active
    return Workspace(
        elements,
        Amplifier(
            complex_zeros(((users + instance.eavesdroppers) * is_active, widest, widest)),
            complex_zeros((antennas * is_active, Nt)),
            complex_zeros((widest + 1, widest)),
            complex_zeros((M * is_active, columns)),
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
        complex_zeros((len(instance.errors), users * instance.Nr * has_user_errors, width)),
        real_zeros((3, antennas * weighted, terms)),
        real_zeros((5, antennas * (weighted or has_user_errors), columns)),
        complex_zeros((columns, terms)),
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
