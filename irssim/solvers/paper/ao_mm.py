"""Alternating optimisation with minorisation-maximisation (Algorithm 2)."""

from irssim.arrays import RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, spread
from irssim.compiled.elementary import phasor
from irssim.compiled.jit import helper, kernel
from irssim.model.problem import Design
from irssim.solvers.folding import Pair
from irssim.solvers.pair_steps.beamformer import Reception
from irssim.solvers.pair_steps.products import illuminate
from irssim.solvers.paper.alternating import State, Work, alternate, record, solve_alternating


def solve(problem: Pair, tolerance: float, max_iterations: int) -> Design:
    return solve_alternating(_ao_mm, 2, problem, tolerance, max_iterations)


@helper
def _update_all_phases(state: State, now: Reception, trace: RealArray, iteration: int) -> None:
    """Proposition 1: p becomes the phase of p (1/M + g |y|^2) + conj(x) s_l - g conj(y) s_e.

    g is the current ratio. Y_l and Y_e are I/M plus a matrix of rank one, so neither they nor
    their eigenvalues are computed. The power enters them once; the paper counts it twice.
    """
    R_l, R_e, p, f, x, y = state
    leakage = spread(0.0)
    for m in range(len(p)):
        x[m], y[m] = illuminate(R_l, R_e, f, m)
        leakage += abs2(y[m])

    inertia = 1 / len(p) + now.ratio * leakage
    repulsion = -now.ratio * now.s_e
    for m in range(len(p)):
        w = fma(conj(x[m]), now.s_l, fma(conj(y[m]), repulsion, p[m] * inertia))
        p[m] = phasor(w, p[m])

    if iteration < len(trace):
        s_l = s_e = spread(0j)
        for m in range(len(p)):
            s_l, s_e = fma(p[m], x[m], s_l), fma(p[m], y[m], s_e)
        record(trace, iteration, 1, s_l, s_e)


@kernel
def _ao_mm(work: Work) -> None:
    alternate(_update_all_phases, work)
