"""All that the stages read and write, with one climb in each lane.

The unknowns are one real vector z: the surface's; the real and imaginary parts of X0,
(column, Nt); and an amplitude for each user, for the noise and for the power that is left unused.

`x_slope` is the objective's gradient in x, such that its change is Re(conj(x_slope) dx).
"""

import functools
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.compiled.jit import allocator, helper
from irssim.compiled.simd import LANES, LaneArray, complex_zeros, real_zeros
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.schedule import CONDITIONS, Schedule

# Beyond this, the factors of the projections would outgrow the cache and cost more than they save.
_MOST_FACTOR_ENTRIES = 2**19


class Chain(NamedTuple):
    """Lists of stages. For the kernels, each is an array of their addresses."""

    to_channels: Array  # from z to H
    refit: Array  # the projections, where a pass begins. Empty if the precoders are no unknowns
    to_precoders: Array  # from z and H to X
    before_trials: Array  # what the trials of a sweep over the levels all share
    to_value: Array
    back: Array  # from the value to the slope in z
    each_sample: Array  # what `to_value` does in each sample, under errors


class Queue(NamedTuple):
    """The first axis is the climb. `Climbs` explains the fields that it has too."""

    z: RealArray  # (climb, unknown), with X in the place of X0
    preconditioner: RealArray  # (climb, unknown): about 1 / curvature; 0 holds an unknown still
    rows: Array  # (climb, row): which of the instance's it has, or -1 for a row of zeros
    weights: RealArray  # (climb, user)
    first_pass: Array
    holds_power: Array
    is_fair: Array
    is_raw: Array
    evaluations: RealArray
    value: RealArray
    secrets: RealArray  # (climb, user)
    trace: RealArray  # (climb, evaluation): the value, in passes that pose the true problem
    users: RealArray  # (climb, user): which of the problem's it is, or -1
    terms: RealArray  # (climb, term) of a program, as is the next
    multipliers: RealArray
    budget: int  # the most evaluations of one climb
    is_split: bool  # whether each climb fills all lanes, and so stands here once for each
    shares_links: bool  # whether the lanes read the instance's links, and have no copies


class Elements(NamedTuple):
    """The instance's arrays as each lane has them, and what depends on the surface alone."""

    reflection: LaneArray
    paths: LaneArray
    direct: LaneArray
    places: Array  # (row, 2): which paths it has, and its number within its subcarrier
    is_split: bool  # lane l has the groups l, l + LANES, ... of one climb, and a copy of all else
    unknowns: int  # of the surface, in one lane
    p: LaneArray  # (element,)
    pulls: LaneArray  # (element,): the value changes by Re(pull dp). Scratch while H is made
    tangents: LaneArray  # (unknown, element of its group): dp / dz
    freedom: LaneArray  # (unknown,): positive unless it is held at a level
    power_slopes: LaneArray  # (element,): in |p_m|^2. Empty if those are all 1
    given_reflection: LaneArray  # before a surface mixes its elements; otherwise the same array
    given_paths: LaneArray
    torques: LaneArray  # (group, group) of scratch
    block: LaneArray  # (group, Nt) of scratch


class Amplifier(NamedTuple):
    """Empty, unless the surface amplifies."""

    roots: LaneArray  # (receiver, antenna, antenna): of the covariances of the noise
    scratch: LaneArray  # (antenna + 1, antenna), of one receiver
    arriving: LaneArray  # (element, column): G X
    kept: LaneArray  # five numbers, from the way forward for the way back


class Projections(NamedTuple):
    """On each subcarrier, one for each group of columns: a user's streams, or the noise."""

    weights: LaneArray  # (group, antenna): of the rows of H that it spares
    bypass: LaneArray  # (group,): the share of X0 that goes round it
    avoided: LaneArray  # (antenna, Nt): the weighted rows of one projection
    factors: LaneArray  # (group, size, size); no size if there are no projections
    projected: LaneArray  # (column, Nt): B^-1 X0
    heard: LaneArray  # (column, antenna): E B^-1 X0, and then a row of scratch
    lengths: LaneArray  # (group,): 1 / |X_g| on the mean subcarrier, before it is normalised


class Errors(NamedTuple):
    """Empty, unless the design is robust."""

    V: LaneArray  # (column, width): what the errors multiply
    V_slope: LaneArray
    of_users: LaneArray  # (sample, row, width): those of the users that each lane serves
    weights: LaneArray  # as the instance's `error_weights`, for each lane's users and elements
    scales: LaneArray  # (5, antenna, column): a scale, the slope in its logarithm, three sums
    met: LaneArray  # (column, term): the amplitudes whose squares those sums weigh
    root: LaneArray  # (2, Nt, Nt): the root of a correlated error's covariance, and scratch


class Quantities(NamedTuple):
    """In nats. The last stage reads the rates, and writes the rest."""

    data_rates: LaneArray  # (user,)
    leaks: LaneArray  # (user, eavesdropper)
    data_rate_slopes: LaneArray  # added up over the samples that share a user's rate
    leak_slopes: LaneArray
    weights: LaneArray  # (user,)
    secrets: LaneArray  # (user,): the secrecy rates, as a mean over the samples
    value: LaneArray  # (1,), likewise
    scratch: LaneArray  # (2, user)


class Ledger(NamedTuple):
    """What a stated problem's program reads, and leaves."""

    users: LaneArray  # as the queue's
    inputs: LaneArray  # (input,), as is the next
    slopes: LaneArray
    nodes: LaneArray  # (4, operation)
    terms: LaneArray  # (term,), as are the next two
    multipliers: LaneArray
    pulls: LaneArray  # what the multipliers would become if the pass ended here
    scattered: LaneArray  # (2, antenna): the mean power of the errors, and the slope in it
    H: LaneArray  # before a surface whitens it; otherwise the same array, as is the next
    H_slope: LaneArray


class Workspace(NamedTuple):
    instance: Instance
    schedule: Schedule
    queue: Queue
    chain: Chain
    conditions: LaneArray  # of each lane's present pass: see `schedule.py`
    z: LaneArray
    slope: LaneArray
    elements: Elements
    amplifier: Amplifier
    projections: Projections
    filling: LaneArray  # (3, subcarrier) of scratch, for water-filling
    errors: Errors
    quantities: Quantities
    ledger: Ledger
    H: LaneArray  # (row, Nt)
    H_slope: LaneArray
    X: LaneArray  # (column, Nt)
    X_slope: LaneArray
    Y: LaneArray  # (1 or 2, antenna, column): H X, and the same in one sample
    Y_slope: LaneArray
    orders: Array  # (side, user, column): the columns that a receiver hears, its streams last
    L: LaneArray  # (column, column)
    excess: LaneArray  # (column,)
    scratch: LaneArray  # (3, the longer of Nt and the columns)


@helper
def antennas_of(work: Workspace, band: int) -> range:
    """A subcarrier's rows of H and of Y. The kernels call a subcarrier a band."""
    count = len(work.projections.avoided)
    return range(band * count, (band + 1) * count)


@helper
def beams_of(work: Workspace, band: int) -> range:
    """Its columns, as rows of X."""
    count = work.Y.shape[2]
    return range(band * count, (band + 1) * count)


@helper
def columns_of(instance: Instance, band: int, group: int) -> range:
    """The same for one group."""
    columns = instance.users * instance.streams + instance.noise_rank
    first = band * columns + group * instance.streams
    count = instance.streams if group < instance.users else instance.noise_rank
    return range(first, first + count)


@functools.lru_cache
def orders_of(users: int, streams: int, columns: int) -> Array:
    signals, orders = users * streams, np.zeros((2, users, columns), np.int64)
    noise = list(range(signals, columns))
    for user in range(users):
        own = range(user * streams, (user + 1) * streams)
        orders[0, user] = [*range(own.start), *range(own.stop, signals), *noise, *own]
        orders[1, user, : len(noise) + len(own)] = [*noise, *own]
    return orders


@helper
def _elements_in_a_lane(instance: Instance, is_split: bool) -> int:
    M, size = instance.paths.shape[1], instance.hardware.group
    return -(-M // (size * LANES)) * size if is_split else M


@allocator
def workspace_for(
    instance: Instance, schedule: Schedule, queue: Queue, chain: Chain, orders: Array
) -> Workspace:
    hardware, (count, _, Nt), (_, rows) = instance.hardware, instance.paths.shape, queue.rows.shape
    M, size, mixes = _elements_in_a_lane(instance, queue.is_split), hardware.group, hardware.mixes
    users, eves, columns = instance.users, instance.eavesdroppers, orders.shape[2]
    N = instance.subcarriers
    groups, antennas = users + 1, users * instance.Nr + eves * instance.Ne + instance.probes
    factor = min(antennas, Nt) * (N * groups * min(antennas, Nt) ** 2 <= _MOST_FACTOR_ENTRIES)
    factor *= N == 1 or Nt * users > 1  # they only slow the sharing of one power over a band
    widest = max(instance.Nr, instance.Ne) * hardware.amplifies
    samples, sampled_rows, width = instance.errors.shape
    has_user_errors, weighted = (
        sampled_rows > antennas - users * instance.Nr,
        instance.error_weights.size > 0,
    )
    terms = (M + instance.error_weights.shape[2] - instance.paths.shape[1]) * weighted
    copied = 0 if queue.shares_links else M
    reflection = complex_zeros((N * rows, copied))
    paths = complex_zeros((N * (rows if count > N else 1), copied, Nt))
    H, H_slope = complex_zeros((N * rows, Nt)), complex_zeros((N * rows, Nt))
    places = np.empty((N * rows, 2), np.uint32)  # so no index is checked for a sign
    for row in range(N * rows):
        places[row, 0], places[row, 1] = row if count > N else row // rows, row % rows
    inputs, stated = len(instance.program.units), len(instance.program.terms)
    return Workspace(
        instance,
        schedule,
        queue,
        chain,
        real_zeros(CONDITIONS),
        real_zeros(queue.z.shape[1]),
        real_zeros(queue.z.shape[1]),
        Elements(
            reflection,
            paths,
            complex_zeros((N * rows, Nt)),
            places,
            queue.is_split,
            M * hardware.parts,
            complex_zeros(M),
            complex_zeros(M),
            complex_zeros((M * hardware.parts, 1 if mixes else size)),
            real_zeros(M * hardware.parts),
            real_zeros(0 if hardware.keeps_power else M),
            complex_zeros(reflection.shape) if mixes else reflection,
            complex_zeros(paths.shape) if mixes else paths,
            real_zeros((size, size)),
            complex_zeros((size, Nt)),
        ),
        Amplifier(
            complex_zeros((N * (users + eves), widest, widest)),
            complex_zeros((widest + 1, widest)),
            complex_zeros((M * hardware.amplifies, N * columns)),
            real_zeros(5),
        ),
        Projections(
            real_zeros((N * groups, antennas)),
            real_zeros(N * groups),
            complex_zeros((antennas, Nt)),
            complex_zeros((N * groups, factor, factor)),
            complex_zeros((N * columns, Nt)),
            complex_zeros((N * columns + 1, antennas)),
            real_zeros(groups),
        ),
        real_zeros((3, N)),
        Errors(
            complex_zeros((columns, width)),
            complex_zeros((columns, width)),
            complex_zeros((samples, users * instance.Nr * has_user_errors, width)),
            real_zeros((3, antennas * weighted, terms)),
            real_zeros((5, antennas * (weighted or has_user_errors), columns)),
            complex_zeros((columns, terms)),
            complex_zeros((2, Nt * (width > Nt), Nt * (width > Nt))),
        ),
        Quantities(
            real_zeros(users),
            real_zeros((users, eves)),
            real_zeros(users),
            real_zeros((users, eves)),
            real_zeros(users),
            real_zeros(users),
            real_zeros(1),
            real_zeros((2, users)),
        ),
        Ledger(
            real_zeros(users),
            real_zeros(inputs),
            real_zeros(inputs),
            real_zeros((4, len(instance.program.numbers))),
            real_zeros(stated),
            real_zeros(stated),
            real_zeros(stated),
            real_zeros((2, antennas)),
            complex_zeros((N * antennas, Nt)) if hardware.amplifies else H,
            complex_zeros((N * antennas, Nt)) if hardware.amplifies else H_slope,
        ),
        H,
        H_slope,
        complex_zeros((N * columns, Nt)),
        complex_zeros((N * columns, Nt)),
        complex_zeros((1 + (samples > 0), N * antennas, columns)),
        complex_zeros((1 + (samples > 0), N * antennas, columns)),
        orders,
        complex_zeros((columns, columns)),
        real_zeros(columns),
        complex_zeros((3, max(Nt, columns))),
    )
