"""The starts of `joint`, and the realizations that it leaves to a search over the phases."""

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.compiled.simd import LANES
from irssim.model import streams
from irssim.model.problem import Problem
from irssim.solvers.folding import Rows, rows_of
from irssim.solvers.joint.large.ascent import Rules, climb
from irssim.solvers.joint.large.optima import Optima, unclimbed

_DOMINANT = 0.8  # an eavesdropper's direct link, as a share of all that the surface sends it
_SMALLEST_GAIN = 1e-9
# Over E, and relative to |x_m|. It moves no optimum, and no one corner stops Newton's method.
_SMOOTHING = 0.25
# The rules that find the first start. So much smoothing leaves one optimum, near the highest.
_BLURRED = 1.0, 1e-7, 30


def search(problem: Problem, starts: int, max_evaluations: int) -> tuple[Optima, RealArray | None]:
    """The optima, and if the problem is traced, the best ratio so far after each evaluation."""
    optima = _best_of_starts(problem, starts, max_evaluations, np.empty(0))
    if not problem.traced:
        return optima, None
    values = np.empty(optima.evaluations[0])
    _best_of_starts(problem, starts, max_evaluations, values)
    return optima, np.minimum(np.exp(values), 1 + optima.excess[0])


def _best_of_starts(
    problem: Problem, starts: int, max_evaluations: int, trace: RealArray
) -> Optima:
    rows, Nt, is_direct = rows_of(problem), problem.counts.Nt, "d_user" in problem.links
    optima = unclimbed(rows, _can_cancel(rows) if is_direct else np.ones(len(problem), bool))
    starts = starts if Nt > 1 or is_direct else 1  # otherwise there is only one beam
    smoothing = (_SMOOTHING / problem.elements) ** 2
    rules = Rules(is_direct, smoothing, _SMALLEST_GAIN, int(max_evaluations))
    for first in range(0, starts, LANES):
        name = f"beams {first}"
        beams = streams.gaussians(problem.seed, name, problem.realizations, (LANES, 1, Nt))
        if is_direct:  # a beam that turns the direct signal against the rest may have no slope
            direct, beam = rows.whole[:, 0, -1], beams[:, 0, 0]
            beam[(direct.real * beam.real - direct.imag * beam.imag).sum(axis=1) < 0] *= -1
        if first == 0 and Nt > 1:
            blurred = unclimbed(rows, optima.wanted)
            climb(rows, Rules(is_direct, *_BLURRED), beams[:, :1], blurred, np.empty(0))
            beams[:, 0, 0] = blurred.beamformer
        climb(rows, rules, beams[:, : starts - first], optima, trace)
    return optima


def _can_cancel(rows: Rows) -> Array:
    """For each realization, whether the surface outweighs the eavesdroppers' direct links.

    If not, the beam must hold the nulls, on a thin ridge. The phases are then the easy unknowns.
    """

    def norms(vectors: Array) -> RealArray:
        return np.sqrt((vectors.real**2 + vectors.imag**2).sum(axis=-1))

    whole = norms(rows.whole[:, 1:])
    reflected = (norms(rows.G)[:, None] * norms(rows.gains[:, 1:, :, None])).sum(axis=2)
    reflected += whole[..., :-1].sum(axis=2)
    shares = np.minimum(whole[..., -1], reflected + 1e-150) / (reflected + 1e-150)
    return norms(shares) < _DOMINANT
