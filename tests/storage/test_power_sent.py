"""The power that a design really sends, and the efficiency that is charged for it."""

import csv
import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io

import irssim
from tests.helpers import cli, simulate, write_scenario

BACKING_OFF = """
import numpy as np

def solve(channel, most=0.1):
    beam = np.linalg.svd(channel.cascaded_user)[2][0].conj()
    return -np.angle(channel.cascaded_user @ beam), min(channel.power, most) ** 0.5 * beam
"""
KEYS = {
    "realizations": 4,
    "eavesdroppers": 0,
    "power_dbm": [20, 40],
    "consumption": {"amplifier_efficiency": 0.5, "static_dbm": 30},
    "solvers": [{"name": "mine.py:solve", "label": "mine"}],
}


@pytest.fixture(autouse=True)
def solver_file(own_folder):
    Path("mine.py").write_text(BACKING_OFF)


def test_one_design_has_one_efficiency_under_any_budget():
    result = simulate(**KEYS)
    np.testing.assert_allclose(result["power_sent"], 0.1)
    np.testing.assert_allclose(result["efficiency"], result["rate"] / 1.2)
    assert result.summary(measure="power_sent")[1]["power_sent"] == pytest.approx(0.1)
    cli("export", "r.h5", "-o", "r.csv")
    cli("export", "r.h5", "-o", "r.mat")
    *_, last = csv.DictReader(Path("r.csv").read_text().splitlines())
    assert float(last["power_sent"]) == scipy.io.loadmat("r.mat")["power_sent"][1, 0, 3]


@pytest.mark.slow
def test_silence_that_draws_nothing_has_no_efficiency():
    silent = [{"name": "mine.py:solve", "most": 0}]
    result = simulate(**KEYS | {"solvers": silent, "consumption": {"amplifier_efficiency": 1}})
    assert not result["power_sent"].any() and not result["efficiency"].any()


def test_it_is_the_norm_of_the_beams_and_the_artificial_noise():
    solvers = [{"name": "joint", "artificial_noise": True}]
    result = simulate(solvers=solvers, users=2, realizations=3, save={"solutions": True})
    F, W = (result[f"solutions/1/joint/{name}"] for name in ("precoder", "noise_precoder"))
    norms = (abs(F) ** 2).sum(axis=(1, 2, 3)) + (abs(W) ** 2).sum(axis=(1, 2))
    np.testing.assert_allclose(result["power_sent"][1, 0], norms)
    solution = irssim.solve(irssim.regenerate(result, 1, 2), artificial_noise=True)
    assert solution.power_sent == result["power_sent"][1, 0, 2]


def as_format_2(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
        outline = json.loads(file["provenance/outline"][()])
        for by_label in outline["facts"]["consumption"]:
            by_label["mine"] = by_label["mine"][:2]
        file["provenance/outline"][()] = json.dumps(outline)
        file["efficiency"][1] = file["rate"][1] / 21
        del file["power_sent"]


@pytest.mark.slow
def test_older_work_says_what_it_was_charged_until_it_is_recomputed():
    def drawn_and_noted(*options):
        text = cli("run", "s.yaml", "-o", "r.h5", *options).text
        with irssim.load("r.h5") as result:
            return result["rate"][1, 0] / result["efficiency"][1, 0], "whole power budget" in text

    write_scenario(**KEYS)
    assert drawn_and_noted() == (pytest.approx([1.2] * 4), False)
    as_format_2("r.h5")
    assert drawn_and_noted() == (pytest.approx([21] * 4), True)
    for count in (5, 6):
        mixed = pytest.approx([21] * 4 + [1.2] * (count - 4))
        assert drawn_and_noted("--set", f"realizations={count}") == (mixed, True)
    again = "--set", "realizations=6", "--recompute", "mine"
    assert drawn_and_noted(*again) == (pytest.approx([1.2] * 6), False)
