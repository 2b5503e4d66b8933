"""The default `joint` against far more work, on random problems over every key of the model."""

import time
from dataclasses import replace

import numpy as np

from scripts.benchmark.measure import report
from tests.assorted import assorted

_MORE_STARTS = 48
# What is held, how many problems, and the least share of the better rate that is asked for.
_REGIONS = {
    "continuous": ({"phase_bits": None, "csi_error": 0}, 200, 99.5),
    "robust": ({"phase_bits": None, "csi_error": 0.1, "K": 2}, 20, 99),
    "2 bits": ({"phase_bits": 2, "csi_error": 0}, 30, 97),
}


def run() -> None:
    for name, (fixed, count, least) in _REGIONS.items():
        cases = [assorted(seed, **fixed) for seed in range(10_000, 10_000 + count)]
        for case in cases[:20]:  # to compile
            case.rate(max_evaluations=1)
        began = time.perf_counter()
        found = np.array([case.rate() for case in cases])
        seconds = time.perf_counter() - began
        reseeded = (case._replace(problem=replace(case.problem, seed=1)) for case in cases)
        best = np.maximum(found, [case.rate(starts=_MORE_STARTS) for case in reseeded])
        report(f"{name}: of the better rate, in all", 100 * found.sum() / best.sum(), "%", least)
        for percent in (1, 5):
            is_short = best - found > np.maximum(0.05, best * percent / 100)
            report(f"{name}: more than {percent} % short", is_short.sum(), f"of {count}")
        report(f"{name}: time, with its scoring", seconds / count * 1e3, "ms")
