"""Large surfaces, in Fig. 4's geometry. Times are for one realization."""

import itertools
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import yaml

from irssim import bounds
from irssim.model import streams
from irssim.model.problem import Problem, Stop, true_problem
from irssim.model.rates import score
from irssim.solvers import joint
from irssim.solvers.joint import general, pair
from irssim.solvers.pair_steps.start import paper_start
from irssim.solvers.routes import Route
from scripts.benchmark.measure import CONFIGS, best_times, fig4_channels, irssim, report
from scripts.benchmark.solvers import conjugate_gradient
from tests.general import general_problem

_FIG4 = yaml.safe_load((CONFIGS / "fig4.yaml").read_text())
# M, Nt, realizations, and the least speed-up over the climb on the phases.
_SIZES = [
    (16, 1, 1000, 1),
    (64, 4, 1000, 1),
    (64, 32, 200, 1),
    (256, 1, 300, 100),
    (256, 16, 100, 1),
    (1024, 16, 32, 8),
    (4096, 10, 8, 50),
]
_RATE_SIZES = [(16, 1, 100), (64, 1, 24), (64, 4, 200), (256, 16, 48)]
_POWERS = (-20, 0, 20, 40)


def run() -> None:
    _speeds()
    _rates()
    with tempfile.TemporaryDirectory() as folder:
        _whole_runs(Path(folder))
    _evaluation()
    _against_pymanopt()
    _variants()


def _scenario(path: Path, cases: list[dict[str, object]], **shared: object) -> Path:
    settings = _FIG4 | {"solvers": ["joint"], "power_dbm": 5} | shared
    settings["cases"] = {f"case {number}": case for number, case in enumerate(cases)}
    path.write_text(yaml.safe_dump(settings, sort_keys=False))
    return path


def _case(M: int, Nt: int, count: int) -> dict[str, object]:
    return _FIG4["cases"]["far"] | {"M": M, "Nt": Nt, "realizations": count}


def _as_if_small(work):
    """The same work, by the methods of a small surface, which search the phases."""
    small = {"route_of": lambda counts: Route.PAIR}
    with mock.patch.multiple(pair, **small), mock.patch.multiple(bounds, **small):
        return work()


def _speeds() -> None:
    for M, Nt, count, least in _SIZES:
        problem, name, is_largest = _problem(count, M, Nt), f"M = {M}, Nt = {Nt}", M == 4096
        solver, bound = partial(_solve, problem), partial(bounds.upper_bound, problem)
        small = [partial(_as_if_small, work) for work in (solver, bound)]
        seconds, bound_seconds, slow, slow_bound = best_times(solver, bound, *small, repeats=1)
        report(f"{name}: joint", seconds / count * 1e3, "ms")
        report(f"{name}: faster than climbing the phases", slow / seconds, "times", least)
        report(f"{name}: the bound", bound_seconds / count * 1e3, "ms")
        speed_up = slow_bound / bound_seconds
        report(f"{name}: the bound, faster", speed_up, "times", 3 if is_largest else None)
        design = solver()
        gap = (bound() - score(problem, design)["rate"]).mean()
        most = (small[1]() - score(problem, small[0]())["rate"]).mean() if is_largest else None
        report(f"{name}: mean gap", gap, "bit", most=most)
        if M == 256 and Nt == 1:
            report(f"{name}: capped", (design.stop == Stop.ITERATION_CAP).sum(), "", most=0)


def _rates() -> None:
    gains = []
    for (M, Nt, count), case, power in itertools.product(_RATE_SIZES, ("near", "far"), _POWERS):
        problem = true_problem(fig4_channels(count, M, Nt, case, power)[0])
        designs = _solve(problem), _as_if_small(partial(_solve, problem))
        gains.append(np.subtract(*(score(problem, design)["rate"] for design in designs)).mean())
    report("mean rate above climbing the phases, at the worst point", min(gains), "bit", -0.002)
    report("likewise, at the best point", max(gains), "bit")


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
