"""What must hold for every compiled solver."""

from dataclasses import replace

import numpy as np
import pytest

from irssim.bounds.pair import upper_bound
from irssim.solvers.folding import Pair
from tests.helpers import best_log_ratios, gaussian, log_ratio, random_problem, solve

OPTIMISERS = ["bcd", "ao-mm", "joint"]
every_solver = pytest.mark.parametrize("name", [*OPTIMISERS, "mrt", "random"])
every_optimiser = pytest.mark.parametrize("name", OPTIMISERS)


def part(problem, rows):
    return replace(problem, user=problem.user[rows], eve=problem.eve[rows], first=rows.start)


def mixed_ranks(M, Nt, bits):
    problem = random_problem(3, 21, M, Nt, phase_bits=bits)
    problem.eve[4] = 0
    problem.user[9], problem.eve[9] = (
        R[9, :, :1] * np.ones(Nt) for R in (problem.user, problem.eve)
    )
    problem.eve[12] = 1e3 * gaussian(np.random.default_rng(0), M, Nt)
    return problem


PARTS = [slice(0, 1), slice(1, 4), slice(4, 5), slice(5, 11), slice(9, 10), slice(11, 21)]
shapes = pytest.mark.parametrize(("M", "Nt", "bits"), [(6, 3, None), (3, 9, None), (5, 1, 2)])


@every_solver
@shapes
def test_a_result_does_not_depend_on_its_lane_or_neighbours(name, M, Nt, bits):
    problem = mixed_ranks(M, Nt, bits)
    together = solve(name, problem)
    for rows in PARTS:
        alone = solve(name, part(problem, rows))
        for field in ("reflection", "beamformer", "iterations", "stop"):
            assert np.array_equal(getattr(alone, field), getattr(together, field)[rows])


@shapes
def test_nor_does_the_bound(M, Nt, bits):
    problem = mixed_ranks(M, Nt, bits)
    together = upper_bound(problem)
    for rows in PARTS:
        assert np.array_equal(upper_bound(part(problem, rows)), together[rows])


@every_solver
@pytest.mark.parametrize(("M", "Nt"), [(1, 1), (1, 4), (7, 1), (7, 3)])
@pytest.mark.parametrize("snr_db", [-80, -40, 20, 90])
def test_designs_are_feasible_even_on_degenerate_channels(name, M, Nt, snr_db):
    problem = random_problem(0, 9, M, Nt, snr_db)
    problem.eve[0] = problem.user[1] = problem.user[2] = problem.eve[2] = 0
    problem.eve[3], problem.eve[4] = problem.user[3], 2j * problem.user[4]
    problem.user[5, 0] = problem.eve[5, 0] = 0
    design = solve(name, problem)
    np.testing.assert_allclose(abs(design.reflection), 1, rtol=1e-12)
    np.testing.assert_allclose(np.linalg.norm(design.beamformer, axis=1), 1, rtol=1e-12)
    rates = log_ratio(problem, design)
    assert np.isfinite(rates).all() and (rates[1:5] <= 1e-9).all()
    assert (rates <= upper_bound(problem)).all()


@every_optimiser
@pytest.mark.parametrize("Nt", [1, 4])
def test_one_element_gives_the_closed_form(name, Nt):
    problem = random_problem(1, 20, 1, Nt)
    A, B = (np.linalg.norm(R[:, 0], axis=1) ** 2 for R in (problem.user, problem.eve))
    np.testing.assert_allclose(log_ratio(problem, solve(name, problem)), np.log2((1 + A) / (1 + B)))


@pytest.mark.parametrize("name", [*OPTIMISERS, "mrt"])
@pytest.mark.parametrize("snr_db", [-60, 10, 70])
def test_one_antenna_and_no_eavesdropper_adds_all_paths_in_phase(name, snr_db):
    problem = random_problem(1, 10, 9, 1, snr_db, eve_db=-np.inf)
    expected = np.log1p(abs(problem.user).sum(axis=(1, 2)) ** 2) / np.log(2)
    np.testing.assert_allclose(log_ratio(problem, solve(name, problem)), expected, rtol=1e-9)


@every_optimiser
def test_parallel_channels_climb_as_one_antenna_does(name):
    """With G of rank one, a beam that missed both receivers would be stuck at a rate of 0."""
    single = random_problem(5, 30, 6, 1, snr_db=0, eve_db=10)
    beam = np.exp(1j * np.arange(3)) / np.sqrt(3)
    spread = Pair(single.user * beam, single.eve * beam)
    expected = log_ratio(single, solve(name, single))
    assert expected.mean() > 2
    np.testing.assert_allclose(log_ratio(spread, solve(name, spread)), expected, atol=0.02)


@pytest.mark.parametrize("name", [*OPTIMISERS, "random"])
def test_the_beamformer_is_optimal_for_the_phases(name):
    problem = random_problem(2, 10, 4, 6)
    design = solve(name, problem)
    for row, rate in enumerate(log_ratio(problem, design)):
        best = best_log_ratios(problem.user[row], problem.eve[row], design.reflection[row, None])
        assert rate == pytest.approx(best[0], abs=1e-9)


def test_mrt_ignores_the_eavesdropper():
    problem = random_problem(0, 10, 6, 3)
    design, other = solve("mrt", problem), solve("mrt", replace(problem, eve=problem.user))
    assert np.array_equal(design.reflection, other.reflection)
    a = np.einsum("rm,rmn->rn", design.reflection, problem.user)
    np.testing.assert_allclose(design.beamformer, a.conj() / np.linalg.norm(a, axis=1)[:, None])
