"""Each kernel is compiled once, into a cache that nothing can spoil."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import filelock
import numba
import numpy as np
import pytest

from irssim.compiled import claims, jit
from irssim.compiled.fingerprint import fingerprint
from irssim.solvers.joint.general import chain
from irssim.solvers.pair_steps.start import paper_start
from tests.general import estimated, general_problem
from tests.helpers import CHECKOUT, cli, finish, numbers_in, start, write_scenario
from tests.solvers.slopes import climber_for

PROBE = """
import numpy as np
from irssim.solvers.pair_steps import start
print(start.paper_start(np.zeros((1, 1, 1), complex))[0, 0])
print(start._dominant_phasors.stats.cache_hits.total())
"""
HOLDER = """
import pathlib, time
from irssim.compiled import claims
with claims.claimed(pathlib.Path("a.lock")):
    print("held", flush=True)
    time.sleep(600)
"""


def with_own_cache(**variables):
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    return inherited | {"XDG_CACHE_HOME": os.path.abspath("cache")} | variables


def probe(program=PROBE, **variables):
    """Compile or load one small kernel, in a copy of the package if the folder holds one."""
    command, pipes = [sys.executable, "-B", "-c", program], {"stdout": -1, "stderr": -1}
    return subprocess.Popen(command, env=with_own_cache(**variables), text=True, **pipes)


def answer(process):
    return process.communicate()[0].split()


@pytest.mark.slow
def test_a_crowd_compiles_once_and_the_cache_survives_damage_and_sees_edited_helpers():
    shutil.copytree(CHECKOUT / "irssim", "irssim", ignore=shutil.ignore_patterns("__pycache__"))
    crowd = [probe() for _ in range(3)]
    assert sorted(map(answer, crowd)) == [["(1+0j)", "0"], ["(1+0j)", "1"], ["(1+0j)", "1"]]

    for file in Path("cache").rglob("*.nb?"):
        file.write_bytes(b"damaged")
    assert answer(probe()) == ["(1+0j)", "0"]
    assert probe().communicate() == ("(1+0j)\n1\n", "")

    helper = Path("irssim/compiled/elementary.py")
    helper.write_text(helper.read_text().replace("), otherwise)", "), 2 * otherwise)"))
    assert probe().communicate() == ("(2+0j)\n0\n", f"{claims.MESSAGE}\n")
    assert not list(Path("irssim").rglob("*.nb?"))


@pytest.mark.slow
def test_only_the_first_run_says_that_it_compiles_and_it_compiles_no_other_solver():
    write_scenario(solvers=["zero-phases", "no-irs"])
    cli("run", "s.yaml", "-o", "here.h5")
    for output, times in (("first.h5", 1), ("second.h5", 0)):
        text = finish(start("run", "s.yaml", "-o", output, "-j", 2, env=with_own_cache()))
        assert text.count(claims.MESSAGE) == times and numbers_in(output) == numbers_in("here.h5")
    compiled = " ".join(path.name.partition("-")[0] for path in Path("cache").rglob("*.nbc"))
    assert "beamform" in compiled and not re.search("ascen|bcd|grid|search", compiled)


@pytest.fixture
def holder(monkeypatch):
    """Another process, in the midst of compiling."""
    monkeypatch.setattr(claims, "may_wait", False)
    with probe(HOLDER) as process:
        assert process.stdout.readline() == "held\n"
        yield process
        process.kill()


def may_compile():
    try:
        with claims.claimed(Path("a.lock")):
            return True
    except claims.Claimed:
        return False


def test_a_killed_compiler_blocks_nobody(holder):
    assert not may_compile()
    holder.kill()
    holder.wait()
    assert may_compile()


def test_a_compiler_that_hangs_is_not_waited_for(holder):
    os.utime("a.since", (0, 0))
    assert may_compile()


def test_on_a_disk_without_locks_everyone_compiles(holder, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError("No locks available")

    monkeypatch.setattr(filelock.FileLock, "acquire", refuse)
    assert may_compile()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_on_a_disk_without_flock_a_killed_compiler_leaves_nothing_to_wait_for():
    without_flock = """
import errno, fcntl
def flock(*arguments):
    raise OSError(errno.ENOSYS, "Function not implemented")
fcntl.flock = flock
"""
    impatient = HOLDER.replace("with claims", "claims.may_wait = False\nwith claims")
    for _ in range(2):
        with probe(without_flock + impatient) as process:
            assert process.stdout.readline() == "held\n"
            process.kill()
        assert not os.listdir()


@pytest.mark.slow
def test_a_release_of_numba_that_gets_no_shortcuts_gives_the_same_bits():
    program = """
import numpy as np
from irssim.compiled import shortcuts
shortcuts._IS_TRIED = False
from irssim.solvers.pair_steps.start import paper_start
print(paper_start(np.exp(1j * np.arange(24.0) ** 2).reshape(2, 4, 3)).tobytes().hex())
"""
    here = paper_start(np.exp(1j * np.arange(24.0) ** 2).reshape(2, 4, 3))
    assert answer(probe(program)) == [here.tobytes().hex()]


@pytest.mark.slow
def test_an_unwritable_home_moves_the_cache_to_the_temporary_folder():
    Path("home").touch()  # nothing can be made inside a file, not even by root
    Path("scratch").mkdir()
    variables = {"XDG_CACHE_HOME": os.path.abspath("home"), "TMPDIR": os.path.abspath("scratch")}
    assert answer(probe(**variables)) == ["(1+0j)", "0"] and list(Path("scratch").rglob("*.nbc"))


KERNEL = """
from irssim.compiled.jit import helper
import other

def only_python_calls_this():
    return 1

@helper
def kernel(x):
    # A comment.
    return other.double(x) + OFFSET

OFFSET = 1.0
"""
OTHER = """
from irssim.compiled.jit import helper
FACTORS = (2.0,)

@helper
def double(x):
    return FACTORS[0] * x
"""


@pytest.mark.parametrize(
    ("old", "new", "is_compiled_again"),
    [
        ("A comment.", "Another.\n", False),
        ("return 1", "return 2", False),
        ("OFFSET = 1.0", "OFFSET = 2.0", True),
        ("+ OFFSET", "- OFFSET", True),
        ("(2.0,)", "(3.0,)", True),
        ("] * x", "] / x", True),
    ],
)
def test_only_a_change_to_compiled_code_compiles_it_again(old, new, is_compiled_again, monkeypatch):
    def digest(kernel, other):
        for name, text in (("other", other), ("own", kernel)):
            Path(f"{name}.py").write_text(text)
            spec = importlib.util.spec_from_file_location(name, f"{name}.py")
            monkeypatch.setitem(sys.modules, name, importlib.util.module_from_spec(spec))
            spec.loader.exec_module(sys.modules[name])
        return fingerprint(sys.modules["own"].kernel, [numba.float64])

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    before = digest(KERNEL, OTHER)
    after = digest(KERNEL.replace(old, new), OTHER.replace(old, new))
    assert (before != after) == is_compiled_again


def test_a_run_compiles_no_stage_that_it_does_not_use():
    def modules(problem, noise_rank=0):
        climber = climber_for(problem, noise_rank)
        lists = chain.stages_for(climber.instance, climber.surface)
        return {stage.py_func.__module__.rpartition(".")[2] for each in lists for stage in each}

    plain = modules(general_problem(0, U=2))
    assert plain == {"base", "channel", "precoders", "projections", "rates", "objective"}
    assert "samples" in modules(estimated(general_problem(0, U=2), 0.1, 0.1)) - plain


def test_kernels_run_if_numbas_cache_changes(monkeypatch):
    monkeypatch.delattr(numba.core.caching, "IndexDataCacheFile")
    assert jit.kernel(lambda x: 2 * x)(4) == 8
