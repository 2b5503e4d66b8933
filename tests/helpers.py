"""Small problems and scenarios, and ways to run irssim as a user does."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
import yaml
from click.testing import CliRunner

import irssim
from irssim.cli import main
from irssim.model import links
from irssim.model.problem import Problem
from irssim.solvers.folding import Pair
from irssim.solvers.registry import SOLVERS
from irssim.study.methods import built_in

CHECKOUT = Path(__file__).parents[1]
CONFIGS = CHECKOUT / "configs"
SHIPPED = sorted(path for path in CONFIGS.rglob("*.yaml") if path.parent.name != "figures")
COMMAND = [sys.executable, "-m", "irssim"]

SMALL = {
    "realizations": 20,
    "M": 6,
    "Nt": 3,
    "power_dbm": [0, 10],
    "noise_dbm": -80,
    "distances": {"tx_irs": 200, "irs_user": 150, "irs_eve": 100, "tx_user": 300, "tx_eve": 110},
    "path_loss": {"exponent": 4, "reflected": "sum", "reference_gain_db": -20},
    "solvers": ["bcd", "joint"],
}
# Those of a scenario without probes.
PATHS = {link: path for link, path in links.PATHS.items() if "probe" not in link}
REFLECTED = tuple(PATHS)[:3]
POSITIONS = {
    "tx": {"x": 0, "y": 0},
    "irs": {"x": 30, "y": 40},
    "user": {"x": 60, "y": 0},
    "eve": {"x": 30, "y": 10, "z": 40},
}


def scenario(**changes):
    return {key: value for key, value in (SMALL | changes).items() if value is not None}


def write_scenario(path="s.yaml", **changes):
    Path(path).write_text(yaml.safe_dump(scenario(**changes), sort_keys=False))
    return path


def simulate(output="r.h5", **changes):
    return irssim.run(scenario(**changes), output, workers=1, progress=False)


class Outcome(NamedTuple):
    status: int
    text: str


def cli(*arguments, status=0):
    """Run a command in this process. An exception that a user would see as a traceback fails."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert status is None or result.exit_code == status, result.output
    return Outcome(result.exit_code, result.output)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes | options)


def finish(process, status=0):
    text = process.communicate(timeout=600)[0]
    assert process.returncode == status, text
    return text


def wait_until(condition, seconds=300, pause=0.005):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(pause)
    return value


def numbers_in(path):
    """The bytes of every array in a result that does not hold a time or a path."""
    found = {}

    def collect(name, item):
        if isinstance(item, h5py.Dataset) and "seconds" not in name and "provenance" not in name:
            found[name] = item.asstr()[:].tolist() if item.dtype == object else item[()].tobytes()

    with h5py.File(path) as file:
        file.visititems(collect)
    return found


def gaussian(rng, *shape):
    return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)


def random_problem(seed, count, M, Nt, snr_db=10.0, eve_db=0.0, **options):
    rng = np.random.default_rng(seed)
    G = gaussian(rng, count, M, Nt) * 10 ** (snr_db / 20)
    user, eve = (gaussian(rng, count, M, 1) * G * 10 ** (db / 20) for db in (0, eve_db))
    return Pair(user, eve, **options)


def unfolded(pair):
    """The `Problem` that folds to this `Pair`."""
    cascaded = {
        f"cascaded_{side}": getattr(pair, side)[:, None, ..., None] for side in ("user", "eve")
    }
    amplitudes = dict.fromkeys(("user", "eve"), np.ones(len(pair.user)))
    rest = {name: getattr(pair, name) for name in ("seed", "first", "phase_bits", "traced")}
    return Problem(cascaded, amplitudes, **rest)


def solve(name, problem, **options):
    """A built-in solver with its default options, on a `Problem` or a `Pair`."""
    problem = unfolded(problem) if isinstance(problem, Pair) else problem
    method = built_in(name, name, options, {}, problem.counts, problem.goal, problem.surface)
    return SOLVERS[name].solve(problem, **method.options)


def log_ratio(problem, design):
    """The secrecy rate before it is clipped at 0."""
    direct = problem.user.shape[1] - design.reflection.shape[1]
    phasors = np.pad(design.reflection, ((0, 0), (0, direct)), constant_values=1)
    user, eve = (
        np.log1p(abs(np.einsum("rm,rmn,rn->r", phasors, R, design.beamformer)) ** 2)
        for R in (problem.user, problem.eve)
    )
    return (user - eve) / np.log(2)


def best_log_ratios(R_l, R_e, phasors):
    """For each row of phasors, the best rate by a dense generalised eigenproblem."""
    X_l, X_e = (
        np.eye(R.shape[1]) + (phasors @ R).conj()[:, :, None] * (phasors @ R)[:, None, :]
        for R in (R_l, R_e)
    )
    return np.log2(np.linalg.eigvals(np.linalg.solve(X_e, X_l)).real.max(axis=1))


def phase_grid(M, levels):
    """Every combination of phases, with the first fixed at 0."""
    indices = np.indices((1,) + (levels,) * (M - 1)).reshape(M, -1).T
    return np.exp(2j * np.pi * indices / levels)
