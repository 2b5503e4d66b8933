import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

import irssim
from irssim.plots.data.overlay_file import read_points
from tests.helpers import cli
from tests.plots.reading import curves, legend

POINTS = {"Wu, Müller": [(0, 1.5), (10, -0.25)], "b": [(5, 1e-3)]}
CSV = 'curve,x,y\n"Wu, Müller",0,1.5\n"Wu, Müller",10,-0.25\nb,5,1e-3\n'


def test_each_result_keeps_its_own_means_and_intervals(certified, other):
    figure = irssim.plot([certified, other.path], "sweep", solvers="joint", bound=False)
    assert legend(figure) == {"r", "other"}
    np.testing.assert_allclose(curves(figure)["r"][1], certified["rate"][[1, 2, 0], 1].mean(1))
    np.testing.assert_allclose(curves(figure)["other"], [[0, 5], other["rate"][:, 1].mean(1)])
    top = scipy.stats.ttest_1samp(other["rate"][1, 1], 0).confidence_interval().high
    assert figure.axes[0].collections[1].get_paths()[0].vertices[:, 1].max() == pytest.approx(top)


def test_a_bound_is_not_lent_to_another_result(certified, other):
    drawn = curves(irssim.plot([certified, other]))
    assert [label for label in drawn if "bound" in label] == ["Upper bound, r"]
    with pytest.raises(irssim.InputError, match=r"other\.h5: a gap needs"):
        irssim.plot([certified, other], "gap")


@pytest.mark.parametrize("options", ["--kind cdf", "--kind time", "-x case", "--target-rate 1:3"])
def test_every_kind_combines(certified, other, options):
    choice = ["--solver", "bcd,random", "--where", "power_dbm=0", *options.split()]
    cli("plot", certified.path, other.path, "--combine", *choice, "-o", "f.svg")
    assert all(f"{name}" in Path("f.svg").read_text() for name in ("BCD", "Random", "other"))


def test_results_of_one_name_are_told_apart_by_their_folders(other):
    for folder in "ab":
        Path(folder).mkdir()
        shutil.copy(other.path, f"{folder}/r.h5")
    assert legend(irssim.plot(["a/r.h5", "b/r.h5"], solvers="joint")) == {"a/r", "b/r"}
    assert "r+r.png" in cli("plot", "a/r.h5", "b/r.h5", "--combine").text
    assert "--combine" in cli("plot", "a/r.h5", "b/r.h5", "-o", "f.png", status=2).text


def test_an_overlay_is_drawn_where_it_says(other):
    Path("p.csv").write_text(CSV, "utf-8")
    drawn = curves(irssim.plot(other, overlay="p.csv"))
    assert {name: list(map(tuple, drawn[name].T)) for name in POINTS} == POINTS
    figure = irssim.plot(other, overlay=["p.csv"], overlay_label="Theirs")
    assert legend(figure) == {"Random", "Joint", "Theirs"} and curves(figure)["Theirs"].size == 6


def test_an_overlay_in_other_units_is_noted(other):
    Path("p.csv").write_text("x,y\n1000,1\n")
    assert "no point of 'p'" in cli("plot", other.path, "--overlay", "p.csv", "-o", "f.svg").text


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-8-sig"),
        CSV.replace("\n", "\r\n").encode("utf-16"),
        CSV.encode("cp1252"),
        f'Fig. 2\n# Wu, "On, x, y\n\n{CSV},,\n# the end, at last, then\n'.encode(),
        f"# {CSV}".encode(),
        "Curve;X (dBm);Y\nWu, Müller;0;1,5\n;10;\u22120,25\nb;5;0,001\nb;6;\n".encode(),
        "y\tnote\tx\tcurve\n1.5\t\t0\tWu, Müller\n-.25\t?\t10\tWu, Müller\n1E-3\t\t5\tb".encode(),
    ],
)
def test_points_are_read_as_people_save_them(content):
    Path("p.csv").write_bytes(content)
    assert read_points(Path("p.csv")) == POINTS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,1,2\n", "no header"),
        ("curve,x,y\n", "no points"),
        ("curve,x,y\na,1,2,5\n", "line 2: this has more cells"),
        ('curve,x,y\na,"1,000",2\n', "line 2: a comma"),
        ("curve;x;y\na;1.000;2,5\n", "line 2: a comma"),
        ("curve,x,y\na,1,2\na,2,high\n", "line 3: y: 'high' is not a number"),
        ("x,y,x,y\n1,2,3,4\n", "twice"),
        ("PK\x03\x04", "not a text file"),
    ],
)
def test_doubtful_points_are_refused(other, content, message):
    Path("p.csv").write_text(content)
    assert message in cli("plot", other.path, "--overlay", "p.csv", status=2).text
