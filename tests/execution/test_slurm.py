"""`irssim submit` and the plain array script, against a real Slurm."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from irssim.execution.slurm.resources import Resources
from tests import slurm_cluster
from tests.helpers import CONFIGS, cli, numbers_in, wait_until, write_scenario
from tests.slurm_cluster import queue, slurm

# It waits while the file `hold` exists, so that jobs can be caught running.
GATE = """
import os, time
def solve(channel):
    open("running-" + os.environ.get("SLURM_ARRAY_TASK_ID", ""), "w").close()
    if "SET_UP" in os.environ:
        open("set-up-reached-the-solver", "w").close()
    while os.path.exists("hold"):
        time.sleep(0.05)
    return channel.rng().uniform(0, 6, channel.M), [channel.power ** 0.5, 0, 0]
"""
OUTPUT = Path("my results/it's $HOME.h5")
SUBMIT = ["submit", "s.yaml", "-o", OUTPUT, "--cpus", 1, "--time", 10, "--shards"]


@pytest.fixture(scope="module")
def cluster():
    if reason := slurm_cluster.why_unavailable():
        pytest.skip(reason)
    with pytest.MonkeyPatch.context() as patch, slurm_cluster.cluster(patch):
        patch.setenv("PATH", f"{Path(sys.executable).parent}:{os.environ['PATH']}")
        yield


@pytest.fixture
def local_numbers(cluster):
    Path("gate.py").write_text(GATE)
    cli("run", write_scenario(solvers=["bcd", "gate.py:solve"], certify=True), "-o", "local.h5")
    Path("running-").unlink()
    Path("hold").touch()
    return numbers_in("local.h5")


def submission():
    (path,) = OUTPUT.parent.glob("*.parts/*.submission")
    return json.loads(path.read_text())


def drain():
    Path("hold").unlink(missing_ok=True)
    wait_until(lambda: not queue(), pause=0.3)


def test_submit_cancel_and_resubmit_equals_a_local_run(local_numbers):
    extras = ["--setup", "touch set-up", "--sbatch", "comment=a; b", "--partition", "main"]
    assert "Submitted 3 of 3 shards" in cli(*SUBMIT, 3, *extras, "--log-dir", "my logs").text
    original = Path("s.yaml").read_text()
    assert "Nothing to submit" in cli(*SUBMIT, 3).text
    assert "Give --shards 3" in cli(*SUBMIT, 4, status=2).text
    Path("s.yaml").write_text("edited after submission")

    wait_until(Path("running-1").exists)
    slurm("scancel", submission()["shard_jobs"]["1"])
    wait_until(lambda: submission()["shard_jobs"]["1"] not in queue(), pause=0.3)
    merge_job = submission()["merge_job"]
    drain()
    assert Path("set-up").exists() and not OUTPUT.exists()
    assert "again, of 3: 1" in Path(f"my logs/{merge_job}_0_log.out").read_text()

    Path("s.yaml").write_text(original)
    assert "again, of 3: 1" in cli("status", "s.yaml", "-o", OUTPUT).text
    assert "Submitted 1 of 3 shards (1)" in cli(*SUBMIT, 3).text
    drain()
    assert numbers_in(OUTPUT) == local_numbers and list(OUTPUT.parent.iterdir()) == [OUTPUT]
    assert "is complete" in cli(*SUBMIT, 3).text


def test_the_warning_of_a_time_out_requeues_the_task(local_numbers):
    cli(*SUBMIT, 2)
    wait_until(lambda: Path("running-0").exists() and Path("running-1").exists())
    first, second = submission()["shard_jobs"].values()
    slurm("scancel", "--signal=USR2", first)  # the signal that submit asks for before the limit
    wait_until(lambda: queue().get(first) == "PENDING", pause=0.3)

    slurm("scancel", second)
    assert "Submitted 1 of 2 shards (1)" in cli(*SUBMIT, 2).text
    drain()
    assert numbers_in(OUTPUT) == local_numbers


def test_the_plain_script_with_a_cancelled_task_equals_a_local_run(local_numbers):
    def sbatch(indices):
        options = ["--parsable", "--cpus-per-task=1", f"--array={indices}"]
        return slurm("sbatch", *options, CONFIGS / "array.sbatch", "3", "s.yaml", "-o", OUTPUT)

    array = sbatch("0-2")
    wait_until(Path("running-1").exists)
    slurm("scancel", f"{array}_1")
    wait_until(lambda: f"{array}_1" not in queue(), pause=0.3)
    drain()
    sbatch(cli("status", "s.yaml", "-o", OUTPUT).text.split()[-1])
    drain()
    cli("merge", "s.yaml", "-o", OUTPUT)
    assert numbers_in(OUTPUT) == local_numbers


@pytest.fixture
def held(cluster):
    """Submit jobs that stay pending."""
    write_scenario()
    yield (
        lambda *options, status=0: (
            cli("submit", "s.yaml", "-o", OUTPUT, "--sbatch", "hold", *options, status=status).text
        )
    )
    slurm_cluster.cancel_all()


def granted(fields):
    return set(slurm("squeue", "--noheader", "--all", f"--format={fields}").splitlines())


def stand_in(monkeypatch, program, script):
    """Put a shell script in front of one of Slurm's programs, which it can call as $real."""
    Path("bin").mkdir(exist_ok=True)
    Path("bin", program).write_text(f"#!/bin/bash\nreal={shutil.which(program)}\n{script}\n")
    Path("bin", program).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}:{os.environ['PATH']}")


def test_export_none_and_an_enclosing_job_do_not_reach_the_jobs(local_numbers, monkeypatch):
    leaks = {"SLURM_JOB_ID": "9999", "SLURM_MEM_PER_CPU": "100", "SLURM_CPU_BIND": "mask_cpu:0x80"}
    for name, value in (leaks | {"SBATCH_EXPORT": "NONE"}).items():
        monkeypatch.setenv(name, value)
    cli(*SUBMIT, 1, "--setup", "env > seen", "--setup", "export SET_UP=1")
    drain()
    assert numbers_in(OUTPUT) == local_numbers and Path("set-up-reached-the-solver").exists()
    seen = Path("seen").read_text().splitlines()
    assert "SLURM_EXPORT_ENV=NONE" in seen
    assert not {f"{name}={value}" for name, value in leaks.items()} & set(seen)


SITE = {
    "SBATCH_ACCOUNT": "site",
    "SBATCH_PARTITION": "other",
    "SBATCH_TIMELIMIT": "7",
    "SBATCH_MEM_PER_CPU": "123",
    "SBATCH_JOB_NAME": "theirs",
    "SBATCH_ARRAY_INX": "2",
    "SBATCH_WAIT": "1",
}
FLAGS = ["--account=mine", "--partition=main", "--time=9", "--memory=1G", "--sbatch=job-name=ours"]


@pytest.mark.parametrize(
    ("flags", "expected"), [(FLAGS, "mine main 9:00 1G ours"), ([], "site other 7:00 123M theirs")]
)
def test_a_flag_beats_its_variable_which_beats_the_default(held, monkeypatch, flags, expected):
    for name, value in SITE.items():
        monkeypatch.setenv(name, value)
    text = held("--shards", 2, "--cpus", 1, *flags)
    assert granted("%a %P %l %m %j") == {expected}
    assert ("SBATCH_TIMELIMIT=7" in text) == (not flags)
    assert set(queue()) == {*submission()["shard_jobs"].values(), submission()["merge_job"]}


def test_jobs_that_squeue_hides_are_not_sent_twice(held, monkeypatch):
    options = ["--shards", 2, "--cpus", 1, "--partition", "secret", "--sbatch", "parsable"]
    held(*options)
    with monkeypatch.context() as patch:
        patch.setenv("SQUEUE_PARTITION", "other")
        patch.setenv("SQUEUE_STATES", "RUNNING")
        assert "Nothing to submit" in held(*options)
    # Slurm hides no partition from root, so this does what it does to others.
    stand_in(
        monkeypatch, "squeue", '[[ " $* " == *" --all "* ]] || set -- "$@" -p main; $real "$@"'
    )
    assert "Nothing to submit" in held(*options) and len(queue()) == 3


def test_jobs_on_another_cluster_are_looked_for_there(held, monkeypatch):
    """Real --clusters needs a database. Here, our cluster answers only to the name `far`."""
    with monkeypatch.context() as patch:
        stand_in(patch, "sbatch", 'sed -i /--clusters=/d "$1"; echo "$($real "$@") on cluster far"')
        stand_in(
            patch, "squeue", '[ $1 = --clusters=far ] || exit 0; echo CLUSTER: far; $real "${@:2}"'
        )
        held("--shards", 2, "--cpus", 1, "--sbatch", "clusters=far")
        assert "Nothing to submit" in held("--shards", 2)
        slurm("scancel", submission()["shard_jobs"]["0"])
        assert "queued on the cluster far" in held("--shards", 2, status=2)
    assert "cannot tell whether" in held("--shards", 2, status=1) and len(queue()) == 2


def test_more_shards_than_an_array_may_have(local_numbers):
    assert "4 of 4 shards (0-3) in 2 arrays" in cli(*SUBMIT, 4).text
    drain()
    assert numbers_in(OUTPUT) == local_numbers


def test_a_refusal_midway_keeps_what_was_accepted(held, monkeypatch):
    with monkeypatch.context() as patch:
        stand_in(patch, "sbatch", 'mkdir once || exit 1; $real "$@"')
        assert "3 shards are queued" in held("--shards", 5, "--cpus", 1, status=1)
    assert "Submitted 2 of 5 shards (3-4)" in held("--shards", 5, "--cpus", 1)
    assert len(queue()) == 6


def test_an_old_squeue_is_asked_in_words_that_it_knows(held, monkeypatch):
    stand_in(monkeypatch, "squeue", '[[ " $* " == *" --me "* ]] && exit 1; $real "$@"')
    held("--shards", 2, "--cpus", 1, "--sbatch", "ntasks=1")
    assert "Nothing to submit" in held("--shards", 2, "--cpus", 1)


def test_a_throttle_holds_across_arrays(held):
    held("--shards", 5, "--cpus", 1, "--max-running", 1)
    jobs = submission()["shard_jobs"]
    first, second = (jobs[shard].partition("_")[0] for shard in "04")
    shown = [slurm("scontrol", "show", "job", array) for array in (first, second)]
    assert all("ArrayTaskThrottle=1" in text for text in shown) and f"afterany:{first}" in shown[1]


def test_a_refusal_by_slurm_is_passed_on(cluster):
    write_scenario()
    assert "partition" in cli(*SUBMIT, 2, "--partition", "nowhere", status=1).text


def test_a_dry_run_shows_the_script_that_is_sent(held):
    options = ["--shards", 2, "--cpus", 1, "--setup", "module load a", "--sbatch", "no-requeue"]
    shown = held(*options, "--dry-run")
    held(*options)
    array = submission()["shard_jobs"]["0"].partition("_")[0]
    assert slurm("scontrol", "write", "batch_script", array, "-").strip() in shown
    assert "Requeue=0" in slurm("scontrol", "show", "job", array)


def test_with_no_requeue_a_warned_task_ends(local_numbers):
    cli(*SUBMIT, 1, "--sbatch", "no-requeue")
    wait_until(Path("running-").exists)
    (job,) = submission()["shard_jobs"].values()
    slurm("scancel", "--signal=USR2", job)
    wait_until(lambda: job not in queue(), pause=0.3)
    drain()
    assert "not requeued" in Path(f"slurm-logs/{job}_0_log.out").read_text()


@pytest.mark.parametrize(
    ("options", "present", "absent"),
    [
        ([], ["--requeue", "--mem=2500M"], "--no-requeue"),
        (["no-req"], ["--no-requeue"], "--requeue"),
        (["cpus-per-task=32"], ["--cpus-per-task=32", "--mem=16500M"], "--cpus-per-task=4"),
        (["cpus-per-t=8", "mem-per-c=1G"], ["--cpus-per-task=8"], "--mem=4500M"),
        (["ntasks=1", "nodes=1"], ["--ntasks=1", "--nodes=1"], "--nodes=2"),
        (["job=mine"], ["--job-name=mine"], "--job-name=irssim-s"),
    ],
)
def test_the_users_options_win(options, present, absent):
    flags = [f"--sbatch={option}" for option in options]
    words = cli("submit", write_scenario(), "--shards", 2, "--dry-run", *flags).text.split()
    assert set(present) <= set(words) and absent not in words


def test_a_dry_run_needs_no_slurm_and_writes_nothing(monkeypatch):
    monkeypatch.setenv("PATH", "")
    write_scenario()
    assert "Would submit 4 of 4 shards (0-3)" in cli(*SUBMIT, 4, "--dry-run").text
    assert "not on the PATH" in cli(*SUBMIT, 4, status=1).text
    assert os.listdir() == ["s.yaml"]


@pytest.mark.parametrize(
    "option",
    [
        "--partition=a\nrm x",
        "--sbatch=a b=1",
        "--sbatch=array=1",
        "--time=soon",
        "--mem=lots",
        "--sbatch=arr=1",
        "--sbatch=wait",
        "--sbatch=ntasks=2",
        "--sbatch=ntasks-per-node=4",
        "--sbatch=clusters=a,b",
    ],
)
def test_options_cannot_break_out_of_the_job_script(option):
    write_scenario()
    text = cli(*SUBMIT, 2, "--dry-run", "--set", "direct_links=true", option, status=2).text
    assert text.startswith("Error: ")


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("90", 90),
        ("5:30", 6),
        ("1:30:00", 90),
        ("2-12", 3600),
        ("1-0:05", 1445),
        ("1-1:01:01", 1502),
    ],
)
def test_times_are_read_as_slurm_reads_them(text, minutes):
    assert Resources(text, 1, "1G").parameters()["time"] == minutes
