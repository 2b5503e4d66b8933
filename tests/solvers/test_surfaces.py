"""One contract over every kind of surface, and each kind beside an independent answer."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

from irssim.bounds import upper_bound
from irssim.model.rates import rates_by_user
from tests.assorted import assorted
from tests.general import chain, estimated, expected_rate, general_problem, rates
from tests.helpers import solve
from tests.solvers.slopes import assert_slopes_match
from tests.surfaces import MANY_STATES, ONE_BIT, assert_feasible, literal_rates, on_surface

AMPLIFIER = {"kind": "active", "power_dbm": 50, "noise_dbm": 25}
SIDES = {"user": [False, True, True], "eve": [True, False, False]}
SURFACES = {
    "ideal": {},
    "lossy": {"kind": "lossy", "least_amplitude": 0.2},
    "one bit": {"kind": "measured", "states": ONE_BIT},
    "many states": {"kind": "measured", "states": MANY_STATES},
    "active": AMPLIFIER,
    "active, by a share": {"kind": "active", "power_share": 0.5, "noise_dbm": 30},
    "active, capped": AMPLIFIER | {"max_gain_db": 6},
    "star": {"kind": "star", "behind": SIDES},
    "star, coupled": {"kind": "star", "behind": SIDES, "coupled": True},
    "connected in threes": {"kind": "connected", "group": 3},
    "connected": {"kind": "connected", "group": "all"},
}
MODELS = {
    "pair": {"K": 1},
    "users": {"U": 2, "direct": True},
    "antennas": {"Nr": 2, "Ne": 2, "colluding": True, "direct": True},
}
every_surface = pytest.mark.parametrize("surface", SURFACES)
every_model = pytest.mark.parametrize("model", MODELS)


def posed(surface, model, count=1, **changes):
    return on_surface(general_problem(3, count, **MODELS[model] | changes), **SURFACES[surface])


@every_surface
@every_model
@pytest.mark.parametrize("solver", ["joint", "mrt", "random", "zero-phases"])
def test_designs_are_feasible_and_their_rates_are_the_literal_ones(surface, model, solver):
    problem = posed(surface, model, snr_db=10)
    design = solve(solver, problem, **{"artificial_noise": True} if solver != "mrt" else {})
    assert_feasible(problem, design)
    heard, leaked = rates_by_user(problem, design)
    np.testing.assert_allclose(
        (heard - leaked)[0].clip(0), literal_rates(problem, design), atol=1e-9
    )


@every_surface
@pytest.mark.parametrize("M", [12, 264])
def test_what_it_climbs_is_the_rate(surface, M):
    problem = posed(surface, "antennas", M=M, U=2, Nt=4, traced=True)
    design = solve("joint", problem, max_evaluations=300)
    assert_feasible(problem, design)
    assert design.trace[-1] == pytest.approx(literal_rates(problem, design).sum(), abs=1e-6)


@every_surface
@every_model
@pytest.mark.parametrize("error", [None, "independent", "correlated"])
def test_slopes_match_finite_differences(surface, model, error):
    problem = posed(surface, model)
    if error:
        problem = estimated(problem, 0.3, correlation=chain(6, 0.7) if error[0] == "c" else None)
    assert_slopes_match(problem, noise_rank=2 * (model == "users"), level=None if error else 1)


@pytest.mark.slow
@every_surface
@every_model
def test_nothing_is_nan_from_minus_100_to_150_db(surface, model):
    found = []
    for snr_db in range(-100, 151, 50):
        problem = posed(surface, model, snr_db=snr_db)
        for design in (solve("random", problem), solve("joint", problem)):
            assert_feasible(problem, design)
            assert np.isfinite(rates(problem, design))
        found.append(rates(problem, design)[0])
    assert found[0] > 0 and all(b >= 0.98 * a for a, b in itertools.pairwise(found)), found


@pytest.mark.slow
@every_surface
@pytest.mark.parametrize("silent", ["G", "h_user", "h_eve"])
def test_a_link_of_zeros_does_no_harm(surface, silent):
    problem = posed(surface, "users")
    problem = replace(problem, links=problem.links | {silent: 0 * problem.links[silent]})
    designs = [solve("random", problem), solve("joint", problem)]
    for design in [*designs, solve("joint", estimated(problem, 0.1), robust=True)]:
        assert_feasible(problem, design)
        assert np.isfinite(rates(problem, design))


@every_surface
def test_a_result_does_not_depend_on_its_neighbours(surface):
    problem = posed(surface, "users", count=3)
    for solver in ("joint", "random"):
        whole, alone = solve(solver, problem), solve(solver, last := problem.part(slice(2, 3)))
        assert rates(problem, whole)[2] == rates(last, alone)[0]


@every_surface
def test_robust_design_beats_trust(surface):
    problem = estimated(posed(surface, "pair", count=3, M=12, K=2, snr_db=20), 0.1)
    trusting, robust = (
        solve("joint", problem, robust=r, artificial_noise=r) for r in (False, True)
    )
    assert expected_rate(problem, robust, 60) > expected_rate(problem, trusting, 60) + 0.3


def sizes(problem):
    """|h|, |g| and |d| with one antenna at each end, as (realization, element)."""
    direct = problem.links.get("d_user", np.zeros((len(problem), 1, 1, 1)))[:, 0, 0, 0]
    return abs(problem.links["h_user"][:, 0, :, 0]), abs(problem.links["G"][..., 0]), abs(direct)


@pytest.mark.parametrize("M", [5, 256])
@pytest.mark.parametrize(("snr_db", "noise_dbm"), [(0, 30), (30, 10), (30, 70), (-50, 30)])
def test_an_active_surface_meets_its_formula(M, snr_db, noise_dbm):
    keys = {"kind": "active", "power_dbm": 45, "noise_dbm": noise_dbm}
    problem = on_surface(general_problem(0, 3, M=M, Nt=1, K=0, snr_db=snr_db), **keys)
    (h, g, _), P, v, B = sizes(problem), 10 ** (snr_db / 10), 10 ** (noise_dbm / 10 - 3), 10**1.5
    snr = (P * h**2 * g**2 / (v * h**2 + (P * g**2 + v) / B)).sum(axis=1)
    np.testing.assert_allclose(rates(problem, solve("joint", problem)), np.log2(1 + snr), rtol=2e-3)


@pytest.mark.parametrize(("M", "group"), [(6, 1), (6, 2), (6, 3), (256, 2), (256, 16), (256, 256)])
@pytest.mark.parametrize("direct", [False, True])
def test_a_connected_surface_meets_its_formula(M, group, direct):
    problem = general_problem(0, 3, M=M, Nt=1, K=0, direct=direct, snr_db=-20)
    problem = on_surface(problem, kind="connected", group=group)
    h, g, d = sizes(problem)
    h, g = (np.linalg.norm(each.reshape(3, -1, group), axis=2) for each in (h, g))
    best = np.log2(1 + 0.01 * (d + (h * g).sum(axis=1)) ** 2)
    np.testing.assert_allclose(rates(problem, solve("joint", problem)), best, rtol=1e-3)


@pytest.mark.parametrize(("M", "Nt", "Ne"), [(8, 4, 1), (8, 2, 10), (256, 4, 3)])
def test_one_group_acts_as_that_many_antennas(M, Nt, Ne):
    problem = on_surface(
        general_problem(0, 2, M=M, Nt=Nt, K=1, Ne=Ne), kind="connected", group="all"
    )
    for row, rate in enumerate(rates(problem, solve("joint", problem))):
        power = np.linalg.norm(problem.links["G"][row], 2) ** 2
        h, e = (problem.links[link][row, 0] for link in ("h_user", "h_eve"))
        pencil = [np.eye(M) + power * x @ x.conj().T for x in (h, e)]
        assert rate == pytest.approx(np.log2(scipy.linalg.eigvalsh(*pencil)[-1]), rel=2e-3)


def exhaustive(problem, states):
    """The best mean rate of a pair, by the closed form of its largest eigenvalue."""
    M, links, best = problem.counts.M, problem.links, []
    p = np.array(states)[np.indices((len(states),) * M).reshape(M, -1).T]
    for row in range(len(problem)):
        a, b = (
            ((p * links[f"h_{s}"][row, 0, :, 0].conj()) @ links["G"][row])
            + (links[f"d_{s}"][row, 0, :, 0].conj() if "d_user" in links else 0)
            for s in ("user", "eve")
        )
        a, b = (x * problem.amplitudes["user"][row] for x in (a, b))
        A, B = ((abs(x) ** 2).sum(axis=1) for x in (a, b))
        trace = 2 + A + B + A * B - abs((a * b.conj()).sum(axis=1)) ** 2
        best.append(((trace + np.sqrt(trace**2 - 4 * (1 + A) * (1 + B))) / (2 + 2 * B)).max())
    return np.log2(best).mean()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("M", "states"),
    [
        (12, ONE_BIT),
        (12, [{"gain_db": -1.89, "phase_deg": 75.4}, {"gain_db": -3.19, "phase_deg": -16.7}]),
        (8, [{"amplitude": a, "phase_deg": t} for a, t in ((1, 0), (0.5, 80), (0.8, 200), (0, 0))]),
        (3, MANY_STATES),
    ],
)
@pytest.mark.parametrize(("Nt", "snr_db", "direct"), [(4, 0, False), (2, 20, True), (1, 5, False)])
def test_a_measured_surface_comes_near_brute_force(M, states, Nt, snr_db, direct):
    problem = general_problem(1, 12, M=M, Nt=Nt, K=1, snr_db=snr_db, direct=direct)
    problem = on_surface(problem, kind="measured", states=states)
    best = exhaustive(problem, problem.surface.states)
    assert 0.995 * best <= rates(problem, solve("joint", problem)).mean() <= best + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("snr_db", [10, 50])
def test_a_tiny_surface_that_can_switch_elements_off_gets_its_best_setting(snr_db):
    states = [0, 0.9j, 0.6 - 0.3j]
    problem = general_problem(1, 60, M=4, Nt=1, K=1, snr_db=snr_db, direct=True)
    problem = on_surface(problem, kind="measured", states=states)
    found = rates(problem, solve("joint", problem)).mean()
    assert found == pytest.approx(exhaustive(problem, problem.surface.states), abs=1e-4)


def test_a_lossy_surface_with_two_bits_comes_near_brute_force():
    problem = general_problem(1, 12, M=7, K=1, direct=True, phase_bits=2)
    problem = on_surface(problem, **SURFACES["lossy"])
    best = exhaustive(problem, problem.surface.at_phases(np.arange(4) * np.pi / 2).reflection)
    assert 0.995 * best <= rates(problem, solve("joint", problem)).mean() <= best + 1e-6


@pytest.mark.parametrize("M", [12, 256])
@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "lossy", "least_amplitude": 1},
        {"kind": "star"},
        {"kind": "star", "coupled": True, "behind": {"user": True, "eve": True}},
        {"kind": "connected", "group": 1},
    ],
)
def test_these_are_at_least_as_good_as_the_ideal_surface(M, keys):
    ideal = general_problem(0, 4, M=M, K=2, direct=True)
    real = on_surface(ideal, **keys)
    lead = rates(real, solve("joint", real)).mean() - rates(ideal, solve("joint", ideal)).mean()
    assert -0.01 <= lead <= (0.1 if keys["kind"] == "star" else 0.01)


@pytest.mark.parametrize("surface", ["lossy", "one bit", "many states"])
@pytest.mark.parametrize("solver", ["joint", "bcd"])
def test_assuming_an_ideal_surface_keeps_its_phases_and_costs_rate(surface, solver):
    ideal, real = posed("ideal", "pair", 6, M=12), posed(surface, "pair", 6, M=12)
    wanted, design = solve(solver, ideal).reflection, solve(solver, real, assume_ideal=True)
    errors = abs(np.angle(design.reflection / wanted))
    if surface == "lossy":
        assert errors.max() < 1e-12
    else:
        least = abs(np.angle(real.surface.states / wanted[..., None])).min(axis=2)
        np.testing.assert_allclose(errors, least, atol=1e-9)
    assert_feasible(real, design)
    assert rates(real, design).mean() < rates(real, solve("joint", real)).mean() - 0.05


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["lossy", "measured"])
@pytest.mark.parametrize("seed", range(8))
def test_no_design_passes_the_bound(kind, seed):
    case = assorted(seed, kind, csi_error=0, M=8)
    assert case.rate() <= upper_bound(case.problem, case.defences["artificial_noise"])[0]


def test_the_bound_covers_a_state_that_gains_and_one_that_absorbs():
    states = [{"amplitude": 3, "phase_deg": 0}, {"amplitude": 0, "phase_deg": 0}]
    problem = general_problem(0, 8, M=4, Nt=1, K=5, snr_db=20)
    problem = on_surface(problem, kind="measured", states=states)
    assert (rates(problem, solve("joint", problem)) <= upper_bound(problem)).all()
