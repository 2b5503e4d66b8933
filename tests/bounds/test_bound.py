import cvxpy
import numba
import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

from irssim.bounds.certificate import SQUARINGS, proven_excess
from irssim.bounds.pair import upper_bound
from irssim.compiled.arithmetic import spread
from irssim.compiled.lanes import load_group, pick
from irssim.compiled.simd import complex_zeros, real_zeros
from irssim.solvers import baselines
from irssim.solvers.folding import Pair
from irssim.solvers.joint.pair import multistart as joint
from irssim.solvers.paper import ao_mm, bcd
from tests.helpers import best_log_ratios, gaussian, log_ratio, phase_grid, random_problem, unfolded

seeds = st.integers(0, 2**32)


@settings(max_examples=150)
@given(seeds, st.integers(1, 12), st.integers(1, 9), st.floats(-90, 150), st.floats(-40, 40))
def test_no_solver_passes_it(seed, M, Nt, snr_db, eve_db):
    problem = random_problem(seed, 8, M, Nt, snr_db, eve_db)
    bound = upper_bound(problem)
    assert np.isfinite(bound).all() and (bound >= 0).all()
    for design in (
        joint.solve(problem, 16, 2000),
        bcd.solve(problem, 1e-6, 300),
        ao_mm.solve(problem, 1e-6, 300),
        baselines.random_phases(unfolded(problem)),
        baselines.maximum_ratio(unfolded(problem), 2, 1000),
    ):
        assert (log_ratio(problem, design) <= bound).all()


@settings(max_examples=40)
@given(seeds, st.integers(1, 4), st.integers(1, 3), st.floats(-40, 120), st.floats(-20, 20))
def test_no_brute_force_search_passes_it(seed, M, Nt, snr_db, eve_db):
    """The search covers beamformers too, as an eigensolver loses its digits at high SNR."""
    problem = random_problem(seed, 1, M, Nt, snr_db, eve_db)
    a, b = (phase_grid(M, 24) @ R[0] for R in (problem.user, problem.eve))
    along = (a * b.conj()).sum(axis=1, keepdims=True) / (abs(b) ** 2).sum(axis=1, keepdims=True)
    for nulling in (0, 0.5, 0.9, 0.99, 1 - 1e-4) + (1,) * (min(M, Nt) > 1):
        f = (a - nulling * along * b).conj()
        f /= np.linalg.norm(f, axis=1, keepdims=True)
        user, eve = (np.log1p(abs((row * f).sum(axis=1)) ** 2) for row in (a, b))
        assert (user - eve).max() / np.log(2) <= upper_bound(problem)[0]


def relaxed_power(R):
    """The semidefinite relaxation of max |p^T R|^2."""
    V = cvxpy.Variable((len(R), len(R)), hermitian=True)
    objective = cvxpy.Maximize(cvxpy.real(cvxpy.trace(R @ R.conj().T @ V)))
    return cvxpy.Problem(objective, [V >> 0, cvxpy.diag(V) == 1]).solve("SCS", eps=1e-8)


@pytest.mark.parametrize(("M", "Nt"), [(5, 1), (8, 3), (14, 8), (4, 9)])
def test_S_equals_the_semidefinite_program(M, Nt):
    """With no eavesdropper, kappa is 0 and the bound is log2(1 + S)."""
    problem = random_problem(M, 4, M, Nt, snr_db=0, eve_db=-np.inf)
    for R, bound in zip(problem.user, upper_bound(problem), strict=True):
        assert 1 - 1e-6 <= (2**bound - 1) / relaxed_power(R) <= 1 + 1e-4


def root(S, kappa):
    return np.roots([1, -(1 + abs(kappa) ** 2 + S), abs(kappa) ** 2]).max()


@pytest.mark.slow
def test_kappa_is_as_good_as_a_search_with_the_semidefinite_program():
    problem = random_problem(4, 40, 6, 2, snr_db=0)
    bounds = upper_bound(problem)
    loosest = (bounds - log_ratio(problem, joint.solve(problem, 8, 10_000))).argmax()
    R_l, R_e = problem.user[loosest], problem.eve[loosest]
    searched = scipy.optimize.minimize(
        lambda k: np.log2(root(relaxed_power(R_l - complex(*k) * R_e), complex(*k))),
        [0.3, 0.3],
        method="Nelder-Mead",
        options={"xatol": 1e-3, "fatol": 1e-6},
    )
    assert bounds[loosest] == pytest.approx(searched.fun, abs=2e-4)


@numba.njit
def certificate(user, eve, kappa, weights):
    _, M, Nt = user.shape
    R_l, R_e, u = complex_zeros((M, Nt)), complex_zeros((M, Nt)), real_zeros(M)
    load_group(R_l, user, 0)
    load_group(R_e, eve, 0)
    for m in range(M):
        u[m] = spread(weights[m])
    scratch = complex_zeros((M, Nt)), complex_zeros((2, Nt, Nt)), real_zeros(SQUARINGS)
    return 1 + pick(proven_excess(R_l, R_e, spread(kappa), u, *scratch), 0)


@pytest.mark.parametrize("seed", range(10))
def test_the_certificate_rounds_upwards_for_any_kappa_and_weights(seed):
    rng, problem = np.random.default_rng(seed), random_problem(seed, 1, 7, 1 + seed % 4)
    kappa, u = complex(gaussian(rng, 1)[0]), rng.uniform(0.5, 2, 7)
    R = problem.user[0] - kappa * problem.eve[0]
    expected = root(u.sum() * np.linalg.eigvalsh(R.conj().T @ (R / u[:, None]))[-1], kappa)
    assert 1 < certificate(problem.user, problem.eve, kappa, u) / expected < 1 + 1e-7


def test_it_holds_with_a_direct_row_far_stronger_than_the_rest():
    problem, rng = random_problem(0, 16, 4, 3, snr_db=-20), np.random.default_rng(1)
    rows = [np.hstack([R, 30 * gaussian(rng, 16, 1, 3)]) for R in (problem.user, problem.eve)]
    for R_l, R_e, bound in zip(*rows, upper_bound(Pair(*rows)), strict=True):
        assert 0 <= bound - best_log_ratios(R_l, R_e, phase_grid(5, 8)).max() < 0.01
