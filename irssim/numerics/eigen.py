"""The top of a Gram matrix's spectrum, by repeated squaring: no branches, so it suits lanes."""

from irssim.compiled.arithmetic import conj, fma, real, spread, where
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import helper
from irssim.compiled.simd import LaneArray, Mask, Real


@helper
def normalised_gram(R: LaneArray, gram: LaneArray) -> Real:
    """Set gram to R^H R divided by its trace, and return that trace."""
    rows, size = R.shape
    trace = spread(0.0)
    for i in range(size):
        for j in range(i + 1):
            total = spread(0j)
            for m in range(rows):
                total = fma(conj(R[m, i]), R[m, j], total)
            gram[i, j] = total
        trace += real(gram[i, i])
    scale = inverse(trace)
    for i in range(size):
        for j in range(i + 1):
            gram[i, j] = gram[i, j] * scale
            gram[j, i] = conj(gram[i, j])
    return trace


@helper
def square(gram: LaneArray, scratch: LaneArray, active: Mask) -> Real:
    """Square a Hermitian matrix of trace 1 in the active lanes, and normalise it again.

    Returns the trace of the square, which reaches 1 when a single eigenvalue is left.
    """
    trace = normalised_gram(gram, scratch)
    for i in range(len(gram)):
        for j in range(len(gram)):
            gram[i, j] = where(active, scratch[i, j], gram[i, j])
    return trace
