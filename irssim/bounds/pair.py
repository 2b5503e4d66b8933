"""The search half of the upper bound: choose kappa and the weights u that make it tight.

For fixed kappa, the best u solves the dual of the semidefinite relaxation of max |p^T R|^2, where
R = R_l - kappa R_e. A power iteration on a few columns Q finds it: Z = R Q, u = the row norms of
Z, Q = R^H diag(1/u) Z. Between its steps, kappa moves downhill.
"""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.bounds.certificate import SQUARINGS, excess_limit, proven_excess
from irssim.compiled.arithmetic import abs2, conj, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import helper, kernel
from irssim.compiled.lanes import any_lane, load_group, pick
from irssim.compiled.simd import LANES, Complex, LaneArray, Real, complex_zeros, real_zeros
from irssim.model import streams
from irssim.solvers.folding import Pair
from irssim.solvers.joint.pair import multistart as joint
from irssim.solvers.pair_steps.beamformer import beamform
from irssim.solvers.pair_steps.products import illuminate, reflect
from irssim.solvers.pair_steps.subspace import narrowed

_STARTS = 2
_MAX_EVALUATIONS = 2000
_ROUNDS = (12, 12, 24, 48, 96, 192)  # power steps between one certificate and the next
_TIGHT = 5e-5  # stop this near, relatively, to a value that the relaxation reaches
_MOMENTUM = 0.7


class Relaxation(NamedTuple):
    """The relaxed problem, in which each phasor becomes a unit vector of `rank` entries."""

    R_l: LaneArray
    R_e: LaneArray
    V: LaneArray  # (rank, E): the relaxed phasors
    Q: LaneArray  # (rank, Nt): the relaxed beamformer, of unit norm
    last_Q: LaneArray  # the previous power step's result, for momentum
    a: LaneArray  # (rank, Nt): V R_l
    b: LaneArray  # (rank, Nt): V R_e
    u: LaneArray  # (E,)


def upper_bound(problem: Pair) -> RealArray:
    """A secrecy rate, in bit/s/Hz, that no design exceeds. One for each realization."""
    user, eve = narrowed(problem)
    optimum = joint.best_of_starts(problem, user, eve, _STARTS, _MAX_EVALUATIONS)
    rank = min(problem.user.shape[2], 2 + problem.elements.bit_length() // 2)
    nudges = streams.phasors(0, "relaxation", range(rank), problem.elements)
    bound = np.empty(len(user))
    _search(user, eve, optimum.phasors, nudges, bound)
    return bound


@helper
def _weigh(relaxed: Relaxation, kappa: Complex) -> Complex:
    """Set u and V from Z = R Q, and return a better kappa."""
    R_l, R_e, V, Q, _, _, b, u = relaxed
    total = stiffness = spread(0.0)
    s_e = spread(0j)
    for m in range(len(u)):
        squared = leak = spread(0.0)
        alignment = spread(0j)
        for column in range(len(Q)):
            x, y = illuminate(R_l, R_e, Q[column], m)
            V[column, m] = conj(fma(-kappa, y, x))
            squared += abs2(V[column, m])
            leak += abs2(y)
            alignment = fma(V[column, m], y, alignment)
        u[m] = sqrt(squared)
        scale = inverse(u[m])
        for column in range(len(Q)):
            V[column, m] = V[column, m] * scale
        total, stiffness, s_e = total + u[m], stiffness + leak * scale, s_e + alignment * scale

    # At fixed lambda, the bound falls with (1 - 1/lambda) |kappa|^2 + S, and S is near total^2.
    # This is a Newton step on that, with the curvature of reweighted least squares.
    excess = excess_limit(total * total, kappa)
    share = excess / (1 + excess)
    curvature = share + total * stiffness + squared_norm(b.reshape(b.size))
    return kappa + (total * conj(s_e) - share * kappa) * inverse(curvature)


@helper
def _normalise(vector: LaneArray) -> None:
    scale = inverse(sqrt(squared_norm(vector)))
    for index in range(len(vector)):
        vector[index] = vector[index] * scale


@helper
def _power_step(relaxed: Relaxation, kappa: Complex, momentum: float) -> None:
    """Set Q along R^H conj(V), carried a little further the way that it was moving."""
    R_l, R_e, V, Q, last_Q, a, b, _ = relaxed
    for column in range(len(Q)):
        reflect(R_l, R_e, V[column], a[column], b[column])
        for n in range(Q.shape[1]):
            Q[column, n] = conj(fma(-kappa, b[column, n], a[column, n]))
    new, last = Q.reshape(Q.size), last_Q.reshape(Q.size)
    _normalise(new)
    for index in range(len(new)):
        new[index], last[index] = new[index] + momentum * (new[index] - last[index]), new[index]
    _normalise(new)


@helper
def _lower(bound: Real, candidate: Real) -> Real:
    return where(candidate < bound, candidate, bound)


@kernel
def _search(
    user: ComplexArray,
    eve: ComplexArray,
    optimum: ComplexArray,
    nudges: ComplexArray,
    rate: RealArray,
) -> None:
    count, elements, antennas = user.shape
    rank = len(nudges)
    R_l, R_e = complex_zeros((elements, antennas)), complex_zeros((elements, antennas))
    V, u = complex_zeros((rank, elements)), real_zeros(elements)
    Q, last_Q = complex_zeros((rank, antennas)), complex_zeros((rank, antennas))
    a, b = complex_zeros((rank, antennas)), complex_zeros((rank, antennas))
    relaxed = Relaxation(R_l, R_e, V, Q, last_Q, a, b, u)
    scaled, grams = complex_zeros((elements, antennas)), complex_zeros((2, antennas, antennas))
    traces, spare = real_zeros(SQUARINGS), complex_zeros(Q.size)

    for first in range(0, count, LANES):
        load_group(R_l, user, first)
        load_group(R_e, eve, first)
        load_group(V[0], optimum, first)
        for column in range(rank):
            for n in range(antennas):
                Q[column, n] = last_Q[column, n] = b[column, n] = spread(0j)
        reflect(R_l, R_e, V[0], a[0], b[0])
        best = beamform(a[0], b[0], Q[0])
        reached = best.excess

        # kappa = 0 ignores the eavesdropper. The next one is exact where the relaxation is tight.
        bound, kappa = spread(np.inf), spread(0j)
        for _ in range(2):
            _weigh(relaxed, kappa)
            bound = _lower(bound, proven_excess(R_l, R_e, kappa, u, scaled, grams, traces))
            kappa = conj(best.s_e) * best.s_l * (best.ratio * inverse(abs2(best.s_l)))

        for column in range(1, rank):
            for m in range(elements):
                V[column, m] = spread(0.3 * nudges[column, m])
        _power_step(relaxed, kappa, 0.0)
        for steps in _ROUNDS:
            loose = bound > where(reached > 0, reached * (1 + _TIGHT), 1e-12)
            if not any_lane(loose):
                break
            for _ in range(steps):
                kappa = _weigh(relaxed, kappa)
                _power_step(relaxed, kappa, _MOMENTUM)
            value = beamform(a.reshape(a.size), b.reshape(b.size), spare).excess
            _weigh(relaxed, kappa)
            proven = proven_excess(R_l, R_e, kappa, u, scaled, grams, traces)
            bound = where(loose, _lower(bound, proven), bound)
            reached = where(loose & (value > reached), value, reached)

        for lane in range(min(LANES, count - first)):
            rate[first + lane] = math.log1p(pick(bound, lane)) / math.log(2)
