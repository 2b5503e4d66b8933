"""Four users and two eavesdroppers on a large surface, at Nt = 8 and -20 dB on unit links."""

from functools import partial

import numpy as np

from scripts.benchmark.measure import best_times, report
from tests.general import general_problem
from tests.helpers import solve

_COUNT, _SIZES = 4, (1024, 4096, 16384)


def run() -> None:
    problems = [general_problem(0, _COUNT, M=M, Nt=8, U=4, K=2, snr_db=-20) for M in _SIZES]
    times = best_times(*(partial(solve, "joint", problem) for problem in problems), repeats=3)
    for M, seconds in zip(_SIZES, times, strict=True):
        report(f"M = {M}", seconds / _COUNT * 1e3, "ms")
    exponent = np.polyfit(np.log(_SIZES), np.log(times), 1)[0]
    report("the power of M that time grows with", exponent, "", most=1.1)
