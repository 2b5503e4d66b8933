"""What Windows, macOS and host programs do differently, imitated where the tests run elsewhere."""

import errno
import os
import re
import signal
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import psutil
import pytest
from packaging.requirements import Requirement
from packaging.version import Version

import irssim
from irssim import interrupts
from irssim.execution.shell import command_line
from irssim.solvers.paper import sdr
from irssim.storage import atomic
from tests.helpers import cli, finish, simulate, start, write_scenario


@pytest.fixture
def windows_renames(monkeypatch):
    """Windows refuses to replace a file that is open."""
    rename = os.replace

    def strict(source, target):
        if os.path.realpath(target) in [file.path for file in psutil.Process().open_files()]:
            raise PermissionError(errno.EACCES, "Access is denied", source, None, target)
        rename(source, target)

    monkeypatch.setattr(os, "replace", strict)
    monkeypatch.setattr(atomic, "_PAUSES", (0,))


def test_a_notebook_cell_runs_again_and_earlier_results_keep_their_numbers(windows_renames):
    first, also_first = simulate(realizations=5), irssim.load("r.h5")
    second = simulate(realizations=9)
    assert second["rate"].shape == (2, 2, 9)
    assert first["rate"].tolist() == also_first["rate"].tolist() == second["rate"][..., :5].tolist()


def test_a_result_that_another_program_holds_is_explained(windows_renames):
    simulate(realizations=5).close()
    with open("r.h5", "rb"), pytest.raises(irssim.IrssimError, match="close it there") as caught:
        simulate(realizations=9)
    assert "make room" not in str(caught.value)
    assert "36 of 36 solves" in cli("run", write_scenario(realizations=9), "-o", "r.h5").text


@pytest.mark.parametrize(
    ("word", "written"),
    [
        (r"results\a.h5", r"results\a.h5"),
        ("it's mine.yaml", '"it\'s mine.yaml"'),
        ("M=[1,2]", '"M=[1,2]"'),
        ("a&b", '"a&b"'),
        ('label="x"', '"label=""x"""'),
        ("my folder\\", '"my folder\\\\"'),
        ("", '""'),
    ],
)
def test_words_are_quoted_for_cmd_on_windows(monkeypatch, word, written):
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line([word]) == written


def test_this_systems_shell_reads_a_suggested_command_back():
    words = ["a b", "it's", 'x="y & z"', "M=[1,2]", "c:\\d e\\", "^<|>", ""]
    command = command_line([sys.executable, "-c", "import sys; print(sys.argv[1:])", *words])
    assert subprocess.check_output(command, shell=True, text=True).strip() == str(words)


def test_suggested_commands_are_quoted():
    folder = Path("my runs")
    assert command_line([str(folder / "fig4.yaml")]) in cli("init", folder).text


@pytest.mark.slow
def test_a_solver_may_print_what_the_code_page_lacks():
    solver = "def solve(c):\n    print('\\u03b8')\n    return [0] * c.M, [0] * c.Nt"
    Path("greek.py").write_text(solver)
    write_scenario(solvers=["greek.py:solve"], realizations=1)
    text = finish(start("run", "s.yaml", env=os.environ | {"PYTHONIOENCODING": "cp1252"}))
    assert text.count("\\u03b8") == 2 and "greek" in text


def test_handlers_that_were_set_from_c_are_left_alone(monkeypatch):
    changed = []
    monkeypatch.setattr(signal, "getsignal", lambda number: None)
    monkeypatch.setattr(signal, "signal", lambda *arguments: changed.append(arguments))
    with interrupts.deferred():
        pass
    assert not changed


def pip(*arguments):
    """These tests are about other releases than the installed ones, so they need the index."""
    command = [sys.executable, "-m", "pip", "--retries=0", "--timeout=10", *arguments]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        pytest.skip("pip cannot reach its index")
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("package", ["numba", "llvmlite"])
def test_the_newest_release_that_an_intel_mac_may_take_has_a_wheel(package):
    def releases(*choice):
        listed = pip("index", "versions", "--python-version=3.12", *choice, package)
        return set(map(Version, re.search("Available versions: (.*)", listed)[1].split(", ")))

    mac = {"sys_platform": "darwin", "platform_machine": "x86_64", "extra": ""}
    rules = [r for r in map(Requirement, metadata.requires("irssim")) if r.name == package]
    rules = [r.specifier for r in rules if not r.marker or r.marker.evaluate(mac)]
    allowed = [version for version in releases() if all(version in rule for rule in rules)]
    assert max(allowed) in releases("--only-binary=:all:", "--platform=macosx_14_0_x86_64")


@pytest.mark.slow
def test_an_old_clarabel_takes_our_settings():
    pip("install", "--no-deps", "--only-binary=:all:", "--target=.", "clarabel==0.9.0")
    (settings,) = [settings for name, settings, _ in sdr._BACK_ENDS if name == "CLARABEL"]
    program = "import clarabel; print(*dir(clarabel.DefaultSettings()), clarabel.__version__)"
    known = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert known[-1] == "0.9.0" and set(settings) <= set(known)
