"""From the surface's coefficients p to every antenna's channel H, and from H's slope back."""

from irssim.compiled.arithmetic import conj, fma, spread
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import pooled
from irssim.compiled.simd import Complex, LaneArray, Real
from irssim.compiled.stages import stage
from irssim.solvers.joint.general.schedule import EVE_GAIN, PROBE_GAIN, USER_GAIN
from irssim.solvers.joint.general.workspace import Workspace

_TILE = 16  # elements, whose paths stay in the nearest cache while every row uses them


@helper
def gain_of(work: Workspace, row: int) -> Real:
    instance, conditions, row = work.instance, work.conditions, work.elements.places[row, 1]
    users = instance.users * instance.Nr
    listeners = users + instance.eavesdroppers * instance.Ne
    if row >= listeners + instance.probes:
        return spread(1.0)
    return conditions[USER_GAIN if row < users else EVE_GAIN if row < listeners else PROBE_GAIN]


@stage
def reflect(work: Workspace) -> None:
    """H[j] = gain[j] (the sum over m of p[m] reflection[j, m] paths[j, m] + direct[j])."""
    elements, H = work.elements, work.H
    p, turned = elements.p, elements.pulls
    for row in range(len(H)):
        for n in range(H.shape[1]):
            H[row, n] = elements.direct[row, n]
    for begin in range(0, len(p), _TILE):
        tile = range(begin, min(begin + _TILE, len(p)))
        for row in range(len(H)):
            paths = elements.paths[elements.places[row, 0]]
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
        gain = gain_of(work, row)
        for n in range(H.shape[1]):
            H[row, n] = pooled(H[row, n], elements.is_split) * gain


@helper
def weigh_slopes(work: Workspace) -> None:
    """Leave `weighted`, which is gain conj(H_slope), in H_slope."""
    weighted = work.H_slope
    for row in range(len(weighted)):
        gain = gain_of(work, row)
        for n in range(weighted.shape[1]):
            weighted[row, n] = conj(weighted[row, n]) * gain


@stage
def slopes(work: Workspace) -> None:
    """The pull on p[m] is the sum over rows of reflection[j, m] paths[j, m] . weighted[j]."""
    elements, M, weighted = work.elements, len(work.elements.p), work.H_slope
    weigh_slopes(work)
    for m in range(0, M, 2):  # two elements at once, as above
        other = min(m + 1, M - 1)
        pull = other_pull = spread(0j)
        for row in range(len(weighted)):
            paths = elements.paths[elements.places[row, 0]]
            first = second = spread(0j)
            for n in range(weighted.shape[1]):
                first = fma(weighted[row, n], paths[m, n], first)
                second = fma(weighted[row, n], paths[other, n], second)
            pull = fma(first, elements.reflection[row, m], pull)
            other_pull = fma(second, elements.reflection[row, other], other_pull)
        elements.pulls[m], elements.pulls[other] = pull, other_pull


@routine
def shift(
    work: Workspace, m: int, change: Complex, H: LaneArray, changed: LaneArray, is_pooled: bool
) -> None:
    """Set `changed` to what H becomes when p[m] grows by `change`."""
    elements = work.elements
    for row in range(len(H)):
        path = elements.paths[elements.places[row, 0], m]
        factor = change * elements.reflection[row, m] * gain_of(work, row)
        for n in range(len(path)):
            changed[row, n] = H[row, n] + pooled(factor * path[n], is_pooled)
