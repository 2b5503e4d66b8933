"""Semidefinite relaxation with Gaussian randomisation (the paper's Remark 3)."""

import warnings
from dataclasses import replace

import cvxpy
import numpy as np

from irssim.arrays import ComplexArray
from irssim.model import streams
from irssim.model.problem import Design, Stop
from irssim.solvers.folding import Pair
from irssim.solvers.pair_steps.beamformer import optimal_beamformer
from irssim.solvers.pair_steps.discrete import finished
from irssim.solvers.pair_steps.start import paper_start

# The second is tried where the first fails. Its memory grows as E^4, hence the limit on E.
_BACK_ENDS = (
    ("SCS", {"eps_abs": 1e-7, "eps_rel": 1e-7, "max_iters": 20_000}, 10**9),
    # Clarabel 0.9 has no max_threads. RAYON_NUM_THREADS keeps later ones to one thread in a worker.
    ("CLARABEL", {"tol_gap_abs": 1e-6, "tol_gap_rel": 1e-6, "tol_feas": 1e-6}, 32),
)


def solve(problem: Pair, tolerance: float, max_iterations: int, draws: int) -> Design:
    """Alternate Lemma 1 with an SDP. A realization whose SDP cannot be solved is marked failed."""
    phasors = paper_start(problem.user)
    iterations, stop = np.zeros(len(phasors), int), np.zeros(len(phasors), int)
    for row, realization in enumerate(problem.realizations):
        rows = slice(row, row + 1)
        one = replace(problem, user=problem.user[rows], eve=problem.eve[rows], first=realization)
        stop[row], trace = _alternate(one, phasors[row], tolerance, max_iterations, draws)
        iterations[row] = len(trace) // 2
    return finished(problem, phasors, iterations, stop, np.array(trace) if problem.traced else None)


def _alternate(
    problem: Pair, p: ComplexArray, tolerance: float, max_iterations: int, draws: int
) -> tuple[Stop, list[float]]:
    """Improve p in place. Returns why it stopped, and the ratio after each block update."""
    trace: list[float] = []
    while True:
        f = optimal_beamformer(problem, p[None])[0]
        x, y = problem.user[0] @ f, problem.eve[0] @ f
        trace.append((1 + abs(p @ x) ** 2) / (1 + abs(p @ y) ** 2))
        if len(trace) > 1 and trace[-1] - trace[-3] < tolerance * trace[-3]:
            return Stop.CONVERGED, trace
        if len(trace) // 2 >= max_iterations:
            return Stop.ITERATION_CAP, trace

        root = relaxed_root(x, y)
        if root is None:
            return Stop.FAILED, trace
        name = f"sdr {len(trace) // 2}"
        gaussians = streams.gaussians(problem.seed, name, problem.realizations, (len(p), draws))[0]
        # The present phases compete too. Without them the ratio could fall, as the paper warns.
        vectors = np.column_stack([p.conj(), root[:, -1], root @ gaussians])
        candidates = np.exp(-1j * np.angle(vectors.T))
        ratios = (1 + abs(candidates @ x) ** 2) / (1 + abs(candidates @ y) ** 2)
        p[:] = candidates[ratios.argmax()]
        trace.append(ratios.max())


def relaxed_root(x: ComplexArray, y: ComplexArray) -> ComplexArray | None:
    """A factor L of the V = L L^H that maximises tr(Y_l V) / tr(Y_e V), dominant column last.

    The paper bisects over many SDPs. Fixing the denominator and freeing the common value of V's
    diagonal (the Charnes-Cooper transformation) needs one. It is solved for X, with V = T X T and
    T along Y_e^(-1/2), which keeps it well scaled at any SNR.
    """
    size, leakage = len(x), np.vdot(y, y).real
    if size == 1:
        return np.ones((1, 1), complex)
    shrink = (1 - (1 + size * leakage) ** -0.5) / leakage if leakage else 0.0
    T = np.eye(size) - shrink * np.outer(y, y.conj())
    # T Y_l T - T Y_e T: the same maximiser, without a constant that swamps a weak signal.
    gain = np.outer(T @ x, (T @ x).conj()) - np.outer(T @ y, (T @ y).conj())
    gain /= np.linalg.norm(gain) or 1.0

    X, diagonal = cvxpy.Variable((size, size), hermitian=True), cvxpy.Variable()
    program = cvxpy.Problem(
        cvxpy.Maximize(cvxpy.real(cvxpy.sum(cvxpy.multiply(gain.T, X)))),
        [
            X >> 0,
            cvxpy.real(cvxpy.trace(X)) == size,
            cvxpy.real(cvxpy.sum(cvxpy.multiply(T @ X, T.T), axis=1)) == diagonal,
        ],
    )
    for name, settings, largest in _BACK_ENDS:
        if size <= largest and _is_solved(program, name, settings):
            values, vectors = np.linalg.eigh(X.value)
            return T @ vectors * np.sqrt(values.clip(0))
    return None


def _is_solved(program: cvxpy.Problem, name: str, settings: object) -> bool:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # an inaccurate solution is refused below
        try:
            program.solve(solver=name, **settings)  # type: ignore[arg-type]
        except (cvxpy.SolverError, ArithmeticError, ValueError):
            return False
    return program.status == cvxpy.OPTIMAL
