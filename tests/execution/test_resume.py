"""Whatever happens to a run, its numbers are those of an unbroken one."""

import errno
import os
import shutil
import signal
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import irssim
from irssim.execution import runner
from irssim.solvers.registry import SOLVERS
from irssim.storage import pieces
from irssim.storage.stock import take_stock
from irssim.study import work_keys
from irssim.study.plan import count_missing
from tests.helpers import (
    cli,
    finish,
    numbers_in,
    scenario,
    simulate,
    start,
    wait_until,
    write_scenario,
)

RICH = {
    "solvers": ["bcd", "ao-mm", "joint", "random", "no-irs"],
    "certify": True,
    "save": {"traces": 2, "solutions": True, "channels": True},
}
# While the file `slow` exists, a realization takes 20 ms, which leaves time to interrupt.
SLEEPER = """
import os, time
def solve(channel):
    time.sleep(0.02 * os.path.exists("slow"))
    return channel.rng().uniform(0, 6, channel.M), [channel.power ** 0.5, 0, 0]
"""


def left_to_do(path="s.yaml"):
    job = runner.prepare(Path(path), Path("r.h5"), [], False)
    return count_missing(job.plan.missing(take_stock(job.output, job.plan.outline).coverage))


def stored_pieces():
    return set(Path("r.h5.parts").glob("*.piece"))


def files_of_the_run():
    return sorted(path.name for path in Path().iterdir() if path.name.startswith(("r.h5", ".")))


@pytest.fixture
def slow_run():
    """A long scenario, with the numbers of its unbroken run."""
    Path("sleeper.py").write_text(SLEEPER)
    write_scenario(**RICH | {"solvers": ["bcd", "sleeper.py:solve"], "realizations": 2000})
    cli("run", "s.yaml", "-o", "whole.h5")
    Path("slow").touch()
    return numbers_in("whole.h5")


@pytest.mark.processes
def test_worker_counts_give_the_same_bits():
    path = write_scenario(**RICH, realizations=70, direct_links=True, eve_csi_error=0.1)
    for workers in (1, 2, 5):
        cli("run", path, "-o", f"{workers}.h5", "-j", workers)
    assert numbers_in("1.h5") == numbers_in("2.h5") == numbers_in("5.h5")


def test_extending_computes_only_what_is_new_and_gives_the_same_bits():
    reflected = {"tx_irs": 200, "irs_user": 150, "irs_eve": 100}
    simulate(realizations=11, power_dbm=10, solvers=["joint"], distances=reflected).close()
    write_scenario(solvers=["no-irs", "bcd", "joint"], certify=True)
    assert left_to_do() == 2 * 4 * 20 - 11
    assert "11 of 160 solves are stored" in cli("run", "s.yaml", "-o", "r.h5").text
    cli("run", "s.yaml", "-o", "whole.h5")
    assert numbers_in("r.h5") == numbers_in("whole.h5") and files_of_the_run() == ["r.h5"]


def test_adding_no_irs_with_its_path_loss_is_only_more_work():
    simulate(solvers=["joint"], path_loss={"exponent": 2}).close()
    path_loss = {"exponent": {"default": 2, "tx_user": 3}, "direct_loss_db": 5}
    write_scenario(solvers=["joint", "no-irs"], path_loss=path_loss)
    assert "40 of 80 solves are stored" in cli("run", "s.yaml", "-o", "r.h5").text


def test_extending_keeps_traces_solutions_and_times():
    with simulate(**RICH, realizations=9) as result:
        seconds = result["seconds"]
    with simulate(**RICH, realizations=9, power_dbm=[0, 10, 20]) as result:
        assert result["seconds"][:2] == pytest.approx(seconds)
    simulate(**RICH, power_dbm=[0, 10, 20])
    simulate("whole.h5", **RICH, power_dbm=[0, 10, 20])
    assert numbers_in("r.h5") == numbers_in("whole.h5")


def test_any_other_change_stops_and_names_itself():
    cli("run", write_scenario(), "-o", "r.h5")
    before = Path("r.h5").read_bytes()
    for change, message in {
        "seed=2": "seed: 1 -> 2",
        "realizations=5": "realizations: 20 -> 5",
        "power_dbm=[0, 5]": "power_dbm: [0, 10] -> [0, 5]",
        "solvers=bcd": "solvers: [bcd, joint] -> [bcd]",
        "distances.tx_irs=9": "distances.tx_irs: 200 -> 9",
        "phase_bits=2": "phase_bits: not set -> 2",
        "save.solutions=true": "save.solutions: false -> true",
        "tolerance=1e-3": "tolerance: 1e-06 -> 0.001",
    }.items():
        text = cli("run", "s.yaml", "-o", "r.h5", "--set", change, status=2).text
        assert f"\n  {message}\nUse -o FILE to keep both, or --force" in text
    cli("run", "s.yaml", "-o", "r.h5")
    assert Path("r.h5").read_bytes() == before

    cli("run", "s.yaml", "-o", "r.h5", "--set", "seed=2", "--force", "--shard", "0/2")
    assert Path("r.h5").read_bytes() == before
    cli("run", "s.yaml", "-o", "r.h5", "--set", "seed=2", "--force")
    simulate("whole.h5", seed=2)
    assert numbers_in("r.h5") == numbers_in("whole.h5") and files_of_the_run() == ["r.h5"]


def test_unfinished_work_is_guarded_too():
    cli("run", write_scenario(), "-o", "r.h5", "--shard", "0/2")
    assert "M: 6 -> 7" in cli("run", "s.yaml", "-o", "r.h5", "--set", "M=7", status=2).text
    cli("run", "s.yaml", "-o", "r.h5", "--set", "M=7", "--force")
    assert files_of_the_run() == ["r.h5"]


def test_other_streams_or_solver_versions_are_never_mixed_in(monkeypatch):
    simulate().close()
    monkeypatch.setitem(SOLVERS, "bcd", replace(SOLVERS["bcd"], version=99))
    with pytest.raises(irssim.InputError, match="the code of bcd has changed"):
        simulate(realizations=30)
    monkeypatch.setattr(work_keys, "STREAM_VERSION", 99)
    with pytest.raises(irssim.InputError, match="the random streams has changed"):
        simulate(realizations=30)


@pytest.mark.slow
def test_signals_at_many_moments_lose_nothing_and_leave_no_worker(slow_run):
    left = left_to_do()
    kill, killed = (signal.SIGTERM, 1) if os.name == "nt" else (signal.SIGKILL, -9)
    moments = [(kill, None, pause) for pause in (0.2, 0.6, 1.0)]
    moments += [(kill, "stored", pause) for pause in (0, 0.4, 1.1, 2.0)]
    if os.name != "nt":  # there, one process can only kill another
        moments += [(signal.SIGTERM, "stored", 0.3), (signal.SIGINT, "stored", 0.3)]
    for number, event, pause in moments:
        before, process = stored_pieces(), start("run", "s.yaml", "-o", "r.h5", "-j", 2)
        wait_until(lambda event=event, before=before: not event or stored_pieces() - before)
        time.sleep(pause)
        workers = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        assert "Traceback" not in finish(process, killed if number == kill else 130)
        wait_until(lambda workers=workers: not any(map(is_alive, workers)), seconds=30)
        assert left_to_do() <= left - bool(event) and not Path("r.h5").exists()
        left = left_to_do()
    Path("slow").unlink()
    cli("run", "s.yaml", "-o", "r.h5")
    assert numbers_in("r.h5") == slow_run and files_of_the_run() == ["r.h5"]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.slow
def test_kills_during_the_merge_leave_the_old_result_or_the_new():
    write_scenario(solvers=["no-irs", "random"], power_dbm="1:12", save={"solutions": True})
    cli("run", "s.yaml", "-o", "r.h5")
    old, more = numbers_in("r.h5"), ["s.yaml", "--set", "realizations=12000", "-o"]
    cli("run", *more, "whole.h5")
    new = numbers_in("whole.h5")
    cli("run", *more, "r.h5", "--shard", "0/1")

    def scratch_files():
        return set(Path("r.h5.parts").glob(".*.tmp"))

    outcomes = []
    for pause in (0, 0.01, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.5):
        before, process = scratch_files(), start("merge", *more, "r.h5")
        wait_until(
            lambda b=before, p=process: scratch_files() - b or p.poll() is not None, pause=1e-3
        )
        time.sleep(pause)
        process.kill()
        process.communicate()
        outcomes.append([old, new].index(numbers_in("r.h5")))
    assert outcomes[0] == 0 and outcomes == sorted(outcomes)
    cli("merge", *more, "r.h5")
    assert numbers_in("r.h5") == new and files_of_the_run() == ["r.h5"]


@pytest.mark.slow
@pytest.mark.parametrize("limit", [1000, 30_000, 150_000])
def test_a_full_disk_during_the_merge_loses_nothing(limit):
    resource = pytest.importorskip("resource", reason="Windows cannot limit a file's size")
    write_scenario(**RICH)
    cli("run", "s.yaml", "-o", "whole.h5")
    cli("run", "s.yaml", "-o", "r.h5", "--shard", "0/1")

    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    text = finish(start("run", "s.yaml", "-o", "r.h5", preexec_fn=small_disk), status=1)
    assert "cannot write r.h5" in text and "Traceback" not in text
    assert left_to_do() == 0 and not Path("r.h5").exists()
    cli("run", "s.yaml", "-o", "r.h5")
    assert numbers_in("r.h5") == numbers_in("whole.h5")


def test_a_full_disk_during_the_run_keeps_earlier_work(monkeypatch):
    write_scenario(**RICH)
    total, sync = left_to_do(), os.fsync

    def sync_until_full(descriptor):
        if len(stored_pieces()) == 3:
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch:
        patch.setattr(pieces, "_FLUSH_SECONDS", 0)
        patch.setattr(os, "fsync", sync_until_full)
        assert "No space left" in cli("run", "s.yaml", "-o", "r.h5", status=1).text
    assert 0 < left_to_do() < total
    cli("run", "s.yaml", "-o", "r.h5")
    cli("run", "s.yaml", "-o", "whole.h5")
    assert numbers_in("r.h5") == numbers_in("whole.h5")


def test_a_damaged_piece_is_named():
    cli("run", write_scenario(), "-o", "r.h5", "--shard", "0/2")
    piece = min(stored_pieces())
    piece.write_bytes(piece.read_bytes()[:-40])
    assert f"cannot read {piece}" in cli("run", "s.yaml", "-o", "r.h5", status=2).text


def test_a_long_job_joins_its_pieces(monkeypatch):
    monkeypatch.setattr(pieces, "_FLUSH_SECONDS", 0)
    monkeypatch.setattr(pieces, "_JOIN_COUNT", 3)
    cli("run", write_scenario(**RICH), "-o", "r.h5", "--shard", "0/1")
    assert len(stored_pieces()) < 9
    cli("merge", "s.yaml", "-o", "r.h5")
    irssim.run(scenario(**RICH), "whole.h5")
    assert numbers_in("r.h5") == numbers_in("whole.h5")


@pytest.mark.slow
def test_equal_runs_at_once_both_succeed():
    cli("run", write_scenario(**RICH), "-o", "whole.h5")
    for process in [start("run", "s.yaml", "-o", "r.h5", "-j", 1) for _ in range(4)]:
        finish(process)
    assert numbers_in("r.h5") == numbers_in("whole.h5") and files_of_the_run() == ["r.h5"]


@pytest.mark.slow
def test_of_different_runs_at_once_one_wins_and_neither_loses_work(slow_run):
    common = ["run", "s.yaml", "--set", "realizations=30", "-j", 1, "-o", "r.h5"]
    processes = [start(*common, "--set", f"seed={seed}") for seed in (1, 2)]
    texts = [process.communicate()[0] for process in processes]
    statuses = [process.returncode for process in processes]
    assert sorted(statuses) == [0, 2] and "seed: " in texts[statuses.index(2)]
    Path("slow").unlink()
    shutil.copy("r.h5", "winner.h5")
    cli(*common[:-1], "alone.h5", "--set", f"seed={statuses.index(0) + 1}")
    assert numbers_in("winner.h5") == numbers_in("alone.h5")
    text = cli(*common, "--set", f"seed={statuses.index(2) + 1}", "--force").text
    assert "180 of 180 solves are stored" in text
