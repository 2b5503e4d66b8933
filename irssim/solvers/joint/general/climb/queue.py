"""How a climb of the queue enters a lane, and leaves it."""

from irssim.compiled.arithmetic import imag, real, where
from irssim.compiled.jit import routine
from irssim.compiled.lanes import lane_numbers, load_real_lane, put
from irssim.compiled.simd import LANES, LaneArray, Mask
from irssim.solvers.joint.general.workspace import Workspace


@routine
def admit(work: Workspace, climb: int, lane: int, z: LaneArray) -> None:
    """Give a lane the climb's unknowns, and its rows of the instance. Row -1 is one of zeros."""
    instance, queue, elements = work.instance, work.queue, work.elements
    load_real_lane(work.quantities.weights, lane, queue.weights[climb])
    load_real_lane(elements.freedom, lane, queue.preconditioner[climb])
    load_real_lane(work.ledger.users, lane, queue.users[climb])
    load_real_lane(work.ledger.multipliers, lane, queue.multipliers[climb])
    load_real_lane(z, lane, queue.z[climb])

    (count, M, Nt), size, length = instance.paths.shape, instance.hardware.group, len(elements.p)
    first, stride = (lane * size, LANES * size) if elements.is_split else (0, size)
    weights, errors, this_lane = work.errors.weights, work.errors.of_users, lane_numbers() == lane
    bands, rows = instance.subcarriers, queue.rows.shape[1]
    for row in range(0 if queue.shares_links else bands * rows):
        band, given = row // rows, queue.rows[climb, row % rows]
        source, is_heard = max(given, 0) + band * (len(instance.direct) // bands), given >= 0
        for n in range(Nt if first == 0 else 0):
            put(elements.direct, row * Nt + n, lane, instance.direct[source, n] * is_heard)
        at, sums = row * length, len(weights) if row < weights.shape[1] else 0
        has_paths = count > bands or row % rows == 0
        shift = (elements.places[row, 0] - row) * length
        for group in range(first, M, stride):
            for m in range(group, group + size):
                put(elements.given_reflection, at, lane, instance.reflection[source, m] * is_heard)
                for n in range(Nt if has_paths else 0):
                    path = instance.paths[source if count > bands else band, m, n]
                    put(elements.given_paths, (at + shift) * Nt + n, lane, path)
                for k in range(sums):
                    own, weight = weights[k, row], instance.error_weights[k, source, m]
                    own[at - row * length] = where(this_lane, weight, own[at - row * length])
                at += 1
        for k in range(sums):
            load_real_lane(weights[k, row][length:], lane, instance.error_weights[k, source][M:])
        samples, sampled, width = errors.shape
        for sample in range(samples if row < sampled else 0):
            for n in range(width):
                error = instance.errors[sample, source, n]
                put(errors, (sample * sampled + row) * width + n, lane, error)


@routine
def keep_precoders(X: LaneArray, lanes: Mask, parts: LaneArray) -> None:
    """In these lanes, copy X's real and imaginary parts in the order of the unknowns."""
    for column in range(X.shape[0]):
        for n in range(X.shape[1]):
            at = 2 * (column * X.shape[1] + n)
            parts[at] = where(lanes, real(X[column, n]), parts[at])
            parts[at + 1] = where(lanes, imag(X[column, n]), parts[at + 1])
