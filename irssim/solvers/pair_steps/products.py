"""The two matrix-vector products that take nearly all of a solver's time.

Each treats both receivers in one loop, which shares a load and keeps four sums in flight.
"""

from irssim.compiled.arithmetic import fma, spread
from irssim.compiled.jit import helper
from irssim.compiled.simd import Complex, LaneArray

# Walking down whole columns of a tall matrix would miss the cache at every step.
_ROWS_AT_ONCE = 12


@helper
def reflect(R_l: LaneArray, R_e: LaneArray, p: LaneArray, a: LaneArray, b: LaneArray) -> None:
    """Set a = p^T R_l and b = p^T R_e."""
    elements, antennas = R_l.shape
    for n in range(antennas):
        a[n] = b[n] = spread(0j)
    for first in range(0, elements, _ROWS_AT_ONCE):
        for n in range(antennas):
            a_n, b_n = a[n], b[n]
            for m in range(first, min(first + _ROWS_AT_ONCE, elements)):
                a_n = fma(p[m], R_l[m, n], a_n)
                b_n = fma(p[m], R_e[m, n], b_n)
            a[n], b[n] = a_n, b_n


@helper
def illuminate(R_l: LaneArray, R_e: LaneArray, f: LaneArray, m: int) -> tuple[Complex, Complex]:
    """Element m of x = R_l f and of y = R_e f."""
    x = y = spread(0j)
    for n in range(len(f)):
        x = fma(f[n], R_l[m, n], x)
        y = fma(f[n], R_e[m, n], y)
    return x, y


@helper
def move(
    to: Complex, R_l: LaneArray, R_e: LaneArray, m: int, p: LaneArray, a: LaneArray, b: LaneArray
) -> None:
    """Set p_m, and keep a and b up to date."""
    for n in range(len(a)):
        a[n], b[n] = fma(to - p[m], R_l[m, n], a[n]), fma(to - p[m], R_e[m, n], b[n])
    p[m] = to
