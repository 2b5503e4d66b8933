"""The paper's starting point: the phases of R_l's dominant left singular vector."""

import numpy as np

from irssim.arrays import ComplexArray
from irssim.compiled.arithmetic import conj, real, spread, where
from irssim.compiled.elementary import phasor
from irssim.compiled.jit import kernel
from irssim.compiled.lanes import any_lane, load_group, store_group
from irssim.compiled.simd import LANES, complex_zeros
from irssim.numerics.eigen import normalised_gram, square
from irssim.numerics.vectors import product

# Only equal singular values survive this many squarings, and any vector of theirs will do.
_MOST_SQUARINGS = 48


def paper_start(user: ComplexArray) -> ComplexArray:
    """p = conj(u) / |u|, of shape (realization, E). The paper omits the conjugate."""
    phasors = np.empty(user.shape[:2], complex)
    _dominant_phasors(user, phasors)
    return phasors


@kernel
def _dominant_phasors(user: ComplexArray, phasors: ComplexArray) -> None:
    count, elements, antennas = user.shape
    R_l = complex_zeros((elements, antennas))
    p, v = complex_zeros(elements), complex_zeros(antennas)
    gram, scratch = complex_zeros((antennas, antennas)), complex_zeros((antennas, antennas))
    for first in range(0, count, LANES):
        load_group(R_l, user, first)
        active = normalised_gram(R_l, gram) > 0
        for _ in range(_MOST_SQUARINGS):
            active = active & (square(gram, scratch, active) < 1 - 1e-9)
            if not any_lane(active):
                break

        # The matrix is now v v^H, so its largest column is the right singular vector v.
        largest = spread(-1.0)
        for j in range(antennas):
            larger = real(gram[j, j]) > largest
            largest = where(larger, real(gram[j, j]), largest)
            for n in range(antennas):
                v[n] = where(larger, gram[n, j], v[n])

        for m in range(elements):
            p[m] = phasor(conj(product(R_l[m], v)), spread(1 + 0j))
        store_group(phasors, p, first)
