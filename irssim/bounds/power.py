"""The most power that any phases can bring to some antennas, with nobody else to mind."""

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.bounds.certificate import ENTRY_MARGIN
from irssim.bounds.relaxation import relax
from irssim.compiled.jit import kernel
from irssim.solvers.folding import Rows

WIDEST_GRAM = 64  # the certificate costs the cube of this
_MOST_ENTRIES = 2**18


def of_user(rows: Rows) -> RealArray:
    """S at kappa = 0: at least |s_l|^2 for every design."""
    gains, whole = (np.stack([a[:, 0], np.zeros_like(a[:, 0])], axis=1) for a in rows[1:3])
    return relax(Rows(rows.G, gains, whole))[1].S


def of_groups(rows: Rows, first: int, weights: ComplexArray) -> RealArray:
    """At least the sum over groups k of |p^T (the sum over j of weights[k, j] R_kj)|^2.

    The weights are (realization, group, antenna), and the groups begin at antenna `first`. The
    groups' rows, side by side, are those of one user with more transmit antennas.
    """
    (count, elements, antennas), (_, groups, pooled) = rows.sizes, weights.shape
    widest = WIDEST_GRAM if elements > WIDEST_GRAM else _MOST_ENTRIES // elements
    at_once, power = max(1, widest // antennas), np.zeros(count)
    for group in range(0, groups, at_once):
        some, terms = np.ascontiguousarray(weights[:, group : group + at_once]), np.zeros(count)
        wide = np.zeros((count, elements, some.shape[1], antennas), complex)
        _side_by_side(rows, first + group * pooled, some, wide, terms)
        whole = wide.reshape(count, 1, elements, -1)
        G, gains = np.empty((count, 0, whole.shape[3]), complex), np.empty((count, 1, 0), complex)
        power += (np.sqrt(of_user(Rows(G, gains, whole))) + ENTRY_MARGIN * terms) ** 2
    return power


@kernel
def _side_by_side(
    rows: Rows, first: int, weights: ComplexArray, wide: ComplexArray, terms: RealArray
) -> None:
    """Also sums the sizes of all terms, of which the rounding error is a share."""
    (count, groups, pooled), (_, factored, antennas) = weights.shape, rows.G.shape
    for row in range(count):
        for j in range(groups * pooled):
            weight = weights[row, j // pooled, j % pooled]
            for m in range(wide.shape[1]):
                for n in range(antennas):
                    if m < factored:
                        term = weight * rows.gains[row, first + j, m] * rows.G[row, m, n]
                    else:
                        term = weight * rows.whole[row, first + j, m - factored, n]
                    wide[row, m, j // pooled, n] += term
                    terms[row] += abs(term.real) + abs(term.imag)
