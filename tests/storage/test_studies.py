"""What a study stores: least powers, efficiencies and places, however the work was divided."""

import shutil

import numpy as np
import pytest
import xarray

import irssim
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources import geometry
from tests.helpers import POSITIONS, cli, numbers_in, scenario, simulate, write_scenario

CONSUMPTION = {"amplifier_efficiency": 0.4, "static_dbm": 20, "antenna_dbm": 10, "element_dbm": 0}
STUDY = {
    "power_dbm": None,
    "target_rate": 1,
    "M": [2, 4],
    "Nt": [1, 2],
    "together": ["M", "Nt"],
    "distances": None,
    "positions": POSITIONS | {"eve": {"x": 55, "y": 0, "radius": 10}},
    "path_loss": {"exponent": 3, "reference_gain_db": {"default": -10, "tx_irs": 0}},
    "rician_k_db": {"default": 0, "tx_irs": float("inf")},
    "correlation": {"irs": "sinc", "tx": 0.5},
    "arrays": {"spacing": 0.25},
    "phase_bits": [2, None],
    "consumption": CONSUMPTION,
    "solvers": ["joint", "no-irs"],
    "certify": True,
    "save": {"solutions": True, "channels": True, "traces": 2},
}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    with simulate(tmp_path_factory.mktemp("study") / "r.h5", **STUDY) as result:
        yield result


def test_the_layout_of_a_study(study):
    with xarray.open_dataset(study.path, engine="h5netcdf") as data:
        assert data.least_power_dbm.dims == data.efficiency.dims == data.rate.dims
        assert data.least_power_bound_dbm.dims == ("point", "realization")
        assert (data.least_power_dbm.units, data.efficiency.units) == ("dBm", "bit/s/Hz/W")
        assert "power_dbm" not in data and "upper_bound" not in data
        np.testing.assert_array_equal(data.phase_bits, [2, np.nan] * 2)
        assert data.target_rate.values.tolist() == [1] * 4
    assert (study["least_power_bound_dbm"] <= study["least_power_dbm"][:, 0]).all()
    places = geometry.places(load_scenario(scenario(**STUDY)).points[1], range(20))
    assert np.array_equal(study["places/1/eve"], places["eve"])


def test_solutions_and_efficiency_are_those_at_the_least_power(study):
    watts = 10 ** (study["least_power_dbm"] / 10) / 1000
    is_served = np.isfinite(watts)
    assert 0 < is_served[0, 1].sum() < 20 and np.array_equal(study["rate"] >= 1, is_served)
    sent = np.linalg.norm(study["solutions/0/no-irs/beamformer"], axis=1) ** 2
    np.testing.assert_allclose(sent, np.where(is_served[0, 1], watts[0, 1], np.nan))
    hardware = 0.1 + 0.01 * study["Nt"][:, None] + np.outer(study["M"], [0.001, 0])
    expected = study["rate"] / (watts / 0.4 + hardware[..., None])
    np.testing.assert_allclose(study["efficiency"], expected)
    assert study["traces/3/joint/1"][-1] == pytest.approx(study["rate"][3, 0, 1])
    solution = irssim.solve(irssim.regenerate(study, 2, 7))
    assert solution.least_power_dbm == study["least_power_dbm"][2, 0, 7]


@pytest.mark.processes
def test_workers_shards_and_extension_give_the_same_bits(study):
    path = write_scenario(**STUDY)
    cli("run", path, "-o", "a.h5", "-j", 2, "--set", "realizations=7")
    for shard in ("1/2", "0/2"):
        cli("run", path, "-o", "a.h5", "-j", 1, "--shard", shard)
    cli("merge", path, "-o", "a.h5")
    assert numbers_in("a.h5") == numbers_in(study.path)


def test_new_names_need_no_force_and_no_solve(study):
    shutil.copy(study.path, "r.h5")
    renamed = {"solvers": [{"name": "joint", "label": "ours"}, "no-irs"], "cases": {"mine": {}}}
    assert "Error" not in cli("merge", write_scenario(**STUDY | renamed), "-o", "r.h5").text
    expected = {k.replace("/joint/", "/ours/"): v for k, v in numbers_in(study.path).items()}
    assert numbers_in("r.h5") == expected | {"solver": ["ours", "no-irs"], "case": ["mine"] * 4}


def test_a_consumption_can_be_added_freely_but_not_changed():
    rates = simulate(solvers=["random"])["rate"]
    path = write_scenario(solvers=["random"], consumption={"element_dbm": 10})
    cli("merge", path, "-o", "r.h5")
    with irssim.load("r.h5") as result:
        np.testing.assert_allclose(result["efficiency"], rates / [[[0.061]], [[0.07]]])
    changed = ["merge", path, "-o", "r.h5", "--set", "consumption.element_dbm=0"]
    assert "consumption.element_dbm: 10 -> 0" in cli(*changed, status=2).text
    cli(*changed, "--force")
