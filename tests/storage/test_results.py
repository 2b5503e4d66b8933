"""The result file, and the statistics drawn from it."""

import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.stats
import xarray

import irssim
from irssim.analysis.statistics import Mean
from irssim.model.problem import Stop
from irssim.storage import layout
from tests.helpers import CHECKOUT, PATHS, cli, numbers_in, simulate, write_scenario

EVERYTHING = {"traces": 2, "solutions": True, "channels": True}
FIXTURE = CHECKOUT / "tests/data/format-1.h5"


def test_the_layout():
    solvers = ["bcd", {"name": "joint", "label": "a/b"}, "no-irs"]
    simulate(
        solvers=solvers, save=EVERYTHING, certify=True, noise_dbm={"user": -80, "eve": "-81:-80"}
    )
    with h5py.File("r.h5") as file:
        assert file.attrs["format_version"] == 3 and file.attrs["numpy_version"] == np.__version__
        assert file["solver"].asstr()[:].tolist() == ["bcd", "a/b", "no-irs"]
        assert file["power_dbm"][:].tolist() == [0, 0, 10, 10]
        assert file["noise_dbm.eve"][:].tolist() == [-81, -80, -81, -80]
        shapes = {
            **dict.fromkeys(
                ["rate", "rate_user", "rate_eve", "iterations", "converged"], (4, 3, 20)
            ),
            **dict.fromkeys(["case", "M", "Nt"], (4,)),
            "seconds": (4, 3),
            "upper_bound": (4, 20),
            "solutions/3/a%2Fb/phases": (20, 6),
            "solutions/3/no-irs/beamformer": (20, 3),
            "channels/0/G": (20, 6, 3),
            "channels/0/d_eve": (20, 3),
            "traces/2/bcd/1": (7 * file["iterations"][2, 0, 1] + 1,),
        }
        assert {name: file[name].shape for name in shapes} == shapes
        assert list(file["traces/2/bcd"]) == ["0", "1"] and (file["seconds"][:] > 0).all()
        for solver, name in enumerate(["bcd", "a%2Fb", "no-irs"]):
            assert file[f"traces/2/{name}/1"][-1] == pytest.approx(file["rate"][2, solver, 1])
        secrecy = np.maximum(file["rate_user"][:] - file["rate_eve"][:], 0)
        assert np.array_equal(file["rate"], secrecy)

    with xarray.open_dataset("r.h5", engine="h5netcdf") as data:
        assert data.rate.dims == ("point", "solver", "realization")
        assert (data.rate.units, data.power_dbm.units) == ("bit/s/Hz", "dBm")
        assert data.rate.sel(solver="a/b").groupby("power_dbm").mean(...).shape == (2,)


def test_labels_never_share_a_group():
    labels = ["a/b", "a%2Fb", "a%252Fb", ".", "%2E", "50% $x_", "=1+1"]
    names = list(map(layout.group_name, labels))
    assert len(set(names)) == len(labels) and names[-2:] == labels[-2:]


def test_the_stored_scenario_runs_again_to_the_same_numbers():
    Path("again.yaml").write_text(simulate(cases={"a": {}, "b": {"Nt": 1}}).scenario)
    cli("run", "again.yaml", "-o", "again.h5")
    assert numbers_in("again.h5") == numbers_in("r.h5")


def test_what_a_case_leaves_out_is_marked_as_not_run():
    result = simulate(power_dbm=0, cases={"a": {}, "b": {"solvers": ["bcd"], "realizations": 5}})
    is_run = np.ones((2, 2, 20), bool)
    is_run[1, 1] = is_run[1, 0, 5:] = False
    assert np.array_equal(result["stop_reason"] != Stop.NOT_RUN, is_run)
    assert np.array_equal(~np.isnan(result["rate"]), is_run)
    assert [row["count"] for row in result.summary()] == [20, 20, 5]


def test_the_summary_agrees_with_scipy(monkeypatch):
    monkeypatch.setattr(layout, "_BLOCK_BYTES", 500)
    result = simulate(realizations=50, max_iterations=30, certify=True)
    (bcd, joint), bound = result["rate"][1], result["upper_bound"][1]
    row = result.summary(against="joint")[3]
    interval = scipy.stats.ttest_1samp(bcd, 0).confidence_interval()
    paired = scipy.stats.ttest_rel(bcd, joint).confidence_interval()
    assert (row["rate"] - row["rate_ci95"], row["rate"] + row["rate_ci95"]) == pytest.approx(
        interval
    )
    assert row["difference"] + row["difference_ci95"] == pytest.approx(paired.high)
    assert row["gap"] == pytest.approx((bound - bcd).mean())
    assert result.summary()[4]["proven"] == (bound - joint <= 1e-3).mean()
    assert 0 < row["capped"] == (~result["converged"][1, 0]).mean()
    assert f"{row['capped']:.1%}" in cli("summary", "r.h5").text


def test_a_running_mean_keeps_its_digits():
    values, mean = 1e9 + np.random.default_rng(0).standard_normal(1000), Mean()
    for block in np.array_split(values, 7):
        mean.add(np.append(block, np.nan))
    assert mean.count == 1000
    assert mean.margin == pytest.approx(scipy.stats.sem(values) * scipy.stats.t.ppf(0.975, 999))


def test_a_failed_realization_is_counted_and_left_out():
    simulate().close()
    with h5py.File("r.h5", "r+") as file:
        file["rate"][0, 0, 3], file["stop_reason"][0, 0, 3] = np.nan, Stop.FAILED
    row = irssim.load("r.h5").summary()[0]
    assert (row["count"], row["failed"]) == (19, 1) and "failed" in cli("summary", "r.h5").text
    assert "1 of 40 bcd runs failed" in cli("plot", "r.h5").text


def newer(path):
    shutil.copy(FIXTURE, path)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 4


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_bytes(b""), "damaged"),
        (lambda path: path.write_bytes(FIXTURE.read_bytes()[:9000]), "damaged"),
        (lambda path: h5py.File(path, "w").close(), "not an irssim result"),
        (newer, "format version 4"),
    ],
)
def test_an_unusable_file_is_never_taken_for_an_empty_one(make, message):
    make(Path("x.h5"))
    content, path = Path("x.h5").read_bytes(), write_scenario()
    aimed = [[name, path, "-o", "x.h5"] for name in ("run", "status", "merge")]
    for command in (*aimed, [*aimed[0], "--force"], ["summary", "x.h5"], ["plot", "x.h5"]):
        assert message in cli(*command, status=2).text
    assert Path("x.h5").read_bytes() == content


def test_a_flipped_bit_in_the_rates_is_noticed():
    with simulate() as result:
        rate = result["rate"][0, 0, 0].tobytes()
    Path("r.h5").write_bytes(Path("r.h5").read_bytes().replace(rate, b"\0" + rate[:-1]))
    assert "damaged" in cli("summary", "r.h5", status=2).text


@pytest.mark.parametrize(
    ("version", "solvers", "rows"),
    [
        (1, ["bcd", "ao-mm", "joint", "mrt", "random", "no-irs"], 14),
        (2, ["joint", "no-irs"], 6),
        (3, ["joint", "no-irs"], 4),
        ("3-stated", ["joint", "random"], 4),
    ],
)
def test_a_file_of_each_format_opens_whole(version, solvers, rows):
    shutil.copy(FIXTURE.with_name(f"format-{version}.h5"), "old.h5")
    with irssim.load("old.h5") as result:
        for name, content in numbers_in("old.h5").items():
            assert content in (result[name].tolist(), result[name].tobytes())
        assert result.solvers == solvers and len(result.summary()) == rows
    cli("plot", "old.h5")
    cli("export", "old.h5", "-o", "old.mat")


def test_a_file_of_format_2_still_gives_its_channels_and_its_rates():
    """Its designs are scored again, so this holds however the solvers improve."""
    with irssim.load(FIXTURE.with_name("format-2.h5")) as old:
        channel = irssim.regenerate(old, 1, 2)
        for link in PATHS:
            np.testing.assert_allclose(getattr(channel, link), old[f"channels/1/{link}"][2])
        theta, F, W = (
            old[f"solutions/1/joint/{name}"][2] for name in ("phases", "precoder", "noise_precoder")
        )
        channel = replace(channel, power_dbm=old["least_power_dbm"][1, 0, 2])
        again = irssim.solve(channel, lambda _: (theta, F, {"noise_precoder": W}))
        np.testing.assert_allclose(again.user_rates, old["user_rates"][1, 0, 2], atol=1e-9)
        assert old["places/1/eve"].shape == (3, 2, 3) and (old["efficiency"][:, 0] > 0).all()


def test_numbers_change_only_with_their_version():
    """If this fails on purpose, raise the version of the solver or of the streams."""
    old = irssim.load(FIXTURE)
    Path("s.yaml").write_text(old.scenario)
    new = irssim.run("s.yaml", "new.h5", progress=False)
    before, after = old._stored.outline, new._stored.outline
    changed = {name for name, version in after.versions.items() if before.versions[name] != version}
    assert "the random streams" not in changed
    kept = [s for s, label in enumerate(after.labels) if f"the code of {label}" not in changed]
    assert kept
    for solver in kept:
        assert [keys[solver] for keys in before.keys] == [keys[solver] for keys in after.keys]
        np.testing.assert_allclose(new["rate"][:, solver], old["rate"][:, solver], atol=1e-5)
