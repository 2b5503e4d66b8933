"""One surface for many subcarriers, against the literal formulas and independent answers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from irssim import bounds
from irssim.model.links import Goal
from irssim.model.problem import Problem
from irssim.model.rates import score
from irssim.model.surfaces import KINDS
from irssim.solvers import joint
from tests.general import general_problem, power, rates, stated
from tests.helpers import phase_grid, solve
from tests.solvers.slopes import assert_slopes_match
from tests.surfaces import assert_feasible, on_surface, random_surface
from tests.wideband import as_one_link, assorted_wide, literal_rates, over_band, wide_problem

SMALL = {"M": 8, "Nt": 2, "N": 4, "snr_db": 15}


def gains(problem, phasors):
    """(..., subcarrier): of the first user's one antenna, over the noise of one subcarrier."""
    paths = problem.links["h_user"][:, 0].conj() * problem.links["G"]
    H = np.einsum("...m,kmn->...kn", phasors, paths)
    return (abs(H) ** 2).sum(axis=-1) * len(paths) * problem.amplitudes["user"] ** 2


def filled(gains):
    """The mean rate by water-filling."""
    level = brentq(lambda x: (x - 1 / gains).clip(0).sum() - 1, 0, 2 + 1 / gains.max())
    return np.log2((level * gains).clip(1)).mean()


def assert_is_sound(seed, kind):
    case = assorted_wide(seed, kind, U=1 + seed % 3, **SMALL)
    problem, design = case.problem, solve("joint", case.problem, **case.defences)
    found = score(problem, design)
    each = found.get("user_rates", [np.maximum(found["rate_user"] - found["rate_eve"], 0)])[0]
    np.testing.assert_allclose(each, literal_rates(problem, design), atol=1e-7)
    assert_feasible(*as_one_link(problem, design))
    most = bounds.upper_bound(problem, case.defences["artificial_noise"])[0]
    assert 0.99 * max(map(case.rate, ("narrowband", "random"))) <= found["rate"][0] <= most


@pytest.mark.parametrize("seed", range(3))
def test_designs_are_feasible_and_score_as_the_literal_formulas_say(seed):
    assert_is_sound(seed, "ideal")


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_so_they_do_on_every_surface(kind):
    for seed in range(3, 9):
        assert_is_sound(seed, kind)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("is_stated", [False, True])
def test_the_slopes_match_finite_differences(kind, is_stated):
    problem = wide_problem(1, N=3, M=4, Nt=2, U=2, Nr=2, K=2, P=1, direct=True, cyclic_prefix=1)
    problem = on_surface(problem, **random_surface(2, kind, 4))
    if is_stated:
        limits = ["probe_power >= 1", "antenna_power <= 0.3", "leak <= 0.5"]
        problem = stated(problem, maximize="sum(data_rate) - power", subject_to=limits)
    assert_slopes_match(problem.essential(), noise_rank=1)


@pytest.mark.slow
@pytest.mark.parametrize(("Nt", "U", "K"), [(1, 1, 0), (3, 1, 0), (1, 3, 0), (1, 1, 2), (1, 2, 1)])
def test_so_they_do_with_water_filling_and_with_one_antenna(Nt, U, K):
    problem = wide_problem(1, N=5, taps=3, M=5, Nt=Nt, U=U, K=K, direct=True, snr_db=-10)
    assert_slopes_match(problem, noise_rank=0)


@pytest.mark.parametrize(("Nt", "K"), [(1, 0), (3, 0), (1, 1), (3, 1)])
def test_one_tap_gives_the_rate_of_one_subcarrier(Nt, K):
    flat = general_problem(2, Nt=Nt, K=K, snr_db=10)
    wide = over_band(flat, [flat.links], 8)
    wanted = rates(flat, solve("joint", flat))
    for solver in ("joint", "narrowband"):
        assert rates(wide, solve(solver, wide)) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("options", [{}, {"beams": "zero-forcing"}])
def test_held_phases_give_water_filling(options):
    problem = wide_problem(3, N=16, taps=4, K=0, Nt=2, snr_db=-15)
    design = solve("random", problem, **options)
    assert (abs(design.precoder.reshape(16, -1)).max(axis=1) < 1e-2).any()  # some are left dry
    assert rates(problem, design) == pytest.approx(
        filled(gains(problem, design.reflection[0])), 1e-5
    )


@pytest.mark.parametrize("snr_db", [-200, -15, 10, 120])
def test_each_subcarrier_goes_to_its_strongest_user(snr_db):
    problem = wide_problem(8, N=16, taps=4, K=0, Nt=1, U=3, Nr=2, snr_db=snr_db)
    problem.links["G"][5] = 0
    design = solve("joint", problem)
    h, G = problem.links["h_user"].conj(), problem.links["G"][..., 0]
    H = np.einsum("numr,m,nm->nur", h, design.reflection[0], G) * 10 ** (snr_db / 20)
    best = np.delete((abs(H) ** 2).sum(axis=2).max(axis=1), 5)
    # At a vanishing SNR, the best subcarrier takes all the power.
    wanted = best.max() / np.log(2) if snr_db < -100 else filled(16 * best) * 15 / 16
    assert rates(problem, design) == pytest.approx(wanted, rel=1e-9, abs=0)
    assert power(design) == pytest.approx(1)


def test_water_filling_does_as_well_as_a_climb_of_every_power():
    """Weights that differ by a hair take the other way."""
    for seed in range(4):
        problem = wide_problem(seed, N=16, taps=4, K=0, Nt=1, U=3, snr_db=10 * seed - 10)
        uneven = replace(problem, goal=problem.goal._replace(weights=(1.0, 1.0, 1 - 1e-9)))
        climbed = solve("joint", uneven)
        filling = joint.precode_for(problem, climbed.settings)
        assert rates(problem, filling) >= rates(problem, climbed) - 1e-9
        assert rates(problem, solve("joint", problem)) >= 0.995 * rates(problem, climbed)


@pytest.mark.parametrize("seed", range(3))
def test_a_large_surface_lifts_subcarriers_that_random_phases_leave_dry(seed):
    """Adding up the phasors that suit the first k subcarriers serves each of them."""
    problem = wide_problem(seed, N=16, taps=16, M=1024, Nt=1, K=0, snr_db=-48)
    paths = (problem.links["h_user"][:, 0].conj() * problem.links["G"])[..., 0]
    shared = np.exp(-1j * np.angle(paths.cumsum(axis=0)))
    found = solve("joint", problem)
    assert rates(problem, found) > max(map(filled, gains(problem, shared)))
    assert (abs(found.precoder) > 0).sum() >= 6


@pytest.mark.parametrize("seed", range(3))
def test_a_large_surface_does_as_well_for_several_users_as_for_the_best_alone(seed):
    problem = wide_problem(seed, N=16, taps=2, M=512, Nt=1, U=8, K=0, snr_db=-15)
    goal, alone = problem.goal._replace(weights=(1.0,)), []
    for h in np.split(problem.links["h_user"], 8, axis=1):
        one = replace(problem, links=problem.links | {"h_user": h.copy()}, goal=goal)
        alone.append(rates(one, solve("joint", one)))
    assert rates(problem, solve("joint", problem)) >= 0.999 * max(alone)


def test_water_filling_keeps_to_the_power_however_faint_the_links():
    problem = wide_problem(0, K=0, snr_db=-3200)
    assert power(solve("joint", problem)) <= 1 + 1e-12


def test_it_matches_the_block_diagonal_problem_without_subcarriers():
    wide = wide_problem(4, N=3, Nt=2, K=1, snr_db=5)
    flat, _ = as_one_link(wide, None)
    links = {}
    for side in ("user", "eve"):  # each element's three copies have one coefficient
        paths = flat.links[f"h_{side}"].conj()[:, :, :, None] * flat.links["G"][:, None, ..., None]
        links[f"cascaded_{side}"] = paths.reshape(1, 1, 3, 6, 6, 3).sum(axis=2)
    flat = Problem(links, flat.amplitudes, Goal(streams=3))
    wanted = rates(flat, solve("joint", flat)) / 3
    assert rates(wide, solve("joint", wide)) == pytest.approx(wanted, rel=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_discrete_phases_match_brute_force(seed):
    problem = wide_problem(seed, N=8, taps=3, M=5, K=0, Nt=2, phase_bits=2)
    best = max(map(filled, gains(problem, phase_grid(5, 4))))
    assert rates(problem, solve("joint", problem)) == pytest.approx(best, rel=1e-4)
    assert bounds.upper_bound(problem) >= best


def test_the_narrowband_surface_is_that_of_the_middle_subcarrier():
    problem = wide_problem(5, N=8, taps=4, Nt=1, K=0)
    design = solve("narrowband", problem)
    paths = (problem.links["h_user"][4, 0].conj() * problem.links["G"][4])[:, 0]
    assert abs(paths @ design.reflection[0]) == pytest.approx(abs(paths).sum())
    assert rates(problem, design) == pytest.approx(
        filled(gains(problem, design.reflection[0])), 1e-5
    )
    assert rates(problem, design) < rates(problem, solve("joint", problem)) - 0.1


def test_users_share_out_the_subcarriers():
    problem = wide_problem(6, N=16, taps=8, U=3, K=0, Nt=1, snr_db=10)
    design = solve("joint", problem)
    sizes = np.sort(abs(design.precoder[0, :, :, 0]), axis=0)
    assert (sizes[1] < 0.03 * sizes[2].max()).all() and score(problem, design)["user_rates"].all()
    assert power(design) == pytest.approx(1)


def test_subcarriers_null_the_eavesdroppers_in_turn():
    """No beam nulls all of them, so on one subcarrier the rate would level off."""
    problem = wide_problem(7, N=3, taps=1, M=2, Nt=2, K=3, direct=True, phase_bits=1, snr_db=60)
    flat = problem.at_middle()
    assert rates(problem, solve("joint", problem)) > rates(flat, solve("joint", flat)) + 2


@pytest.mark.parametrize("solver", ["joint", "random"])
def test_subcarriers_that_favour_the_eavesdropper_get_no_power_however_much_there_is(solver):
    problem = wide_problem(10, N=32, taps=8, M=1, Nt=1, K=1, snr_db=70)
    ratios = abs(problem.links["h_user"] / problem.links["h_eve"]) ** 2
    wanted = np.log2(ratios).clip(0).mean()
    assert rates(problem, solve(solver, problem)) == pytest.approx(wanted, rel=5e-3)


@pytest.mark.parametrize("seed", range(4))
def test_at_a_high_snr_a_second_user_does_no_harm(seed):
    both = wide_problem(seed, N=16, taps=4, U=2, weights=(2.0, 1.0), snr_db=60)
    links = both.links | {"h_user": both.links["h_user"][:, :1].copy()}
    alone = replace(both, links=links, goal=both.goal._replace(weights=(2.0,)))
    for solver in ("joint", "zero-phases"):
        assert rates(both, solve(solver, both)) > 0.98 * rates(alone, solve(solver, alone))


@pytest.mark.parametrize("solver", ["joint", "narrowband", "random"])
def test_a_flat_channel_never_gives_less_than_one_subcarrier(solver):
    for seed in range(4):
        flat = general_problem(seed, U=3, weights=(1.0, 2.0, 1.0), snr_db=50)
        wide = over_band(flat, [flat.links], 4)
        assert rates(wide, solve(solver, wide)) >= rates(flat, solve(solver, flat)) - 1e-6


def test_a_prefix_takes_its_share_of_every_rate_and_of_the_bound():
    for problem in (wide_problem(8, N=4), general_problem(8, K=1)):
        prefix = problem.goal._replace(cyclic_prefix=problem.goal.subcarriers)
        halved = replace(problem, goal=prefix)
        assert rates(halved, solve("joint", halved)) == rates(problem, solve("joint", problem)) / 2
        assert bounds.upper_bound(halved) == bounds.upper_bound(problem) / 2


def test_the_least_power_for_a_rate_is_that_of_water_filling():
    problem = wide_problem(9, N=8, taps=4, K=0, Nt=2, cyclic_prefix=2, snr_db=10)
    problem = stated(problem, minimize="power", subject_to=["data_rate >= 2"])
    design = solve("joint", problem)
    each = gains(problem, design.reflection[0])
    assert 0.8 * filled(each * power(design)) == pytest.approx(2, rel=1e-3)
    zero = joint.precode(problem, np.ones((1, 6), complex))
    assert power(design) < power(zero)
