"""The yardstick: the same closed forms as the kernels, in a plain scalar Numba loop."""

import math

import numba
import numpy as np

from irssim.arrays import ComplexArray

compiled = numba.njit(error_model="numpy")


@compiled
def abs2(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@compiled
def iterate(
    R_l: ComplexArray, R_e: ComplexArray, p: ComplexArray, is_bcd: bool, count: int
) -> None:
    """Run `count` iterations on one realization, changing p in place."""
    M, Nt = R_l.shape
    a, b, f = np.empty(Nt, np.complex128), np.empty(Nt, np.complex128), np.empty(Nt, np.complex128)
    x, y = np.empty(M, np.complex128), np.empty(M, np.complex128)
    for _ in range(count):
        A = B = 0.0
        overlap = 0j
        for n in range(Nt):
            a_n = b_n = 0j
            for m in range(M):
                a_n += p[m] * R_l[m, n]
                b_n += p[m] * R_e[m, n]
            a[n], b[n] = a_n, b_n
            A, B, overlap = A + abs2(a_n), B + abs2(b_n), overlap + b_n * a_n.conjugate()
        D = A * B - abs2(overlap)
        t = A - B + D
        q = math.sqrt(t * t + 4 * (1 + B) * D)
        mu = 2 * D / (q - t) if t < 0 else (t + q) / (2 * (1 + B))
        k = overlap * ((1 + mu) / (mu + (1 + mu) * B))
        norm = 0.0
        for n in range(Nt):
            f[n] = a[n].conjugate() - k * b[n].conjugate()
            norm += abs2(f[n])
        scale = 1 / math.sqrt(norm)
        s_l = s_e = 0j
        for n in range(Nt):
            f[n] *= scale
            s_l, s_e = s_l + a[n] * f[n], s_e + b[n] * f[n]
        leakage = 0.0
        for m in range(M):
            x_m = y_m = 0j
            for n in range(Nt):
                x_m += R_l[m, n] * f[n]
                y_m += R_e[m, n] * f[n]
            x[m], y[m], leakage = x_m, y_m, leakage + abs2(y_m)

        for m in range(M):
            if is_bcd:
                r_l, r_e = s_l - p[m] * x[m], s_e - p[m] * y[m]
                z_l, z_e = x[m] * r_l.conjugate(), y[m] * r_e.conjugate()
                c_l, c_e = (1 + abs2(x[m]) + abs2(r_l)) / 2, (1 + abs2(y[m]) + abs2(r_e)) / 2
                w, s = c_e * z_l - c_l * z_e, (z_e * z_l.conjugate()).imag
                p[m] = w.conjugate() * complex(math.sqrt(abs2(w) - s * s), s) * (1 / abs2(w))
                s_l, s_e = r_l + p[m] * x[m], r_e + p[m] * y[m]
            else:
                w = p[m] * (1 / M + (1 + mu) * leakage) + x[m].conjugate() * s_l
                w -= (1 + mu) * y[m].conjugate() * s_e
                p[m] = w * (1 / math.sqrt(abs2(w)))
