"""Large surfaces, in Fig. 4's geometry. Times are for one realization."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from irssim import bounds
from irssim.model import streams
from irssim.model.problem import Problem, Stop, true_problem
from irssim.model.rates import score
from irssim.solvers import joint
from irssim.solvers.pair_steps.start import paper_start
from scripts.benchmark.measure import CONFIGS, best_times, fig4_channels, irssim, report
from scripts.benchmark.solvers import conjugate_gradient

_FIG4 = yaml.safe_load((CONFIGS / "fig4.yaml").read_text())
_SIZES = [(256, 1, 300), (256, 16, 100), (1024, 16, 32), (4096, 10, 8)]  # M, Nt, realizations


def run() -> None:
    _speeds()
    _against_pymanopt()
    with tempfile.TemporaryDirectory() as folder:
        _whole_runs(Path(folder))


def _scenario(path: Path, cases: list[dict[str, object]], **shared: object) -> Path:
    settings = _FIG4 | {"solvers": ["joint"], "power_dbm": 5} | shared
    settings["cases"] = {f"case {number}": case for number, case in enumerate(cases)}
    path.write_text(yaml.safe_dump(settings, sort_keys=False))
    return path


def _case(M: int, Nt: int, count: int) -> dict[str, object]:
    return _FIG4["cases"]["far"] | {"M": M, "Nt": Nt, "realizations": count}


def _speeds() -> None:
    for M, Nt, count in _SIZES:
        problem, name = _problem(count, M, Nt), f"M = {M}, Nt = {Nt}"
        solver, bound = partial(_solve, problem), partial(bounds.upper_bound, problem)
        seconds, bound_seconds = best_times(solver, bound, repeats=2)
        report(f"{name}: joint", seconds / count * 1e3, "ms")
        report(f"{name}: the bound", bound_seconds / count * 1e3, "ms")
        design = solver()
        gap = (bound() - score(problem, design)["rate"]).mean()
        report(f"{name}: mean gap", gap, "bit", least=0, most=0.25)
        report(f"{name}: capped", (design.stop == Stop.ITERATION_CAP).sum(), "", most=0)


def _whole_runs(folder: Path) -> None:
    def usage(name: str, M: int, count: int, **shared: object):
        scenario = _scenario(folder / f"{name}.yaml", [_case(M, 16, count)], **shared)
        return irssim("run", scenario, "-j", 1, "-o", scenario.with_suffix(".h5"))

    starting = min(usage(f"start-{turn}", 256, 1).seconds for turn in range(3))
    sizes, times = (256, 1024, 4096, 16384), []
    for M in sizes:
        count = 2**20 // M
        times.append((usage(f"whole-{M}", M, count).seconds - starting) / count)
        report(f"M = {M}, Nt = 16: a whole run, less its start", times[-1] * 1e3, "ms")
    exponent = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    report("the power of M that it grows with", exponent, "", most=1.3)
    memory = usage("largest", 65536, 8, certify=True).megabytes
    report("M = 65 536, Nt = 16, with the bound: all processes", memory, "MB", most=1000)


def _problem(count: int, M: int, Nt: int) -> Problem:
    return true_problem(fig4_channels(count, M, Nt)[0])


def _solve(problem: Problem):
    return joint.solve(problem, 8, 10_000)


def _against_pymanopt() -> None:
    """Both take the best of eight starts."""
    batch, folded = fig4_channels(3, 1024, 16)
    problem = true_problem(batch)
    (seconds,) = best_times(partial(_solve, problem))
    starts = [streams.phasors(0, f"start {number}", range(3), 1024) for number in range(7)]
    starts.append(paper_start(folded.user))
    began = time.perf_counter()
    theirs = [list(map(conjugate_gradient, folded.user, folded.eve, start)) for start in starts]
    theirs_seconds = time.perf_counter() - began
    report("M = 1024, Nt = 16: pymanopt", theirs_seconds / 3, "s")
    report("M = 1024, Nt = 16: joint against pymanopt", theirs_seconds / seconds, "times")
    lead = score(problem, _solve(problem))["rate"] - np.max(theirs, axis=0)
    report("M = 1024, Nt = 16: mean rate, joint minus pymanopt", lead.mean(), "bit", -0.005, 0.005)
