"""Sharing a machine: cores, threads, logs and the cache of compiled code."""

import importlib
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import irssim
from irssim.compiled import jit
from irssim.execution import cpus, progress
from tests.helpers import CHECKOUT, cli, simulate, write_scenario


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, 96),
        ({"SLURM_JOB_ID": "1", "SLURM_CPUS_PER_TASK": "4", "SLURM_CPUS_ON_NODE": "8"}, 4),
        ({"SLURM_JOB_ID": "1", "SLURM_CPUS_ON_NODE": "8"}, 8),
        ({"PBS_JOBID": "1", "NCPUS": "3"}, 3),
        ({"PBS_JOBID": "1"}, 1),
        ({"NSLOTS": "5"}, 5),
        ({"LSB_DJOB_NUMPROC": "200"}, 96),
        ({"NSLOTS": "many"}, 96),
    ],
)
def test_the_scheduler_and_the_affinity_limit_the_workers(monkeypatch, variables, expected):
    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(96), raising=False)
    monkeypatch.setattr(cpus, "cgroup_limits", list)
    assert cpus.allowed_cpus() == expected


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        (
            "0::/job/step",
            {"job/cpu.max": "250000 100000\n", "job/step/cpu.max": "max 100000\n"},
            [3],
        ),
        (
            "3:cpuset:/\n2:cpu,cpuacct:/outside",
            {
                "cpu,cpuacct/cpu.cfs_quota_us": "400000\n",
                "cpu,cpuacct/cpu.cfs_period_us": "100000\n",
            },
            [4],
        ),
        ("1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, []),
    ],
)
def test_cgroup_quotas(tmp_path, membership, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert list(cpus.cgroup_limits(tmp_path)) == expected


def test_a_worker_has_one_blas_thread(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "96")
    Path("spy.py").write_text(
        "import os\ndef solve(channel):\n"
        "    open('threads', 'w').write(os.environ['OPENBLAS_NUM_THREADS'])\n"
        "    return [0] * 6, [0] * 3\n"
    )
    simulate(solvers=["spy.py:solve"])
    assert Path("threads").read_text() == "1"


def test_progress_without_a_terminal_is_plain_lines(monkeypatch):
    monkeypatch.setattr(progress, "_LINE_SECONDS", 0)
    text = cli("run", write_scenario()).text
    assert "80 of 80 solves (100%)" in text and "\r" not in text and "\x1b" not in text


PROBE = """
import numpy as np
from irssim.solvers.pair_steps import start
print(start.paper_start(np.zeros((1, 1, 1), complex))[0, 0])
print(start._dominant_phasors.stats.cache_hits.total())
"""


def probe(**variables):
    """Compile or load one small kernel, in a copy of the package if the folder holds one."""
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment = inherited | {"XDG_CACHE_HOME": os.path.abspath("cache")} | variables
    command = [sys.executable, "-B", "-c", PROBE]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def answer(process):
    return process.communicate()[0].split()


def test_the_cache_survives_crowds_and_damage_and_sees_edited_helpers():
    shutil.copytree(CHECKOUT / "irssim", "irssim", ignore=shutil.ignore_patterns("__pycache__"))
    assert [answer(process)[0] for process in [probe() for _ in range(3)]] == ["(1+0j)"] * 3
    assert answer(probe()) == ["(1+0j)", "1"]

    for file in Path("cache").rglob("*.nb?"):
        file.write_bytes(b"damaged")
    assert answer(probe()) == ["(1+0j)", "0"]
    assert answer(probe()) == ["(1+0j)", "1"]

    helper = Path("irssim/compiled/elementary.py")
    helper.write_text(helper.read_text().replace("), otherwise)", "), 2 * otherwise)"))
    assert answer(probe()) == ["(2+0j)", "0"]
    assert not list(Path("irssim").rglob("*.nb?"))


def test_an_unwritable_home_moves_the_cache_to_the_temporary_folder():
    Path("home").touch()  # nothing can be made inside a file, not even by root
    Path("scratch").mkdir()
    variables = {"XDG_CACHE_HOME": os.path.abspath("home"), "TMPDIR": os.path.abspath("scratch")}
    assert answer(probe(**variables)) == ["(1+0j)", "0"] and list(Path("scratch").rglob("*.nbc"))


def test_the_cache_is_named_after_every_module_that_kernels_take_anything_from():
    covered = set(jit.kernel_sources())
    sources = Path(irssim.__file__).parent.rglob("*.py")
    needed = [p for p in sources if re.search(r"^@(kernel|helper|routine)", p.read_text(), re.M)]
    for path in needed:
        name = ".".join(path.relative_to(CHECKOUT).with_suffix("").parts)
        for value in vars(importlib.import_module(name)).values():
            home = value if inspect.ismodule(value) else inspect.getmodule(value)
            if home and home.__name__.startswith("irssim.") and Path(home.__file__) not in needed:
                needed.append(Path(home.__file__))
    assert len(needed) > 40 and set(needed) <= covered
    assert not any({"plots", "cli", "scenario"} & set(path.parts[-3:]) for path in covered)


def test_kernels_run_if_numbas_cache_changes(monkeypatch):
    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", None)
    assert jit.kernel(lambda x: 2 * x)(4) == 8
