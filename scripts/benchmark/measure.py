"""What the sections share: problems, timers and the report's lines."""

import contextlib
import os
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import psutil

from irssim.model.problem import Batch, true_problem
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw
from irssim.solvers.folding import Pair, fold
from tests.helpers import REFLECTED

CONFIGS = Path(__file__).parents[2] / "configs"
missed: list[str] = []


def report(
    name: str, value: float, unit: str, least: float | None = None, most: float | None = None
) -> None:
    verdict = ""
    if least is not None or most is not None:
        is_met = (least is None or value >= least) and (most is None or value <= most)
        target = " and ".join(
            f"{s} {v:g}" for s, v in ((">=", least), ("<=", most)) if v is not None
        )
        verdict = f"limit {target}: {'met' if is_met else 'MISSED'}"
        missed.extend([] if is_met else [name])
    print(f"  {name:<58}{value:>11.5g} {unit:<8}{verdict}".rstrip(), flush=True)


def fig4_channels(
    count: int, M: int, Nt: int, case: str = "far", power_dbm: float = 5
) -> tuple[Batch, Pair]:
    scenario = load_scenario(
        CONFIGS / "fig4.yaml", [f"M={M}", f"Nt={Nt}", f"power_dbm={power_dbm}"]
    )
    (point,) = (point for point in scenario.points if point.case == case)
    batch = draw(point, range(count), REFLECTED)
    return batch, fold(true_problem(batch))


def best_times(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """Each one's shortest time. They take turns, so a slow spell of the machine hits all alike."""
    times = []
    for _ in range(repeats + 1):  # the first round compiles
        times.append([])
        for work in works:
            began = time.perf_counter()
            work()
            times[-1].append(time.perf_counter() - began)
    return [min(each) for each in zip(*times[1:], strict=True)]


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float  # the peak of the resident memory, summed over the command and its workers


def irssim(*arguments: object, environment: Mapping[str, str] | None = None) -> Usage:
    command = [sys.executable, "-m", "irssim", *map(str, arguments)]
    began, peaks = time.perf_counter(), {}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    process = psutil.Popen(command, env={**os.environ, **(environment or {})}, **quiet)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error, OSError):
            for member in (process, *process.children()):
                peaks[member.pid] = max(peaks.get(member.pid, 0), _peak_bytes(member))
        with contextlib.suppress(psutil.TimeoutExpired):
            process.wait(0.02 if time.perf_counter() - began < 3 else 0.25)
    if process.wait():
        sys.exit(process.stderr.read().decode())
    return Usage(time.perf_counter() - began, sum(peaks.values()) / 1e6)


def _peak_bytes(process: psutil.Process) -> int:
    if sys.platform != "linux":
        return process.memory_info().rss
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].partition("kB")[0] or 0)
