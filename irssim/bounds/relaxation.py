"""The bound of a large surface, from the climb of `joint` with a beam of several columns.

With Q Q^H in place of f f^H, T is concave and its maximum is the semidefinite relaxation. So one
start is enough, and at the top kappa and u = r make the certificate equal to that maximum.
"""

import numpy as np

from irssim.arrays import ComplexArray
from irssim.bounds.proof import Limit, prove
from irssim.model import streams
from irssim.solvers.folding import Rows
from irssim.solvers.joint.large.ascent import Rules, climb
from irssim.solvers.joint.large.optima import unclimbed

_MAX_EVALUATIONS = 300
_SMOOTHING = 0.01  # over E
_SMALLEST_GAIN = 1e-12  # the certificate is off by about the square root of this


def relax(rows: Rows) -> tuple[ComplexArray, Limit]:
    """kappa, and the limit that it proves."""
    count, elements, antennas = rows.sizes
    # The best Q has about half the cube root of E for its rank.
    columns = min(antennas, 2 + round(0.75 * elements ** (1 / 3)))
    start = streams.gaussians(0, "relaxation", range(1), (1, columns, antennas))
    optima = unclimbed(rows, np.ones(count, bool))
    rules = Rules(False, (_SMOOTHING / elements) ** 2, _SMALLEST_GAIN, _MAX_EVALUATIONS)
    climb(rows, rules, start.repeat(count, axis=0), optima, np.empty(0))
    is_sound = np.isfinite(optima.weights) & (optima.weights > 0)
    u = np.divide(1, optima.weights, out=np.zeros_like(optima.weights), where=is_sound)
    kappa = np.nan_to_num(optima.kappa, posinf=0, neginf=0)
    return kappa, prove(rows, kappa, u)
