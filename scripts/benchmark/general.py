"""`joint` in the general model, on one core and Rayleigh links of unit variance."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from irssim.model.problem import Problem
from scripts.benchmark.measure import best_times, report
from scripts.benchmark.yardsticks import NumpyClimb, alternating_sdr
from tests.general import general_problem, rates
from tests.helpers import solve

_COUNT, _SLOW_COUNT, _SCIPY_COUNT, _STARTS = 16, 4, 3, 8
# Its sizes, and whether it sends noise.
CASES = {
    "three-eves": ({"M": 10, "Nt": 8, "K": 3}, False),
    "six-eves": ({"M": 20, "Nt": 4, "K": 6}, False),
    "twenty-eves": ({"M": 20, "Nt": 4, "K": 20}, False),
    "twenty-noise": ({"M": 20, "Nt": 4, "K": 20}, True),
    "loud-noise": ({"M": 20, "Nt": 4, "K": 20, "snr_db": 20}, True),
    "big-eve": ({"M": 16, "Nt": 4, "K": 1, "Ne": 6}, False),
    "colluding": ({"M": 16, "Nt": 4, "K": 3, "Ne": 2, "colluding": True}, False),
    "mimo": ({"M": 16, "Nt": 4, "Nr": 3, "K": 1, "Ne": 3}, False),
    "mimo-no-eve": ({"M": 32, "Nt": 4, "Nr": 4, "K": 0, "snr_db": -20}, False),
    "users": ({"M": 20, "Nt": 6, "U": 3, "K": 2}, True),
    "users-min": ({"M": 20, "Nt": 6, "U": 3, "K": 2, "objective": "min"}, True),
}


def run() -> None:
    for name, (sizes, noise) in CASES.items():
        problem = general_problem(0, _COUNT, **sizes)
        rank = min(problem.counts.Nt, problem.counts.eavesdroppers) * noise
        against_scipy(name, problem, partial(NumpyClimb, noise_rank=rank), artificial_noise=noise)
    _against_sdr(general_problem(0, _SLOW_COUNT, **CASES["six-eves"][0]))
    _growth("K", (4, 16, 64, 256), {"M": 20, "Nt": 4})
    crowd = {"Nt": 4, "U": 2, "K": 4, "snr_db": -20}
    _growth("M", (64, 256, 1024, 4096), crowd)
    _growth("M", (64, 256, 1024), crowd | {"phase_bits": 2})


def against_scipy(name: str, problem: Problem, climb_for: Callable, **options: bool) -> None:
    """SciPy gets as many starts as `joint`, on the first few realizations."""
    ours, few = partial(solve, "joint", **options), problem.part(slice(0, _SCIPY_COUNT))
    seconds, on_few = best_times(partial(ours, problem), partial(ours, few), repeats=3)
    report(f"{name}: joint", seconds / len(problem) * 1e3, "ms")
    rng, began = np.random.default_rng(0), time.perf_counter()
    theirs = [max(climb.rate(rng) for _ in range(_STARTS)) for climb in map(climb_for, few.each())]
    report(f"{name}: faster than SciPy", (time.perf_counter() - began) / on_few, "times", least=30)
    lead = 100 * (rates(few, ours(few)).mean() / np.mean(theirs) - 1)
    report(f"{name}: mean rate above SciPy's", lead, "%", least=-0.5)


def _against_sdr(problem: Problem) -> None:
    rng, began = np.random.default_rng(0), time.perf_counter()
    theirs = [alternating_sdr(problem.part(slice(r, r + 1)), rng) for r in range(len(problem))]
    report("six-eves: alternating SDR", (time.perf_counter() - began) / len(problem), "s")
    report("six-eves: its mean rate", np.mean(theirs), "bit")
    report("six-eves: that of joint", rates(problem, solve("joint", problem)).mean(), "bit")


def _growth(key: str, values: tuple[int, ...], sizes: dict[str, float]) -> None:
    problems = [general_problem(0, _SLOW_COUNT, **sizes | {key: value}) for value in values]
    times = best_times(*(partial(solve, "joint", problem) for problem in problems), repeats=1)
    name = {"K": "eavesdroppers"}.get(key, key) + " with 2 bits" * ("phase_bits" in sizes)
    for value, seconds in zip(values, times, strict=True):
        report(f"{name} = {value}", seconds / _SLOW_COUNT * 1e3, "ms")
    exponent = np.polyfit(np.log(values), np.log(times), 1)[0]
    report(f"the power of {name} that time grows with", exponent, "", most=1.15)
