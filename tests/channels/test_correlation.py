"""Correlated fading, against its theoretical moments."""

import numpy as np
import pytest
import scipy.spatial

from irssim.channels.correlation import Correlation
from irssim.channels.rays import AntennaArray
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw
from tests.helpers import PATHS, POSITIONS, scenario

MANY = range(20_000)
CORRELATED = {
    "Nr": 2,
    "Ne": 3,
    "correlation": {"irs": "sinc", "tx": 0.7, "user": "sinc", "eve": 0.4},
    "arrays": {"irs_rows": 2, "spacing": 0.2},
    "path_loss": {"exponent": 0},
}


def batch(span=MANY, **changes):
    return draw(load_scenario(scenario(**CORRELATED | changes)).points[0], span, PATHS)


def sinc(rows, columns, spacing=0.2):
    at = spacing * np.array(list(np.ndindex(rows, columns)))
    return np.sinc(2 * scipy.spatial.distance.cdist(at, at))


def exponential(size, rho):
    return rho ** abs(np.subtract.outer(range(size), range(size)))


BY_NODE = {"irs": sinc(2, 3), "tx": exponential(3, 0.7), "user": sinc(1, 2)}
BY_NODE["eve"] = exponential(3, 0.4)


def covariance(samples):
    samples = samples.reshape(len(samples), -1)
    return samples.T @ samples.conj() / len(samples)


def test_each_link_has_the_kronecker_product_of_its_ends():
    for link, array in batch().links.items():
        first, second = ("irs", "tx") if link == "G" else PATHS[link].split("_")
        expected = np.kron(BY_NODE[first], BY_NODE[second])
        np.testing.assert_allclose(covariance(array), expected, atol=0.03)


def test_sinc_is_the_mean_over_plane_waves_from_every_direction():
    array = AntennaArray(6, 25, 0.3, rows=2)
    waves = np.exp(1j * array.phase_lead(np.random.default_rng(0).standard_normal((40_000, 3))))
    np.testing.assert_allclose(covariance(waves), Correlation(array).matrix(), atol=0.02)


@pytest.mark.parametrize(("rows", "spacing"), [(16, 0.5), (16, 0.05), (1, 1e-6)])
def test_a_singular_matrix_is_factored_exactly(rows, spacing):
    factor = np.eye(256, dtype=complex)
    Correlation(AntennaArray(256, 0, spacing, rows)).colour(factor, 0)
    np.testing.assert_allclose(factor @ factor.T, sinc(rows, 256 // rows, spacing), atol=1e-9)


def test_the_uncertainty_is_the_law_of_the_true_link_and_spares_the_ray():
    drawn = batch(distances=None, positions=POSITIONS, rician_k_db=0, eve_csi_error=0.4)
    for link, law in drawn.uncertainty.items():
        np.testing.assert_allclose(law.correlation, BY_NODE[PATHS[link].split("_")[0]], atol=1e-15)
        np.testing.assert_allclose(law.variance, 0.2)
        expected = 0.2 * np.kron(law.correlation, law.receive_correlation)
        np.testing.assert_allclose(covariance(drawn.links[link] - law.mean), expected, atol=0.006)
        np.testing.assert_allclose(abs(drawn.links[link].mean(axis=0)), 0.5**0.5, atol=0.02)


def test_a_draw_does_not_depend_on_its_batch_or_on_later_antennas():
    whole, part = batch(range(40)).links, batch(range(13, 16), Nr=1, Ne=2).links
    for link, array in part.items():
        assert np.array_equal(array, whole[link][13:16, ..., : array.shape[-1]])


def test_no_correlation_is_the_independent_draw():
    plain = batch(range(3), correlation=None, arrays=None).links
    for changes in ({"correlation": 0, "arrays": None}, {"correlation": "sinc", "arrays": None}):
        for link, array in batch(range(3), **changes).links.items():
            assert np.array_equal(array, plain[link])


def test_the_largest_surface_needs_no_matrix_for_a_number():
    h = batch(range(2), M=65_536, correlation={"irs": 0.9}, arrays=None).links["h_user"][0, 0, :, 0]
    assert np.vdot(h[2:], h[:-2]) / np.vdot(h, h) == pytest.approx(0.81, abs=0.02)
