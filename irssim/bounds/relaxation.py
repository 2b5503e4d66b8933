"""The bound of a large surface, from the climb of `joint` with a beam of several columns.

With W W^H in place of f f^H, T is concave and its maximum is the semidefinite relaxation. So one
start is enough, and at the top kappa and u = r make the certificate equal to that maximum.
"""

import numpy as np

from irssim.arrays import ComplexArray
from irssim.bounds.limits import Limit, prove
from irssim.model import streams
from irssim.solvers.joint.large.beams import Rules, climb
from irssim.solvers.joint.large.summits import unclimbed
from irssim.solvers.pair.folding import Rows

_MAX_EVALUATIONS = 300
_SMOOTHING = 0.01  # over E
_SMALLEST_GAIN = 1e-12  # the certificate is off by about the square root of this


def relax(rows: Rows) -> tuple[ComplexArray, Limit]:
    """kappa, and the limit that it proves."""
    count, elements, antennas = rows.sizes
    # The best W has about half the cube root of E for its rank.
    columns = min(antennas, 2 + round(0.75 * elements ** (1 / 3)))
    start = streams.gaussians(0, "relaxation", range(1), (1, columns, antennas))
    summits = unclimbed(rows, np.ones(count, bool))
    rules = Rules(False, (_SMOOTHING / elements) ** 2, _SMALLEST_GAIN, _MAX_EVALUATIONS)
    climb(rows, rules, start.repeat(count, axis=0), summits, np.empty(0))
    is_sound = np.isfinite(summits.weights) & (summits.weights > 0)
    u = np.divide(1, summits.weights, out=np.zeros_like(summits.weights), where=is_sound)
    kappa = np.nan_to_num(summits.kappa, posinf=0, neginf=0)
    return kappa, prove(rows, kappa, u)
