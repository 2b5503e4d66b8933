"""The noise that an active surface sends to each receiver, which whitens its channel against it.

The covariance is R^H R = I + noise times the sum over m of |p_m|^2 r_m r_m^H, with r_m the
receiver's gains from element m. H becomes R^-H H, and nothing after that knows of the noise.
Where r is uncertain, the diagonal is its mean, whose terms are in `error_weights`.
"""

from irssim.compiled.arithmetic import abs2, conj, fma, from_parts, real, spread
from irssim.compiled.jit import helper
from irssim.compiled.lanes import pooled
from irssim.compiled.simd import Complex
from irssim.compiled.stages import stage
from irssim.numerics.cholesky import factorise, solve_lower, solve_upper
from irssim.solvers.joint.general.instance import NOISE
from irssim.solvers.joint.general.workspace import Workspace, antennas_of


@helper
def _antennas(work: Workspace, place: int) -> tuple[int, int]:
    """The first row of a receiver on a subcarrier, and how many it has."""
    instance = work.instance
    band, receiver = divmod(place, instance.users + instance.eavesdroppers)
    eves = max(receiver - instance.users, 0)
    first = antennas_of(work, band).start + (receiver - eves) * instance.Nr + eves * instance.Ne
    return first, instance.Nr if receiver < instance.users else instance.Ne


@helper
def noise_term(work: Workspace, a: int, b: int, m: int) -> Complex:
    """What element m adds to the covariance of rows a and b, for each |p_m|^2."""
    if a == b and work.errors.weights.size:
        return from_parts(work.errors.weights[NOISE, a, m], 0.0)
    r = work.elements.reflection
    return r[a, m] * conj(r[b, m]) * work.instance.hardware.noise


@stage
def whiten(work: Workspace) -> None:
    elements, amplifier, H = work.elements, work.amplifier, work.H
    p = elements.p
    for receiver in range(len(amplifier.roots)):
        first, size = _antennas(work, receiver)
        R, x = amplifier.roots[receiver], amplifier.scratch[-1][:size]
        for a in range(size):
            for b in range(a, size):
                total = spread(0j)
                for m in range(len(p)):
                    total = fma(abs2(p[m]), noise_term(work, first + a, first + b, m), total)
                R[a, b] = pooled(total, elements.is_split)
        factorise(R, size, True)
        for n in range(H.shape[1]):
            for a in range(size):
                x[a] = H[first + a, n]
            solve_lower(R, x)
            for a in range(size):
                H[first + a, n] = x[a]


@stage
def whitening_slopes(work: Workspace) -> None:
    """Take H_slope back through R. The rest is a slope in |p|^2.

    That is -noise r^H R^-1 C R^-H r / 2, for the Hermitian C with H H_slope^H's upper triangle.
    """
    H, H_slope = work.H, work.H_slope
    amplifier, slopes, C = work.amplifier, work.elements.power_slopes, work.amplifier.scratch
    for receiver in range(len(amplifier.roots)):
        first, size = _antennas(work, receiver)
        R, x = amplifier.roots[receiver], C[-1][:size]
        for a in range(size):
            for b in range(a, size):
                total = spread(0j)
                for n in range(H.shape[1]):
                    total = fma(H[first + a, n], conj(H_slope[first + b, n]), total)
                C[b, a] = total if a < b else (total + conj(total)) * 0.5  # a row holds a column
                C[a, b] = conj(C[b, a])
        for a in range(size):
            solve_upper(R, C[a][:size])
        for a in range(size):
            for b in range(a + 1):
                C[a, b], C[b, a] = conj(C[b, a]), conj(C[a, b])
        for a in range(size):
            solve_upper(R, C[a][:size])
            for b in range(a, size):
                factor = C[a, b] * (-0.5 if a == b else -1.0)
                for m in range(len(slopes)):
                    slopes[m] += real(factor * noise_term(work, first + a, first + b, m))
        for n in range(H.shape[1]):
            for a in range(size):
                x[a] = H_slope[first + a, n]
            solve_upper(R, x)
            for a in range(size):
                H_slope[first + a, n] = x[a]
