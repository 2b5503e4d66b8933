"""Solvers that are functions of a script or a notebook."""

import functools
import os
import subprocess
import sys
import threading
import types
from pathlib import Path

import pytest

import irssim
from irssim.execution import runner
from irssim.scenario.syntax.writing import with_functions_named
from irssim.study.evaluate import evaluate
from irssim.study.user_code import live
from tests.helpers import SMALL, cli, scenario, simulate, write_scenario

CELL = """
import dataclasses, enum, functools, numba, numpy as np
TABLE, WORDS = np.arange(3), {"a", "b", "c", "d"}

class Kind(enum.Enum):
    ONE = 100

@dataclasses.dataclass
class Net:
    bias: int

    @property
    def output(self):
        return self.bias + 20

@functools.cache
def factorial(n):
    return n * factorial(n - 1) if n else 1

@numba.njit
def compiled():
    return 7

NET = Net(1000)

def mine(channel, scale=1):
    count = int(TABLE.sum()) + len(WORDS) + NET.output + Kind.ONE.value + factorial(3)
    return [0] * 6, [0] * 3, {"iterations": scale * count + compiled.py_func()}
"""
COUNT = 3 + 4 + 1020 + 100 + 6 + 7


@pytest.fixture
def notebook(monkeypatch):
    """Runs a cell in a fresh main module, and returns that."""

    def run(code, name="<cell 1>"):
        monkeypatch.setitem(sys.modules, "__main__", main := types.ModuleType("__main__"))
        exec(compile(code, name, "exec"), vars(main))
        return main

    return run


def cell_of(solver):
    named = with_functions_named(scenario(solvers=[solver], power_dbm=0), functions := {})
    with live.passing(functions):
        (cell,) = runner.prepare(named, None, [], False).plan.cells.values()
    return cell


def test_functions_run_and_their_result_lives_without_them(notebook):
    main = notebook(CELL)
    twice, thrice = (functools.partial(main.mine, scale=scale) for scale in (2, 3))
    entries = [main.mine, twice, {"name": thrice, "label": "c"}]
    entries.append({"name": "__main__:mine", "label": "d", "scale": 0, "on_error": "skip"})
    result = irssim.run(SMALL, "r.h5", overrides={"solvers": entries}, workers=2)
    assert result.solvers == ["mine", "mine_2", "c", "d"]
    assert result["iterations"][0, :, 0].tolist() == [COUNT, 2 * COUNT - 7, 3 * COUNT - 14, 7]
    expected = irssim.regenerate(scenario(solvers=entries), 1, 3).G

    notebook("")
    assert (expected == irssim.regenerate("r.h5", 1, 3).G).all()
    cli("plot", "r.h5")
    Path("again.yaml").write_text(result.scenario)
    assert "has no function 'mine'" in cli("run", "again.yaml", status=2).text


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("arange(3)", "arange(4)"),
        ('"d"', '"e"'),
        ("ONE = 100", "ONE = 101"),
        ("+ 20", "+ 21"),
        ("else 1", "else 2"),
        ("return 7", "return 8"),
        ("Net(1000)", "Net(1001)"),
        ("scale=1", "scale=2"),
    ],
)
def test_its_key_follows_all_that_it_uses_and_not_its_place(notebook, old, new):
    key = cell_of(notebook(CELL).mine).key
    assert cell_of(notebook(f"\n\nunused = 1\n{CELL}", "<cell 2>").mine).key == key
    assert cell_of(notebook(CELL.replace(old, new)).mine).key != key


@pytest.mark.slow
def test_the_users_modules_are_tracked_and_a_difference_is_pointed_out(notebook, monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    for name in ("loaded", "lazy"):
        Path(f"{name}.py").write_text("N = 1")
    main = notebook(
        "import loaded\ndef mine(channel):\n    import lazy\n"
        "    return [0] * 6, [0] * 3, {'iterations': loaded.N + lazy.N}"
    )
    keys = {cell_of(main.mine).key}
    for name in ("loaded", "lazy"):
        Path(f"{name}.py").write_text("N = 20")
        keys.add(cell_of(main.mine).key)
    text = cli("run", write_scenario(solvers=["__main__:mine"])).text
    del sys.modules["loaded"]
    assert len(keys) == 3 and text.count("uses loaded as its file has it, where N is not") == 1
    assert irssim.load("results/s.h5")["iterations"][0, 0, 0] == 40


def test_closures_of_one_function_differ():
    def make(count):
        return lambda channel: ([0] * 6, [0] * 3, {"iterations": count})

    cells = [cell_of(make(count)) for count in (1, 2)]
    assert [evaluate(cell, range(1)).rows["iterations"][0] for cell in cells] == [1, 2]


def test_what_cannot_be_sent_is_explained():
    lock = threading.Lock()
    with pytest.raises(irssim.InputError, match="cannot be sent to the workers"):
        simulate(solvers=[lambda channel: lock])
    with pytest.raises(irssim.InputError, match="only as a solver"):
        simulate(solvers=[{"name": "mine.py:solve", "activation": abs}])


SCRIPT = f"""
import irssim
print("start", file=open("starts", "a"), flush=True)
assert len(open("starts").readlines()) < 5, "without end"
{CELL}
result = irssim.run({SMALL} | {{"solvers": ["script.py:mine"]}}, "r.h5", workers=1)
print(result["iterations"][0, 0, 0])
"""


@pytest.mark.slow
def test_a_script_without_a_guard_that_names_itself_runs_once_and_resumes():
    Path("script.py").write_text(SCRIPT)
    for seed in ("1", "2"):
        variables = os.environ | {"PYTHONHASHSEED": seed}
        output = subprocess.check_output([sys.executable, "script.py"], text=True, env=variables)
        assert int(output) == COUNT
    assert Path("starts").read_text().split() == ["start"] * 2

    text = cli("run", write_scenario(solvers=["script.py:mine"]), "-j", 1, status=2).text
    assert "starts a run as it is loaded" in text


WRAPPERS = """
import functools

def mine(channel, share=1):
    return share

def logged(function):
    return functools.wraps(function)(lambda *arguments: function(*arguments))

class Model:
    def __init__(self, share):
        self.share = share
        functools.update_wrapper(self, mine)

    def __call__(self, channel):
        return self.share

    @logged
    def solve(self, channel):
        return self.share

def solvers(share):
    partial = functools.update_wrapper(functools.partial(mine, share=share), mine)
    return partial, Model(share), Model(share).solve, functools.cache(Model(share).solve)
"""


def test_a_wrapper_counts_beside_what_it_wraps(notebook):
    main = notebook(WRAPPERS)
    first, again, other = ([cell_of(s).key for s in main.solvers(share)] for share in (1, 1, 2))
    assert first == again and len({*first, *other}) == 8
