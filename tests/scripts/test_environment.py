"""The set-up that the README's commands share, with pip and venv left out."""

import importlib.metadata
import re
import sys
from pathlib import Path

import pytest

from tests.helpers import CHECKOUT


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(CHECKOUT / "scripts")
    script = importlib.import_module("environment")
    monkeypatch.setattr(script, "VENV", Path("venv"))
    return script


def make_venv(script, *packages):
    python = script.python_in(script.VENV)
    python.parent.mkdir(parents=True)
    python.touch()
    Path("venv/pyvenv.cfg").touch()
    for name in ("pip", *packages):
        Path(f"venv/lib/python3/site-packages/{name}-1.0.dist-info").mkdir(parents=True)


def with_a_failing_pip(script, monkeypatch):
    """Returns the modules that get called."""
    modules = []

    def call(command, capture=False):
        modules.append(command[2])
        make_venv(script) if command[2] == "venv" else sys.exit(1)

    monkeypatch.setattr(script, "call", call)
    with pytest.raises(SystemExit, match=r"Python from 3\.10 to 3\.1\d"):
        script.set_up()
    return modules


def test_what_a_failed_installation_leaves_is_never_used_again(script, monkeypatch):
    make_venv(script)
    assert with_a_failing_pip(script, monkeypatch) == ["venv", "pip"] and not script.VENV.exists()


def test_a_users_own_packages_are_never_removed(script, monkeypatch):
    make_venv(script, "torch")
    assert with_a_failing_pip(script, monkeypatch) == ["pip"] and script.VENV.exists()


def test_an_intel_mac_is_told_which_python_to_use(script, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match=r"3\.10 to 3\.13"):
        patch.setattr(script.platform, "machine", lambda: "x86_64")
        patch.setattr(sys, "platform", "darwin")
        patch.setattr(sys, "version_info", (3, 14, 0))
        script.set_up()
    assert not script.VENV.exists()


def test_every_dependency_has_a_floor_that_is_tried(script):
    required = [each for each in importlib.metadata.requires("irssim") if "extra" not in each]
    tried = {floor.partition("==")[0] for floor in importlib.import_module("floors").floors()}
    assert {re.match(r"[\w-]+", each)[0] for each in required} <= tried
