import numba
import numpy as np
import pytest

from irssim.bounds.pair import upper_bound
from irssim.compiled.lanes import load_group, pick
from irssim.compiled.simd import complex_zeros, real_zeros
from irssim.model.problem import Stop
from irssim.solvers.joint.pair import multistart as joint
from irssim.solvers.joint.pair.ascent import differentiate
from irssim.solvers.pair_steps.beamformer import beamform
from irssim.solvers.pair_steps.products import reflect
from tests.helpers import best_log_ratios, log_ratio, phase_grid, random_problem


@numba.njit
def kernel_gradient(user, eve, phasors):
    _, M, Nt = user.shape
    R_l, R_e, p = complex_zeros((M, Nt)), complex_zeros((M, Nt)), complex_zeros(M)
    a, b, f, gradient = complex_zeros(Nt), complex_zeros(Nt), complex_zeros(Nt), real_zeros(M)
    load_group(R_l, user, 0)
    load_group(R_e, eve, 0)
    load_group(p, phasors, 0)
    reflect(R_l, R_e, p, a, b)
    differentiate(R_l, R_e, p, f, beamform(a, b, f), gradient, real_zeros(M))
    return np.array([pick(gradient[m], 0) for m in range(M)])


@pytest.mark.parametrize(("M", "Nt"), [(6, 1), (6, 2), (15, 8)])
@pytest.mark.parametrize("snr_db", [-15, 5, 25])
def test_the_gradient_matches_finite_differences(M, Nt, snr_db):
    problem = random_problem(M, 1, M, Nt, snr_db)
    theta, step = np.random.default_rng(1).uniform(0, 7, M), 1e-4
    up, down = (
        best_log_ratios(problem.user[0], problem.eve[0], np.exp(1j * (theta + h * np.eye(M))))
        for h in (step, -step)
    )
    gradient = kernel_gradient(problem.user, problem.eve, np.exp(1j * theta)[None])
    np.testing.assert_allclose(gradient, (up - down) * np.log(2) / (2 * step), atol=1e-6, rtol=1e-5)


@pytest.mark.parametrize("Nt", [1, 2, 5])
def test_it_matches_a_brute_force_search(Nt):
    problem = random_problem(Nt, 12, 3, Nt, snr_db=5)
    for row, rate in enumerate(log_ratio(problem, joint.solve(problem, 8, 10_000))):
        searched = best_log_ratios(problem.user[row], problem.eve[row], phase_grid(3, 60)).max()
        assert rate >= searched - 1e-7


def test_no_small_turn_improves_the_phases():
    problem = random_problem(0, 5, 20, 4, snr_db=20)
    design, rng = joint.solve(problem, 1, 10_000), np.random.default_rng(0)
    for row, rate in enumerate(log_ratio(problem, design)):
        turned = design.reflection[row] * np.exp(1e-2j * rng.standard_normal((200, 20)))
        assert best_log_ratios(problem.user[row], problem.eve[row], turned).max() < rate


def test_more_starts_never_do_worse_and_sometimes_do_better():
    problem = random_problem(0, 200, 16, 4)
    one, eight, twenty = (log_ratio(problem, joint.solve(problem, n, 10_000)) for n in (1, 8, 20))
    assert (eight >= one - 1e-12).all() and (twenty >= eight - 1e-12).all()
    assert (eight > one + 1e-3).any()


def test_one_antenna_at_high_snr_reaches_the_bound():
    problem = random_problem(0, 20, 40, 1, snr_db=80)
    design = joint.solve(problem, 1, 10_000)
    assert (design.stop == Stop.CONVERGED).all()
    assert np.median(upper_bound(problem) - log_ratio(problem, design)) < 1e-3


def test_the_cap_is_reported():
    design = joint.solve(random_problem(0, 4, 30, 4), 2, 3)
    assert (design.stop == Stop.ITERATION_CAP).all() and (design.iterations == 6).all()


def test_the_trace_climbs_to_the_result():
    problem = random_problem(0, 1, 12, 4, traced=True)
    design = joint.solve(problem, 8, 10_000)
    assert len(design.trace) == design.iterations[0] and (np.diff(design.trace) >= 0).all()
    assert design.trace[-1] == pytest.approx(log_ratio(problem, design)[0])
