"""Spherical waves, the surface's pattern and several surfaces, against their literal formulas."""

import itertools
import re

import numpy as np
import pytest

import irssim
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw
from tests.helpers import CONFIGS, PATHS, SMALL, cli, scenario, write_scenario

WAVELENGTH = 299_792_458 / 28e9
PLACES = {"tx": [-3, 4, 1], "irs": [0, 0, 2], "user": [3, 4, 0], "eve": [0.2, 0.3, 2]}
TWO = {"each": [[0, 0, 2], [5, 3, 1]]}
NEAR = {
    "realizations": 2,
    "M": 12,
    "power_dbm": 20,
    "distances": None,
    "positions": PLACES,
    "carrier_ghz": 28,
    "rician_k_db": "inf",
    "path_loss": {"exponent": 2, "reference_distance": 1, "reference_gain_db": "free-space"},
    "solvers": ["joint"],
}


def links_of(count=1, **changes):
    (point,) = load_scenario(scenario(**NEAR | changes)).points
    return draw(point, range(count), PATHS).links


def said(status=0, **changes):
    return cli("run", write_scenario(**NEAR | changes), "--dry-run", status=status).text


def elements(centre, size, axis_deg, rows=1, spacing=0.5):
    along = np.array([np.cos(np.radians(axis_deg)), np.sin(np.radians(axis_deg)), 0])
    cells = itertools.product(range(rows), range(size // rows))
    places = np.array([column * along + [0, 0, row] for row, column in cells])
    return centre + (places - places.mean(axis=0)) * spacing * WAVELENGTH


@pytest.mark.parametrize("pattern", [None, 0, 3])
@pytest.mark.parametrize(("irs", "axes"), [(PLACES["irs"], 20), (TWO, {"each": [20, 100]})])
def test_the_links_are_those_of_a_loop_over_pairs_of_elements(pattern, irs, axes):
    arrays = {"irs_rows": 2, "spacing": 2, "irs_axis_deg": axes, "tx_axis_deg": 50}
    loss = {"exponent": {"default": 2.2, "irs_eve": 3}, "direct_loss_db": 7}
    found = links_of(
        Nr=2,
        Ne=3,
        positions=PLACES | {"irs": irs},
        arrays=arrays | {"irs_pattern": pattern},
        path_loss=loss | {"reference_distance": 2, "reference_gain_db": -40},
    )
    centres, angles = (irs["each"], axes["each"]) if irs is TWO else ([irs], [axes])
    surfaces = [
        (element, normal * np.sign(normal @ np.subtract(PLACES["tx"], centre)))
        for centre, angle in zip(centres, angles, strict=True)
        for normal in [np.array([-np.sin(np.radians(angle)), np.cos(np.radians(angle)), 0])]
        for element in elements(centre, 12 // len(centres), angle, 2, 2)
    ]

    def ray(start, end, exponent=2.2, normal=None):
        r = np.linalg.norm(end - start)
        gain = 1e-4 * (r / 2) ** -exponent
        if normal is not None and pattern is not None:
            cosine = normal @ (end - start) / r
            gain *= cosine**pattern if cosine > 0 else 0
        return np.sqrt(gain) * np.exp(-2j * np.pi * r / WAVELENGTH)

    tx = elements(PLACES["tx"], 3, 50, spacing=2)
    G = [[ray(element, antenna, normal=normal) for antenna in tx] for element, normal in surfaces]
    np.testing.assert_allclose(found["G"][0], G, rtol=1e-9)
    for side, size, exponent in (("user", 2, 2.2), ("eve", 3, 3)):
        ends = elements(PLACES[side], size, 90, spacing=2)
        h = [[ray(element, end, exponent, normal) for end in ends] for element, normal in surfaces]
        d = [[ray(antenna, end) * 10**-0.35 for end in ends] for antenna in tx]
        np.testing.assert_allclose(found[f"h_{side}"][0, 0].conj(), h, rtol=1e-9)
        np.testing.assert_allclose(found[f"d_{side}"][0, 0].conj(), d, rtol=1e-9)


def test_far_away_they_are_plane_waves_but_for_one_phase():
    far = {node: [1e5 * x for x in place] for node, place in PLACES.items()}
    keys = {"positions": far, "path_loss": {"exponent": 2}, "Nr": 2, "Ne": 2}
    keys["arrays"] = {"irs_rows": 3, "irs_axis_deg": 25, "irs_pattern": 1, "user_axis_deg": 10}
    spherical, plane = links_of(**keys), links_of(**keys, carrier_ghz=None)
    for link, array in plane.items():
        ratios = (spherical[link] / array).ravel()
        np.testing.assert_allclose(ratios, ratios[0] / abs(ratios[0]), atol=1e-4)


@pytest.mark.parametrize("reference", [0.1, 1, 30])
def test_free_space_is_the_law_of_friis(reference):
    loss = NEAR["path_loss"] | {"reference_distance": reference}
    d = links_of(Nt=1, path_loss=loss, positions=PLACES | {"user": [97, 4, 1]})["d_user"]
    assert abs(d.item()) == pytest.approx(WAVELENGTH / (4 * np.pi * 100))
    assert 20 * np.log10(abs(d.item())) == pytest.approx(-101.39, abs=0.005)


def test_the_scattered_part_keeps_the_gain_between_the_centres():
    keys = {"positions": PLACES | {"irs": TWO}, "arrays": {"spacing": 10, "irs_pattern": 2}}
    ray, h = links_of(**keys)["h_user"], links_of(20_000, **keys, rician_k_db=0)["h_user"]
    np.testing.assert_allclose(h.mean(axis=0), ray[0] / np.sqrt(2), atol=0.02 * abs(ray).max())
    for centre, powers in zip(TWO["each"], np.split(h.var(axis=0).ravel(), 2), strict=True):
        offset = np.subtract(PLACES["user"], centre)
        gain = (WAVELENGTH * offset[1] / (4 * np.pi * (offset @ offset))) ** 2
        np.testing.assert_allclose(powers, gain / 2, rtol=0.03)


def test_a_random_place_gets_the_links_of_a_fixed_one_there():
    keys = NEAR | {"arrays": {"irs_pattern": 1}, "rician_k_db": 5}
    places = PLACES | {"irs": TWO, "user": {"x": 3, "y": 4, "radius": 2}}
    result = irssim.run(scenario(**keys | {"positions": places}, save={"channels": True}), "r.h5")
    there = places | {"user": result["places/0/user"][1, 0].tolist()}
    fixed = irssim.regenerate(scenario(**keys | {"positions": there}), 0, 1)
    np.testing.assert_allclose(result["channels/0/h_user"][1], fixed.h_user, rtol=1e-9)


def test_several_surfaces_fade_independently():
    keys = {"rician_k_db": None, "correlation": {"irs": 0.9}, "path_loss": {"exponent": 0}}
    h = links_of(20_000, **keys, positions=PLACES | {"irs": TWO})["h_user"][:, 0, :, 0]
    within = 0.9 ** abs(np.subtract.outer(range(6), range(6)))
    np.testing.assert_allclose(np.cov(h.T), np.kron(np.eye(2), within), atol=0.03)


def test_only_a_star_surface_reaches_a_node_behind_it():
    keys = {"positions": PLACES | {"user": [3, -4]}, "arrays": {"irs_pattern": 1}}
    assert not links_of(**keys)["h_user"].any()
    assert links_of(**keys, surface="star")["h_user"].all()
    assert "nothing reaches user through the surface" in said(**keys)
    assert irssim.run(scenario(**NEAR | keys), "r.h5")["rate"].tolist() == [[[0, 0]]]


@pytest.mark.parametrize(
    ("user", "words"),
    [
        ({"x": 30, "y": 0, "radius": 2}, r"nothing reaches user \(in (4[5-9]|5[0-5]) % of draws\)"),
        ([30, 0], "nothing reaches user through"),
    ],
)
def test_a_user_that_is_hidden_at_times_or_in_the_plane_is_noted(user, words):
    keys = {"positions": PLACES | {"user": user}, "arrays": {"irs_pattern": 1}}
    assert re.search(words, said(**keys, realizations=1000))


def test_a_large_surface_focuses_past_the_eavesdropper():
    result = irssim.run(CONFIGS / "examples" / "focusing.yaml", "r.h5", progress=False)
    spherical, plane = result["rate"].reshape(2, 4)
    np.testing.assert_allclose(spherical[[0, 1, 3]], [0.041, 2.762, 10.357], atol=0.002)
    np.testing.assert_allclose(result["rate"][:, 0], result["upper_bound"], atol=1e-4)
    assert plane.max() < 1e-9 and (result["stop_reason"] == 1).all()


def test_a_dry_run_gives_the_size_and_says_who_is_near_or_behind():
    text = said(M=1024, arrays={"irs_rows": 32}, positions=PLACES | {"user": [30, -4]})
    assert "32 x 32 elements, and is 0.171 x 0.171 m. Its Fraunhofer distance is 11 m." in text
    assert "Inside that: tx, eve. Behind it: user" in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"carrier_ghz": None}, "free-space needs a carrier"),
        (
            {"positions": None, "rician_k_db": None, "distances": SMALL["distances"]},
            "Give positions",
        ),
        ({"path_loss": {"exponent": 2, "reflected": "sum"}}, "Write product"),
        ({"positions": PLACES | {"eve": [2.5 * WAVELENGTH / 2, 0, 2]}}, "eve stands on an element"),
        ({"positions": PLACES | {"irs": TWO}, "M": 7}, "a multiple of 2"),
        ({"positions": PLACES | {"irs": TWO}, "surface": "star"}, "behind one STAR surface"),
        ({"positions": PLACES | {"irs": {"each": [0, 2]}}}, "a list of places"),
        ({"arrays": {"irs_axis_deg": {"each": [0, 90]}}}, "2 directions for 1"),
        ({"arrays": {"irs_pattern": 1}, "positions": PLACES | {"tx": [4, 0]}}, "has no front"),
        (
            {"positions": PLACES | {"irs": TWO}, "surface": {"kind": "connected", "group": 4}},
            "no group can span two surfaces",
        ),
    ],
)
def test_what_is_undefined_is_refused(changes, words):
    assert words in said(2, **changes)


def test_a_group_of_all_is_one_for_each_surface():
    keys = {"positions": PLACES | {"irs": TWO}, "surface": {"kind": "connected", "group": "all"}}
    (point,) = load_scenario(scenario(**NEAR | keys)).points
    assert point.surface.group == point.settings.M // 2


@pytest.mark.parametrize("is_open", [False, True])
def test_a_dry_run_says_when_the_direct_paths_are_blocked(is_open):
    text = cli("run", write_scenario(**NEAR | {"direct_links": is_open}), "--dry-run").text
    assert "tx-user" in text and ("only the solver no-irs" in text) != is_open
