"""No passive link delivers more than is sent, unless a note says so."""

import math
import re

import numpy as np
import pytest

import irssim
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw
from tests.helpers import cli, scenario, write_scenario

WAVELENGTH = 299_792_458 / 3e9
DENSE = {
    "realizations": 1,
    "M": 4096,
    "Nt": 1,
    "eavesdroppers": 0,
    "power_dbm": 0,
    "carrier_ghz": 3,
    "distances": None,
    "positions": {"tx": [0, 0.2], "irs": [0, 0], "user": [0.01, 0.2]},
    "arrays": {"irs_rows": 64, "spacing": 0.125, "irs_pattern": 1},
    "rician_k_db": "inf",
    "path_loss": {"exponent": 2, "reference_distance": 1, "reference_gain_db": "free-space"},
    "solvers": ["random"],
}
APERTURE = DENSE | {"path_loss": DENSE["path_loss"] | {"reference_gain_db": "aperture"}}
FAR = {"tx": [0, 300], "irs": [0, 0], "user": [0, 500]}


def dry_run(**keys):
    return cli("run", write_scenario(**keys), "--dry-run").text


def noted_share(**keys):
    found = re.search(r"can deliver about ([\d,]+) %", dry_run(**keys))
    return found and int(found[1].replace(",", "")) / 100


@pytest.mark.parametrize("Nt", [1, 2])
def test_the_note_gives_what_the_surface_catches_under_the_best_beam(Nt):
    keys = DENSE | {"Nt": Nt}
    caught = np.linalg.norm(irssim.regenerate(scenario(**keys), 0, 0).G, 2) ** 2
    assert caught > 1.4 and noted_share(**keys) == pytest.approx(caught, abs=0.005)


@pytest.mark.parametrize(
    ("law", "M", "share"),
    [({}, 9, None), ({}, 20, 2), ({"reflected": "sum"}, 6, None), ({"reflected": "sum"}, 20, 10)],
)
def test_fading_links_add_up_too(law, M, share):
    distances = {"tx_irs": 10, "irs_user": 10, "irs_eve": 10}
    loss = {"exponent": 2, "reference_gain_db": -10} | law
    assert noted_share(M=M, Nt=1, distances=distances, path_loss=loss) == share


def test_so_do_links_from_files():
    np.save("G.npy", np.full((400, 3), 0.09j))
    np.save("h.npy", np.full(400, 1e-3j))
    files = {
        "G": {"file": "G.npy", "axes": ["element", "antenna"]},
        "h_user": {"file": "h.npy", "axes": ["element"]},
    }
    keys = {"distances": None, "path_loss": None, "eavesdroppers": 0, "realizations": 1}
    assert noted_share(M=400, channels=files, **keys) == 9.72
    assert noted_share(M=400, channels=files, noise_dbm=30, **keys) is None


@pytest.mark.parametrize("correlation", [None, {"irs": 1, "tx": 1}, {"tx": 0.9}, {"irs": 0.9}])
def test_the_share_of_a_fading_matrix_is_near_that_of_its_draws(correlation):
    keys = {"M": 200, "Nt": 16, "correlation": correlation, "realizations": 100}
    keys |= {"distances": {"tx_irs": 10, "irs_user": 99, "irs_eve": 99}}
    keys |= {"path_loss": {"exponent": 2, "reference_gain_db": -20}}
    drawn = draw(load_scenario(scenario(**keys)).points[0], range(100), ["G"]).links["G"]
    caught = (np.linalg.norm(drawn, 2, axis=(1, 2)) ** 2).mean()
    assert noted_share(**keys) == pytest.approx(caught, rel=0.5)


@pytest.mark.parametrize(("rows", "spacing"), [(4, 0.5), (16, 0.125)])
def test_an_aperture_has_the_gain_of_its_area_however_it_is_divided(rows, spacing):
    arrays = {"irs_rows": rows, "spacing": spacing}
    keys = APERTURE | {"M": rows**2, "arrays": arrays, "positions": FAR}
    channel = irssim.regenerate(scenario(**keys), 0, 0)
    expected = ((2 * WAVELENGTH) ** 2 / (4 * math.pi * 300 * 500)) ** 2
    assert abs(channel.cascaded_user).sum() ** 2 == pytest.approx(expected, rel=1e-6)
    friis = (WAVELENGTH / (4 * math.pi * 200)) ** 2
    assert abs(channel.d_user[0]) ** 2 == pytest.approx(friis) and "Note" not in dry_run(**keys)


def test_a_near_aperture_catches_its_solid_angle():
    half_side, height = 4 * WAVELENGTH, 0.2
    solid_angle = 4 * math.asin(half_side**2 / (half_side**2 + height**2))
    caught = np.linalg.norm(irssim.regenerate(scenario(**APERTURE), 0, 0).G) ** 2
    assert caught == pytest.approx(solid_angle / (4 * math.pi), rel=1e-3)
    assert "Note" not in dry_run(**APERTURE)


def test_an_aperture_says_what_it_needs():
    slanted = {"positions": FAR | {"user": [500, 500]}, "arrays": None}
    assert "45 degrees off its normal" in dry_run(**APERTURE | slanted)
    path = write_scenario(**APERTURE | {"carrier_ghz": None})
    assert "aperture needs a carrier" in cli("run", path, status=2).text
