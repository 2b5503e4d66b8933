"""What one receiver learns of one user's streams, in nats, and the slope of that in Y = H X.

`order` lists the columns that the receiver hears, with the `streams` wanted ones last. The rate
is ln det(I + Y^H Y) on all of them, less the same without the wanted ones: the sum of the
logarithms of the last pivots of L D L^H. `model/rates.py` scores a design in the same way.
"""

from irssim.arrays import Array
from irssim.compiled.arithmetic import abs2, conj, fma, spread
from irssim.compiled.elementary import log1p
from irssim.compiled.jit import helper, routine
from irssim.compiled.simd import LaneArray, Real
from irssim.solvers.joint.general.workspace import Workspace


@helper
def _powers(Y: LaneArray, order: Array, streams: int) -> tuple[Real, Real]:
    """The signal, and all else with the receiver's own noise. These suffice if Y is a vector."""
    signal, rest = spread(0.0), spread(1.0)
    for i in range(len(order) - streams):
        rest += abs2(Y[0, order[i]])
    for antenna in range(len(Y)):
        for i in range(len(order) - streams, len(order)):
            signal += abs2(Y[antenna, order[i]])
    return signal, rest


@routine
def _factorise(Y: LaneArray, order: Array, L: LaneArray, excess: LaneArray, x: LaneArray) -> None:
    """One antenna at a time, with excess = D - I. L is stored transposed, to run along memory."""
    size = len(order)
    for i in range(size):
        excess[i] = spread(0.0)
        for j in range(i + 1, size):
            L[i, j] = spread(0j)
    for antenna in range(len(Y)):
        for i in range(size):
            x[i] = conj(Y[antenna, order[i]])
        kept = spread(1.0)
        for i in range(size):
            before = 1 + excess[i]
            excess[i] = fma(abs2(x[i]), kept, excess[i])
            share = kept / (1 + excess[i])
            kept, gain = before * share, conj(x[i]) * share
            for j in range(i + 1, size):
                x[j] = fma(-x[i], L[i, j], x[j])
                L[i, j] = fma(gain, x[j], L[i, j])


@helper
def information(Y: LaneArray, order: Array, streams: int, work: Workspace) -> Real:
    if len(Y) == 1 or len(order) == 1:
        signal, rest = _powers(Y, order, streams)
        return log1p(signal / rest)
    _factorise(Y, order, work.L, work.excess, work.scratch[0])
    nats = spread(0.0)
    for i in range(len(order) - streams, len(order)):
        nats += log1p(work.excess[i])
    return nats


@helper
def add_slope(
    Y: LaneArray,
    order: Array,
    streams: int,
    work: Workspace,
    weight: Real,
    Y_slope: LaneArray,
    is_factorised: bool,
) -> None:
    """Y_slope += 2 weight times the sum over wanted columns i of Y v v^H / D_i, v = L^-H e_i."""
    first = len(order) - streams
    if len(Y) == 1 or len(order) == 1:
        signal, rest = _powers(Y, order, streams)
        shared = 2 * weight / (rest * (rest + signal))
        for i in range(len(order)):
            factor = shared * (rest if i >= first else -signal)
            for row in range(len(Y)):
                Y_slope[row, order[i]] = fma(factor, Y[row, order[i]], Y_slope[row, order[i]])
        return
    L, v = work.L, work.scratch[0]
    if not is_factorised:
        _factorise(Y, order, L, work.excess, v)
    for i in range(first, len(order)):
        v[i] = spread(1 + 0j)
        for j in range(i - 1, -1, -1):
            total = spread(0j)
            for k in range(j + 1, i + 1):
                total = fma(-conj(L[j, k]), v[k], total)
            v[j] = total
        factor = 2 * weight / (1 + work.excess[i])
        for antenna in range(len(Y)):
            along = spread(0j)
            for j in range(i + 1):
                along = fma(Y[antenna, order[j]], v[j], along)
            along = along * factor
            for j in range(i + 1):
                Y_slope[antenna, order[j]] = fma(along, conj(v[j]), Y_slope[antenna, order[j]])
