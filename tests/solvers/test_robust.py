"""Design from an estimate and the statistics of its error."""

from dataclasses import replace

import numpy as np
import pytest

import irssim
from irssim.model.rates import score
from irssim.solvers.joint.general.instance import instance_of
from irssim.solvers.joint.general.stages.errors import sampling
from irssim.solvers.joint.general.surfaces.base import Map
from tests.general import chain, channels, estimated, expected_rate, general_problem, true_links
from tests.helpers import POSITIONS, gaussian, scenario, solve

ROBUST = {"robust": True, "artificial_noise": True}


def test_the_samples_have_the_covariance_of_the_true_errors():
    problem = general_problem(0, K=1, Ne=2, direct=True, snr_db=6)
    problem = estimated(problem, 0.4, receive_correlation=chain(2, 0.8))
    instance = instance_of(problem)._replace(noise_rank=1)
    errors = sampling.with_errors(instance, Map(problem)).errors.reshape(-1, 6)
    rng, phasors = np.random.default_rng(0), np.exp(1j * np.arange(6))
    drawn = np.array(
        [
            channels(
                replace(problem, links=problem.links | true_links(problem, rng)), "eve", phasors
            )
            for _ in range(6000)
        ]
    ).reshape(-1, 6)
    found, expected = (np.cov(rows.T, bias=True) for rows in (errors, drawn))
    np.testing.assert_allclose(found, expected, atol=0.04 * abs(expected).max())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "correlations"),
    [
        ({"K": 1, "direct": True}, {}),
        ({"K": 2, "Ne": 2, "colluding": True, "Nt": 5}, {"receive_correlation": chain(2, 0.9)}),
        ({"K": 3, "U": 2, "objective": "min"}, {}),
        ({"K": 1, "U": 2, "direct": True}, {"correlation": chain(8, 0.9)}),
    ],
)
@pytest.mark.parametrize("noise", [False, True])
def test_what_it_climbs_is_the_expected_secrecy_rate(sizes, correlations, noise, monkeypatch):
    monkeypatch.setattr(sampling, "sample_count", lambda instance: 4096)  # none to overfit
    problem = estimated(general_problem(1, M=8, traced=True, **sizes), 0.3, **correlations)
    design = solve("joint", problem, robust=True, artificial_noise=noise)
    assert design.trace[-1] == pytest.approx(expected_rate(problem, design, 3000), abs=0.08)


def test_against_statistics_alone_a_beam_meets_the_known_alternation():
    """At high SNR the best f is (G^H G + I)^-1 a^H, and the phases align with it."""
    problem = estimated(general_problem(0, 6, M=32, Nt=10, K=1, Ne=2, snr_db=9, direct=True), 1)
    ours = solve("joint", problem, robust=True)
    theirs = solve("mrt", problem)
    for row, (G, h, d) in enumerate(
        zip(*map(problem.links.get, ("G", "h_user", "d_user")), strict=True)
    ):
        R = np.vstack([h[0].conj() * G, d[0].conj().T])
        p = np.append(theirs.reflection[row], 1)
        for _ in range(50):
            f = np.linalg.solve(G.conj().T @ G + np.eye(10), (p @ R).conj())
            p = np.exp(-1j * np.angle(R @ f))
        theirs.reflection[row] = p[:-1] / p[-1]
        theirs.beamformer[row] = f / np.linalg.norm(f)
    rate = [score(problem.unheard(), design)["rate"] for design in (ours, theirs)]
    spread = [
        (abs(problem.links["G"] @ design.beamformer[..., None]) ** 2).sum(axis=(1, 2)) + 1
        for design in (ours, theirs)
    ]
    assert np.mean(rate[0] - np.log2(spread[0])) > np.mean(rate[1] - np.log2(spread[1])) - 0.005


def test_knowing_the_correlation_pays():
    plain = estimated(general_problem(0, 6, M=8, Nt=1, K=1, snr_db=10), 1)
    correlated = estimated(plain, 1, correlation=chain(8, 0.95))
    blind, aware = (solve("joint", problem, robust=True) for problem in (plain, correlated))
    assert expected_rate(correlated, aware) > expected_rate(correlated, blind) + 0.3


CASES = [{"K": 1}, {"K": 1, "Ne": 4}, {"K": 4}, {"K": 1, "U": 2}]


@pytest.mark.slow
@pytest.mark.parametrize("sizes", CASES)
@pytest.mark.parametrize("error", [0.001, 0.1, 1])
def test_it_is_never_below_the_trusting_design(sizes, error):
    problem = estimated(general_problem(0, 6, M=20, Nt=4, snr_db=10, **sizes), error)
    trusting, robust, noisy = (
        expected_rate(problem, solve("joint", problem, **options))
        for options in ({}, {"robust": True}, ROBUST)
    )
    assert robust > trusting - 0.03 and noisy > max(robust, trusting)


@pytest.mark.parametrize("sizes", CASES[1:])
def test_it_is_near_optimising_over_a_large_plain_sample(sizes, monkeypatch):
    problem = estimated(general_problem(0, 3, M=20, Nt=4, snr_db=10, **sizes), 0.1)
    ours = expected_rate(problem, solve("joint", problem, **ROBUST))
    monkeypatch.setattr(sampling, "sample_count", lambda instance: 1000)
    monkeypatch.setattr(
        sampling, "_matched_gaussians", lambda _, *shape: gaussian(np.random.default_rng(1), *shape)
    )
    assert ours > expected_rate(problem, solve("joint", problem, **ROBUST)) - 0.2


def test_with_fixed_phases_and_no_estimate_the_noise_fills_the_users_null_space():
    """Goel and Negi's design, with its power split searched on a grid, is the one to meet."""
    problem = general_problem(0, M=0, Nt=4, K=1, snr_db=20)
    law = irssim.Uncertainty(np.zeros((1, 1, 4, 1), complex), np.ones((1, 1)))
    problem = replace(problem, uncertainty={"d_eve": law})
    design = solve("no-irs", problem, **ROBUST)
    basis = np.linalg.qr(problem.links["d_user"][0, 0], mode="complete")[0]
    theirs = [
        replace(
            design,
            precoder=np.sqrt(share) * basis[None, None, :, :1],
            noise_precoder=np.sqrt((1 - share) / 3) * basis[None, :, 1:],
        )
        for share in (0.3, 0.4, 0.5, 0.6)
    ]
    best = max(expected_rate(problem, each, 600) for each in theirs)
    assert expected_rate(problem, design, 600) == pytest.approx(best, abs=0.05)


@pytest.mark.parametrize("name", ["joint", "random", "no-irs"])
@pytest.mark.parametrize("changes", [{}, {"eavesdroppers": 3, "users": 2}])
def test_with_no_error_it_changes_nothing(name, changes):
    channel = irssim.regenerate(scenario(solvers=[name], **changes), 0, 0)
    plain, robust = irssim.solve(channel, name), irssim.solve(channel, name, robust=True)
    assert np.array_equal(plain.precoder, robust.precoder) and plain.rate == robust.rate


@pytest.mark.parametrize("name", ["joint", "random", "no-irs"])
def test_the_solver_never_sees_the_true_channel(name):
    placed = {"distances": None, "positions": POSITIONS, "rician_k_db": 3, "direct_links": True}
    channel = irssim.regenerate(scenario(eve_csi_error=0.2, Ne=2, solvers=[name], **placed), 1, 0)
    other = replace(channel, h_eve=-3 * channel.h_eve[:, ::-1], d_eve=2j * channel.d_eve[:, ::-1])
    first, second = (irssim.solve(each, name, **ROBUST) for each in (channel, other))
    for field in ("phases", "precoder", "noise_precoder"):
        np.testing.assert_array_equal(getattr(first, field), getattr(second, field))
    assert first.rate_eve != second.rate_eve


def test_an_error_of_1_designs_from_statistics_alone():
    problem = estimated(general_problem(0, K=2), 1)
    other = replace(problem, links=problem.links | {"h_eve": 5j * problem.links["h_eve"]})
    first, second = (solve("joint", each, **ROBUST) for each in (problem, other))
    assert np.array_equal(first.precoder, second.precoder)
