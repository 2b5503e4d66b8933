"""Products of complex vectors in lanes. Either factor may be a plain NumPy vector."""

from irssim.compiled.arithmetic import conj, fma, spread
from irssim.compiled.jit import helper
from irssim.compiled.simd import Complex, LaneArray


@helper
def product(x: LaneArray, y: LaneArray) -> Complex:
    """x^T y."""
    total = spread(0j)
    for n in range(len(y)):
        total = fma(x[n], y[n], total)
    return total


@helper
def add_conjugate(target: LaneArray, factor: Complex, x: LaneArray) -> None:
    """target += factor conj(x)."""
    flipped = conj(factor)
    for n in range(len(target)):
        target[n] = conj(fma(flipped, x[n], conj(target[n])))


@helper
def clear(array: LaneArray) -> None:
    for row in range(array.shape[0]):
        for column in range(array.shape[1]):
            array[row, column] = spread(0j)
