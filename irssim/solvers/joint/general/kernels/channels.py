"""From the surface's coefficients p to every antenna's channel H, and from H's slope back."""

from irssim.arrays import Array
from irssim.compiled.arithmetic import conj, fma, spread, where
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import pooled, put
from irssim.compiled.simd import LANES, Complex, LaneArray, Real
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.kernels.coefficients import set_coefficients, slope_of_unknown
from irssim.solvers.joint.general.kernels.workspace import Stage, Surface

_TILE = 16  # elements, whose paths stay in the nearest cache while every row uses them


@routine
def seat(instance: Instance, rows: Array, lane: int, surface: Surface) -> None:
    """Give a lane these rows of the instance. Row -1 is one of zeros."""
    (count, M, Nt), length = instance.paths.shape, len(surface.p)
    first, stride = (lane, LANES) if surface.is_split else (0, 1)
    for row in range(len(rows)):
        source, is_heard = max(rows[row], 0), rows[row] >= 0
        for n in range(Nt if first == 0 else 0):
            put(surface.direct, row * Nt + n, lane, instance.direct[source, n] * is_heard)
        at = row * length
        for m in range(first, M, stride):
            put(surface.reflection, at, lane, instance.reflection[source, m] * is_heard)
            for n in range(Nt if row < len(surface.paths) else 0):
                put(surface.paths, at * Nt + n, lane, instance.paths[source % count, m, n])
            at += 1


@helper
def _gain(instance: Instance, stage: Stage, surface: Surface, row: int) -> Real:
    users = instance.users * instance.Nr
    if row >= users + instance.eavesdroppers * instance.Ne:
        return spread(1.0)
    gain = stage.user_gain if row < users else stage.eve_gain
    return where(stage.is_continuation, gain * surface.tilts[row], gain)


@routine
def reflect(instance: Instance, stage: Stage, z: LaneArray, surface: Surface, H: LaneArray) -> None:
    p, turned = surface.p, surface.turned
    set_coefficients(z, p)
    for row in range(len(H)):
        for n in range(H.shape[1]):
            H[row, n] = surface.direct[row, n]
    for begin in range(0, len(p), _TILE):
        tile = range(begin, min(begin + _TILE, len(p)))
        for row in range(len(H)):
            paths = surface.paths[min(row, len(surface.paths) - 1)]
            for m in tile:
                turned[m - begin] = p[m] * surface.reflection[row, m]
            for n in range(0, H.shape[1], 2):  # two antennas at once keep four sums in flight
                other = min(n + 1, H.shape[1] - 1)
                first, second = H[row, n], H[row, other]
                for m in tile:
                    first = fma(turned[m - begin], paths[m, n], first)
                    second = fma(turned[m - begin], paths[m, other], second)
                H[row, n], H[row, other] = first, second
    for row in range(len(H)):
        for n in range(H.shape[1]):
            H[row, n] = pooled(H[row, n], surface.is_split) * _gain(instance, stage, surface, row)


@routine
def phase_slopes(
    instance: Instance, stage: Stage, H_slope: LaneArray, surface: Surface, slope: LaneArray
) -> None:
    """The pull on p_m is the sum over rows of reflection[j, m] paths[j, m] . conj(H_slope[j])."""
    p, weighted = surface.p, H_slope
    for row in range(len(weighted)):
        for n in range(weighted.shape[1]):
            weighted[row, n] = conj(H_slope[row, n]) * _gain(instance, stage, surface, row)
    for m in range(0, len(p), 2):  # two elements at once, as above
        other = min(m + 1, len(p) - 1)
        pull = other_pull = spread(0j)
        for row in range(len(weighted)):
            paths = surface.paths[min(row, len(surface.paths) - 1)]
            first = second = spread(0j)
            for n in range(weighted.shape[1]):
                first = fma(weighted[row, n], paths[m, n], first)
                second = fma(weighted[row, n], paths[other, n], second)
            pull = fma(first, surface.reflection[row, m], pull)
            other_pull = fma(second, surface.reflection[row, other], other_pull)
        slope[m] = slope_of_unknown(p[m], pull)
        slope[other] = slope_of_unknown(p[other], other_pull)


@routine
def shift(
    instance: Instance,
    stage: Stage,
    surface: Surface,
    m: int,
    change: Complex,
    H: LaneArray,
    changed: LaneArray,
    is_pooled: bool,
) -> None:
    """Set `changed` to what H becomes when p_m grows by `change`."""
    for row in range(len(H)):
        path = surface.paths[min(row, len(surface.paths) - 1), m]
        factor = change * surface.reflection[row, m] * _gain(instance, stage, surface, row)
        for n in range(len(path)):
            changed[row, n] = H[row, n] + pooled(factor * path[n], is_pooled)
