"""Visit many discrete phases, in an order that the power does not change, and keep the best.

The ratio of given phases never falls with the power while it is above 1. Neither, then, does the
best of a set that is the same at every power. A lane holds a realization.
"""

import math

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, spread, where
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import helper, kernel
from irssim.compiled.lanes import any_lane, load_group, load_real_lane, store_group
from irssim.compiled.simd import LANES, Complex, LaneArray, Real, complex_zeros, real_zeros
from irssim.solvers.pair_steps.beamformer import PARALLEL, best_excess
from irssim.solvers.pair_steps.products import move, reflect

_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples stand in for random numbers


@helper
def _powers(
    change: Complex, R_l: LaneArray, R_e: LaneArray, m: int, a: LaneArray, b: LaneArray
) -> tuple[Real, Real, Real]:
    """|a|^2, |b|^2 and the part of the first that is across b, if p_m grew by `change`."""
    A = B = across = spread(0.0)
    overlap = spread(0j)
    for n in range(len(a)):
        x, y = fma(change, R_l[m, n], a[n]), fma(change, R_e[m, n], b[n])
        A, B, overlap = A + abs2(x), B + abs2(y), fma(x, conj(y), overlap)
    for n in range(len(a) if len(a) > 1 else 0):
        x, y = fma(change, R_l[m, n], a[n]), fma(change, R_e[m, n], b[n])
        across += abs2(fma(-overlap * inverse(B), y, x))
    return A, B, across


@helper
def _excess(powers: tuple[Real, Real, Real], gain: Real) -> Real:
    """ratio - 1, with the power multiplied by `gain`."""
    A, B, across = powers[0] * gain, powers[1] * gain, powers[2] * gain
    excess, has_room = (A - B) / (1 + B), across > PARALLEL * A
    return where(has_room, best_excess(A, B, B * across), excess) if any_lane(has_room) else excess


@kernel
def exhaust(user: ComplexArray, eve: ComplexArray, turns: ComplexArray, best: ComplexArray) -> None:
    """Every choice among the phasors `turns`, by a Gray code. The last element stays at 1."""
    count, elements, antennas = user.shape
    R_l, R_e = complex_zeros((elements, antennas)), complex_zeros((elements, antennas))
    p, top, sums = complex_zeros(elements), complex_zeros(elements), complex_zeros((2, antennas))
    a, b, bits = sums[0], sums[1], round(math.log2(len(turns)))
    for first in range(0, count, LANES):
        load_group(R_l, user, first)
        load_group(R_e, eve, first)
        for m in range(elements):
            p[m] = top[m] = spread(1 + 0j)
        reflect(R_l, R_e, p, a, b)
        highest = _excess(_powers(spread(0j), R_l, R_e, 0, a, b), spread(1.0))
        for number in range(1, 1 << bits * (elements - 1)):
            m, digits = 0, number
            while digits & (len(turns) - 1) == 0:
                m, digits = m + 1, digits >> bits
            to = spread(turns[(digits - (digits >> bits)) & (len(turns) - 1)])
            excess = _excess(_powers(to - p[m], R_l, R_e, m, a, b), spread(1.0))
            move(to, R_l, R_e, m, p, a, b)
            if any_lane(excess > highest):
                for i in range(elements):
                    top[i] = where(excess > highest, p[i], top[i])
                highest = where(excess > highest, excess, highest)
        store_group(best, top, first)


@kernel
def anneal(
    user: ComplexArray,
    eve: ComplexArray,
    starts: ComplexArray,
    moves: ComplexArray,
    gains: RealArray,
    sweeps: RealArray,
    best: ComplexArray,
) -> None:
    """From each of `starts`, (start, realization, E), move one element at a time.

    A row of `sweeps` has a factor on the realizations' `gains`, which set the power that guides
    the walk, and a temperature in nats. Every trial is also scored at the true power.
    """
    count, elements, antennas = user.shape
    R_l, R_e = complex_zeros((elements, antennas)), complex_zeros((elements, antennas))
    vectors, sums, gain = complex_zeros((3, elements)), complex_zeros((2, antennas)), real_zeros(1)
    p, before, top, a, b = vectors[0], vectors[1], vectors[2], sums[0], sums[1]
    for first in range(0, count, LANES):
        load_group(R_l, user, first)
        load_group(R_e, eve, first)
        for lane in range(LANES):
            load_real_lane(gain, lane, gains[min(first + lane, count - 1) :])
        highest, luck = spread(-math.inf), 0.0
        for start in starts:
            load_group(p, start, first)
            reflect(R_l, R_e, p, a, b)
            for sweep in range(len(sweeps)):
                guide, temperature = gain[0] * sweeps[sweep, 0], sweeps[sweep, 1]
                powers = _powers(spread(0j), R_l, R_e, 0, a, b)
                now, excess = _excess(powers, guide), _excess(powers, spread(1.0))
                # A new best is the phases so far before `found_at`, and the old ones after it.
                found_at, found = where(excess > highest, 0.0, spread(-1.0)), p[0]
                highest = where(excess > highest, excess, highest)
                for m in range(elements):
                    luck = (luck + _GOLDEN) % 1
                    before[m] = chosen = p[m]
                    bar = now + (1 + now) * temperature * math.log(luck)
                    for turn in moves:
                        to = p[m] * turn
                        powers = _powers(to - p[m], R_l, R_e, m, a, b)
                        trial, excess = _excess(powers, guide), _excess(powers, spread(1.0))
                        is_taken, is_best = trial > bar, excess > highest
                        chosen, now = where(is_taken, to, chosen), where(is_taken, trial, now)
                        found, bar = where(is_best, to, found), where(is_taken, trial, bar)
                        found_at = where(is_best, 1.0 * m, found_at)
                        highest = where(is_best, excess, highest)
                    move(chosen, R_l, R_e, m, p, a, b)
                for m in range(elements):
                    entry = where(found_at > m, p[m], where(found_at < m, before[m], found))
                    top[m] = where(found_at < 0, top[m], entry)
        store_group(best, top, first)
