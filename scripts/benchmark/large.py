"""Large surfaces, beside the first release, in Fig. 4's geometry. Times are for one realization."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from irssim import load
from irssim.model import streams
from irssim.model.problem import Problem, Stop, true_problem
from irssim.model.rates import score
from irssim.solvers import joint
from irssim.solvers.joint import general
from irssim.solvers.pair_steps.start import paper_start
from scripts.benchmark.measure import CONFIGS, best_times, fig4_channels, irssim, report
from scripts.benchmark.solvers import conjugate_gradient
from tests.general import general_problem

_RELEASE = "9a8eda2"
_FIG4 = yaml.safe_load((CONFIGS / "fig4.yaml").read_text())
# M, Nt, realizations, and the least speed-up. Below M = 64 with several antennas, the two run the
# same code, so their target allows for the noise of timing.
_SIZES = [
    (10, 8, 4000, 0.85),
    (60, 10, 1000, 0.85),
    (16, 1, 1000, 1),
    (64, 4, 1000, 1),
    (64, 32, 200, 1),
    (256, 1, 300, 100),
    (256, 16, 100, 1),
    (1024, 16, 32, 8),
    (4096, 10, 8, 50),
]
_RATE_SIZES = [(16, 1, 100), (64, 1, 24), (64, 4, 200), (256, 16, 48)]


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = ["git", "archive", _RELEASE, "irssim"]
        archive = subprocess.run(command, cwd=CONFIGS.parent, capture_output=True, check=True)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder / "release")
        _speeds(folder)
        _rates(folder)
        _whole_runs(folder)
    _evaluation()
    _against_pymanopt()
    _variants()


def _scenario(path: Path, cases: list[dict[str, object]], **shared: object) -> Path:
    settings = _FIG4 | {"solvers": ["joint"], "power_dbm": 5} | shared
    settings["cases"] = {f"case {number}": case for number, case in enumerate(cases)}
    path.write_text(yaml.safe_dump(settings, sort_keys=False))
    return path


def _case(M: int, Nt: int, count: int, geometry: str = "far") -> dict[str, object]:
    return _FIG4["cases"][geometry] | {"M": M, "Nt": Nt, "realizations": count}


def _both(scenario: Path, *names: str) -> list[list[np.ndarray]]:
    """Those arrays of its result, from the release and from this checkout."""
    arrays = []
    for code in (scenario.parent / "release", CONFIGS.parent):
        output = scenario.with_suffix(f".{len(arrays)}.h5")
        command = [sys.executable, "-m", "irssim", "run", scenario, "-j", "1", "-o", output]
        environment = os.environ | {"PYTHONPATH": str(code)}
        subprocess.run(command, cwd=code, env=environment, capture_output=True, check=True)
        with load(output) as result:
            arrays.append([result[name] for name in names])
    return arrays


def _speeds(folder: Path) -> None:
    scenario = _scenario(
        folder / "speeds.yaml", [_case(*size[:3]) for size in _SIZES], certify=True
    )
    names = "seconds", "upper_bound_seconds", "rate", "upper_bound", "stop_reason"
    old, new = _both(scenario, *names)
    for point, (M, Nt, count, least) in enumerate(_SIZES):
        seconds, bound_seconds, rates, bounds, stops = (array[point] for array in new)
        name, is_largest = f"M = {M}, Nt = {Nt}", point == len(_SIZES) - 1
        report(f"{name}: joint", seconds[0] / count * 1e3, "ms")
        report(f"{name}: faster than the release", old[0][point, 0] / seconds[0], "times", least)
        report(f"{name}: the bound", bound_seconds / count * 1e3, "ms")
        speed_up = old[1][point] / bound_seconds
        report(f"{name}: the bound, faster", speed_up, "times", 3 if is_largest else None)
        gap, old_gap = np.nanmean(bounds - rates), np.nanmean(old[3][point] - old[2][point])
        report(f"{name}: mean gap", gap, "bit", most=old_gap if is_largest else None)
        if M == 256 and Nt == 1:
            report(f"{name}: capped", (stops == Stop.ITERATION_CAP).sum(), "", most=0)


def _rates(folder: Path) -> None:
    cases = [_case(*size, geometry) for size in _RATE_SIZES for geometry in ("near", "far")]
    (old,), (new,) = _both(_scenario(folder / "rates.yaml", cases, power_dbm="-20:20:40"), "rate")
    gains = np.nanmean(new - old, axis=2)
    report("mean rate above the release's, at the worst point", gains.min(), "bit", least=-0.002)
    report("likewise, at the best point", gains.max(), "bit")


def _whole_runs(folder: Path) -> None:
    def usage(name: str, M: int, count: int, **shared: object):
        scenario = _scenario(folder / f"{name}.yaml", [_case(M, 16, count)], **shared)
        return irssim("run", scenario, "-j", 1, "-o", scenario.with_suffix(".h5"))

    starting = min(usage(f"start-{turn}", 256, 1).seconds for turn in range(3))
    sizes, times = (256, 1024, 4096, 16384), []
    for M in sizes:
        count = 2**21 // M
        times.append((usage(f"whole-{M}", M, count).seconds - starting) / count)
        report(f"M = {M}, Nt = 16: a whole run, less its start", times[-1] * 1e3, "ms")
    exponent = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    report("the power of M that it grows with", exponent, "", most=1.15)
    memory = usage("largest", 65536, 8, certify=True).megabytes
    report("M = 65 536, Nt = 16, with the bound: all processes", memory, "MB", most=1000)
    shipped = irssim("run", CONFIGS / "large-surface.yaml", "-j", 2, "-o", folder / "shipped.h5")
    seconds = shipped.seconds + irssim("plot", folder / "shipped.h5").seconds
    report("large-surface.yaml on two cores, with its plot", seconds, "s", most=60)


def _problem(count: int, M: int, Nt: int) -> Problem:
    return true_problem(fig4_channels(count, M, Nt)[0])


def _solve(problem: Problem):
    return joint.solve(problem, 8, 10_000)


def _evaluation() -> None:
    matrix = np.random.default_rng(0).standard_normal((1000, 1000))
    for M in (256, 1024, 4096, 16384):
        problem = _problem(2**15 // M, M, 16)
        seconds, dgemm = best_times(partial(_solve, problem), lambda: matrix @ matrix)
        flops = 16 * M * 16 * _solve(problem).iterations.sum() / seconds  # the two products alone
        report(f"M = {M}, Nt = 16: an evaluation, of dgemm's rate", flops * dgemm / 2e7, "%")


def _against_pymanopt() -> None:
    """Both take the best of eight starts."""
    batch, pair = fig4_channels(3, 1024, 16)
    problem = true_problem(batch)
    (seconds,) = best_times(partial(_solve, problem))
    starts = [streams.phasors(0, f"start {number}", range(3), 1024) for number in range(7)]
    starts.append(paper_start(pair.user))
    began = time.perf_counter()
    theirs = [list(map(conjugate_gradient, pair.user, pair.eve, start)) for start in starts]
    theirs_seconds = time.perf_counter() - began
    report("M = 1024, Nt = 16: pymanopt", theirs_seconds / 3, "s")
    report("M = 1024, Nt = 16: joint against pymanopt", theirs_seconds / seconds, "times")
    lead = score(problem, _solve(problem))["rate"] - np.max(theirs, axis=0)
    report("M = 1024, Nt = 16: mean rate, joint minus pymanopt", lead.mean(), "bit", -0.005, 0.005)


def _variants() -> None:
    sizes = (256, 1024, 4096)
    problems = [general_problem(0, 8, M=M, Nt=16, K=1, phase_bits=2) for M in sizes]
    times = best_times(*(partial(_solve, problem) for problem in problems), repeats=2)
    for M, seconds in zip(sizes, times, strict=True):
        report(f"M = {M}, Nt = 16, unit variance, 2 phase bits", seconds / 8 * 1e3, "ms")

    problem = general_problem(0, 4, M=1024, Nt=8, K=4)
    ways = partial(_solve, problem), partial(general.solve, problem, 8, 10_000)
    ours, theirs = best_times(*ways, repeats=2)
    lead = np.subtract(*(score(problem, way())["rate"] for way in ways)).mean()
    report("M = 1024, Nt = 8, unit variance, 4 eavesdroppers", ours / 4 * 1e3, "ms")
    report("the same: faster than the general climb", theirs / ours, "times", least=2)
    report("the same: mean rate above the general climb's", lead, "bit", least=-0.002)
