"""A key gets a note exactly if changing it changes no number."""

import logging

import numpy as np
import pytest

from irssim.scenario.loading import load_scenario
from irssim.study.evaluate import evaluate
from irssim.study.plan import make_plan
from tests.channels.files.saving import D, G, H, entry, notes, notes_of, saved, separate
from tests.helpers import POSITIONS, scenario

PLACES = POSITIONS | {"eve": {"x": 45, "y": 10, "z": 5}}
PLACED = {"distances": None, "positions": PLACES, "path_loss": {"exponent": 3}}
NEAR = {"distances": {"tx_irs": 20, "irs_user": 15, "irs_eve": 30}, "path_loss": {"exponent": 3}}
BASES = {
    "distances": NEAR,
    "no eavesdropper": PLACED | {"eavesdroppers": 0},
    "direct links": PLACED | {"direct_links": True, "rician_k_db": {"tx_irs": 3}},
    "no surface": PLACED | {"solvers": ["no-irs"], "rician_k_db": 3},
    "rays alone": PLACED | {"rician_k_db": "inf"},
    "one antenna": PLACED | {"Nt": 1, "rician_k_db": {"irs_eve": 0}, "solvers": ["ao-mm"]},
}
CHANGES = [
    *(f"path_loss.exponent.{path}=2.5" for path in ("tx_irs", "irs_eve", "tx_user", "tx_eve")),
    *("path_loss.reference_gain_db.tx_user=-3", "path_loss.direct_loss_db=7", "noise_dbm.eve=-70"),
    *(f"correlation.{node}=0.6" for node in ("tx", "irs", "user", "eve")),
    *(f"arrays.{node}_axis_deg=25" for node in ("tx", "irs", "user")),
    *("arrays.spacing=0.3", "arrays.irs_rows=2", "rician_k_db.tx_eve=9"),
    *("phase_bits=1", "max_iterations=1", "colluding=true", "objective=min", "eve_csi_error=0.5"),
]


def outcome(caplog, base, *overrides):
    caplog.clear()
    keys = scenario(realizations=3, power_dbm=0, solvers=["joint"]) | base
    keys["noise_dbm"] = {"user": -80, "eve": -80}
    with caplog.at_level(logging.WARNING, "irssim"):
        plan = make_plan(load_scenario({k: v for k, v in keys.items() if v is not None}, overrides))
    rows = [evaluate(cell, range(3)).rows for cell in plan.cells.values()]
    return [[each["rate_user"], each["rate_eve"]] for each in rows], caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("base", BASES)
def test_notes_agree_with_what_a_key_does(base, caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("irssim"), "propagate", True)
    before, _ = outcome(caplog, BASES[base])
    for change in CHANGES:
        if base == "distances" and change.startswith(("arrays", "rician")):
            continue  # refused
        after, text = outcome(caplog, BASES[base], change)
        is_noted = any(
            change.partition("=")[0] in line for line in text.splitlines() if "not used" in line
        )
        assert is_noted == np.allclose(before, after, 1e-9, 1e-9), change


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"direct_links": None}, "distances.tx_user: this, like distances.tx_eve, is not used"),
        ({"direct_links": None, "solvers": ["joint", "no-irs"]}, None),
        ({"direct_links": None, "cases": {"a": {}, "b": {"direct_links": True}}}, None),
        ({"eavesdroppers": [0, 1], "Ne": 2}, None),
        ({"users": 2, "weights": [1, 2, 3]}, "weights: this is not used in full"),
        ({"users": [2, 3], "weights": [1, 2, 3]}, None),
        (
            {"solvers": [{"name": "joint", "robust": True}]},
            "Give eve_csi_error, user_csi_error or phase_error_deg",
        ),
        ({"cases": {"a": {"M": 2}, "b": {"M": 3}}}, "M: this is not used, as every case has"),
        ({"cases": {"a": {}, "b": {"colluding": True}}}, "(case b): colluding"),
        ({"tolerance": 1e-6, "cases": {"a": {"seed": 2}}, "seed": 1}, None),
        ({"noise_dbm": {"default": -70, "user": -80, "eve": -90}}, "each receiver has its own"),
        ({"users": 2, "noise_dbm": [-80, -90]}, "noise_dbm: this is a sweep, in which all users"),
        ({"users": 2, "noise_dbm": "-90:10:-80"}, None),
        (PLACED | {"positions": POSITIONS | {"irs": [[40, 30], [30, 40]]}}, "there is one surface"),
        (PLACED | {"positions": POSITIONS | {"tx": [[1, 2], [3, 4]]}}, "one transmitter"),
        (PLACED | {"positions": POSITIONS | {"irs": {"x": [40, 30], "y": [30, 40]}}}, None),
        (PLACED | {"positions": POSITIONS | {"irs": [[40, 30], 35]}}, None),
    ],
)
def test_notes_on_what_is_unused_or_has_two_readings(changes, message):
    found = notes_of(**{"direct_links": True, "solvers": ["joint"]} | changes)
    assert [message in note for note in found] == ([True] if message else []), found


def test_unused_links_and_keys_of_files():
    links = separate(saved("v7.mat", G=G, H=H, D=D))
    direct = {
        f"d_{side}": entry("v7.mat", "D", "antenna", index, "realization")
        for index, side in enumerate(["user", "eve"])
    }
    (note,) = notes(links | direct)
    assert "channels.d_user: this, like channels.d_eve," in note and "`direct_links: true`" in note
    assert not notes(links | direct, direct_links=True)
    assert "channels.h_eve: this is not used" in notes(links, eavesdroppers=0)[0]
    np.save("G.npy", 1e-3 * G)
    for keys, message in [
        ({"last_row_is_direct": True}, "`direct_links: true`"),
        ({"column_major": True}, "no axes are merged or split"),
        ({"variable": "G"}, "one array, with no name"),
        ({"axes": [{"element": 4}, "antenna", "realization"]}, "0:3 for the first 4"),
    ]:
        link = entry("G.npy", None, "element", "antenna", "realization") | keys
        (note,) = notes({"cascaded_user": link})
        assert message in note
