"""Drop the transmit directions that reach nobody.

The ratio depends on the channels only through the inner products of their rows. With more
antennas than elements those rows span few dimensions (M, as both receivers share G), so the
phases can be optimised in a small basis at a fraction of the cost.
"""

import numpy as np

from irssim.arrays import ComplexArray
from irssim.compiled.arithmetic import conj, fma, spread, sqrt, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import kernel
from irssim.compiled.lanes import any_lane, load_group, store_group
from irssim.compiled.simd import LANES, complex_zeros, real_zeros
from irssim.solvers.folding import Pair

# The share of a row's norm that may be dropped as rounding noise.
DROPPED = 1e-13


def narrowed(problem: Pair) -> tuple[ComplexArray, ComplexArray]:
    """R_l and R_e in a basis of their rows.

    A realization of lower rank than its neighbours gets columns of zeros, which change no sum.
    """
    count, elements, antennas = problem.user.shape
    if antennas <= elements:
        return problem.user, problem.eve
    columns = np.zeros((min(2 * elements, antennas), count, 2 * elements), complex)
    rank = _gram_schmidt(np.concatenate([problem.user, problem.eve], axis=1), columns)
    rows = columns[:rank].transpose(1, 2, 0)
    return np.ascontiguousarray(rows[:, :elements]), np.ascontiguousarray(rows[:, elements:])


@kernel
def _gram_schmidt(stacked: ComplexArray, columns: ComplexArray) -> int:
    """Modified Gram-Schmidt on the rows, taking the least explained row first."""
    count, rows, antennas = stacked.shape
    residual, weight = complex_zeros((rows, antennas)), real_zeros(rows)
    direction, column = complex_zeros(antennas), complex_zeros(rows)
    rank = 1
    for first in range(0, count, LANES):
        load_group(residual, stacked, first)
        for m in range(rows):
            weight[m] = inverse(squared_norm(residual[m]))
        for k in range(len(columns)):
            largest = spread(-1.0)
            for m in range(rows):
                share = squared_norm(residual[m]) * weight[m]
                for n in range(antennas):
                    direction[n] = where(share > largest, residual[m, n], direction[n])
                largest = where(share > largest, share, largest)
            needed = largest > DROPPED**2
            if not any_lane(needed):
                break
            scale = where(needed, 1 / sqrt(squared_norm(direction)), 0.0)
            for m in range(rows):
                along = spread(0j)
                for n in range(antennas):
                    along = fma(residual[m, n], conj(direction[n]), along)
                column[m] = along * scale
                along = column[m] * scale
                for n in range(antennas):
                    residual[m, n] = fma(-along, direction[n], residual[m, n])
            store_group(columns[k], column, first)
            rank = max(rank, k + 1)
    return rank
