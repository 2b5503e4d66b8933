"""The LaTeX table: its numbers, and what a real LaTeX makes of it."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.helpers import cli, simulate

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="pdflatex or pdftotext is not installed",
)
DOCUMENT = r"""\documentclass{article}\usepackage{booktabs}\usepackage[paperwidth=60cm]{geometry}
\begin{document}\begin{table}\input{t.tex}\end{table}\end{document}"""


def exported(*options):
    cli("export", "r.h5", "--summary", "-o", "t.tex", "--force", *options)
    return Path("t.tex").read_text("utf-8")


def typeset():
    Path("paper.tex").write_text(DOCUMENT)
    command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout[-800:]
    return subprocess.check_output(["pdftotext", "-layout", "paper.pdf", "-"], encoding="utf-8")


@pytest.mark.parametrize("measure", ["rate", "user_rates", "leaked", "iterations", "seconds"])
def test_each_cell_is_the_summarys_mean_and_at_least_its_interval(measure):
    keys = {"users": 2, "certify": True, "measures": {"leaked": "sum(eve_power)"}}
    rows = simulate(solvers=["joint", "random"], realizations=5, **keys).summary(measure=measure)
    cell = r"& \$\(?([\d.]+)(?: \\pm ([\d.]+))?\)?(?: \\times 10\^\{(.*?)\})?\$"
    body = exported("--measure", measure).partition(r"\midrule")[2]
    for row, (mean, margin, power) in zip(rows, re.findall(cell, body), strict=True):
        scale = 10.0 ** int(power or 0)
        digit = 10.0 ** -len(mean.partition(".")[2]) * scale
        assert abs(float(mean) * scale - row[measure]) <= digit / 2 < row[measure] / 5
        if measure != "seconds":
            assert -1e-6 * digit <= float(margin) * scale - row[f"{measure}_ci95"] < digit


@needs_latex
def test_labels_stay_text():
    labels = [r"\input{x} 50% & #1", "$a^2$ <b> |c|", "--x {", "\u03b1 = \xe9"]
    solvers = [{"name": "random", "label": label} for label in labels]
    simulate(
        solvers=solvers, realizations=3, cases={"[1pt]": {}, "*a_b ~": {"phase_bits": [1, None]}}
    )
    exported()
    printed = typeset().replace("\u02c6", "^")
    assert all(text in printed for text in (*labels[:3], "\u03b1 =", "[1pt]", "*a"))


@needs_latex
def test_a_problem_shows_the_share_that_each_mean_covers():
    problem = {"minimize": "power", "subject_to": "sinr_db >= g", "where": {"g": [5, 14, 90]}}
    result = simulate(solvers=["random"], power_dbm=10, problem=problem)
    share = result["feasible"][1].mean()
    assert 0 < share < 1 and f"({100 * share:.1f}\\%)" in exported()
    assert "Mean power (W)" in typeset() and "(0.0%)" in typeset()
    assert r"Share feasible (\%)" in exported("--measure", "feasible")


def test_what_it_cannot_hold_is_said():
    simulate(solvers=[{"name": "random", "label": "\u65b9\u6cd5"}], realizations=2)
    assert "Add --summary" in cli("export", "r.h5", "-o", "t.tex", status=2).text
    assert "pdfLaTeX may lack" in cli("export", "r.h5", "--summary", "-o", "t.tex").text
    assert "\u65b9\u6cd5" in exported()
    assert "exists" in cli("export", "r.h5", "--summary", "-o", "t.tex", status=2).text
