"""`beams: zero-forcing`, against the pseudo-inverse, water-filling and a search over the powers."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

from irssim.model.stated import scoring
from tests.general import channels, estimated, general_problem, literal_rates, rates, stated
from tests.helpers import cli, simulate, solve, write_scenario
from tests.surfaces import REAL_KINDS, assert_feasible, on_surface, random_surface

FORCING = {"beams": "zero-forcing"}


def heard(problem, design, side):
    """(receiver, user): the power of that user's streams, over the noise."""
    H = channels(problem.absorbing(design.settings), side, np.ones(problem.counts.M))
    return np.array([[np.linalg.norm(each @ F) ** 2 for F in design.precoder[0]] for each in H])


def assert_nulls(problem, design, of_eavesdroppers=True):
    users = heard(problem, design, "user")
    rounding = 1e-26 * users.max()
    assert users.max() > 0 and (users - np.diag(users.diagonal())).max() <= rounding
    if problem.counts.eavesdroppers:
        assert (heard(problem, design, "eve").max() <= rounding) == of_eavesdroppers


def water_filling(gains, weights):
    def spare(level):
        return np.maximum(weights * level - 1 / gains, 0).sum() - 1

    level = scipy.optimize.brentq(spare, 0, (1 + 1 / gains.max()) / weights.min(), xtol=1e-14)
    return np.maximum(weights * level - 1 / gains, 0)


@pytest.mark.parametrize("solver", ["random", "zero-phases", "joint"])
@pytest.mark.parametrize("snr_db", [-20, -10, 60])
def test_it_is_the_pseudo_inverse_with_water_filling(solver, snr_db):
    weights = np.array([1, 0.3, 2.0])
    keys = {"Nt": 5, "U": 3, "K": 2, "snr_db": snr_db, "direct": True, "weights": tuple(weights)}
    problem = general_problem(snr_db + 20, **keys)
    design = solve(solver, problem, **FORCING)
    np.testing.assert_allclose(design.reflection, solve(solver, problem).reflection, atol=1e-15)
    assert_nulls(problem, design)
    H = np.vstack([h for s in ("user", "eve") for h in channels(problem, s, design.reflection[0])])
    gains = 1 / np.linalg.norm(np.linalg.pinv(H)[:, :3], axis=0) ** 2
    shares = (abs(design.precoder[0]) ** 2).sum(axis=(1, 2))
    np.testing.assert_allclose(shares, water_filling(gains, weights), atol=1e-11)


def test_users_with_several_antennas_get_block_diagonalisation():
    problem = general_problem(1, Nt=6, U=2, Nr=2, K=1, snr_db=-10)
    design = solve("random", problem, **FORCING)
    assert_nulls(problem, design)
    users, (eve,) = (channels(problem, side, design.reflection[0]) for side in ("user", "eve"))
    free = [scipy.linalg.null_space(np.vstack([other, eve])) for other in users[::-1]]
    gains = np.ravel([np.linalg.svd(H @ N)[1] ** 2 for H, N in zip(users, free, strict=True)])
    best = np.log2(1 + gains * water_filling(gains, np.ones(4))).sum()
    assert rates(problem, design)[0] == pytest.approx(best, abs=1e-10)


@pytest.mark.parametrize("Nr", [1, 2])
def test_under_min_the_users_rates_are_equal(Nr):
    problem = general_problem(2, Nt=7, U=3, Nr=Nr, K=1, objective="min")
    design = solve("random", problem, **FORCING)
    assert_nulls(problem, design)
    assert np.ptp(literal_rates(problem, design.reflection[0], design.precoder[0])) < 2e-3
    assert np.linalg.norm(design.precoder) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_where_eavesdroppers_cannot_be_nulled_no_other_split_is_better(seed):
    keys = {"objective": "min" if seed == 5 else "sum", "snr_db": (-10, 10, 30)[seed % 3]}
    problem = general_problem(seed, Nt=3, U=2, K=2, **keys)
    problem = replace(
        problem, amplitudes=problem.amplitudes | {"eve": problem.amplitudes["eve"] / 2}
    )
    design = solve("random", problem, **FORCING)
    assert_nulls(problem, design, of_eavesdroppers=False)
    users, eves = (np.vstack(channels(problem, s, design.reflection[0])) for s in ("user", "eve"))
    F = np.linalg.pinv(users) / np.linalg.norm(np.linalg.pinv(users), axis=0)
    shares = np.linspace([0, 1], [1, 0], 20001)
    gains, leaks = abs(np.diag(users @ F)) ** 2, (abs(eves @ F) ** 2).max(axis=0)
    secret = np.log2((1 + gains * shares) / (1 + leaks * shares)).clip(0)
    best = (secret.min(axis=1) if seed == 5 else secret.sum(axis=1)).max()
    assert rates(problem, design)[0] == pytest.approx(best, abs=1e-3)


def test_a_stated_problem_gets_the_least_power_that_those_beams_need():
    problem = general_problem(3, Nt=4, U=3, K=1, snr_db=40)
    problem = stated(problem, minimize="power", subject_to="sinr >= 10")
    design = solve("random", problem, **FORCING)
    assert_nulls(problem, design)
    H = np.vstack([h for s in ("user", "eve") for h in channels(problem, s, design.reflection[0])])
    (verdict,) = scoring.verdicts(problem, design)
    needed = 10 * np.linalg.norm(np.linalg.pinv(H)[:, :3]) ** 2 * problem.power
    assert verdict.is_feasible and verdict.value == pytest.approx(needed, rel=1e-3)


@pytest.mark.parametrize("robust", [False, True])
def test_artificial_noise_reaches_no_user_and_pays(robust):
    problem = general_problem(4, Nt=4, U=2, K=5, snr_db=20)
    problem, options = (estimated(problem, 0.1), {"robust": True}) if robust else (problem, {})
    plain = solve("random", problem, **FORCING)
    design = solve("random", problem, artificial_noise=True, **FORCING, **options)
    assert_nulls(problem, design, of_eavesdroppers=False)
    users = np.vstack(channels(problem, "user", design.reflection[0]))
    assert abs(users @ design.noise_precoder[0]).max() < 1e-12
    assert rates(problem, design)[0] > rates(problem, plain)[0] + 2


@pytest.mark.parametrize("kind", REAL_KINDS)
def test_it_holds_on_every_kind_of_surface(kind):
    problem = general_problem(5, M=8, Nt=4, U=2, K=1, snr_db=10)
    problem = on_surface(problem, **random_surface(1, kind, 8))
    design = solve("random", problem, **FORCING)
    assert_feasible(problem, design)
    assert_nulls(problem, design)


def test_a_user_that_the_nulls_leave_nothing_gets_no_power():
    problem = general_problem(6, Nt=4, U=3, K=0)
    problem.links["h_user"][0, 1] = problem.links["h_user"][0, 0] * 2j
    shares = (abs(solve("random", problem, **FORCING).precoder[0]) ** 2).sum(axis=(1, 2))
    np.testing.assert_allclose(shares, [0, 0, 1], atol=1e-12)


def test_a_scenario_may_sweep_it_and_is_told_what_cannot_be_nulled(caplog):
    solvers = [{"name": "no-irs", "beams": ["best", "Zero-Forcing"]}]
    result = simulate(users=3, power_dbm=10, realizations=4, solvers=solvers)
    best, forced = result["rate"][:, 0]
    assert (best >= forced - 1e-3).all() and (best > forced + 1e-3).any()
    assert "nulls the other users alone. The eavesdroppers too need 4." in caplog.text


@pytest.mark.parametrize(
    ("entry", "users", "message"),
    [
        ({"name": "joint"} | FORCING, 4, "streams = 4, and it is 3. Raise Nt"),
        ({"name": "joint", "beams": "mmse"}, 1, "Write best or zero-forcing."),
        ({"name": "mrt"} | FORCING, 1, "Use joint, zero-phases, random, no-irs."),
    ],
)
def test_what_cannot_be_done_is_refused(entry, users, message):
    assert message in cli("run", write_scenario(users=users, solvers=[entry]), status=2).text
