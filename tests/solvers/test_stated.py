"""Stated problems, against answers that owe nothing to their solver."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize

import irssim
from irssim.model.consumption import PowerModel
from irssim.model.stated import scoring
from irssim.solvers.joint.general import chain
from tests.assorted import assorted
from tests.general import chain as correlated
from tests.general import channels, estimated, general_problem, rates, stated, true_links
from tests.helpers import CONFIGS, gaussian, solve
from tests.solvers.slopes import assert_slopes_match
from tests.stated import posed, verdict
from tests.surfaces import REAL_KINDS, assert_feasible, on_surface, random_surface

KINDS = ("ideal", *REAL_KINDS)
EVERYTHING = {
    "maximize": "sum(weights * secrecy_rate) / consumed + min(sinr)^0.5 + mean(sinr_db) / 10",
    "subject_to": [
        "leak <= 0.2",
        "max(data_rate - leak) - min(log2(user_power)) >= -1",
        "antenna_power <= power / 5",
        "dbm(probe_power) >= power_dbm + 10",
        "(sum(eve_power) - 3)^2 <= exp(-data_rate[0])",
    ],
}


def everything(kind, **sizes):
    problem = general_problem(3, U=2, K=2, P=2, streams=1, direct=True, **{"M": 4} | sizes)
    problem = on_surface(problem, **random_surface(1, kind, problem.counts.M))
    return stated(replace(problem, consumption=PowerModel(0.5, 30, 20, 10)), **EVERYTHING)


def value(problem, solver="joint", **options):
    """Of each realization, all of which must be feasible."""
    found = scoring.verdicts(problem, solve(solver, problem, **options))
    assert all(each.is_feasible for each in found)
    return np.array([each.value for each in found])


@pytest.mark.parametrize(
    ("kind", "sizes", "level"),
    [("ideal", {}, None), ("ideal", {"Nr": 2}, 1), ("active", {"Ne": 2, "colluding": True}, None)],
)
def test_slopes_match_differences(kind, sizes, level):
    assert_slopes_match(everything(kind, **sizes), 2, level)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ideal", "active", "star"])
@pytest.mark.parametrize("errors", [(0.1, 0, 0), (0.1, 0.1, 20)])
def test_slopes_match_differences_under_errors(kind, errors):
    problem = estimated(everything(kind), *errors, correlation=correlated(4, 0.6))
    assert_slopes_match(problem, 2)


def least_power_by_duality(H, targets):
    """The uplink's fixed point, for rows H over the noise."""
    q = np.zeros(len(H))
    for _ in range(2000):
        inverse = np.linalg.inv(np.eye(H.shape[1]) + (H.conj().T * q) @ H)
        q = 1 / ((1 + 1 / targets) * np.einsum("un,nm,um->u", H, inverse, H.conj()).real)
    return q.sum()


@pytest.mark.parametrize(("users", "snr_db"), [(1, 0), (2, 60), (3, 30), (4, 100)])
def test_least_power_with_the_phases_held_is_that_of_duality(users, snr_db):
    problem = general_problem(users, 3, U=users, Nt=4, K=0, snr_db=snr_db, direct=True)
    targets_db = np.linspace(-5, 15, users)
    where = {"gamma": {"each": targets_db}}
    problem = stated(problem, minimize="power", subject_to="sinr_db >= gamma", where=where)
    rows = (np.vstack(channels(problem, "user", np.ones(6), row)) for row in range(3))
    exact = [least_power_by_duality(H, 10 ** (targets_db / 10)) * problem.power for H in rows]
    assert value(problem, "zero-phases") == pytest.approx(exact, rel=2e-4)


@pytest.mark.parametrize("point", [0, 2])
def test_harvesting_with_the_phases_held_has_the_rate_that_scipy_finds(point):
    channel = irssim.regenerate(CONFIGS / "examples" / "harvesting.yaml", point, 1)
    ours, need = irssim.solve(channel, "random"), channel.problem["where"]["need"]
    H = channel.effective(ours.phases)[0][:, 0] * (channel.power / channel.noise_user) ** 0.5
    P = (
        channel.effective_probes(ours.phases)[:, 0]
        * (500 * channel.power / 10 ** (need / 10)) ** 0.5
    )

    def heard(rows, x):
        return abs(rows @ x.copy().view(complex).reshape(4, 2)) ** 2

    def loss(x):
        total = 1 + heard(H, x).sum(axis=1)
        return np.log2(1 - heard(H, x).diagonal() / total).sum()

    limits = {"type": "ineq", "fun": lambda x: np.append(np.log(heard(P, x).sum(1)), 1 - x @ x)}
    starts = np.random.default_rng(0).normal(size=(4, 16)) / 4
    found = [scipy.optimize.minimize(loss, x, constraints=limits) for x in starts]
    best = max(-each.fun for each in found if each.success)
    assert ours.feasible and ours.value == pytest.approx(best, rel=1e-3)


def test_the_most_at_one_probe_is_the_best_snr_of_a_user_there():
    problem = general_problem(0, 4, M=12, K=0, P=1, direct=True)
    links = {"G": problem.links["G"]} | {f"{k}_user": problem.links[f"{k}_probe"] for k in "hd"}
    there = replace(problem, links=links)
    snr = 2 ** rates(there, solve("joint", there)) - 1
    assert value(stated(problem, maximize="probe_power")) == pytest.approx(snr, rel=1e-3)


def test_the_most_efficiency_is_the_best_over_a_sweep_of_the_power():
    rng = np.random.default_rng(0)
    links = {"G": gaussian(rng, 8, 3), "h_user": gaussian(rng, 8), "h_eve": gaussian(rng, 8)}
    channel = irssim.Channel(**links, power_dbm=60, noise_dbm=20)
    powers = np.arange(10, 30, 0.25)
    found = [irssim.solve(replace(channel, power_dbm=dbm)) for dbm in powers]
    best = max(each.rate / (each.power_sent / 0.4 + 0.5) for each in found)
    problem = {"maximize": "secrecy_rate / consumed"}
    consumption = {"amplifier_efficiency": 0.4, "static_dbm": 10 * np.log10(500)}
    own = irssim.solve(replace(channel, problem=problem, consumption=consumption))
    assert own.value == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize(
    "kind", ["ideal", *(pytest.param(kind, marks=pytest.mark.slow) for kind in REAL_KINDS)]
)
@pytest.mark.parametrize("objective", ["sum", "min"])
def test_the_plain_problem_in_words_has_the_plain_rate(kind, objective):
    keys = {"objective": objective, "weighted": False, "csi_error": 0, "phase_bits": None}
    cases = [assorted(seed, kind, M=8, Nt=4, U=2, Nr=1, snr_db=15, **keys) for seed in range(5)]
    words = {"maximize": f"{objective}(secrecy_rate)"}
    worded = [case._replace(problem=stated(case.problem, **words)) for case in cases]
    assert sum(case.rate() for case in worded) >= 0.995 * sum(case.rate() for case in cases)


def test_no_unit_changes_the_result():
    problem = general_problem(1, 4, U=2, K=1, P=1, snr_db=10)
    found = [
        value(stated(problem, maximize=objective, subject_to=limit)) / unit
        for objective, limit, unit in (
            ("sum(data_rate) - 3 * power", "probe_power <= 0.05", 1),
            ("1e6 * sum(data_rate) - 3e6 * power", "1000 * probe_power - 50 <= 0", 1e6),
            ("sum(data_rate) - 3 * power", "dbm(probe_power) <= dbm(0.05)", 1),
        )
    ]
    assert found[1] == pytest.approx(found[0], rel=1e-3) == found[2]


@pytest.mark.parametrize(
    "kind", ["ideal", *(pytest.param(kind, marks=pytest.mark.slow) for kind in REAL_KINDS)]
)
def test_random_problems_are_solved_wherever_a_design_is_known(kind):
    for seed in range(KINDS.index(kind), 14, 1 if kind == "ideal" else 4):
        case, known = posed(seed, kind, M=8, Nr=1, snr_db=15)
        assert known.is_feasible
        ladder = [known, verdict(case, "random"), verdict(case)]
        assert all(each.is_feasible for each in ladder)
        values = np.array([each.value for each in ladder]) * case.problem.statement.sign
        assert (np.diff(values) >= -1e-3 * abs(values[0])).all(), (seed, values)


def test_a_baseline_holds_an_active_surface_to_its_phases_and_its_budget():
    problem = general_problem(0, U=2, K=0, snr_db=10)
    problem = on_surface(problem, kind="active", power_share=0.3, noise_dbm=10)
    problem = stated(problem, minimize="power + surface_power", subject_to="sinr >= 2")
    design = solve("zero-phases", problem)
    assert_feasible(problem, design)
    np.testing.assert_allclose(design.reflection, abs(design.reflection[0, 0]), rtol=1e-9)
    assert value(problem) < value(problem, "zero-phases")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ideal", "active"])
def test_a_robust_design_holds_its_constraints_on_average(kind):
    problem = general_problem(0, U=2, K=1, P=1, M=8, Nt=4, snr_db=15)
    if kind == "active":
        problem = on_surface(problem, kind=kind, power_dbm=50, noise_dbm=10)
    problem = estimated(problem, 0.05, 0.05, 15)
    limits = ["data_rate >= 1.5", "leak <= 0.5", "eve_power <= 0.5"]
    problem = stated(problem, minimize="probe_power + power / 100", subject_to=limits)
    design, rng = solve("joint", problem, robust=True), np.random.default_rng(0)
    truths = (replace(problem, links=problem.links | true_links(problem, rng)) for _ in range(600))
    found = [scoring.quantities(truth, design) for truth in truths]
    means = {name: np.mean([each[name][0] for each in found], axis=0) for name in found[0]}
    assert means["data_rate"] == pytest.approx([1.5, 1.5], rel=0.06)
    assert (means["leak"] <= 0.55).all() and means["eve_power"] <= 0.55


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ideal", "active"])
def test_a_large_surface_needs_less_power_as_theory_says(kind):
    """The gain of aligned Rayleigh paths is (pi M / 4)^2, with one antenna at each end."""
    problem = general_problem(0, 4, M=600, Nt=1, K=0, P=1, snr_db=20)
    if kind == "active":
        problem = on_surface(problem, kind=kind, power_dbm=90, noise_dbm=-90, max_gain_db=0)
    problem = stated(problem, minimize="power", subject_to=["sinr >= 10", "probe_power <= 1"])
    aligned = abs(problem.links["h_user"][:, 0, :, 0] * problem.links["G"][..., 0]).sum(axis=1)
    assert value(problem) == pytest.approx(10 / aligned**2, rel=0.01)


@pytest.mark.parametrize(
    "words",
    [
        {"minimize": "max(1 / (1 + sinr))"},
        {"maximize": "min(1 + sinr)"},
        {"maximize": "min(log(data_rate - 0.5))"},
        {"maximize": "min(data_rate - leak)"},
    ],
)
def test_other_words_for_fairness_serve_more_users_than_antennas(words):
    problem = general_problem(0, U=3, Nt=2, K=0, snr_db=20)
    fairest = value(stated(problem, maximize="min(data_rate)"))
    design = solve("joint", stated(problem, **words))
    assert scoring.quantities(problem, design)["data_rate"].min() == pytest.approx(
        fairest, rel=1e-3
    )


@pytest.mark.parametrize("Nt", [2, 5])
@pytest.mark.parametrize("quantity", ["leak", "probe_power"])
def test_a_deeper_null_costs_next_to_nothing(quantity, Nt):
    problem = general_problem(0, 3, M=16, U=2, Nt=Nt, K=2, P=2, snr_db=15)
    shallow, deep = (
        value(stated(problem, maximize="sum(data_rate)", subject_to=f"{quantity} <= {limit}"))
        for limit in (1e-3, 1e-10)
    )
    assert deep.mean() == pytest.approx(shallow.mean(), rel=0.02)


def test_one_bit_gets_the_best_of_all_settings():
    problem = general_problem(0, 2, M=5, U=2, K=1, P=1, snr_db=20, phase_bits=1)
    problem = stated(problem, maximize="probe_power", subject_to="secrecy_rate >= 2")
    best = np.zeros(2)
    for signs in itertools.product((1, -1), repeat=4):
        G = problem.links["G"] * np.array([1, *signs])[:, None]
        held = replace(problem, links=problem.links | {"G": G})
        found = scoring.verdicts(held, solve("zero-phases", held))
        best = np.maximum(best, [each.value * each.is_feasible for each in found])
    assert value(problem) == pytest.approx(best, rel=0.01)


def test_cascaded_links_give_what_their_factors_do():
    problem = general_problem(0, U=2, K=1, P=1, snr_db=10)
    problem = stated(
        problem, minimize="power", subject_to=["secrecy_rate >= 1", "probe_power >= 9"]
    )
    G, hops = problem.links["G"][:, None, ..., None], dict(list(problem.links.items())[1:])
    links = {f"cascaded{link[1:]}": h.conj()[..., None, :] * G for link, h in hops.items()}
    assert value(replace(problem, links=links)) == pytest.approx(value(problem), rel=1e-3)


def test_noise_can_feed_a_user():
    problem = stated(general_problem(0, K=0), maximize="user_power", subject_to="sinr <= 0.1")
    free = value(stated(problem, maximize="user_power"))
    assert value(problem, artificial_noise=True) == pytest.approx(free, rel=1e-3)


def test_what_no_design_can_hold_is_reported_with_its_miss():
    problem = general_problem(0, U=2, Nt=1, K=0, snr_db=40)
    problem = stated(problem, minimize="power", subject_to=["power >= 0", "sinr_db >= 3"])
    (found,) = scoring.verdicts(problem, solve("joint", problem))
    assert found.missed == 1 and 3 <= found.missed_by < 3.5  # one antenna gives two users 0 dB


def test_the_constraint_that_is_out_of_reach_is_the_one_that_is_named():
    limits = ["sinr_db >= 1", "dbm(probe_power) >= 120"]
    problem = stated(general_problem(0, U=2, P=1, snr_db=10), minimize="power", subject_to=limits)
    assert scoring.verdicts(problem, solve("joint", problem))[0].missed == 1


def test_a_probe_is_lit_even_if_no_path_reaches_the_user():
    problem = stated(general_problem(0, K=0, P=1), maximize="probe_power")
    blocked = replace(problem, links=problem.links | {"h_user": 0 * problem.links["h_user"]})
    assert value(blocked) == pytest.approx(value(problem), rel=1e-3)


def test_a_new_problem_compiles_nothing():
    problem = general_problem(0, U=2, P=1)
    value(stated(problem, minimize="power", subject_to=["leak <= 1", "probe_power >= 0.1"]))
    before = chain._compiled.cache_info().misses
    value(stated(problem, maximize="log(sum(secrecy_rate)) - eve_power[1]^2 - antenna_power[0]"))
    assert chain._compiled.cache_info().misses == before
