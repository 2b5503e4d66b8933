"""Sharing a machine: cores, threads and logs."""

import os
from pathlib import Path

import pytest

from irssim.execution import cpus, progress
from tests.helpers import cli, simulate, write_scenario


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
