"""Random places, reference gains and pure line of sight, against theory."""

import numpy as np
import pytest
import scipy.stats

import irssim
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources import geometry
from irssim.scenario.sources.links import draw
from tests.helpers import PATHS, POSITIONS, scenario

MANY = range(20_000)
DISCS = {node: at | {"radius": 3 + i} for i, (node, at) in enumerate(POSITIONS.items())}


def point_of(**changes):
    settings = {"distances": None, "positions": DISCS, "path_loss": {"exponent": 2}} | changes
    return load_scenario(scenario(**settings)).points[0]


def test_places_are_uniform_in_their_discs_and_independent():
    offsets = []
    for node, places in geometry.places(point_of(users=2), MANY).items():
        disc = DISCS[node]
        assert (places[..., 2] == disc.get("z", 0)).all()
        offsets += list((places[..., :2] @ [1, 1j] - disc["x"] - 1j * disc["y"]).T / disc["radius"])
    z = np.array(offsets)
    assert len(z) == 5 and abs(z).max() <= 1 and abs(z.mean(axis=1)).max() < 0.02
    np.testing.assert_allclose(z @ z.conj().T / len(MANY), np.eye(5) / 2, atol=0.012)
    assert scipy.stats.kstest(abs(z.ravel()) ** 2, "uniform").pvalue > 1e-3
    assert scipy.stats.kstest(np.angle(z.ravel()), "uniform", (-np.pi, 2 * np.pi)).pvalue > 1e-3


def test_the_mean_gain_over_a_disc_below_the_irs():
    """The mean of 1 / (r^2 + z^2) over a disc of radius R is ln(1 + R^2 / z^2) / R^2."""
    positions = POSITIONS | {"user": POSITIONS["irs"] | {"z": -5, "radius": 20}}
    h = draw(point_of(positions=positions), MANY, ["h_user"]).links["h_user"]
    assert np.mean(abs(h) ** 2) == pytest.approx(100 * np.log(17) / 400, rel=0.02)


@pytest.mark.parametrize("reflected", ["product", "sum"])
def test_a_draw_is_that_of_a_scenario_with_the_drawn_places(reflected):
    common = {"users": 2, "Ne": 2, "rician_k_db": 3, "eve_csi_error": 0.3}
    common["path_loss"] = {"exponent": 2.5, "reflected": reflected}
    random = point_of(**common)
    at = {node: p[0].tolist() for node, p in geometry.places(random, range(4, 5)).items()}
    fixed = point_of(**common, positions=at | {"tx": at["tx"][0], "irs": at["irs"][0]})
    drawn, expected = draw(random, range(9), PATHS), draw(fixed, range(4, 5), PATHS)
    for link in PATHS:
        assert np.array_equal(drawn.links[link][4:5], expected.links[link])
    for link, law in expected.uncertainty.items():
        assert np.array_equal(drawn.uncertainty[link].variance[4:5], law.variance)
        assert np.array_equal(drawn.uncertainty[link].mean[4:5], law.mean)
        assert len(set(drawn.uncertainty[link].variance.ravel())) == 9


def test_more_receivers_leave_the_earlier_places_alone():
    one, three = (geometry.places(point_of(eavesdroppers=n), range(5))["eve"] for n in (1, 3))
    assert np.array_equal(one, three[:, :1]) and not np.isin(three[:, 1, 0], one).any()


def test_each_link_has_its_reference_gain():
    gains = dict(zip(PATHS.values(), [-10, -20, -30, -40, -50], strict=True))
    point = point_of(path_loss={"exponent": 0, "reference_gain_db": gains}, rician_k_db="inf")
    for link, array in draw(point, range(2), PATHS).links.items():
        np.testing.assert_allclose(abs(array) ** 2, 10 ** (gains[PATHS[link]] / 10))


def test_pure_line_of_sight_is_the_limit_and_leaves_nothing_uncertain():
    settings = scenario(distances=None, positions=POSITIONS, eve_csi_error=0.5)
    pure, near = (irssim.regenerate(settings | {"rician_k_db": k}, 0, 3) for k in (np.inf, 300))
    for link in PATHS:
        np.testing.assert_allclose(getattr(pure, link), getattr(near, link), rtol=1e-12)
    law = pure.estimate.uncertainty["h_eve"]
    assert np.array_equal(law.mean, pure.h_eve) and not law.variance.any()
