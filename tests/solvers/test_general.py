"""`joint` in the general model, against answers that are found another way."""

import itertools
from dataclasses import replace

import cvxpy
import numba
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

from irssim.compiled import elementary
from irssim.compiled.arithmetic import spread
from irssim.compiled.lanes import pick
from irssim.model.problem import Stop, closed_form
from irssim.solvers import joint
from irssim.solvers.joint import general
from irssim.solvers.joint.general import schedule
from tests.general import chain, channels, estimated, general_problem, literal_rates, power, rates
from tests.helpers import gaussian, phase_grid, solve
from tests.solvers.slopes import assert_slopes_match, climber_for, started


@numba.njit
def elementary_functions(x):
    x = spread(x)
    return pick(elementary.log1p(x), 0), pick(elementary.decay(x), 0), pick(elementary.exp_j(-x), 0)


def test_the_elementary_functions_in_lanes():
    for x in [0.0, *np.geomspace(1e-30, 1e30, 200), *np.linspace(0, 40, 200)]:
        log1p, decay, phasor = elementary_functions(x)
        assert log1p == pytest.approx(np.log1p(x), rel=2e-15, abs=0)
        assert decay == pytest.approx(np.exp(-x), abs=1e-14)
        assert x > 100 or phasor == pytest.approx(np.exp(-1j * x), abs=1e-14)


@pytest.mark.parametrize(
    ("sizes", "noise_rank", "error"),
    [
        ({"K": 5}, 0, 0),
        ({"Nt": 7, "U": 2, "direct": True, "weights": (1, 0.4)}, 2, 0),
        ({"U": 3, "objective": "min"}, 3, 0),
        ({"Nr": 2, "Ne": 3, "U": 2}, 1, 0),
        ({"Ne": 2, "colluding": True}, 0, 0),
        ({"Nr": 3, "K": 0}, 0, 0),
        ({"Nt": 5, "U": 2, "Ne": 2, "direct": True}, 3, 0.3),
        ({"K": 1, "direct": True}, 2, 1),
        ({"Nt": 5, "U": 2, "Ne": 2, "direct": True}, 0, 0.3),
        ({"U": 2, "direct": True}, 0, 1),
    ],
)
@pytest.mark.parametrize("level", [None, 1])
def test_the_gradient_matches_finite_differences(sizes, noise_rank, error, level):
    problem = general_problem(1, **sizes)
    if error:
        problem = estimated(problem, error, **{"correlation": chain(6, 0.7)} if error == 1 else {})
    assert_slopes_match(problem, noise_rank, level)


@pytest.mark.parametrize("snr_db", [0, 80])
def test_fitting_the_projections_leaves_a_design_as_it_is(snr_db):
    climber = climber_for(general_problem(1, Nt=4, U=2, snr_db=snr_db), noise_rank=2)
    before = climber.climb(started(climber), [schedule.ROUGH])
    after = climber.climb(before, [schedule.Pass(1e-9, 0, cap=1)])
    np.testing.assert_allclose(after.value, before.value, atol=1e-5)


@pytest.mark.parametrize("M", [12, 259])
@pytest.mark.parametrize("goal", ["sum", "min"])
def test_what_it_climbs_is_the_literal_rate(goal, M):
    problem = general_problem(2, M=M, Nt=4, U=2, Nr=2, objective=goal, direct=True, traced=True)
    design = general.solve(problem, 8, 10_000, noise_rank=2)
    each = literal_rates(
        problem, design.reflection[0], design.precoder[0], design.noise_precoder[0]
    )
    assert each.min() > 1 and (np.diff(design.trace) >= 0).all()
    assert design.trace[-1] == pytest.approx(getattr(each, goal)(), abs=1e-7)


def for_fixed_phases(problem, **defences):
    """The rate of the best precoders, with the channels that they were chosen for."""
    phasors = np.exp(7j * np.random.default_rng(0).random((1, problem.elements)))
    design = joint.precode(problem, phasors, **defences)
    heard = (channels(problem, side, design.reflection[0]) for side in ("user", "eve"))
    return rates(problem, design)[0], *heard


@pytest.mark.parametrize("snr_db", [-60, -10, 5, 60])
@pytest.mark.parametrize(("Nt", "Nr"), [(4, 3), (2, 5)])
def test_with_no_eavesdropper_it_fills_water(Nt, Nr, snr_db):
    rate, (H,), _ = for_fixed_phases(general_problem(0, Nt=Nt, Nr=Nr, K=0, snr_db=snr_db))
    gains = np.linalg.svd(H, compute_uv=False) ** 2
    level = scipy.optimize.brentq(lambda x: (x - 1 / gains).clip(0).sum() - 1, 0, 1e9, xtol=1e-14)
    assert rate == pytest.approx(np.log2((level * gains).clip(1)).sum(), rel=1e-5)


@pytest.mark.parametrize("snr_db", [-60, 0, 60])
@pytest.mark.parametrize(("K", "Ne"), [(1, 2), (1, 6), (2, 2)])
def test_one_large_eavesdropper_gives_the_generalised_eigenvalue(K, Ne, snr_db):
    problem = general_problem(3, Nt=4, K=K, Ne=Ne, colluding=True, snr_db=snr_db, direct=True)
    rate, (H,), (E,) = for_fixed_phases(problem)
    A, B = (np.eye(4) + X.conj().T @ X for X in (H, E))
    best = np.log2(scipy.linalg.eigh(A, B, eigvals_only=True)[-1])
    assert best > 0 and rate == pytest.approx(best, rel=1e-4)


def semidefinite_rate(a, eves, with_noise):
    """Li and Ma, IEEE TSP 2011 and 2013: an SDP for each limit on the eavesdroppers' SINR."""
    Q, V = (cvxpy.Variable((a.size, a.size), hermitian=True) for _ in range(2))
    scale, limit = cvxpy.Variable(nonneg=True), cvxpy.Parameter(nonneg=True)

    def heard(row, covariance):
        return cvxpy.real(row @ covariance @ row.conj())

    constraints = [Q >> 0, V >> 0 if with_noise else V == 0, scale + heard(a, V) == 1]
    constraints.append(cvxpy.real(cvxpy.trace(Q + V)) <= scale)
    constraints += [heard(b, Q) <= limit * (scale + heard(b, V)) for b in eves]
    program = cvxpy.Problem(cvxpy.Maximize(heard(a, Q)), constraints)

    def loss(log_limit):
        limit.value = np.exp(log_limit)
        return -np.log2((1 + program.solve("CLARABEL")) / (1 + limit.value))

    return -scipy.optimize.minimize_scalar(loss, bounds=(-9, 4), options={"xatol": 1e-3}).fun


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("seed", range(3))
def test_several_eavesdroppers_give_the_semidefinite_program(seed):
    problem, found = general_problem(seed, Nt=4, K=5, snr_db=3), []
    for with_noise in (False, True):
        rate, (H,), eves = for_fixed_phases(problem, artificial_noise=with_noise)
        found.append(semidefinite_rate(H[0], [E[0] for E in eves], with_noise))
        assert rate == pytest.approx(found[-1], abs=2e-3)
    assert found[1] > found[0] + 0.01


def searched(problem, grid, row):
    """The best rate over a grid of phases and a grid of beams, for two antennas."""
    angles = itertools.product(np.linspace(0, np.pi / 2, 40), np.linspace(0, 2 * np.pi, 80))
    beams = np.array([[np.cos(a), np.sin(a) * np.exp(1j * b)] for a, b in angles]).T
    user, eve = (
        abs(
            (grid[:, None] * problem.links[link][row, ..., 0].conj())
            @ problem.links["G"][row]
            @ beams
        )
        for link in ("h_user", "h_eve")
    )
    return np.log2((1 + user[:, 0] ** 2) / (1 + eve.max(axis=1) ** 2)).max()


def test_it_matches_a_brute_force_search():
    problem = general_problem(0, 8, M=3, Nt=2, K=3)
    best = np.array([searched(problem, phase_grid(3, 20), row) for row in range(8)])
    assert (rates(problem, solve("joint", problem)) >= best - 1e-3).all() and best.mean() > 0.5


@pytest.mark.slow
@pytest.mark.parametrize(("M", "bits"), [(8, 1), (5, 2)])
def test_discrete_phases_come_near_exhaustive_search(M, bits):
    problem = general_problem(0, 16, M=M, Nt=2, K=3, phase_bits=bits)
    design = solve("joint", problem)
    np.testing.assert_allclose(design.reflection ** (2**bits), 1, atol=1e-12)
    best = np.array([searched(problem, phase_grid(M, 2**bits), row) for row in range(16)])
    assert rates(problem, design).mean() >= 0.98 * best.mean()


def test_the_general_climb_finds_the_rates_of_the_pairs_closed_forms():
    problem = general_problem(0, 16, M=10, Nt=4, K=1, snr_db=20, direct=True)
    expected = rates(problem, solve("joint", problem))
    found = rates(problem, general.solve(problem, 8, 10_000))
    assert found.mean() == pytest.approx(expected.mean(), abs=0.01)


def test_a_hopeless_user_gets_no_power_from_the_others():
    alone = general_problem(0, 4, Nt=3, K=1, snr_db=10)
    shadowed = np.concatenate([alone.links["h_user"], 0.5 * alone.links["h_eve"]], axis=1)
    both = replace(general_problem(0, 4, U=2, snr_db=10), links=alone.links | {"h_user": shadowed})
    expected = rates(alone, solve("joint", alone))
    np.testing.assert_allclose(rates(both, solve("joint", both)), expected, atol=0.01)


def test_no_small_change_improves_a_design():
    problem = general_problem(4, M=10, Nt=4, U=2, K=3, weights=(1, 2))
    design, rng = general.solve(problem, 8, 10_000, noise_rank=3), np.random.default_rng(0)
    for _ in range(100):
        F, W = (
            X + 0.01 * gaussian(rng, *X.shape) for X in (design.precoder, design.noise_precoder)
        )
        phasors = design.reflection * np.exp(0.02j * rng.standard_normal(10))
        other = replace(closed_form(phasors, F), noise_precoder=W)
        norm = np.sqrt(power(other))
        other = replace(other, precoder=F / norm, noise_precoder=W / norm)
        assert rates(problem, other) < rates(problem, design)


def spoiled(problem, flaw):
    links = problem.links
    if flaw == "rank one":
        links["G"][:] = links["G"][:, :, :1] * links["G"][:, :1]
    for link, array in links.items():
        if flaw == f"no {link.partition('_')[2]}" or flaw == "nothing":
            array[:, 0] = 0
        elif flaw == "twins" and link != "G":
            array[:] = links[f"{link[0]}_user"][:, :1, :, :1]
    return problem


@pytest.mark.slow
@settings(max_examples=120)
@given(
    st.fixed_dictionaries(
        {name: st.integers(1, 4) for name in ("M", "Nt", "Nr", "Ne")}
        | {"U": st.integers(1, 3), "K": st.integers(0, 4), "seed": st.integers(0, 999)}
        | {"snr_db": st.sampled_from([-100, -40, 0, 30, 90, 150, 200])}
        | {"direct": st.booleans(), "colluding": st.booleans()}
        | {"objective": st.sampled_from(["sum", "min"]), "phase_bits": st.sampled_from([None, 2])}
    ),
    st.sampled_from(["", "", "rank one", "no user", "no eve", "nothing", "twins"]),
    st.sampled_from(["joint", "joint", "random"]),
)
def test_designs_are_feasible_and_noise_never_lowers_a_rate(sizes, flaw, name):
    problem = spoiled(general_problem(**sizes), flaw)
    designs = [solve(name, problem), solve(name, problem, artificial_noise=True)]
    assert rates(problem, designs[1]) >= rates(problem, designs[0])
    if sizes["K"] and sizes["seed"] % 4 == 0:
        designs.append(solve(name, estimated(problem, 0.1), robust=True, artificial_noise=True))
    for design in designs:
        np.testing.assert_allclose(abs(design.reflection), 1, rtol=1e-12)
        assert power(design) <= 1 + 1e-12 and np.isfinite(rates(problem, design))


@pytest.mark.parametrize("sizes", [{"M": 12, "K": 5}, {"M": 12, "Ne": 2, "U": 2, "Nt": 4}])
def test_the_rate_scales_with_the_power_as_theory_says(sizes):
    """In proportion at low SNR. At high SNR, by a bit for each 3 dB and each user."""

    def rate(snr_db):
        problem = general_problem(0, 4, snr_db=snr_db, **sizes)
        return rates(problem, solve("joint", problem)).mean()

    assert rate(-100) * 1e4 == pytest.approx(rate(-60), rel=0.01)
    slope = (rate(100) - rate(40)) / np.log2(1e6)
    assert slope == pytest.approx(sizes.get("U", 1), rel=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["joint", "random", "mrt"])
def test_a_result_does_not_depend_on_its_neighbours(name):
    problem = estimated(general_problem(0, 5, U=2, Ne=2, phase_bits=2, direct=True), 0.2)
    options = {} if name == "mrt" else {"artificial_noise": True, "robust": True}
    together, alone = (solve(name, p, **options) for p in (problem, problem.part(slice(3, 4))))
    for field in ("reflection", "precoder", "iterations"):
        assert np.array_equal(getattr(alone, field), getattr(together, field)[3:4])


def test_starts_and_the_cap_are_counted():
    problem = general_problem(0, 6, M=16, K=6)
    capped = solve("joint", problem, starts=11, max_evaluations=5)
    assert (capped.stop == Stop.ITERATION_CAP).all() and (capped.iterations == 55).all()
    eight, more = (solve("joint", problem, starts=count) for count in (8, 24))
    assert (more.stop == Stop.CONVERGED).all()
    assert (rates(problem, more) >= rates(problem, eight) - 1e-9).all()
