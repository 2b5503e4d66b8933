"""Element-wise block coordinate descent (Algorithm 1)."""

from irssim.arrays import RealArray
from irssim.compiled.arithmetic import abs2, conj, fma, from_parts, imag, sqrt, where
from irssim.compiled.jit import helper, kernel
from irssim.model.problem import Design
from irssim.solvers.folding import Pair
from irssim.solvers.pair_steps.beamformer import Reception
from irssim.solvers.pair_steps.products import illuminate
from irssim.solvers.paper.alternating import State, Work, alternate, record, solve_alternating


def solve(problem: Pair, tolerance: float, max_iterations: int) -> Design:
    return solve_alternating(_bcd, problem.elements + 1, problem, tolerance, max_iterations)


@helper
def _update_each_phase(state: State, now: Reception, trace: RealArray, iteration: int) -> None:
    """Lemma 2 for k = 1..M, in complex form.

    As a function of p_k alone the ratio is (c_l + Re(p_k z_l)) / (c_e + Re(p_k z_e)). The paper's
    A_k and B_k are the parts of w. It adds pi on the sign of A_k, which finds the minimum half
    of the time; the root taken here is always the maximum.
    """
    R_l, R_e, p, f, _, _ = state
    s_l, s_e = now.s_l, now.s_e
    ahead = illuminate(R_l, R_e, f, 0)
    for k in range(len(p)):
        x, y = ahead
        if k + 1 < len(p):  # one element early, to fill the wait for the root and the division
            ahead = illuminate(R_l, R_e, f, k + 1)
        r_l, r_e = fma(-p[k], x, s_l), fma(-p[k], y, s_e)
        z_l, z_e = x * conj(r_l), y * conj(r_e)
        c_l = 0.5 * (1 + abs2(x) + abs2(r_l))
        c_e = 0.5 * (1 + abs2(y) + abs2(r_e))
        w = fma(c_e, z_l, -c_l * z_e)
        s = imag(z_e * conj(z_l))
        room = fma(-s, s, abs2(w))
        best = conj(w) * (1 / abs2(w)) * from_parts(sqrt(room), s)
        p[k] = where(room > 0, best, p[k])  # otherwise the ratio does not depend on p_k
        s_l, s_e = fma(p[k], x, r_l), fma(p[k], y, r_e)
        record(trace, iteration, k + 1, s_l, s_e)


@kernel
def _bcd(work: Work) -> None:
    alternate(_update_each_phase, work)
