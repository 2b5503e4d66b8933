from dataclasses import replace

import numpy as np
import pytest

from irssim.solvers import baselines
from irssim.solvers.joint.pair import multistart as joint
from irssim.solvers.pair_steps.discrete import rounded
from tests.general import general_problem, rates
from tests.helpers import best_log_ratios, log_ratio, phase_grid, random_problem, unfolded
from tests.helpers import solve as built_in


def solve(problem):
    return joint.solve(problem, 8, 10_000)


@pytest.mark.parametrize(("M", "bits"), [(8, 1), (5, 2), (4, 3)])
def test_it_comes_near_exhaustive_search_and_beats_rounding(M, bits):
    problem = random_problem(bits, 60, M, 3, phase_bits=bits)
    continuous = solve(replace(problem, phase_bits=None)).reflection
    pairs = list(zip(problem.user, problem.eve, strict=True))
    best = np.array([best_log_ratios(*pair, phase_grid(M, 2**bits)).max() for pair in pairs])
    only_rounded = [
        best_log_ratios(*pair, p[None])[0]
        for pair, p in zip(pairs, rounded(continuous, 2**bits), strict=True)
    ]
    found = log_ratio(problem, solve(problem))
    assert (found <= best + 1e-9).all() and (found >= np.array(only_rounded) - 1e-9).all()
    assert (best - found).mean() < 0.1 * (best - only_rounded).mean()
    assert (best - found < 1e-9).mean() > 0.8


@pytest.mark.parametrize("bits", [1, 2, 4, 6])
def test_phases_are_on_the_grid_and_no_single_step_improves_them(bits):
    problem = random_problem(0, 6, 10, 2, snr_db=20, phase_bits=bits)
    design = solve(problem)
    np.testing.assert_allclose(design.reflection ** (2**bits), 1, atol=1e-12)
    steps = np.exp(2j * np.pi / 2**bits * np.vstack([np.eye(10), -np.eye(10)]))
    for row, rate in enumerate(log_ratio(problem, design)):
        neighbours = design.reflection[row] * steps
        assert best_log_ratios(problem.user[row], problem.eve[row], neighbours).max() <= rate + 1e-8


def received_power(design, problem):
    return np.mean(2 ** log_ratio(problem, design) - 1)


def lone_user(count, M, **options):
    return random_problem(7, count, M, 1, snr_db=0, eve_db=-np.inf, **options)


def test_optimal_phases_give_the_square_law():
    """Wu and Zhang, arXiv:1810.03961: the power tends to M^2 pi^2 / 16."""
    problem = lone_user(200, 1024)
    power = received_power(joint.solve(problem, 1, 10_000), problem)
    assert power / 1024**2 == pytest.approx(np.pi**2 / 16, rel=0.015)


@pytest.mark.parametrize("bits", [None, 1])
def test_random_phases_give_a_power_of_M(bits):
    problem = lone_user(20_000, 32, phase_bits=bits)
    assert received_power(baselines.random_phases(unfolded(problem)), problem) == pytest.approx(
        32, rel=0.03
    )


@pytest.mark.slow
@pytest.mark.parametrize(("bits", "share"), [(1, 0.405), (2, 0.811), (3, 0.950)])
def test_few_bits_keep_their_share_of_the_power(bits, share):
    """(2^b / pi sin(pi / 2^b))^2 as M grows. The search gains about 1 / sqrt(M) on that."""
    smooth = lone_user(8, 16384)
    coarse = replace(smooth, phase_bits=bits)
    powers = [received_power(joint.solve(p, 1, 10_000), p) for p in (coarse, smooth)]
    assert powers[0] / powers[1] == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize("snr_db", [-10, 20, 60])
@pytest.mark.parametrize(("M", "bits"), [(11, 1), (5, 2), (3, 4)])
def test_with_one_antenna_a_small_grid_gives_its_best(M, bits, snr_db):
    problem = random_problem(0, 10, M, 1, snr_db=snr_db, phase_bits=bits)
    pairs = zip(problem.user, problem.eve, strict=True)
    best = [best_log_ratios(*pair, phase_grid(M, 2**bits)).max() for pair in pairs]
    np.testing.assert_allclose(log_ratio(problem, built_in("joint", unfolded(problem))), best)


@pytest.mark.parametrize(
    "sizes",
    [
        {"M": 12, "phase_bits": 1},
        {"M": 32, "phase_bits": 1},
        {"M": 16, "phase_bits": 2, "direct": True},
        {"M": 12, "phase_bits": 6},
    ],
)
def test_with_one_antenna_no_rate_falls_as_the_power_grows(sizes):
    problems = [general_problem(0, 24, Nt=1, K=1, snr_db=db, **sizes) for db in range(-20, 60, 2)]
    designs = [built_in("joint", problem) for problem in problems]
    assert (np.diff(list(map(rates, problems, designs)), axis=0) >= -1e-9).all()
    np.testing.assert_allclose(designs[-1].reflection ** (2 ** sizes["phase_bits"]), 1, atol=1e-9)


def test_a_line_of_sight_does_not_disturb_its_neighbours():
    problem = general_problem(0, 6, M=24, Nt=3, K=1, snr_db=30, phase_bits=1)
    G = problem.links["G"]
    G[1:5] = G[1:5, :, :1] * G[1:5, :1] + np.array([0, 0, 0.01, 0])[:, None, None] * G[1:5]
    together = built_in("joint", problem)
    for row in range(6):
        alone = built_in("joint", problem.part(slice(row, row + 1)))
        for field in ("reflection", "precoder", "iterations", "stop"):
            assert np.array_equal(getattr(alone, field)[0], getattr(together, field)[row])
