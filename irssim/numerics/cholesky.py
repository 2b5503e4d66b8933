"""B = R^H R, mostly for B = I + E^H E, with R upper triangular and its diagonal stored inverted."""

from irssim.compiled.arithmetic import conj, fma, real, spread, sqrt, where
from irssim.compiled.jit import routine
from irssim.compiled.simd import LaneArray

# Walking down whole columns of a tall matrix would miss the cache at every step.
_ROWS_AT_ONCE = 8


@routine
def gram(E: LaneArray, R: LaneArray, of_rows: bool) -> None:
    """Set the upper triangle of R to that of E E^H if `of_rows`, or else of E^H E."""
    rows, columns = E.shape
    if of_rows:
        for i in range(rows):
            for j in range(i, rows):
                total = spread(0j)
                for n in range(columns):
                    total = fma(E[i, n], conj(E[j, n]), total)
                R[i, j] = total
        return
    for first in range(0, rows, _ROWS_AT_ONCE):
        for i in range(columns):
            for j in range(i, columns):
                total = R[i, j] if first else spread(0j)
                for m in range(first, min(first + _ROWS_AT_ONCE, rows)):
                    total = fma(conj(E[m, i]), E[m, j], total)
                R[i, j] = total


@routine
def factorise(R: LaneArray, size: int, plus_identity: bool) -> None:
    """In place, real or complex. Without the I, a pivot that is not positive leaves NaN."""
    for i in range(size):
        for k in range(i):
            above = -conj(R[k, i])
            for j in range(i, size):
                R[i, j] = fma(above, R[k, j], R[i, j])
        pivot = real(R[i, i])
        if plus_identity:  # no pivot is then below 1, except by rounding
            pivot = 1 + where(pivot > 0, pivot, 0.0)
        scale = 1 / sqrt(pivot)
        for j in range(i, size):
            R[i, j] = R[i, j] * scale
        R[i, i] = R[i, i] * 0 + scale


@routine
def solve_lower(R: LaneArray, x: LaneArray) -> None:
    """x becomes R^-H x."""
    for i in range(len(x)):
        rest = x[i]
        for k in range(i):
            rest = fma(-conj(R[k, i]), x[k], rest)
        x[i] = rest * real(R[i, i])


@routine
def solve_upper(R: LaneArray, x: LaneArray) -> None:
    """x becomes R^-1 x."""
    for i in range(len(x) - 1, -1, -1):
        rest = x[i]
        for k in range(i + 1, len(x)):
            rest = fma(-R[i, k], x[k], rest)
        x[i] = rest * real(R[i, i])
