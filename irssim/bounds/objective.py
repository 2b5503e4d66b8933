"""A smooth stand-in for the certificate, and its gradient, with a realization in each lane.

The unknowns are w, with u = w^2, and then kappa's real and imaginary parts. A Schatten norm
stands for lambda_max, and floors round off the corners at u_m = 0 and kappa_k = 0.
"""

from typing import NamedTuple

from irssim.bounds.certificate import excess_limit
from irssim.compiled.arithmetic import abs2, conj, fma, from_parts, imag, real, spread, sqrt, where
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import lane_numbers, pick
from irssim.compiled.simd import LANES, Complex, LaneArray, Real
from irssim.numerics.eigen import normalised_gram


class Work(NamedTuple):
    G: LaneArray  # these three as in `Rows`
    gains: LaneArray
    whole: LaneArray
    pooled: int  # antennas of each eavesdropper
    mixed: LaneArray  # (M,): what multiplies each row of G
    scales: LaneArray  # (E,): 1 / sqrt(u)
    Y: LaneArray  # diag(scales) R, transposed if that makes it tall
    Z: LaneArray  # Y times the normalised power of Y^H Y
    powers: LaneArray  # (3, side, side) of scratch
    traces: LaneArray  # of scratch, one for each squaring
    reach: LaneArray  # (antenna,): |diag(scales) R_j|^2 / side, as it was when the stage began


class Stage(NamedTuple):
    squarings: int
    u_floor: float
    kappa_floor: Real  # added to each |kappa_k|^2
    weight: Real  # of S; below 1, it stands for a lower SNR


class Outcome(NamedTuple):
    excess: Real
    S: Real
    c: Real


@helper
def _at(work: Work, m: int, n: int) -> tuple[int, int]:
    return (m, n) if len(work.Y) == len(work.scales) else (n, m)


@helper
def _kappa(work: Work, point: LaneArray, j: int) -> Complex:
    first = len(work.scales) + 2 * j
    return from_parts(point[first], point[first + 1])


@helper
def _group_norm(work: Work, point: LaneArray, first: int, floor: Real) -> Real:
    for j in range(first, first + work.pooled):
        floor = floor + abs2(_kappa(work, point, j))
    return sqrt(floor)


@helper
def _combine(work: Work, point: LaneArray) -> None:
    """Set Y from R = R_l - the sum of kappa_j R_j."""
    G, gains, whole, _, mixed, scales, Y = work[:7]
    for m in range(len(G)):
        mixed[m] = gains[0, m]
    for j in range(len(gains) - 1):
        kappa = -_kappa(work, point, j)
        for m in range(len(G)):
            mixed[m] = fma(kappa, gains[1 + j, m], mixed[m])
    for m in range(len(scales)):
        for n in range(G.shape[1]):
            if m < len(G):
                entry = mixed[m] * G[m, n]
            else:
                entry = whole[0, m - len(G), n]
                for j in range(len(gains) - 1):
                    entry = fma(-_kappa(work, point, j), whole[1 + j, m - len(G), n], entry)
            Y[_at(work, m, n)] = entry * scales[m]


@routine
def _gram(matrix: LaneArray, gram: LaneArray) -> Real:
    return normalised_gram(matrix, gram)


@helper
def _soft_top(work: Work, squarings: int) -> tuple[Real, Real]:
    """The Schatten norm of Y^H Y, of order 2^squarings + 1, and its slope in conj(Y) over Z."""
    Y, Z, powers, traces = work.Y, work.Z, work.powers, work.traces
    trace, power = _gram(Y, powers[2]), powers[2]
    for k in range(squarings):
        traces[k], power = _gram(power, powers[k % 2]), powers[k % 2]
    share, mean = spread(1.0), spread(0.0)
    for k in range(squarings - 1, -1, -1):
        share = sqrt(traces[k] * share)
    for row in range(len(Y)):
        for i in range(len(power)):
            entry = spread(0j)
            for k in range(len(power)):
                entry = fma(Y[row, k], conj(power[i, k]), entry)
            Z[row, i] = entry
            mean += real(entry * conj(Y[row, i]))
    root = mean * inverse(trace * share)
    for lane in range(LANES):
        root = where(lane_numbers() == lane, pick(root, lane) ** (1 / (2.0**squarings + 1)), root)
    top = trace * share * root
    return top, top * inverse(mean)


@routine
def evaluate(
    work: Work, stage: Stage, point: LaneArray, gradient: LaneArray, preconditioner: LaneArray
) -> Outcome:
    """Also set the gradient of -ln(excess), and an estimate of its inverse Hessian's diagonal."""
    G, gains, whole, pooled, mixed, scales, Y, Z = work[:8]
    elements, antennas = len(scales), len(gains) - 1
    total = c = spread(0.0)
    for m in range(elements):
        u = fma(point[m], point[m], stage.u_floor)
        total, scales[m] = total + u, 1 / sqrt(u)
    for first in range(0, antennas, pooled):
        c += _group_norm(work, point, first, stage.kappa_floor)
    _combine(work, point)
    top, slope = _soft_top(work, stage.squarings)

    S = stage.weight * total * top
    excess = excess_limit(S, c)
    by_c2 = inverse(2 * excess + 1 - S - c * c)  # the slopes of ln(excess)
    by_S = stage.weight * by_c2 * (1 + excess) * inverse(excess)
    for m in range(elements):
        held, back = spread(0.0), spread(0j)
        for n in range(G.shape[1]):
            z = Z[_at(work, m, n)]
            held += real(z * conj(Y[_at(work, m, n)]))
            if m < len(G):
                back = fma(z, conj(G[m, n]), back)
        if m < len(G):
            mixed[m] = back * scales[m]
        load = total * slope * held * abs2(scales[m])
        gradient[m] = 2 * by_S * point[m] * (load - top)
        preconditioner[m] = inverse(by_S * (2 * top + 6 * load))
    for first in range(0, antennas, pooled):
        price = 2 * by_c2 * c * inverse(_group_norm(work, point, first, stage.kappa_floor))
        for j in range(first, first + pooled):
            pull = spread(0j)
            for m in range(len(G)):
                pull = fma(mixed[m], conj(gains[1 + j, m]), pull)
            for m in range(len(G), elements):
                for n in range(G.shape[1]):
                    z = Z[_at(work, m, n)] * scales[m]
                    pull = fma(z, conj(whole[1 + j, m - len(G), n]), pull)
            pull = pull * (2 * by_S * total * slope) - _kappa(work, point, j) * price
            at = elements + 2 * j
            gradient[at], gradient[at + 1] = real(pull), imag(pull)
            preconditioner[at] = inverse(price + 2 * by_S * total * work.reach[1 + j])
            preconditioner[at + 1] = preconditioner[at]
    return Outcome(excess, total * top, c)
