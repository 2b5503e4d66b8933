"""Whom `joint` and the baselines serve, and the regions in which a climb is easily lost."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from irssim.solvers import joint
from irssim.solvers.joint.general import instance
from irssim.solvers.joint.general.search.forecast import Forecast
from tests.bounds.test_general_bound import cascaded
from tests.general import channels, estimated, expected_rate, general_problem, rates
from tests.helpers import solve


def mean_rate(problem, **options):
    return rates(problem, solve("joint", problem, **options)).mean()


def zero_forcing(users, eves, served, weights):
    """The weighted rate with equal powers, and every null exact."""
    H = np.vstack([*(users[user] for user in served), *eves])
    gains = 1 / (abs(np.linalg.pinv(H)) ** 2).sum(axis=0)[: len(served)]
    return np.log2(1 + gains / len(served)) @ np.take(weights, served)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("M", "Nt", "K"), [(12, 4, 0), (4, 8, 0), (12, 5, 2)])
def test_precoders_match_zero_forcing_to_the_best_subset(M, Nt, K, seed):
    weights = tuple(np.random.default_rng(seed).uniform(0.7, 1, 8))
    problem = general_problem(seed, M=M, Nt=Nt, U=8, K=K, snr_db=50, weights=weights)
    phasors = np.ones((1, M), complex)
    users, eves = (channels(problem, side, phasors[0]) for side in ("user", "eve"))
    sizes = range(1, min(M, Nt) - K + 1)
    subsets = itertools.chain.from_iterable(itertools.combinations(range(8), n) for n in sizes)
    best = max(zero_forcing(users, eves, served, weights) for served in subsets)
    assert rates(problem, joint.precode(problem, phasors))[0] >= 0.995 * best
    assert mean_rate(problem) > best


def test_the_forecast_is_zero_forcing_where_the_phases_are_held():
    problem = general_problem(0, M=0, Nt=4, U=5, K=0, snr_db=50)
    users = channels(problem, "user", np.ones(1))
    (nats,) = Forecast(instance.instance_of(problem)).with_one_more(np.array([[1, 0, 1, 0, 0]]))
    expected = [zero_forcing(users, [], [0, 2, new], np.ones(5)) * np.log(2) for new in (1, 3, 4)]
    np.testing.assert_allclose(nats[[1, 3, 4]], expected, rtol=1e-4)
    assert (nats[[0, 2]] == -np.inf).all()


def test_users_beyond_the_rank_are_left_out():
    problem = general_problem(0, 3, M=4, Nt=8, U=7, K=0, snr_db=40)
    power = (abs(solve("joint", problem).precoder) ** 2).sum(axis=(2, 3))
    assert ((power > 1e-6).sum(axis=1) == 4).all()


@pytest.mark.parametrize("sizes", [{"Ne": 3}, {"K": 3}, {}, {"phase_bits": 1}, {"snr_db": 80}])
def test_a_line_of_sight_gives_the_rates_of_one_antenna(sizes):
    single = general_problem(0, 12, **{"M": 5, "Nt": 1, "K": 1, "snr_db": 20} | sizes)
    G = single.links["G"] * np.exp(1j * np.arange(4)) / 2
    many = replace(single, links=single.links | {"G": G})
    found, expected = (rates(problem, solve("joint", problem)) for problem in (many, single))
    assert found.mean() == pytest.approx(expected.mean(), abs=0.02) and expected.mean() > 1
    # Rounding can send eight starts to another local optimum, so single draws get more.
    found, expected = (rates(each, solve("joint", each, starts=32)) for each in (many, single))
    np.testing.assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize(
    ("sizes", "streams"),
    [
        ({"M": 12, "Nt": 3, "K": 5}, 1),
        ({"M": 10, "Nt": 8, "K": 3}, 1),
        ({"M": 10, "Nt": 1, "K": 2}, 1),
        ({"M": 16, "Nt": 4, "U": 4, "K": 0}, 4),
        ({"M": 16, "Nt": 4, "U": 2, "Ne": 2}, 2),
        ({"M": 16, "Nt": 4, "Nr": 2, "K": 1, "Ne": 3}, 2),
    ],
)
def test_nothing_is_lost_at_150_db(sizes, streams):
    """Each stream gains a bit for every 3 dB."""
    low, high = (mean_rate(general_problem(0, 4, snr_db=db, **sizes)) for db in (50, 150))
    assert high - streams * np.log2(1e10) == pytest.approx(low, abs=0.05 * streams)


@pytest.mark.slow
def test_discrete_phases_keep_their_rate_against_a_large_eavesdropper():
    sizes = {"M": 16, "Nt": 4, "U": 2, "K": 1, "Ne": 4, "phase_bits": 2}
    found = [mean_rate(general_problem(0, 4, snr_db=db, **sizes)) for db in (15, 30, 60)]
    assert found == sorted(found)


def test_robust_design_leaves_the_plateau_at_zero():
    """Random phases give no secrecy here, and noise would drown the user as well."""
    problem = estimated(general_problem(0, 4, M=32, Nt=1, K=4, snr_db=60), 0.05)
    trusting, robust = (
        expected_rate(problem, solve("joint", problem, robust=is_on, artificial_noise=is_on))
        for is_on in (False, True)
    )
    assert robust >= trusting - 0.05 and trusting > 3


@pytest.mark.parametrize(
    "sizes",
    [
        {"U": 4, "Nt": 8},
        {"U": 6, "Nt": 3, "direct": True},
        {"U": 2, "Nr": 2, "Nt": 4, "objective": "min"},
        {"U": 2, "Nt": 2, "phase_bits": 2},
    ],
)
def test_lanes_that_share_a_large_surface_match_a_climb_in_each(sizes, monkeypatch):
    problem = general_problem(0, 2, M=261, snr_db=-15, **sizes)
    shared = mean_rate(problem)
    assert mean_rate(cascaded(problem)) == pytest.approx(shared, rel=0.01)
    monkeypatch.setattr(instance, "_LARGE", 1000)
    assert shared == pytest.approx(mean_rate(problem), rel=0.01)
