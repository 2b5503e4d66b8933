"""Scale each column's sampled error at each antenna to its true variance.

The samples are those of independent errors and unit moduli. Both variances are weighted sums of
squares, in which a column x meets: each element, as G_m x; the direct link, as the norm of x; and
each row that follows the antennas in H. The true one has |p_m|^2 in an element's term.

V has the eavesdroppers' gain of the pass, which the scale of a user's row exchanges for its own.
"""

from irssim.compiled.arithmetic import abs2, fma, from_parts, spread, sqrt
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import routine
from irssim.compiled.lanes import pooled
from irssim.compiled.stages import stage
from irssim.numerics.vectors import add_conjugate, product
from irssim.solvers.joint.general.instance import NOISE, SAMPLED, TRUE, Instance
from irssim.solvers.joint.general.schedule import EVE_GAIN, USER_GAIN
from irssim.solvers.joint.general.workspace import Workspace

SCALE, LOG_SLOPE, _SUMS = range(3)  # in `scales`


@routine
def _meet(instance: Instance, work: Workspace) -> None:
    M, antennas = len(work.elements.p), work.Y.shape[1]
    for column in range(len(work.X)):
        x, met = work.X[column], work.errors.met[column]
        met[M] = from_parts(sqrt(squared_norm(x)), 0.0)
        for m in range(M):
            met[m] = product(work.elements.paths[0, m], x) if instance.has_G else met[M]
        for term in range(M + 1, len(met)):
            met[term] = product(work.H[antennas + term - M - 1], x)


@stage
def measure(work: Workspace) -> None:
    p, weights, scales = work.elements.p, work.errors.weights, work.errors.scales
    M, is_split = len(p), work.elements.is_split
    if weights.size:
        _meet(work.instance, work)
    exchange = work.conditions[USER_GAIN] / work.conditions[EVE_GAIN]
    for row in range(scales.shape[1]):
        scale = exchange if row < work.errors.of_users.shape[1] else spread(1.0)
        if weights.size:
            noise = spread(0.0)
            for m in range(M):
                noise = fma(weights[NOISE, row, m], abs2(p[m]), noise)
            scales[_SUMS + NOISE, row, 0] = noise = 1 + pooled(noise, is_split)
            scale = scale / sqrt(noise)
        for column in range(scales.shape[2]):
            scales[SCALE, row, column], scales[LOG_SLOPE, row, column] = scale, spread(0.0)
            if not weights.size:
                continue
            true = sampled = spread(0.0)
            for term in range(weights.shape[2]):
                if term == M:
                    true, sampled = pooled(true, is_split), pooled(sampled, is_split)
                power = abs2(work.errors.met[column, term])
                sampled = fma(weights[SAMPLED, row, term], power, sampled)
                power = power * abs2(p[term]) if term < M else power
                true = fma(weights[TRUE, row, term], power, true)
            scales[_SUMS + TRUE, row, column], scales[_SUMS + SAMPLED, row, column] = true, sampled
            scales[SCALE, row, column] *= sqrt(true * inverse(sampled))


@stage
def slopes(work: Workspace) -> None:
    """To those of |p|^2, of X, and of the rows that follow the antennas."""
    elements, weights, scales = work.elements, work.errors.weights, work.errors.scales
    M, antennas, by_power = len(elements.p), weights.shape[1], elements.power_slopes
    for column in range(len(work.X) if antennas else 0):
        x, met = work.X[column], work.errors.met[column]
        through = work.scratch[0][: len(x)]
        for row in range(antennas):
            slope = scales[LOG_SLOPE, row, column]
            for k in (TRUE, SAMPLED):  # each sum makes way for twice the slope in it
                scales[_SUMS + k, row, column] = slope * inverse(scales[_SUMS + k, row, column])
            by_noise = -0.5 * slope / scales[_SUMS + NOISE, row, 0]
            for m in range(len(by_power)):
                by_power[m] = fma(by_noise, weights[NOISE, row, m], by_power[m])
        for n in range(len(x)):
            through[n] = spread(0j)
        for term in range(len(met)):
            true = sampled = spread(0.0)
            for row in range(antennas):
                true = fma(scales[_SUMS + TRUE, row, column], weights[TRUE, row, term], true)
                weight = weights[SAMPLED, row, term]
                sampled = fma(scales[_SUMS + SAMPLED, row, column], weight, sampled)
            if term < len(by_power):
                by_power[term] = fma(0.5 * true, abs2(met[term]), by_power[term])
            factor = (true * abs2(elements.p[term]) if term < M else true) - sampled
            if term < M and work.instance.has_G:
                add_conjugate(through, factor * met[term], elements.paths[0, term])
            elif term <= M:
                for n in range(len(x)):
                    total = pooled(through[n], elements.is_split) if term == M else through[n]
                    through[n] = fma(factor, x[n], total)
            else:
                row = antennas + term - M - 1
                add_conjugate(through, factor * met[term], work.H[row])
                add_conjugate(work.H_slope[row], factor * met[term], x)
        for n in range(len(x)):
            work.X_slope[column, n] += through[n]
