"""The README and the manual: their commands, output, links and figures."""

import doctest
import re
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

import irssim
from irssim.cli import main
from irssim.scenario.schema.keys import leaves
from scripts import manual
from tests.helpers import CHECKOUT, CONFIGS, SHIPPED

PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))]
TEXTS = {page.stem: page.read_text("utf-8") for page in PAGES}


@pytest.mark.slow
@pytest.mark.parametrize("page", manual.PAGES, ids=lambda page: page.stem)
def test_the_commands_print_what_is_shown(page, tmp_path):
    def run(arguments):
        done = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return done.stdout

    outputs = list(manual.outputs(page, tmp_path, run))
    for block, printed in outputs:
        assert "rate" in block[2] and manual.unmet(block[2], printed) is None, printed
    figures = re.findall(r"-o (\S+\.(?:png|pdf))", TEXTS[page.stem])
    assert outputs and figures and all((tmp_path / name).stat().st_size for name in figures)


@pytest.mark.parametrize(
    ("shown", "is_met"),
    [
        ("M rate\n16 joint 5.0100 9.9 s", True),
        ("...\n64 joint 9.0000 1.0 ms\n...", True),
        ("M rate\n16 joint 5.1000 1.0 ms", False),
        ("M rate\n64 joint 9.0000 1.0 ms", False),
        ("...\n64 random 9.0000 1.0 ms", False),
    ],
)
def test_output_may_differ_only_in_times_and_last_digits(shown, is_met):
    printed = "M  rate\n16  joint  5.0000  1.2 ms\n64  joint  9.0000  350.0 us\n"
    assert (manual.unmet(shown, printed) is None) == is_met


def test_the_readme_shows_the_scenario_that_it_runs():
    assert (CONFIGS / "first.yaml").read_text() in TEXTS["README"]


@pytest.mark.parametrize("page", ["README", "problems"])
def test_each_stated_problem_is_shown_as_it_is_shipped(page):
    shipped = "".join(path.read_text() for path in SHIPPED)
    blocks = [b for b in re.findall(r"```yaml\n(.*?)```", TEXTS[page], re.S) if "problem:" in b]
    assert blocks and all(block in shipped for block in blocks)


def test_the_python_examples_run():
    blocks = re.findall(r"```pycon\n(.*?)```", TEXTS["python"], re.S)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, "python.md", None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.failed == 0 and outcome.attempted > 10


@pytest.mark.parametrize("name", sorted(set(irssim.__all__) - {"IrssimError"}))
def test_each_public_name_has_an_example_that_runs(name):
    shutil.copytree(CONFIGS, "configs")
    text = getattr(irssim, name).__doc__
    if "results/first.h5" in text:
        irssim.run("configs/first.yaml", overrides={"realizations": 2}, progress=False).close()
    test = doctest.DocTestParser().get_doctest(text, {"irssim": irssim, "np": np}, name, None, 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.failed == 0 and outcome.attempted > 0


def test_every_public_name_and_key_is_documented():
    assert [name for name in irssim.__all__ if f"`{name}" not in TEXTS["python"]] == []
    assert all(getattr(irssim, name).__doc__ for name in irssim.__all__)
    assert {key for key in leaves() if f"`{key.split('.')[0]}" not in TEXTS["scenarios"]} == set()
    keys = "".join(
        TEXTS[page] for page in ("scenarios", "channels", "surfaces", "channel-files", "problems")
    )
    assert {word for key in leaves() for word in key.split(".") if word not in keys} == set()


def test_the_gallery_has_every_scenario_and_every_figure_is_shown():
    assert [p.name for p in SHIPPED if f"/{p.name}`" not in TEXTS["gallery"]] == []
    figures, everything = CHECKOUT.glob("docs/figures/*"), "".join(TEXTS.values())
    assert [path.name for path in figures if f'/{path.name}"' not in everything] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_figures_lead_somewhere(page):
    text = TEXTS[page.stem]
    assert [
        name for name in re.findall('src="(.*?)"', text) if not (page.parent / name).exists()
    ] == []
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall("^#+ (.*)", TEXTS[path.stem], re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
