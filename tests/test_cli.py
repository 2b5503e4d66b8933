import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import irssim
from tests.helpers import CONFIGS, SHIPPED, cli, simulate, write_scenario


def test_init_writes_the_scenarios_and_keeps_edits():
    cli("init")
    shipped, written = (
        {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".pyc"}
        for folder in (CONFIGS, Path("configs"))
    )
    assert written == shipped
    Path("configs/fig4.yaml").write_text("mine")
    assert "Kept your configs/fig4.yaml" in cli("init").text
    assert Path("configs/fig4.yaml").read_text() == "mine"


def test_a_shipped_scenario_is_found_without_its_group_unless_that_name_is_taken():
    cli("init", "study")
    aim = "study/rician.yaml", "--set", "realizations=2", "--set", "solvers=[random]"
    assert "rician.yaml is read" in cli("run", *aim).text
    cli("status", *aim)
    assert irssim.regenerate("study/wu2019-fig5.yaml", 0, 0).Nt == 1
    write_scenario("study/rician.yaml")
    assert "is read" not in cli("run", "study/rician.yaml", "--dry-run").text
    assert len({path.name for path in SHIPPED}) == len(SHIPPED)


@pytest.mark.slow
@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_every_shipped_scenario_runs_and_plots(path):
    assert "capped" in cli("run", path, "--set", "realizations=2", "--set", "max_iterations=3").text
    assert f"Wrote results/{path.stem}.png" in cli("plot").text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], ["numba", "numpy"]), (["plot", "r.h5"], ["numba", "matplotlib.pyplot"])],
)
def test_light_commands_stay_light(arguments, unwanted):
    simulate()
    command = [sys.executable, "-X", "importtime", "-m", "irssim", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in imported and not imported & set(unwanted)


def test_the_next_command_can_be_pasted():
    aim = [write_scenario(), "--set", "M=[2, 3]", "-o", "my result.h5"]
    command = cli("run", *aim, "--shard", "0/1").text.rpartition("When all are: ")[2]
    assert f"Next: {command}" in cli("status", *aim).text
    cli(*shlex.split(command)[1:])
    assert Path("my result.h5").exists()


def test_a_dry_run_writes_nothing():
    assert "Solves: 80" in cli("run", write_scenario(), "--dry-run").text
    assert [path.name for path in Path().iterdir()] == ["s.yaml"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run gone.yaml", "gone.yaml: No such file"),
        ("run s.yaml -o .", "is a folder"),
        ("run s.yaml -o s.yaml", "not an irssim result"),
        ("run s.yaml -o s.yaml/r.h5", "s.yaml"),
        ("summary gone.h5", "no such result"),
        ("summary s.yaml", "Name its result, such as results/s.h5"),
        ("run s.yaml -o r.MAT", "Name it r.h5, and then use `irssim export`"),
        ("submit s.yaml --shards 2 --memory 4 --dry-run", "Give a unit"),
        ("plot", "holds no result"),
        ("replay s.yaml --point 2", "points 0 to 1"),
        ("init s.yaml", "is a file"),
    ],
)
def test_wrong_paths_are_explained(arguments, message):
    write_scenario()
    assert message in cli(*arguments.split(), status=2).text
