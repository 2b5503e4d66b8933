"""A solver gets its own modules and files, and its work goes stale when any of them changes."""

import os
import py_compile
import sys
from importlib.machinery import PathFinder
from pathlib import Path

import pytest

import irssim
from irssim.execution import runner
from irssim.study.evaluate import evaluate
from tests.helpers import cli, numbers_in, simulate, write_scenario


def solver(value, top="", inside="pass", options=""):
    """Code that reports `value` as its iterations."""
    return (
        f"{top}\ndef solve(channel, {options}):\n    {inside}\n"
        f"    return [0] * 6, [0] * 3, {{'iterations': {value}}}\n"
    )


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def cell_of(entry, folder=".", direct_links=True):
    keys = {"solvers": [entry], "power_dbm": 0, "direct_links": direct_links}
    path = Path(write_scenario(f"{folder}/s.yaml", **keys))
    (cell,) = runner.prepare(path, None, [], False).plan.cells.values()
    return cell


def value_of(cell):
    return evaluate(cell, range(1)).rows["iterations"][0]


@pytest.mark.slow
@pytest.mark.parametrize("workers", [1, 2])
def test_copies_of_a_folder_each_get_their_own_modules(workers, monkeypatch):
    code = solver("helper.N + lib.N", "import helper", "from parts import lib")
    for n in (1, 2):
        write({f"v{n}/mine.py": code, f"v{n}/helper.py": f"N={n}", f"v{n}/parts/lib.py": f"N={n}0"})
    write({"helper.py": "N=9"})
    monkeypatch.syspath_prepend(Path.cwd())  # as for a script or a notebook
    entries = [{"name": f"v{n}/mine.py:solve", "label": f"v{n}"} for n in (1, 2)]
    cli("run", write_scenario(solvers=entries), "-j", workers)
    assert irssim.load("results/s.h5")["iterations"].tolist() == [[[11] * 20, [22] * 20]] * 2


def test_entries_of_one_file_share_no_global_values():
    write({"mine.py": solver("seen[0]", "seen = []", "seen.append(n)", "n")})
    cells = [cell_of({"name": "mine.py:solve", "n": n}) for n in (1, 2)]
    assert list(map(value_of, cells)) == [1, 2]


@pytest.mark.parametrize(
    "value", ["int(open(__file__[:-7] + 'n').read())", "__import__(chr(104)).N"]
)
def test_copies_that_look_into_their_own_folder_share_no_work(value):
    for folder, n in (("a", "1"), ("b", "2")):
        write({f"{folder}/mine.py": solver(value), f"{folder}/n": n, f"{folder}/h.py": f"N = {n}"})
    first, second = cell_of("a/mine.py:solve"), cell_of("b/mine.py:solve")
    assert first.key != second.key and (value_of(first), value_of(second)) == (1, 2)


SEARCH = "import os, sys; sys.path.append(os.path.join(os.path.dirname(__file__), '..', 'lib'))"
BY_NAME = "from importlib import import_module"
BY_FILE = "from runpy import run_path"
PACKAGE = {"pkg/__init__.py": "from .core import solve"}
READS = solver("int(open(w).read())", options="w")
# The entry, the files, and last the file that holds the number.
DEPENDENCIES = {
    "direct": ("mine.py:solve", {"mine.py": solver("h.N", "import h")}, "h.py"),
    "indirect": (
        "mine.py:solve",
        {
            "mine.py": solver("N", "from g import N"),
            "g.py": "from h import *\ndef cycle(): import mine",
        },
        "h.py",
    ),
    "in the function": ("mine.py:solve", {"mine.py": solver("h.N", "", "import h")}, "h.py"),
    "package": (
        "pkg:solve",
        PACKAGE | {"pkg/core.py": solver("h.N", "from . import h")},
        "pkg/h.py",
    ),
    "parent package": (
        "pkg.m:solve",
        {"pkg/m.py": solver("N", "from . import N")},
        "pkg/__init__.py",
    ),
    "namespace": ("mine.py:solve", {"mine.py": solver("a.b.h.N", "import a.b.h")}, "a/b/h.py"),
    "PYTHONPATH": ("mine.py:solve", {"mine.py": solver("h.N", "import h")}, "path/h.py"),
    "sys.path": (
        "v/mine.py:solve",
        {"v/mine.py": solver("h.N", f"{SEARCH}\nimport h")},
        "lib/h.py",
    ),
    "by name": (
        {"name": "mine.py:solve", "kind": "h"},
        {"mine.py": solver("import_module(f'nets.{kind}').N", BY_NAME, options="kind")},
        "nets/h.py",
    ),
    "by file": ("mine.py:solve", {"mine.py": solver("run_path('h.py')['N']", BY_FILE)}, "h.py"),
    "option": ({"name": "mine.py:solve", "w": "w.txt"}, {"mine.py": READS}, "w.txt"),
    "nested option": (
        {"name": "mine.py:solve", "w": {"a": ["d/w.txt"]}},
        {"mine.py": solver("int(open(w['a'][0]).read())", options="w")},
        "d/w.txt",
    ),
    "folder": (
        {"name": "mine.py:solve", "w": "net"},
        {"mine.py": solver("int(open(w + '/w.txt').read())", options="w")},
        "net/w.txt",
    ),
    "depends_on": (
        {"name": "mine.py:solve", "depends_on": ["w.txt"]},
        {"mine.py": solver("int(open('w.txt').read())")},
        "w.txt",
    ),
}


@pytest.mark.parametrize("kind", DEPENDENCIES)
def test_an_edit_gives_new_work_and_is_never_mixed_into_a_run(kind, monkeypatch, caplog):
    entry, files, holder = DEPENDENCIES[kind]
    start = "N = " * holder.endswith(".py")
    write(files | {holder: f"{start}1", "path/other.py": ""})
    monkeypatch.syspath_prepend(os.path.abspath("path"))
    old = cell_of(entry)
    write({"path/other.py": "unused = True"})
    assert cell_of(entry).key == old.key

    if start:  # Python would trust this bytecode, as the size and the second stay the same
        py_compile.compile(holder, invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH)
    write({holder: f"{start}2"})
    os.utime(holder, (1, 1))
    with pytest.raises(irssim.IrssimError, match="changed during the run"):
        value_of(old)
    new = cell_of(entry)
    assert new.key != old.key and value_of(new) == 2 and not caplog.records


@pytest.mark.slow
def test_a_stale_module_is_named_and_force_keeps_the_other_solvers():
    write({"mine.py": solver("h.N", "import h"), "h.py": "N = 1"})
    cli("run", write_scenario(solvers=["bcd", "mine.py:solve"]))
    write({"h.py": "N = 2"})
    assert "h.py has changed" in cli("run", "s.yaml", "--set", "realizations=30", status=2).text
    assert "40 of 80 solves are stored" in cli("run", "s.yaml", "--force").text
    assert (irssim.load("results/s.h5")["iterations"][:, 1] == 2).all()


def test_a_self_contained_file_keeps_the_key_that_the_first_release_gave_it():
    Path("mine.py").write_bytes(solver(1, "import numpy, os, irssim", options="mode").encode())
    cell = cell_of({"name": "mine.py:solve", "mode": "fast"}, direct_links=False)
    assert cell.key == "5ec4da9d401067afa9e57b1c"


def test_installed_libraries_are_not_tracked(monkeypatch):
    write({"mine.py": solver(1, "import one, two"), "target/two-1.dist-info/RECORD": "two.py,,"})
    keys = set()
    for text in ("", "edited = True"):
        write({"env/site-packages/one.py": text, "target/two.py": text})
        monkeypatch.setattr(sys, "path", [*sys.path, "env/site-packages", "target"])
        keys.add(cell_of("mine.py:solve").key)
    assert len(keys) == 1


def test_an_installed_solver_is_tracked_with_its_own_package(monkeypatch):
    home = "site-packages/installed_kit"
    write({f"{home}/__init__.py": "from .core import solve", f"{home}/core.py": solver(1)})
    monkeypatch.syspath_prepend("site-packages")
    old = cell_of("installed_kit:solve")
    write({f"{home}/core.py": solver(10)})
    assert cell_of("installed_kit:solve").key != old.key
    with pytest.raises(irssim.IrssimError, match="changed during the run"):
        value_of(old)


def test_an_editable_install_that_has_a_finder_of_its_own_is_the_users(monkeypatch):
    class Finder:
        def find_spec(self, name, path, target=None):
            return (
                PathFinder.find_spec(name, [os.path.abspath("checkout")])
                if name == "editable"
                else None
            )

    monkeypatch.setattr(sys, "meta_path", [*sys.meta_path, Finder()])
    write({"mine.py": solver("editable.N", "import editable"), "checkout/editable.py": "N = 1"})
    old = cell_of("mine.py:solve")
    assert value_of(old) == 1
    write({"checkout/editable.py": "N = 2"})
    new = cell_of("mine.py:solve")
    assert new.key != old.key and value_of(new) == 2


def test_a_swept_option_may_name_files():
    write({"study/mine.py": READS, "study/a.txt": "1", "study/b.txt": "2"})
    entry = {"name": "mine.py:solve", "w": {"sweep": ["a.txt", "b.txt"]}}
    path = Path(write_scenario("study/s.yaml", solvers=[entry], power_dbm=0, direct_links=True))
    assert list(map(value_of, runner.prepare(path, None, [], False).plan.cells.values())) == [1, 2]


def test_a_file_that_a_library_hides_is_pointed_out():
    write({"mine.py": solver("len(wave.__name__)", "import wave"), "wave.py": "1 / 0"})
    text = cli("replay", write_scenario(solvers=["mine.py:solve"])).text
    assert "gives the installed wave" in text and "iterations = 4" in text


@pytest.mark.slow
def test_an_import_that_cannot_be_foreseen_is_pointed_out():
    write({"mine.py": solver("import_module(chr(104)).N", BY_NAME), "h.py": "N = 1"})
    assert (
        "List it in the solver's depends_on"
        in cli("run", write_scenario(solvers=["mine.py:solve"])).text
    )
    write_scenario(solvers=[{"name": "mine.py:solve", "depends_on": "h.py"}], direct_links=True)
    assert "Note" not in cli("replay", "s.yaml").text
    write_scenario(solvers=[{"name": "mine.py:solve", "depends_on": "gone.py"}])
    assert "no 'gone.py'" in cli("replay", "s.yaml", status=2).text


def test_paths_start_at_the_scenario_and_else_at_the_working_folder(monkeypatch):
    entry = {"name": "mine.py:solve", "w": "w.txt"}
    write({"study/mine.py": READS, "w.txt": "1"})
    assert value_of(cell_of(entry, "study")) == 1
    write({"study/w.txt": "2"})
    cell = cell_of(entry, "study")
    assert value_of(cell) == 2 and "beside the scenario" in cli("replay", "study/s.yaml").text

    write({"far/s.yaml": runner.prepare(Path("study/s.yaml"), None, [], False).plan.scenario.text})
    assert "iterations = 2" in cli("replay", "far/s.yaml").text
    Path("study").rename("moved")
    monkeypatch.chdir("moved")
    assert cell_of(entry).key == cell.key


def test_a_package_beside_the_scenario_comes_first():
    for folder, n in ((".", 1), ("copy", 2)):
        write({f"{folder}/pkg/__init__.py": solver(n)})
    assert value_of(cell_of("pkg:solve", "copy")) == 2


def test_a_word_stays_a_word_beside_a_folder_of_its_name():
    write({"study/mine.py": solver("len(mode)", options="mode"), "study/fast/notes": ""})
    assert value_of(cell_of({"name": "mine.py:solve", "mode": "fast"}, "study")) == 4


@pytest.mark.parametrize(
    ("writing", "keys"),
    [
        ("open(out, 'a').write('x')", {}),
        ("Path(out).write_text('x')", {}),
        ("log(out)", {"untracked": "out"}),
    ],
)
def test_a_file_that_the_solver_writes_does_not_make_it_stale(writing, keys):
    top = "from pathlib import Path\ndef log(name): Path(name).write_text('x')"
    write({"mine.py": solver(1, top, writing, "out")})
    entry = {"name": "mine.py:solve", "out": "calls.txt"} | keys
    first = cell_of(entry)
    assert value_of(first) == value_of(cell_of(entry)) == 1 and cell_of(entry).key == first.key


@pytest.mark.slow
def test_one_solver_can_be_recomputed():
    write({"mine.py": solver("int(open('n').read())"), "n": "1"})
    rich = {"solvers": ["bcd", "mine.py:solve"], "certify": True}
    rich["save"] = {"traces": 2, "solutions": True}
    earlier = simulate(**rich, realizations=10)
    cli("run", write_scenario(**rich), "-o", "r.h5", "--shard", "1/2")
    write({"n": "2"})
    command = ["run", "s.yaml", "-o", "r.h5", "--recompute"]
    assert "Did you mean 'bcd'" in cli(*command, "bdc", status=2).text
    assert "each shard" in cli(*command, "bcd", "--shard", "0/2", status=2).text
    assert "of which 60 are still" in cli(*command, "mine.py:solve", "--dry-run").text
    assert "60 of 120 solves are stored" in cli(*command, "mine.py:solve").text
    simulate("whole.h5", **rich)
    assert numbers_in("r.h5") == numbers_in("whole.h5") and earlier["iterations"][0, 1, 0] == 1
