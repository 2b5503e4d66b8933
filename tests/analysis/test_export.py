import csv
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from tests.helpers import cli, simulate

LABELS = ["=1+1", 'a/b, "c"', "50% $x_"]


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    names = ["joint", "bcd", "random"]
    return simulate(
        tmp_path_factory.mktemp("export") / "r.h5",
        solvers=[{"name": name, "label": label} for name, label in zip(names, LABELS, strict=True)],
        noise_dbm={"user": -80, "eve": [-80, -70]},
        certify=True,
        save={"traces": 1, "solutions": True, "channels": True},
    )


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_tidy_csv_keeps_every_bit_and_no_formula(result):
    cli("export", result.path, "-o", "x.csv")
    rows = rows_of("x.csv")
    assert [float(row["rate"]) for row in rows] == result["rate"].ravel().tolist()
    assert [row["solver"] for row in rows[:60:20]] == ["'=1+1", *LABELS[1:]]
    assert (rows[-1]["noise_dbm.eve"], rows[-1]["realization"]) == ("-70.0", "19")
    assert float(rows[-1]["upper_bound"]) == result["upper_bound"][-1, -1]


def test_the_summary_csv(result):
    cli("export", result.path, "-o", "x.csv", "--summary")
    means = [float(row["rate"]) for row in rows_of("x.csv") if row["solver"] != "upper bound"]
    np.testing.assert_allclose(means, result["rate"].mean(axis=2).ravel())


@pytest.mark.parametrize(("options", "count"), [([], 80), (["--summary"], 4)])
def test_rows_can_be_chosen(result, options, count):
    cli("export", result.path, "-o", "x.csv", "--solver", LABELS[2], "--case", "default", *options)
    assert [row["solver"] for row in rows_of("x.csv")] == [LABELS[2]] * count


def test_the_summary_pairs_with_a_chosen_solver(result):
    choice = ["--solver", f"{LABELS[0]},upper bound", "--against", LABELS[2]]
    cli("export", result.path, "-o", "x.csv", "--summary", *choice)
    differences = [float(row["difference"]) for row in rows_of("x.csv")[::2]]
    np.testing.assert_allclose(differences, (result["rate"][:, 0] - result["rate"][:, 2]).mean(1))


@pytest.mark.parametrize("options", [["--solver", "upper bound"], ["--against", LABELS[0]]])
def test_options_that_need_the_summary_say_so(result, options):
    assert "--summary" in cli("export", result.path, "-o", "x.csv", *options, status=2).text


def test_the_mat_file_has_true_complex_arrays(result):
    cli("export", result.path, "-o", "x.mat")
    data = scipy.io.loadmat("x.mat")
    assert np.array_equal(data["rate"], result["rate"])
    assert np.unique(data["summary"]["point"][0, 0]).tolist() == [1, 2, 3, 4]
    assert np.array_equal(data["G"][3, 0], result["channels/3/G"])
    assert np.array_equal(data["beamformer"][1, 0], result["solutions/1/=1+1/beamformer"])


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_recomputes_a_rate_from_the_export(result):
    cli("export", result.path, "-o", "x.mat")
    program = """
        load x.mat
        s = conj(h_user{3}(5, :)) * diag(exp(1j * phases{3, 2}(5, :))) * squeeze(G{3}(5, :, :));
        s = s * beamformer{3, 2}(5, :).';
        printf('%.12f\\n', log2(1 + abs(s)^2 / 1e-11), rate_user(3, 2, 5), points.power_dbm(3));
        printf('%s\\n', solver{:});
    """
    command = ["octave-cli", "--no-init-file", "--no-history", "--eval", program]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    expected = result["rate_user"][2, 1, 4]
    assert list(map(float, lines[:3])) == pytest.approx([expected, expected, 10])
    assert lines[3:] == LABELS


def test_an_existing_file_is_replaced_only_on_request(result):
    Path("x.csv").write_text("mine")
    assert "--force" in cli("export", result.path, "-o", "x.csv", status=2).text
    assert Path("x.csv").read_text() == "mine"
    cli("export", result.path, "-o", "x.csv", "--force")
    assert len(rows_of("x.csv")) == 240
    assert ".csv, .mat or .tex" in cli("export", result.path, "-o", "x.xlsx", status=2).text
