"""Robust design under errors in the users' channels and the phases, at M = 20 and 20 dB."""

from functools import partial

import numpy as np

from scripts.benchmark.measure import best_times, report
from tests.assorted import assorted
from tests.general import estimated, expected_rate, general_problem
from tests.helpers import solve
from tests.surfaces import REAL_KINDS

_COUNT, _TIMED = 200, 16
# The sizes; the errors of eavesdroppers, users and phases; and what a separate NumPy climb reaches.
_CASES = {
    "phases": ({"Nt": 4, "K": 1}, (0, 0, 10), 14.1),
    "phases, 4 eavesdroppers": ({"Nt": 4, "K": 4}, (0, 0, 10), 12.9),
    "user and eavesdropper": ({"Nt": 4, "K": 1}, (0.1, 0.01, 0), 13.9),
    "3 users": ({"Nt": 4, "U": 3, "K": 0}, (0, 0.1, 0), 17.3),
    "6 users": ({"Nt": 6, "U": 6, "K": 0}, (0, 0.3, 0), 14.8),
}
_ERRORS = [(0.01, 0), (0.3, 0), (0, 3), (0, 30), (0.1, 10)]  # of users and phases, in turn
_RANDOM = 10  # problems for each kind of surface, at M = 8

robust = partial(solve, "joint", robust=True, artificial_noise=True)


def run() -> None:
    one_eve = estimated(general_problem(0, _TIMED, M=20, Nt=4, K=1, snr_db=20), 0.1)
    for name, (sizes, errors, expected) in _CASES.items():
        problem = estimated(general_problem(0, _COUNT, M=20, snr_db=20, **sizes), *errors)
        report(f"{name}: trusting", expected_rate(problem, solve("joint", problem), 30), "bit")
        rate = expected_rate(problem, robust(problem), 30)
        report(f"{name}: robust", rate, "bit", least=expected - 0.2)
        timed = partial(robust, problem.part(slice(0, _TIMED))), partial(robust, one_eve)
        seconds, yardstick = best_times(*timed, repeats=2)
        report(f"{name}: time", seconds / _TIMED * 1e3, "ms")
        report(f"{name}: against one uncertain eavesdropper", seconds / yardstick, "times", most=10)
    for kind in ("ideal", *REAL_KINDS):
        _random_problems(kind)


def _random_problems(kind: str) -> None:
    found = []
    for seed in range(20_000, 20_000 + _RANDOM):
        user, phases = _ERRORS[seed % len(_ERRORS)]
        errors = {"user_csi_error": user, "phase_error_deg": phases}
        errors = {"user_csi_error": 0.1} if kind == "connected" else errors
        case = assorted(seed, kind, M=8, **errors)
        trusting = case._replace(defences=case.defences | {"robust": False})
        found.append((case.rate(), trusting.rate()))
    ours, theirs = np.transpose(found)
    report(f"random, {kind}: mean gain over trusting", (ours - theirs).mean(), "bit", least=0)
    is_below = theirs - ours > np.maximum(0.05, 0.01 * theirs)
    report(f"random, {kind}: more than 1 % below trusting", is_below.sum(), f"of {_RANDOM}")
