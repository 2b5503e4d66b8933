import re
import warnings
from pathlib import Path

import pytest

import irssim
from tests.helpers import CONFIGS, cli
from tests.plots.reading import curves, legend


def test_texts_limits_scales_and_size_are_set(other):
    texts = {"xlabel": "P", "ylabel": "R", "title": "T", "legend": ["one", "two"]}
    figure = irssim.plot(other, **texts, xlim=(None, 9), ylim=[1, 20], yscale="log", size="8x6cm")
    (ax,) = figure.axes
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_yscale()) == ("P", "R", "log")
    assert ax.get_xlim()[0] < 0 and ax.get_xlim()[1] == 9 and ax.get_ylim() == (1, 20)
    assert figure.get_size_inches() * 2.54 == pytest.approx([8, 6])
    assert figure.legends[0].get_title().get_text() == "T" and legend(figure) == {"one", "two"}
    assert curves(figure)["two"][1] == pytest.approx(other["rate"][:, 1].mean(axis=1))


def test_a_legend_names_each_entry_or_each_curve(certified, other):
    both = [certified, other]
    assert legend(irssim.plot(both, bound=False, legend=["a", "", "c", "d"])) == set("acd")
    renamed = irssim.plot(both, bound=False, rename={"joint": "Ours", "Joint, other": "Whole"})
    assert legend(renamed) == {"BCD, r", "Ours, r", "Random, other", "Whole"}
    inside = irssim.plot(other, legend_at="lower right", rename={"joint": "random", "random": "x"})
    assert legend(inside) == {"random", "x"} and not inside.legends


@pytest.mark.parametrize("parent", [lambda figure: figure.axes[0], lambda figure: figure])
def test_matplotlibs_legend_replaces_ours_on_the_right_curves(certified, parent):
    figure = irssim.plot(certified, "sweep", title="Kept")
    made = parent(figure).legend(["a", "b", "c"])
    assert legend(figure) == {"a", "b", "c"} and figure.get_suptitle() == "Kept"
    colours = [line.get_color() for line in figure.axes[0].lines]
    assert [handle.get_color() for handle in made.legend_handles] == colours


def test_a_bare_legend_call_finds_the_curves(other):
    figure = irssim.plot(other)
    figure.axes[0].legend(loc="best")
    assert legend(figure) == {"Random", "Joint"}


def test_maths_is_typeset_only_on_request(other):
    assert irssim.plot(other, xlabel=r"$\alpha$").axes[0].get_xlabel() == r"\$\alpha\$"
    assert irssim.plot(other, xlabel=r"$\alpha$", math=True).axes[0].get_xlabel() == r"$\alpha$"


@pytest.mark.slow
def test_a_missing_glyph_gets_one_note(other):
    options = ["--title", "\u901f\u7387", "--xlabel", "\u901f $x$", "--math"]
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # of pyparsing, in an old Matplotlib
        text = cli("plot", other.path, *options, "-o", "f.pdf", "-o", "f.png").text
    assert text.count("Note") == 1 and "\u901f, \u7387" in text


def test_eps_needs_no_transparency(certified, caplog):
    cli("plot", certified.path, "--kind", "sweep", "--legend-at", "best", "-o", "f.eps")
    data = Path("f.eps").read_bytes()
    assert data.startswith(b"%!PS-Adobe-3.0 EPSF") and b"/FontType 42 " in data
    # An old Matplotlib adds a fallback to each such font, for printers that lack TrueType.
    assert data.count(b"/FontType 3 ") == data.count(b"no TrueType rasterizer")
    assert "transparency" not in caplog.text


def test_two_results_and_a_csv_become_one_column_and_are_drawn_again(certified, other):
    Path("points.csv").write_text("curve,x,y\nWu,0,4.1\nWu,10,6.9\n")
    entries = [r"Ours, $\alpha=3$", "no: 1", "Wu [3] AO"]
    cli(
        *("plot", certified.path, other.path, "--combine", "--overlay", "points.csv", "--math"),
        *("--solver", "joint", "--no-bound", "--where", "power_dbm=0:10", "--ylim", "-1", "auto"),
        *(part for entry in entries for part in ("--legend", entry)),
        *("-o", "rate.pdf", "--save", "kept/rate.yaml"),
    )
    first = Path("rate.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", first)
    Path("rate.pdf").unlink()
    cli("plot", "kept/rate.yaml")
    assert Path("rate.pdf").read_bytes() == first
    assert legend(irssim.plot("kept/rate.yaml")) == set(entries)


def test_a_figure_file_is_typed_by_hand_and_styles_other_results(certified, other):
    Path("f.yaml").write_text(
        f"result: '{certified.path}'\nkind: Sweep\nLegend-At: none\nxlabel: Wu [3] AO\n"
        "where: {power_dbm: 0:10}\nylim: [0, auto]\noutput: own.svg\n"
    )
    figure = irssim.plot("f.yaml", ylabel="R")
    (ax,) = figure.axes
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_ylim()[0]) == ("Wu [3] AO", "R", 0)
    assert curves(figure)["BCD"][0].tolist() == [0, 10] and not figure.legends
    cli("plot", other.path, "f.yaml")
    assert not Path("own.svg").exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("results: r.h5\nylable: R", "line 2: ylable: a figure has no such option. Did you mean"),
        ("results: r.h5\nxlim: 3", "line 2: xlim: give two ends"),
        ("solver: a\nsolvers: b", "line 2: solvers: this is given twice"),
        ('title: "$\\alpha$"', "single quotes"),
        ("legend: [$x_{1}$]", "line 1: cannot read"),
        ("legend: &a [*a]", "*a is unknown"),
        ("legend: " + "[" * 30 + "]" * 30, "nested more than 20 deep"),
        ("title: T", "results: this is missing"),
        ("", "holds options"),
    ],
)
def test_a_bad_figure_file_is_explained(text, message):
    Path("f.yaml").write_text(text)
    assert message in cli("plot", "f.yaml", status=2).text


def test_a_scenario_is_neither_drawn_nor_replaced(other):
    scenario = (CONFIGS / "fig4.yaml").read_text()
    Path("s.yaml").write_text(scenario)
    assert "is a scenario" in cli("plot", "s.yaml", status=2).text
    assert "is no figure file" in cli("plot", other.path, "--save", "s.yaml", status=2).text
    assert Path("s.yaml").read_text() == scenario


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--legend one", "Give 2, or use --rename. The figure has: 'random', 'joint'."),
        ("--rename jiont x", "Did you mean 'joint'?"),
        (r"--math --title $\nosuch$", "cannot typeset"),
        ("--yscale log --ylim 0 5", "cannot reach 0"),
        ("--size 88x60", "add cm or mm"),
        ("--font Nosuchfont", "no font named"),
        ("--clim 0 1", "--clim is for --kind heatmap"),
        ("--target-rate 1:3 -x power_dbm", "are the x axis"),
        ("--measure rate,iterations", "different units"),
    ],
)
def test_a_bad_style_is_explained(other, options, message):
    assert message in cli("plot", other.path, *options.split(), status=2).text
