"""Errors in the users' channels and in the phases: their laws, and robust design under them."""

from dataclasses import replace

import numpy as np
import pytest

import irssim
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw
from irssim.solvers.joint.general.instance import instance_of
from irssim.solvers.joint.general.stages.errors import sampling
from irssim.solvers.joint.general.surfaces.base import Map
from tests.general import chain, channels, estimated, expected_rate, general_problem, true_links
from tests.helpers import (
    POSITIONS,
    REFLECTED,
    cli,
    gaussian,
    numbers_in,
    scenario,
    solve,
    write_scenario,
)
from tests.solvers.slopes import assert_slopes_match
from tests.surfaces import REAL_KINDS, on_surface, random_surface

ROBUST = {"robust": True, "artificial_noise": True}
ERRORS = {"user_csi_error": 0.2, "eve_csi_error": 0.3, "phase_error_deg": 15}
UNIT = {"power_dbm": 0, "noise_dbm": 0, "path_loss": {"exponent": 0}}


def batch_of(count, **changes):
    (point,) = load_scenario(scenario(**UNIT | changes)).points
    return draw(point, range(count), REFLECTED)


def test_drawn_errors_have_their_moments():
    batch = batch_of(8000, **ERRORS, users=2)
    truth, estimate, law = (
        each["h_user"] for each in (batch.links, batch.estimates, batch.uncertainty)
    )
    assert np.mean(abs(estimate) ** 2) == pytest.approx(1, abs=0.02)
    assert np.mean(truth * estimate.conj()) == pytest.approx(np.sqrt(0.8), abs=0.02)
    assert np.mean(abs(truth - law.mean) ** 2) == pytest.approx(law.variance.mean(), rel=0.02)
    assert abs(np.mean((truth - law.mean) * estimate.conj())) < 0.01
    covariance = np.cov(np.degrees(batch.phase_errors).T)
    np.testing.assert_allclose(covariance, 15**2 * np.eye(6), atol=12)
    assert np.array_equal(truth, batch_of(8000, users=2).links["h_user"])


def test_the_coherent_power_falls_by_the_exponential_of_the_variance():
    keys = UNIT | {"M": 64, "Nt": 1, "eavesdroppers": 0, "realizations": 400, "solvers": ["joint"]}
    result = irssim.run(scenario(**keys, phase_error_deg=[0, 40], save={"channels": True}), "r.h5")
    exact, missed = 2 ** result["rate"][:, 0] - 1
    kept = np.exp(-(np.radians(40) ** 2))
    assert missed.mean() == pytest.approx(kept * exact.mean() + (1 - kept) * 64, rel=0.02)
    paths = abs(result["channels/1/G"][..., 0] * result["channels/1/h_user"])
    turned = (paths * np.exp(1j * result["channels/1/phase_errors"])).sum(axis=1)
    np.testing.assert_allclose(missed, abs(turned) ** 2, rtol=1e-6)


def test_on_files_an_error_has_the_mean_power_of_its_receiver():
    rng, sizes = np.random.default_rng(0), np.array([1e-3, 2e-5])[:, None, None]
    links = {"G": gaussian(rng, 3000, 6, 3), "h_user": gaussian(rng, 3000, 2, 6, 1) * sizes}
    np.savez("c.npz", **links)
    axes = {"G": "element antenna", "h_user": "receiver element receive_antenna"}
    files = {
        link: {"file": "c.npz", "variable": link, "axes": ["realization", *names.split()]}
        for link, names in axes.items()
    }
    keys = {"channels": files, "distances": None, "path_loss": None, "realizations": 3000}
    (point,) = load_scenario(scenario(**keys, power_dbm=0, user_csi_error=0.1)).points
    batch = draw(point, range(3000), links)
    law, powers = batch.uncertainty["h_user"], 0.1 * sizes.ravel() ** 2
    assert np.array_equal(batch.links["h_user"], links["h_user"])
    np.testing.assert_allclose(law.variance[7], powers, rtol=0.03)
    missed = (abs(links["h_user"] - law.mean) ** 2).mean(axis=(0, 2, 3))
    np.testing.assert_allclose(missed, powers, rtol=0.04)


@pytest.mark.parametrize("errors", [(0, 0.3, 0), (0, 0, 30), (0.2, 0.3, 20)])
def test_a_users_samples_have_the_true_mean_and_covariance(errors):
    problem = estimated(general_problem(0, K=1, Nr=2, Nt=2, direct=True, snr_db=6), *errors)
    means = {link: law.mean for link, law in problem.uncertainty.items()}
    known = replace(problem, links=problem.links | means)
    rng, phasors = np.random.default_rng(0), np.exp(1j * np.arange(6))
    instance = sampling.with_errors(instance_of(known), Map(known)).at(phasors)
    truths = (replace(problem, links=problem.links | true_links(problem, rng)) for _ in range(6000))
    drawn = np.reshape([channels(truth, "user", phasors) for truth in truths], (-1, 4))
    np.testing.assert_allclose(instance.direct[:2].ravel(), drawn.mean(axis=0), atol=0.15)
    found, expected = np.cov(instance.errors[:, :2].reshape(-1, 4).T), np.cov(drawn.T)
    np.testing.assert_allclose(found, expected, atol=0.05 * abs(expected).max())


@pytest.mark.parametrize("kind", ["ideal", *REAL_KINDS])
@pytest.mark.parametrize("level", [None, 0])
def test_slopes_match_finite_differences(kind, level):
    problem = general_problem(3, M=4, Nt=3, U=2, Nr=2, K=1, snr_db=25 if level == 0 else 5)
    problem = on_surface(problem, **random_surface(1, kind, 4))
    assert_slopes_match(estimated(problem, 0.1, 0.05, 10 * (kind != "connected")), 1, level)


@pytest.mark.parametrize(
    ("sizes", "errors", "correlations"),
    [
        ({"K": 1, "direct": True}, (0, 0, 20), {}),
        ({"K": 2, "Nr": 2}, (0.1, 0.1, 10), {"receive_correlation": chain(2, 0.9)}),
        ({"K": 0, "U": 3, "objective": "min"}, (0, 0.05, 0), {}),
        ({"K": 0, "U": 5, "snr_db": 10}, (0, 0.02, 5), {}),
        ({"K": 1, "U": 2}, (0.3, 0.1, 0), {"correlation": chain(16, 0.9)}),
    ],
)
def test_what_it_climbs_is_the_expected_rate(sizes, errors, correlations, monkeypatch):
    monkeypatch.setattr(sampling, "sample_count", lambda instance: 2048)  # none to overfit
    problem = general_problem(1, M=16, Ne=2, traced=True, **sizes)
    problem = estimated(problem, *errors, **correlations)
    design = solve("joint", problem, **ROBUST)
    assert design.trace[-1] == pytest.approx(expected_rate(problem, design, 2000), abs=0.12)


UNEVEN = {
    "active": {"kind": "active", "power_share": 0.5, "noise_dbm": 0},
    "measured": {"kind": "measured", "states": [0, 1, -1]},
    "star": {"kind": "star", "behind": {"user": [True, False], "eve": [False]}},
    "connected": {"kind": "connected", "group": "all"},
    "several": {"kind": "ideal"},
}


def uneven_problem(kind, rho, phase_error_deg=0, **sizes):
    """Its errors' covariance depends on the surface's setting. Several surfaces differ in gain."""
    problem = on_surface(general_problem(2, **sizes), **UNEVEN[kind])
    M = problem.counts.M
    correlation = {"correlation": chain(M, rho)} if rho else {}
    problem = estimated(problem, 0.3, 0.1, phase_error_deg * (kind != "connected"), **correlation)
    if kind != "several":
        return problem
    gains, laws = np.repeat([[2, 0.1], [0.2, 1]], [M // 2, M - M // 2], axis=1), {}
    for link, law in problem.uncertainty.items():
        variance = law.variance[..., None] * gains[: law.variance.shape[1]]
        correlated = rho and chain(M, rho) * np.equal.outer(gains[0], gains[0])
        own = replace(law, variance=variance, correlation=correlated if rho else None)
        laws[link] = own if link[0] == "h" else law
    return replace(problem, uncertainty=laws)


@pytest.mark.parametrize("kind", UNEVEN)
@pytest.mark.parametrize("phase_error_deg", [0, 10])
def test_slopes_follow_a_correlated_error(kind, phase_error_deg):
    sizes = {"M": 6, "Nt": 2, "U": 2, "K": 1, "direct": True, "snr_db": 5}
    assert_slopes_match(uneven_problem(kind, 0.8, phase_error_deg, **sizes), 1)


@pytest.mark.slow
@pytest.mark.parametrize("kind", UNEVEN)
@pytest.mark.parametrize(("M", "rho"), [(16, 0), (16, 0.95), (258, 0.9)])
def test_what_it_climbs_is_the_expected_rate_on_any_surface(kind, M, rho, monkeypatch):
    monkeypatch.setattr(sampling, "sample_count", lambda instance: 4096)  # none to overfit
    problem = uneven_problem(kind, rho, 10, M=M, Nt=3, K=1, snr_db=10, traced=True)
    design = solve("joint", problem, robust=True)
    assert design.trace[-1] == pytest.approx(expected_rate(problem, design, 1000), abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["ideal", *REAL_KINDS])
@pytest.mark.parametrize(("sizes", "gain"), [({"K": 1}, 1), ({"K": 0, "U": 4}, 0)])
def test_it_beats_the_trusting_design_on_every_surface(kind, sizes, gain):
    problem = general_problem(0, 3, M=12, Nt=4, snr_db=20, **sizes)
    keys = random_surface(0, kind, 12)
    keys.pop("behind", None)  # an eavesdropper on the other side needs no null
    problem = on_surface(problem, **keys)
    problem = estimated(problem, 0.1, 0.1, 10 * (kind != "connected"))
    trusting, robust = (
        expected_rate(problem, solve("joint", problem, **options), 100) for options in ({}, ROBUST)
    )
    assert robust > trusting + gain


def test_knowing_nothing_of_the_user_it_sends_along_the_strongest_direction():
    problem = estimated(general_problem(0, K=0, M=8, Nt=4, snr_db=10), 0, 1)
    G, f = problem.links["G"][0], solve("joint", problem, robust=True).beamformer[0]
    assert np.linalg.norm(G @ f) > 0.98 * np.linalg.norm(G, 2)


@pytest.mark.parametrize("name", ["joint", "random", "no-irs"])
def test_a_design_depends_on_the_estimate_alone(name):
    places = POSITIONS | {"irs": {"each": [[30, 40], [20, 10]]}}
    placed = {"distances": None, "positions": places, "path_loss": {"exponent": 2}}
    keys = scenario(**ERRORS, **placed, solvers=[name], direct_links=True, rician_k_db=3)
    channel = irssim.regenerate(keys, 1, 0)
    others = {link: 2j * getattr(channel, link)[::-1] for link in ("h_user", "d_user", "h_eve")}
    other = replace(channel, **others, phase_errors=channel.phase_errors[::-1])
    first, second = (irssim.solve(each, name, **ROBUST) for each in (channel, other))
    for field in ("phases", "precoder", "noise_precoder"):
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field))
    assert first.rate_user != second.rate_user


@pytest.mark.parametrize("errors", [ERRORS, {"phase_error_deg": 15}])
def test_a_users_solver_sees_the_laws_and_never_the_truth(errors):
    truth, seen = irssim.regenerate(scenario(**errors), 0, 0), []

    def spy(channel):
        seen.append(channel)
        return np.zeros(channel.M), np.zeros(channel.Nt)

    irssim.solve(truth, spy)
    assert seen[0].phase_errors is None and seen[0].estimate is None
    assert seen[0].phase_error_deg == 15 and truth.phase_errors.any()
    assert np.array_equal(seen[0].h_user, truth.h_user) == (errors is not ERRORS)
    assert set(seen[0].uncertainty or ()) >= ({"h_user", "h_eve"} if errors is ERRORS else set())


def test_errors_of_0_change_nothing():
    solvers = [{"name": "joint", "robust": True}]
    plain = irssim.run(scenario(solvers=["joint"], users=2), "a.h5")
    zeros = irssim.run(scenario(solvers=solvers, users=2, **dict.fromkeys(ERRORS, 0)), "b.h5")
    assert np.array_equal(plain["rate"], zeros["rate"])


@pytest.mark.processes
def test_workers_and_shards_give_the_same_bits():
    places = POSITIONS | {"irs": {"each": [[30, 40], [20, 10]]}}
    places["user"] = places["user"] | {"radius": 5}
    keys = {"distances": None, "positions": places, "carrier_ghz": 3, "rician_k_db": 3, "users": 2}
    keys |= {"path_loss": {"exponent": 2}, "arrays": {"irs_pattern": 1}, "realizations": 7}
    path = write_scenario(**keys, **ERRORS, solvers=[{"name": "joint", **ROBUST}])
    cli("run", path, "-o", "whole.h5", "--workers", 2)
    for shard in ("0/3", "1/3", "2/3"):
        cli("run", path, "-o", "parts.h5", "--workers", 1, "--shard", shard)
    cli("merge", path, "-o", "parts.h5")
    assert numbers_in("whole.h5") == numbers_in("parts.h5")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"surface": {"kind": "connected", "group": 2}}, "no phases of their own"),
        ({"power_dbm": None, "target_snr_db": 10}, "cannot know which power"),
    ],
)
def test_what_phase_errors_leave_undefined_is_refused(changes, words):
    assert words in cli("run", write_scenario(phase_error_deg=5, **changes), status=2).text


@pytest.mark.parametrize("surface", ["ideal", "star"])
def test_the_effective_channel_has_the_errors_of_the_phases(surface):
    channel = irssim.regenerate(scenario(phase_error_deg=30, surface=surface), 0, 0)
    found = irssim.solve(channel, "joint")
    setting = (found.phases,) if surface == "ideal" else (found.reflection, found.transmission)
    signal = abs(channel.effective(*setting)[0].ravel() @ found.beamformer) ** 2
    assert np.log2(1 + signal / channel.noise_user) == pytest.approx(found.rate_user)
