"""`irssim.solve` with a surface to start from, or to hold."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize

import irssim
from irssim.model.surfaces import KINDS
from irssim.solvers.joint.general.search.climber import Account
from tests.general import general_problem
from tests.helpers import gaussian
from tests.surfaces import on_surface, random_surface

ACTIVE = {"kind": "active", "power_dbm": 35, "noise_dbm": 10}


def channel_of(seed, M=8, Nt=3, users=2, **keys):
    rng = np.random.default_rng(seed)
    links = {"G": gaussian(rng, M, Nt), "h_user": gaussian(rng, users, M, 1)}
    links["h_eve"] = gaussian(rng, M)
    return irssim.Channel(**links, **{"power_dbm": 30, "noise_dbm": 30} | keys)


def coefficients(solution):
    return [solution.phases if solution.reflection is None else solution.reflection]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_a_climbs_unknowns_give_back_the_setting_that_it_begins_at(kind, seed):
    problem = general_problem(seed, M=16, Nt=2, U=1, K=1)
    problem = on_surface(problem, **random_surface(seed, kind, 16))
    rng, surface = np.random.default_rng(seed), problem.surface
    setting = surface.random(lambda *shape: rng.random(shape), 16, None)
    if surface.transmits:
        split = rng.uniform(-np.pi, np.pi, 16)
        setting = setting._make(2**0.5 * np.array(setting) * [np.cos(split), np.sin(split)])
    if surface.draws_power:
        uneven = setting._replace(reflection=setting.reflection * rng.random(16))
        setting = surface.powered(problem, uneven, np.eye(2) / 2)
    posed = Account(1, setting=setting, holds_setting=seed % 2 == 1).climbers(problem)[0].surface
    back = posed.coefficients(posed.unknowns_at(setting))
    size = abs(setting.reflection).max()
    np.testing.assert_allclose(back.reflection, setting.reflection, atol=1e-9 * size)
    if surface.transmits:
        np.testing.assert_allclose(back.transmission, setting.transmission, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_held_surface_stays_and_a_start_is_climbed_from(kind):
    keys = ACTIVE if kind == "active" else random_surface(2, kind, 8)
    channel = channel_of(1, surface=keys)
    poor, best = irssim.solve(channel, "random"), irssim.solve(channel)
    for given in (poor, best):
        held = irssim.solve(channel, hold=given)
        np.testing.assert_allclose(coefficients(held), coefficients(given), atol=1e-12)
        assert held.rate >= given.rate - 2e-3
    assert irssim.solve(channel, start=poor).rate > poor.rate + 0.5
    again = irssim.solve(channel, start=best)
    assert best.rate - 1e-9 <= again.rate < best.rate + 0.02
    assert again.iterations < best.iterations
    np.testing.assert_allclose(np.cos(again.phases - best.phases).mean(), 1, atol=0.02)


def test_a_pair_at_held_phases_has_the_beam_of_the_generalised_eigenproblem():
    channel, phases = channel_of(2, users=1), np.arange(8.0)
    a, b = (np.eye(3) + H[0].conj().T @ H[0] for H in channel.effective(phases))
    best = np.log2(np.linalg.eigvals(np.linalg.solve(b, a)).real.max())
    for held in (phases, np.exp(1j * phases), list(phases)):
        assert irssim.solve(channel, hold=held).rate == pytest.approx(best)


def test_a_start_leads_to_the_local_optimum_that_scipy_finds_from_near_it():
    channel = channel_of(3, M=5, users=1)
    phases = irssim.solve(channel, start=np.zeros(5)).phases
    polished = scipy.optimize.minimize(lambda t: -irssim.solve(channel, hold=t).rate, phases)
    assert irssim.solve(channel, hold=phases).rate == pytest.approx(-polished.fun, abs=1e-3)


def test_held_gains_get_the_best_beam_within_both_budgets():
    channel = replace(channel_of(4, Nt=2, users=1, surface=ACTIVE), h_eve=None)
    p = gaussian(np.random.default_rng(0), 8) * 0.7
    turns, angles = np.meshgrid(np.linspace(0, 2 * np.pi, 600), np.linspace(0, np.pi / 2, 600))
    beams = np.array([np.cos(angles), np.sin(angles) * np.exp(1j * turns)]).reshape(2, -1)
    room = (10**0.5 - 0.01 * np.vdot(p, p).real) / (abs(p[:, None] * channel.G @ beams) ** 2).sum(0)
    gains = abs(channel.effective(p)[0][0, 0] @ beams) ** 2 * np.minimum(room, 1)
    noise = 1 + 0.01 * np.linalg.norm(channel.h_user * p) ** 2
    held = irssim.solve(channel, hold=p)
    assert room.min() < 1 and (held.reflection == p).all()
    assert held.rate == pytest.approx(np.log2(1 + gains.max() / noise), abs=2e-3)


def test_they_go_with_a_problem_a_target_a_grid_and_zero_forcing():
    phases = np.random.default_rng(5).uniform(0, 6, 8)
    problem = {"minimize": "power_dbm", "subject_to": "sinr_db >= 10"}
    channel = channel_of(5, power_dbm=None, problem=problem)
    held, climbed = irssim.solve(channel, hold=phases), irssim.solve(channel, start=phases)
    assert (
        held.feasible
        and climbed.feasible
        and climbed.value < irssim.solve(channel).value + 1 < held.value
    )
    aiming = channel_of(5, power_dbm=None, target_snr_db=10, objective="min")
    reached = irssim.solve(replace(aiming, h_eve=None), hold=phases).least_power_dbm
    assert reached == pytest.approx(held.value, abs=0.02)
    coarse = channel_of(5, phase_bits=2)
    rounded = irssim.solve(coarse, hold=np.round(phases / (np.pi / 2)) * np.pi / 2)
    assert irssim.solve(coarse, start=phases).rate > rounded.rate + 1
    forced = irssim.solve(channel_of(5), start=phases, beams="zero-forcing")
    assert abs(channel.effective(forced.phases)[1][0] @ forced.precoder).max() < 1e-12


def test_a_solution_at_another_power_is_a_start_too():
    channel = channel_of(6)
    loud = irssim.solve(replace(channel, power_dbm=50))
    quiet = irssim.solve(channel, start=loud)
    assert quiet.power_sent <= 1 + 1e-9 and quiet.rate >= irssim.solve(channel, hold=loud).rate


def test_a_start_keeps_its_artificial_noise():
    channel = channel_of(9, M=4, Nt=2, users=1, power_dbm=60)
    channel = replace(channel, h_eve=gaussian(np.random.default_rng(0), 5, 4, 1))
    jamming = irssim.solve(channel, artificial_noise=True)
    assert irssim.solve(channel, start=jamming).rate >= jamming.rate - 1e-9
    assert irssim.solve(channel, start=jamming, artificial_noise=False).rate < jamming.rate - 1


def test_gains_too_high_for_a_trial_power_do_not_end_the_search():
    surface = {"kind": "active", "power_share": 0.01, "noise_dbm": 30}
    channel = channel_of(9, users=1, surface=surface, power_dbm=None, target_rate=1)
    best = irssim.solve(channel)
    for given in ({"hold": best}, {"start": best}):
        assert irssim.solve(channel, **given).least_power_dbm < best.least_power_dbm + 0.1


def test_a_function_gets_options_of_these_names_as_it_gets_any():
    solution = irssim.solve(
        channel_of(7, users=1), lambda _, start: (start, [1, 0, 0]), start=[1] * 8
    )
    np.testing.assert_allclose(solution.phases, 1)


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({}, {"hold": np.zeros(3)}, r"hold: it has phases of shape \(3,\), not \(8,\)"),
        ({}, {"start": np.full(8, 2j)}, r"start: .* 0\+2j in place of"),
        ({}, {"hold": "zero"}, "hold: "),
        ({}, {"start": (np.zeros(8), np.ones(3))}, "Give the first alone"),
        ({}, {"hold": np.zeros(8), "start": np.zeros(8)}, "Give one of them"),
        ({}, {"hold": np.zeros(8), "solver": "random"}, "is for the solver joint"),
        ({"phase_bits": 1}, {"hold": np.ones(8)}, "it has 1 at index 0, where the nearest is 0"),
        ({"surface": ACTIVE}, {"hold": np.full(8, 10j)}, "send 8 W, and its budget is 3.16228 W"),
    ],
)
def test_what_cannot_be_held_is_refused(keys, options, message):
    with pytest.raises(irssim.InputError, match=message):
        irssim.solve(channel_of(8, **keys), **options)
