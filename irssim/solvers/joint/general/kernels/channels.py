"""From the surface's coefficients p to every antenna's channel H, and from H's slope back."""

from irssim.arrays import Array
from irssim.compiled.arithmetic import conj, fma, spread, where
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import lane_numbers, pooled, put
from irssim.compiled.simd import LANES, Complex, LaneArray, Real
from irssim.solvers.joint.general.instance import ACTIVE, Instance
from irssim.solvers.joint.general.kernels import surface_noise
from irssim.solvers.joint.general.kernels.coefficients import pull_back, set_coefficients
from irssim.solvers.joint.general.kernels.workspace import Elements, Stage, Workspace

_TILE = 16  # elements, whose paths stay in the nearest cache while every row uses them


@routine
def seat(instance: Instance, rows: Array, lane: int, work: Workspace) -> None:
    """Give a lane these rows of the instance. Row -1 is one of zeros."""
    elements, weights, (count, M, Nt) = work.elements, work.error_weights, instance.paths.shape
    size, length, this_lane = instance.hardware.group, len(elements.p), lane_numbers() == lane
    first, stride = (lane * size, LANES * size) if elements.is_split else (0, size)
    for row in range(len(rows)):
        source, is_heard = max(rows[row], 0), rows[row] >= 0
        for n in range(Nt if first == 0 else 0):
            put(elements.direct, row * Nt + n, lane, instance.direct[source, n] * is_heard)
        at, sums = row * length, len(weights) if row < weights.shape[1] else 0
        for group in range(first, M, stride):
            for m in range(group, group + size):
                put(elements.seated_reflection, at, lane, instance.reflection[source, m] * is_heard)
                for n in range(Nt if row < len(elements.paths) else 0):
                    put(
                        elements.seated_paths,
                        at * Nt + n,
                        lane,
                        instance.paths[source % count, m, n],
                    )
                for k in range(sums):
                    own, weight = weights[k, row], instance.error_weights[k, source, m]
                    own[at - row * length] = where(this_lane, weight, own[at - row * length])
                at += 1
        for k in range(sums):
            own, others = weights[k, row][length:], instance.error_weights[k, source][M:]
            for term in range(len(own)):
                own[term] = where(this_lane, others[term], own[term])
        samples, sampled, width = work.user_errors.shape
        for sample in range(samples if row < sampled else 0):
            for n in range(width):
                error = instance.errors[sample, source, n]
                put(work.user_errors, (sample * sampled + row) * width + n, lane, error)


@helper
def _gain(instance: Instance, stage: Stage, elements: Elements, row: int) -> Real:
    users = instance.users * instance.Nr
    if row >= users + instance.eavesdroppers * instance.Ne:
        return spread(1.0)
    gain = stage.user_gain if row < users else stage.eve_gain
    return where(stage.is_continuation, gain * elements.tilts[row], gain)


@routine
def reflect(instance: Instance, stage: Stage, z: LaneArray, work: Workspace, H: LaneArray) -> None:
    elements = work.elements
    p, turned = elements.p, elements.pulls
    set_coefficients(instance.hardware, z, elements)
    for row in range(len(H)):
        for n in range(H.shape[1]):
            H[row, n] = elements.direct[row, n]
    for begin in range(0, len(p), _TILE):
        tile = range(begin, min(begin + _TILE, len(p)))
        for row in range(len(H)):
            paths = elements.paths[min(row, len(elements.paths) - 1)]
            for m in tile:
                turned[m - begin] = p[m] * elements.reflection[row, m]
            for n in range(0, H.shape[1], 2):  # two antennas at once keep four sums in flight
                other = min(n + 1, H.shape[1] - 1)
                first, second = H[row, n], H[row, other]
                for m in tile:
                    first = fma(turned[m - begin], paths[m, n], first)
                    second = fma(turned[m - begin], paths[m, other], second)
                H[row, n], H[row, other] = first, second
    for row in range(len(H)):
        for n in range(H.shape[1]):
            H[row, n] = pooled(H[row, n], elements.is_split)
    if instance.hardware.kind == ACTIVE:
        surface_noise.whiten(instance, work, H)
    for row in range(len(H)):
        for n in range(H.shape[1]):
            H[row, n] = H[row, n] * _gain(instance, stage, elements, row)


@routine
def surface_slopes(instance: Instance, stage: Stage, work: Workspace, slope: LaneArray) -> None:
    """The pull on p_m is the sum over rows of reflection[j, m] paths[j, m] . conj(H_slope[j])."""
    elements, p, weighted = work.elements, work.elements.p, work.H_slope
    for row in range(len(weighted)):
        for n in range(weighted.shape[1]):
            weighted[row, n] = conj(weighted[row, n]) * _gain(instance, stage, elements, row)
    if instance.hardware.kind == ACTIVE:
        surface_noise.whitening_slopes(instance, work, weighted)
    for m in range(0, len(p), 2):  # two elements at once, as above
        other = min(m + 1, len(p) - 1)
        pull = other_pull = spread(0j)
        for row in range(len(weighted)):
            paths = elements.paths[min(row, len(elements.paths) - 1)]
            first = second = spread(0j)
            for n in range(weighted.shape[1]):
                first = fma(weighted[row, n], paths[m, n], first)
                second = fma(weighted[row, n], paths[other, n], second)
            pull = fma(first, elements.reflection[row, m], pull)
            other_pull = fma(second, elements.reflection[row, other], other_pull)
        elements.pulls[m], elements.pulls[other] = pull, other_pull
    pull_back(instance.hardware, weighted, elements, slope)


@routine
def shift(
    instance: Instance,
    stage: Stage,
    elements: Elements,
    m: int,
    change: Complex,
    H: LaneArray,
    changed: LaneArray,
    is_pooled: bool,
) -> None:
    """Set `changed` to what H becomes when p_m grows by `change`."""
    for row in range(len(H)):
        path = elements.paths[min(row, len(elements.paths) - 1), m]
        factor = change * elements.reflection[row, m] * _gain(instance, stage, elements, row)
        for n in range(len(path)):
            changed[row, n] = H[row, n] + pooled(factor * path[n], is_pooled)
