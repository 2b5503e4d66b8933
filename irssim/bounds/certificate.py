"""The proof half of the upper bound: a ratio that no phases and beamformer can exceed.

It holds for any kappa and any positive weights, so the search needs no care in choosing them.
docs/bounds.md derives it.
"""

from irssim.compiled.arithmetic import abs2, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import helper
from irssim.compiled.simd import Complex, LaneArray, Real
from irssim.numerics.eigen import normalised_gram, square
from irssim.solvers.pair_steps.subspace import DROPPED

# After k squarings, an eigenvalue of multiplicity r is overstated by a factor of r^(2^-k).
SQUARINGS = 20
# Far above the rounding of the sums below, which is at most about 1e-16 (E + Nt^2) of S.
SUM_MARGIN = 1e-9
# R_l - kappa R_e may cancel, so its error is a share of the terms rather than of the result.
ENTRY_MARGIN = 10 * DROPPED


@helper
def excess_limit(S: Real, kappa: Complex) -> Real:
    """lambda - 1 at the larger root of (lambda - 1) (lambda - |kappa|^2) = lambda S."""
    t = S + abs2(kappa) - 1
    q = sqrt(t * t + 4 * S)
    return where(t < 0, 2 * S / (q - t), 0.5 * (t + q))


@helper
def largest_eigenvalue(R: LaneArray, grams: LaneArray, traces: LaneArray) -> Real:
    """An upper bound of lambda_max(R^H R): the 2^k-th root of the trace of its 2^k-th power."""
    trace = normalised_gram(R, grams[0])
    for k in range(SQUARINGS):
        traces[k] = square(grams[0], grams[1], trace > 0)
    share = spread(1.0)
    for k in range(SQUARINGS - 1, -1, -1):
        share = sqrt(traces[k] * share)
    return trace * share


@helper
def proven_excess(
    R_l: LaneArray,
    R_e: LaneArray,
    kappa: Complex,
    u: LaneArray,
    scaled: LaneArray,
    grams: LaneArray,
    traces: LaneArray,
) -> Real:
    """An upper bound of ratio - 1, from S = sum(u) lambda_max(R^H diag(1/u) R).

    The last three arrays are scratch, of shapes (E, Nt), (2, Nt, Nt) and (SQUARINGS,).
    """
    elements, antennas = R_l.shape
    total = entries = spread(0.0)
    for m in range(elements):
        total += u[m]
        entries += sqrt(squared_norm(R_l[m])) + sqrt(abs2(kappa) * squared_norm(R_e[m]))
    floor = where(total > 0, total * (1e-9 / elements), 1.0)  # a weight of 0 proves nothing
    for m in range(elements):
        weight = inverse(sqrt(u[m] + floor))
        for n in range(antennas):
            scaled[m, n] = fma(-kappa, R_e[m, n], R_l[m, n]) * weight
    S = (total + elements * floor) * largest_eigenvalue(scaled, grams, traces)
    S = abs2(sqrt(S * (1 + SUM_MARGIN)) + ENTRY_MARGIN * entries)
    return excess_limit(S, kappa) * (1 + SUM_MARGIN)
