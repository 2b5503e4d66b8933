"""The bound in the general model, beside `joint`, on one core and links of unit variance."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from irssim.bounds import upper_bound
from irssim.model.problem import Problem
from scripts.benchmark.general import CASES
from scripts.benchmark.measure import CONFIGS, best_times, irssim, report
from tests.general import general_problem, rates
from tests.helpers import solve
from tests.surfaces import on_surface

_COUNT = 32
_MOST_GAPS = {
    "three-eves": 0.027,
    "six-eves": 0.106,
    "twenty-eves": 0.72,
    "big-eve": 0.091,
    "colluding": 0.105,
    "twenty-noise": 2,
    "loud-noise": 2,
}
_MORE_CASES = {
    "twenty-eves at 40 dB": ({"M": 20, "Nt": 4, "K": 20, "snr_db": 40}, False),
    "M = 1024, four eavesdroppers": ({"M": 1024, "Nt": 8, "K": 4}, False),
}
_STAR = {"kind": "star", "behind": {"user": [False, True]}}
_GROUPS = {"kind": "connected", "group": 4}
_ACTIVE = {"kind": "active", "power_dbm": 40, "noise_dbm": 20}
# The sizes, the surface, and the widest mean gap to allow.
_POOLED = {
    "3 users, 2 eavesdroppers": ({"M": 20, "Nt": 6, "U": 3, "K": 2}, {}, 1.1),
    "4 users": ({"M": 32, "Nt": 4, "U": 4, "K": 0, "snr_db": -10}, {}, 1.2),
    "4 users, M = 100": ({"M": 100, "Nt": 8, "U": 4, "K": 0, "snr_db": -20}, {}, 0.64),
    "3 x 3 antennas": ({"M": 16, "Nt": 4, "Nr": 3, "K": 1, "Ne": 3, "snr_db": 10}, {}, 2.3),
    "4 antennas": ({"M": 32, "Nt": 4, "Nr": 4, "K": 0, "snr_db": -10}, {}, 1.2),
    "STAR, 2 users": ({"M": 16, "Nt": 4, "U": 2, "K": 1}, _STAR, 0.52),
    "groups, 1 user": ({"M": 16, "Nt": 4, "K": 1}, _GROUPS, 1.2),
    "groups, 3 users": ({"M": 16, "Nt": 4, "U": 3, "K": 1}, _GROUPS, 2.6),
    "3 users, min": ({"M": 20, "Nt": 6, "U": 3, "K": 2, "objective": "min"}, {}, None),
    "3 users, weights": ({"M": 20, "Nt": 6, "U": 3, "K": 2, "weights": (1, 0.7, 0.4)}, {}, None),
    "active, 1 user": ({"M": 16, "Nt": 4, "K": 1}, _ACTIVE, None),
    "active, 3 users": ({"M": 16, "Nt": 4, "U": 3, "K": 1}, _ACTIVE, None),
}


def run() -> None:
    for name, (sizes, surface, widest) in _POOLED.items():
        _compare(name, on_surface(general_problem(0, _COUNT, **sizes), **surface), False, widest)
    _growth()
    for name, (sizes, noise) in (CASES | _MORE_CASES).items():
        _compare(name, general_problem(0, _COUNT, **sizes), noise, _MOST_GAPS.get(name))
    with tempfile.TemporaryDirectory() as folder:
        for colluding in (False, True):
            _crowd(Path(folder, f"colluding-{colluding}.yaml"), colluding)


def _compare(name: str, problem: Problem, noise: bool, widest: float | None) -> None:
    bound = partial(upper_bound, problem, noise)
    solver = partial(solve, "joint", problem, artificial_noise=noise)
    seconds, solver_seconds = best_times(bound, solver, repeats=2)
    gaps = bound() - rates(problem, solver())
    report(f"{name}: the bound", seconds / _COUNT * 1e3, "ms")
    report(f"{name}: against joint", seconds / solver_seconds, "times", most=3)
    report(f"{name}: mean gap", gaps.mean(), "bit", most=widest)
    report(f"{name}: least gap", gaps.min(), "bit", least=0)


def _growth() -> None:
    """The powers of M with which time and NumPy's memory grow."""
    sizes, seconds, peaks = (256, 1024, 4096), [], []
    for M in sizes:
        problem = general_problem(0, 4, M=M, Nt=8, U=4, K=1, snr_db=-20)
        seconds += best_times(partial(upper_bound, problem), repeats=2)
        tracemalloc.start()
        gaps = upper_bound(problem)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        gaps -= rates(problem, solve("joint", problem))
        report(f"4 users, M = {M}: the bound", seconds[-1] / len(problem) * 1e3, "ms")
        report(f"4 users, M = {M}: mean gap", gaps.mean(), "bit")
    report("4 users, M = 4096: memory", peaks[-1] / 1e6, "MB")
    for name, values in (("time", seconds), ("memory", peaks)):
        power = np.polyfit(np.log(sizes), np.log(values), 1)[0]
        report(f"4 users: the bound's {name} grows with M to the", power, "", most=1.2)


def _crowd(path: Path, colluding: bool) -> None:
    settings = yaml.safe_load((CONFIGS / "examples" / "large-surface.yaml").read_text())
    settings |= {"M": 64, "Nt": 4, "eavesdroppers": 256, "Ne": 64, "colluding": colluding}
    path.write_text(yaml.safe_dump(settings | {"realizations": 4, "solvers": ["mrt"]}))
    usage = irssim("run", path, "-j", 1, "-o", path.with_suffix(".h5"))
    name = f"M = 64, 256 x 64 antennas{', colluding' * colluding}: all processes"
    report(name, usage.megabytes, "MB", most=1000)
