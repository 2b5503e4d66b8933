"""Drawn channels against theory."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.stats

import irssim
from irssim.model.links import compact
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw
from tests.helpers import PATHS, POSITIONS, cli, scenario, simulate, write_scenario


def batch(span=range(20_000), **changes):
    drawn = draw(load_scenario(scenario(**changes)).points[0], span, PATHS)
    links, estimates = (
        {k: compact(k, v) for k, v in d.items()} for d in (drawn.links, drawn.estimates)
    )
    return replace(drawn, links=links, estimates=estimates)


def placed(**changes):
    loss = {"exponent": 0}
    return batch(**{"distances": None, "positions": POSITIONS, "path_loss": loss} | changes)


def mean_power(array):
    return np.mean(abs(array) ** 2)


def test_fading_is_circular_gaussian_and_independent():
    links = placed(M=2, Nt=2).links
    samples = np.hstack([array.reshape(20_000, -1) for array in links.values()])
    np.testing.assert_allclose(samples.T.conj() @ samples / 20_000, np.eye(12), atol=0.03)
    assert abs(samples.T @ samples / 20_000).max() < 0.04
    assert abs(samples[1:].T.conj() @ samples[:-1] / 20_000).max() < 0.03
    assert scipy.stats.kstest(abs(samples.ravel()) ** 2, "expon").pvalue > 1e-3
    assert (
        scipy.stats.kstest(np.angle(samples.ravel()), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3
    )


@pytest.mark.parametrize(
    ("reflected", "user", "eve"),
    [("sum", 0.01 * 35.0**-3, 0.01 * 30.0**-3), ("product", 1e-4 * 300.0**-3, 1e-4 * 200.0**-3)],
)
def test_path_loss(reflected, user, eve):
    loss = {"exponent": 3, "reflected": reflected, "reference_gain_db": -20, "direct_loss_db": 10}
    power = {link: mean_power(array) for link, array in batch(path_loss=loss).links.items()}
    found = (
        power["G"] * power["h_user"],
        power["G"] * power["h_eve"],
        power["d_user"],
        power["d_eve"],
    )
    np.testing.assert_allclose(found, [user, eve, 1e-3 * 30.0**-3, 1e-3 * 11.0**-3], rtol=0.015)


def test_each_link_has_its_exponent_and_positions_give_distances():
    exponents = dict(zip(PATHS.values(), [2, 2.5, 3, 3.5, 4], strict=True))
    links = placed(path_loss={"exponent": exponents, "reference_distance": 2}).links
    lengths = [50, 50, 50, 60, np.sqrt(2600)]
    for array, length, exponent in zip(links.values(), lengths, exponents.values(), strict=True):
        assert mean_power(array) == pytest.approx((length / 2) ** -exponent, rel=0.015)


@pytest.mark.parametrize("k_db", [-5, 3, 15])
def test_rician_moments(k_db):
    k = 10 ** (k_db / 10)
    for array in placed(rician_k_db=k_db).links.values():
        np.testing.assert_allclose(abs(array.mean(axis=0)), np.sqrt(k / (k + 1)), atol=0.02)
        assert array.var(axis=0).mean() == pytest.approx(1 / (k + 1), rel=0.02)
        assert np.mean(abs(array) ** 4) == pytest.approx(
            (k**2 + 4 * k + 2) / (k + 1) ** 2, rel=0.03
        )


def test_a_link_without_a_rician_factor_is_rayleigh():
    links, plain = placed(rician_k_db={"tx_irs": 10}).links, placed().links
    assert np.array_equal(links["h_user"], plain["h_user"]) and abs(links["G"].mean(0)).min() > 0.9


@pytest.mark.parametrize("rows", [1, 2])
def test_line_of_sight_follows_the_exact_path_lengths(rows):
    """Place every element, at a wavelength of 10 micrometres, and measure each path."""
    arrays = {"irs_rows": rows, "irs_axis_deg": 20, "spacing": 0.4}
    links = placed(span=range(1), rician_k_db=300, arrays=arrays).links
    at = {name: np.array([[p["x"], p["y"], p.get("z", 0)]], float) for name, p in POSITIONS.items()}
    axis, up = np.array([np.cos(np.radians(20)), np.sin(np.radians(20)), 0]), np.array([0, 0, 1])
    at["tx"] = at["tx"] + 4e-6 * np.outer(range(3), [0, 1, 0])
    at["irs"] = at["irs"] + 4e-6 * np.array(
        [c * axis + r * up for r, c in np.ndindex(rows, 6 // rows)]
    )
    for link, path in PATHS.items():
        start, end = path.split("_")
        lengths = np.linalg.norm(at[end][:, None] - at[start], axis=2)
        expected = np.exp(-2j * np.pi * (lengths - lengths[0, 0]) / 1e-5)
        seen = links[link][0] if link == "G" else links[link].conj()
        np.testing.assert_allclose(seen, expected, atol=1e-4)


@pytest.mark.parametrize("k_db", [None, 5])
def test_an_estimate_has_the_stated_correlation_and_the_same_moments(k_db):
    drawn = placed(eve_csi_error=0.36, rician_k_db=k_db)
    assert set(drawn.estimates) == {"h_eve", "d_eve"}
    for link, estimate in drawn.estimates.items():
        truth = drawn.links[link]
        assert np.array_equal(truth, placed(rician_k_db=k_db).links[link])
        assert mean_power(estimate) == pytest.approx(1, rel=0.015)
        assert np.corrcoef(estimate[:, 0], truth[:, 0])[0, 1] == pytest.approx(0.8, abs=0.015)


def test_solvers_design_on_the_estimate_and_are_scored_on_the_truth():
    channel = irssim.regenerate(scenario(eve_csi_error=0.3), 1, 4)
    solution, believed = irssim.solve(channel), irssim.solve(channel.estimate)
    assert np.array_equal(solution.phases, believed.phases)
    leak = np.exp(1j * solution.phases) @ channel.cascaded_eve @ solution.beamformer
    assert solution.rate_eve == pytest.approx(np.log2(1 + abs(leak) ** 2 / 1e-11))
    assert solution.rate < believed.rate


def test_fading_depends_only_on_seed_index_link_and_sizes():
    whole = batch(range(50)).links
    other = batch(range(17, 23), power_dbm=33, solvers=["mrt"], realizations=99).links
    moved = placed(span=range(50)).links
    for link, array in whole.items():
        assert np.array_equal(other[link], array[17:23])
        np.testing.assert_allclose(moved[link] / array, abs(moved[link] / array).mean())
        assert not np.isin(batch(range(50), seed=2).links[link], array).any()


@pytest.mark.parametrize("bits", [None, 2])
def test_stored_solutions_give_the_stored_rates_with_direct_links(bits):
    result = simulate(
        direct_links=True,
        phase_bits=bits,
        noise_dbm={"user": -80, "eve": -70},
        solvers=["bcd", "ao-mm", "joint", "mrt", "random"],
        save={"solutions": True, "channels": True},
        certify=True,
    )
    link = {name: result[f"channels/1/{name}"] for name in PATHS}
    for solver, label in enumerate(result.solvers):
        theta, f = (result[f"solutions/1/{label}/{name}"] for name in ("phases", "beamformer"))
        np.testing.assert_allclose(np.linalg.norm(f, axis=1) ** 2, 0.01)
        assert bits is None or np.isin(theta, np.arange(4) * np.pi / 2).all()
        for who, noise in (("user", 1e-11), ("eve", 1e-10)):
            row = np.einsum("rm,rmn->rn", link[f"h_{who}"].conj() * np.exp(1j * theta), link["G"])
            signal = ((row + link[f"d_{who}"].conj()) * f).sum(axis=1)
            expected = np.log2(1 + abs(signal) ** 2 / noise)
            np.testing.assert_allclose(result[f"rate_{who}"][1, solver], expected, atol=1e-9)
    assert (result["rate"] <= result["upper_bound"][:, None]).all()


def test_a_dry_run_prints_the_link_budget():
    lines = [line.split() for line in cli("run", write_scenario(), "--dry-run").text.splitlines()]
    assert ["default", "tx-irs-user", "350.0", "81.8", "-1.8", "to", "8.2"] in lines
    assert ["default", "tx-eve", "110.0", "61.7", "18.3", "to", "28.3"] in lines
