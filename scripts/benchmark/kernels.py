"""An iteration of BCD and of AO-MM, on one core."""

import math
from collections import deque
from functools import partial

import numpy as np

from irssim.model.links import compact, watts
from irssim.solvers.folding import Pair
from irssim.solvers.pair_steps.start import paper_start
from irssim.solvers.registry import SOLVERS
from scripts.benchmark import scalar
from scripts.benchmark.measure import best_times, fig4_channels, report
from tests import paper

_COUNT, _ITERATIONS, _LITERAL_ITERATIONS = 32, 2000, 100


def run() -> None:
    for solver in ("bcd", "ao-mm"):
        for M, Nt in ((10, 8), (60, 10)):
            _compare(solver, M, Nt)
    for solver in ("bcd", "ao-mm"):
        _scale(solver)


def _tuned(solver: str, problem: Pair, iterations: int) -> np.ndarray:
    return SOLVERS[solver].load()(problem, -math.inf, iterations).reflection


def _scalar(solver: str, problem: Pair) -> np.ndarray:
    phasors = paper_start(problem.user)
    for R_l, R_e, p in zip(problem.user, problem.eve, phasors, strict=True):
        scalar.iterate(R_l, R_e, p, solver == "bcd", _ITERATIONS)
    return phasors


def _compare(solver: str, M: int, Nt: int) -> None:
    batch, problem = fig4_channels(_COUNT, M, Nt)
    # The yardstick must do the same work.
    np.testing.assert_allclose(
        _scalar(solver, problem), _tuned(solver, problem, _ITERATIONS), atol=1e-5
    )
    powers = map(watts, (batch.power_dbm, *batch.noise_dbm.values()))
    link = paper.Link(*(compact(*link)[0] for link in batch.links.items()), *powers)
    tuned, plain, literal = best_times(
        partial(_tuned, solver, problem, _ITERATIONS),
        partial(_scalar, solver, problem),
        lambda: deque(paper.iterates(link, solver, _LITERAL_ITERATIONS), maxlen=0),
    )
    name, each = f"{solver}, M = {M}, Nt = {Nt}", tuned / _COUNT / _ITERATIONS
    report(f"{name}: an iteration", each * 1e9, "ns")
    report(f"{name}: against scalar Numba", plain / tuned, "times", least=2)
    speed_up = literal / _LITERAL_ITERATIONS / each
    report(f"{name}: against literal NumPy", speed_up, "times", least=500)


def _scale(solver: str) -> None:
    sizes, times = (16, 64, 256, 1024, 4096), []
    for M in sizes:
        _, problem = fig4_channels(8, M, 10)
        iterations = 2**20 // M
        (seconds,) = best_times(partial(_tuned, solver, problem, iterations), repeats=2)
        times.append(seconds / 8 / iterations)
    exponent = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    report(f"{solver}: the power of M that cost grows with", exponent, "", least=0.85, most=1.3)
