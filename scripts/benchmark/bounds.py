"""The bound in the general model, beside `joint`, on one core and links of unit variance."""

import tempfile
from functools import partial
from pathlib import Path

import yaml

from irssim.bounds import upper_bound
from scripts.benchmark.general import CASES
from scripts.benchmark.measure import CONFIGS, best_times, irssim, report
from tests.general import general_problem, rates
from tests.helpers import solve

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


def run() -> None:
    for name, (sizes, noise) in (CASES | _MORE_CASES).items():
        problem = general_problem(0, _COUNT, **sizes)
        bound = partial(upper_bound, problem, noise)
        solver = partial(solve, "joint", problem, artificial_noise=noise)
        seconds, solver_seconds = best_times(bound, solver, repeats=2)
        gaps = bound() - rates(problem, solver())
        report(f"{name}: the bound", seconds / _COUNT * 1e3, "ms")
        report(f"{name}: against joint", seconds / solver_seconds, "times", most=3)
        report(f"{name}: mean gap", gaps.mean(), "bit", most=_MOST_GAPS.get(name))
        report(f"{name}: least gap", gaps.min(), "bit", least=0)
    with tempfile.TemporaryDirectory() as folder:
        for colluding in (False, True):
            _crowd(Path(folder, f"colluding-{colluding}.yaml"), colluding)


def _crowd(path: Path, colluding: bool) -> None:
    settings = yaml.safe_load((CONFIGS / "examples" / "large-surface.yaml").read_text())
    settings |= {"M": 64, "Nt": 4, "eavesdroppers": 256, "Ne": 64, "colluding": colluding}
    path.write_text(yaml.safe_dump(settings | {"realizations": 4, "solvers": ["mrt"]}))
    usage = irssim("run", path, "-j", 1, "-o", path.with_suffix(".h5"))
    name = f"M = 64, 256 x 64 antennas{', colluding' * colluding}: all processes"
    report(name, usage.megabytes, "MB", most=1000)
