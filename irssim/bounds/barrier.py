"""A tighter bound for small surfaces, which uses |p_m| = 1 where the others use |p_m| <= 1.

Let z_m = p_m (G f)_m, so that |z_m| = |(G f)_m|, and let b_j give antenna j's signal from (z, f).
For v of any sign and y >= 0, suppose that this form is never negative:

    sum of v_m (|z_m|^2 - |(G f)_m|^2) + sum of y_k |s_k|^2 + mu |f|^2 - |s_l|^2

If the y_k add up to at most 1 + mu, no ratio passes 1 + mu. A barrier method lowers mu, and
every point that it accepts has passed a Cholesky factorisation with a margin for rounding.
"""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.bounds.proof import to_bits
from irssim.compiled.arithmetic import abs2, conj, fma, real, spread, where
from irssim.compiled.elementary import log1p, squared_norm
from irssim.compiled.jit import helper, kernel, routine
from irssim.compiled.lanes import any_lane, load_group, pick
from irssim.compiled.simd import LANES, LaneArray, Mask, complex_zeros, real_zeros
from irssim.numerics.cholesky import factorise, solve_lower, solve_upper
from irssim.solvers.folding import Rows

_MOST_STEPS = 150
_MOST_HALVINGS = 30
_CENTRED = 1.0  # the squared Newton decrement
_GAP = 1e-3  # stop when mu is provably this near its least value, relatively
# Beyond this ratio of y_k |b_k|^2 to |b_l|^2, a null gains nothing, and rounding swamps the rest.
_DEEPEST_NULL = 1e6


class Form(NamedTuple):
    """The sum of sign x[owner] d d^H over the vectors d, less the user's, which comes last."""

    vectors: LaneArray  # (term + 1, M + Nt)
    terms: Array  # (term, 4): owner, sign, and the span in which d is not zero
    elements: int  # x is v, then y, then mu
    strength: LaneArray  # (x,): 1 / the most that each y may be
    factor: LaneArray  # of the form, as in `numerics/cholesky.py`
    sizes: LaneArray  # (M + Nt,) of scratch
    slacks: LaneArray  # all that must stay positive: the pivots, then the linear limits


def is_worthwhile(rows: Rows) -> bool:
    """A step costs (M + Nt)^3, and the gain is large only against many antennas for the M."""
    (_, M, Nt), antennas = rows.G.shape, rows.gains.shape[1] - 1
    return antennas <= 256 and M + Nt <= min(40 + 2 * antennas, 160)


def rates(rows: Rows) -> RealArray:
    """The bound in bit/s/Hz, or infinity where rounding leaves no proof."""
    (count, M, Nt), heard = rows.G.shape, rows.gains.shape[1] - 1
    eavesdroppers, end = heard // rows.pooled, M + Nt * rows.whole.shape[2]
    terms = np.array(
        [(m, 1, m, m + 1) for m in range(M)]
        + [(m, -1, M, M + Nt) for m in range(M)]
        + [(M + eavesdroppers, 1, n, n + 1) for n in range(M, M + Nt)]
        + [(M + j // rows.pooled, 1, 0, end) for j in range(heard)]
    )
    norms = np.sqrt((rows.G.real**2 + rows.G.imag**2).sum(axis=2))[..., None]
    vectors = np.zeros((count, len(terms) + 1, M + Nt), complex)
    vectors[:, :M, :M], vectors[:, 2 * M : 2 * M + Nt, M:] = np.eye(M), np.eye(Nt)
    # A row of zeros reaches nobody, so any unit vector may stand for it.
    vectors[:, M : 2 * M, M:] = np.where(
        norms > 0, rows.G * (1 / np.maximum(norms, 1e-300)), Nt**-0.5
    )
    signals = np.concatenate(
        [rows.gains * norms[:, None, :, 0], rows.whole.reshape(count, heard + 1, -1)], axis=2
    )
    vectors[:, 2 * M + Nt :, :end] = np.roll(signals, -1, axis=1)
    excess = np.empty(count)
    _minimise(vectors, terms, M, M + eavesdroppers + 1, excess)
    return to_bits(excess)


@routine
def _is_feasible(form: Form, x: LaneArray) -> Mask:
    """Also sets the factor and the slacks."""
    vectors, terms, elements, strength, Z, sizes, slacks = form
    size = len(Z)
    for i in range(size):
        sizes[i] = abs2(vectors[-1, i])
        for j in range(i, size):
            Z[i, j] = -vectors[-1, i] * conj(vectors[-1, j])
    for term in range(len(terms)):
        weight = x[terms[term, 0]] * float(terms[term, 1])
        for i in range(terms[term, 2], terms[term, 3]):
            left = vectors[term, i] * weight
            sizes[i] += where(weight < 0, -weight, weight) * abs2(vectors[term, i])
            for j in range(i, terms[term, 3]):
                Z[i, j] = fma(left, conj(vectors[term, j]), Z[i, j])
    # An entry's error, from the sums and the factorisation, is below this over `size`, times the
    # geometric mean of two sizes. So the exact form exceeds the one that is factorised.
    margin = 5e-16 * size * (size + len(terms))
    for i in range(size):
        Z[i, i] -= margin * sizes[i]
    factorise(Z, size, False)

    for i in range(size):
        slacks[i] = 1 / abs2(Z[i, i])
    slacks[-1], slacks[-2] = (1 + x[-1]) * (1 - margin), x[-1]
    for k in range(elements, len(x) - 1):
        at = size + 2 * (k - elements)
        slacks[at], slacks[at + 1] = x[k], 1 - x[k] * strength[k]
        slacks[-1] -= x[k]
    is_inside = slacks[0] > 0
    for i in range(len(slacks)):
        is_inside = is_inside & (slacks[i] > 0)
    return is_inside


@routine
def _differentiate(form: Form, solved: LaneArray, slope: LaneArray, hessian: LaneArray) -> None:
    """The slope of the sum of ln(slack), and the upper half of minus its Hessian."""
    vectors, terms, elements, strength, R, _, slacks = form
    last, spare = len(slope) - 1, 1 / slacks[-1]
    for i in range(len(slope)):
        slope[i] = spread(0.0)
        for j in range(i, len(slope)):
            share = 0.0 if i < elements else -1.0 if i < j == last else 1.0
            hessian[i, j] = share * spare * spare
    for k in range(elements, last):
        at = len(R) + 2 * (k - elements)
        below, above = 1 / slacks[at], strength[k] / slacks[at + 1]
        slope[k] = below - above - spare
        hessian[k, k] += abs2(below) + abs2(above)
    slope[last] = spare + 1 / slacks[-2]
    hessian[last, last] += 1 / abs2(slacks[-2])

    for term in range(len(terms)):
        owner, sign, first = terms[term, 0], terms[term, 1], terms[term, 2]
        for i in range(first, len(R)):
            rest = vectors[term, i]
            for k in range(first, i):
                rest = fma(-conj(R[k, i]), solved[term, k], rest)
            solved[term, i] = rest * real(R[i, i])
        slope[owner] += float(sign) * squared_norm(solved[term])
        for other in range(term + 1):
            overlap, partner = spread(0j), terms[other, 0]
            for i in range(max(first, terms[other, 2]), len(R)):
                overlap = fma(conj(solved[other, i]), solved[term, i], overlap)
            times = sign * terms[other, 1] * (2.0 if partner == owner and other < term else 1.0)
            hessian[min(owner, partner), max(owner, partner)] += times * abs2(overlap)


@helper
def _begin(form: Form, x: LaneArray) -> None:
    """A point well inside."""
    vectors, terms, elements, strength = form[:4]
    user = squared_norm(vectors[-1])
    for k in range(len(x)):
        strength[k] = spread(0.0)
    for term in range(len(terms)):
        strength[terms[term, 0]] += squared_norm(vectors[term]) / (_DEEPEST_NULL * user)
    x[-1] = user * (4.0 * (elements + 1))
    for k in range(len(x) - 1):
        leak = 0.5 / (strength[k] + len(x) / (1 + x[-1]))
        x[k] = 2 * user if k < elements else leak


@kernel
def _minimise(
    vectors: ComplexArray, terms: Array, elements: int, unknowns: int, excess: RealArray
) -> None:
    """Newton's method on t mu - the sum of ln(slack), with t ten times larger once centred."""
    count, _, size = vectors.shape
    limits = size + 2 * (unknowns - elements)
    form = Form(
        complex_zeros((len(terms) + 1, size)),
        terms,
        elements,
        real_zeros(unknowns),
        complex_zeros((size, size)),
        real_zeros(size),
        real_zeros(limits),
    )
    solved, hessian = complex_zeros((len(terms), size)), real_zeros((unknowns, unknowns))
    x, trial = real_zeros(unknowns), real_zeros(unknowns)
    step, before = real_zeros(unknowns), real_zeros(limits)
    for first in range(0, count, LANES):
        load_group(form.vectors, vectors, first)
        _begin(form, x)
        busy = _is_feasible(form, x)
        least, t = where(busy, x[-1], np.inf), limits / x[-1]
        for _ in range(_MOST_STEPS):
            _differentiate(form, solved, step, hessian)
            factorise(hessian, len(hessian), False)
            step[-1] -= t
            solve_lower(hessian, step)
            promised = squared_norm(step)
            solve_upper(hessian, step)
            for i in range(limits):
                before[i] = form.slacks[i]

            length, accepted = spread(1.0), busy
            for _ in range(_MOST_HALVINGS):
                for i in range(unknowns):
                    trial[i] = fma(length, step[i], x[i])
                accepted, growth = _is_feasible(form, trial), spread(1.0)
                for i in range(limits):
                    growth *= form.slacks[i] / before[i]
                gain = where(growth < 1, -log1p(1 / growth - 1), log1p(growth - 1))
                accepted = accepted & (gain - t * (trial[-1] - x[-1]) >= 0.1 * length * promised)
                if not any_lane(busy & ~accepted):
                    break
                length = where(accepted, length, 0.5 * length)
            busy = busy & accepted
            for i in range(unknowns):
                x[i] = where(busy, trial[i], x[i])
            least = where(busy & (x[-1] < least), x[-1], least)
            is_centred = promised < _CENTRED
            busy = busy & ~(is_centred & (limits < _GAP * t * x[-1]))
            t = where(is_centred, 10 * t, t)
            if not any_lane(busy):
                break
        for lane in range(min(LANES, count - first)):
            excess[first + lane] = pick(least, lane)
