"""One surface for all subcarriers, on one core and links of unit variance with four taps."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import scipy.optimize
import yaml

from irssim.arrays import RealArray
from irssim.bounds import upper_bound
from irssim.model.problem import Problem
from scripts.benchmark.measure import CONFIGS, best_times, irssim, report
from scripts.benchmark.yardsticks import SOFTNESS
from tests.general import rates
from tests.helpers import gaussian, solve
from tests.wideband import wide_problem

_COUNT, _SCIPY_COUNT = 8, 3
_STARTS, _MOST_STARTS, _EQUAL = 8, 12, 0.995  # the last is a share of joint's rate
# Its sizes, and whether it sends noise.
_CASES = {
    "one antenna": ({"N": 64, "M": 32, "Nt": 1, "K": 0, "snr_db": -15}, False),
    "one eavesdropper": ({"N": 32, "M": 32, "Nt": 1, "K": 1, "snr_db": -5}, False),
    "beams": ({"N": 32, "M": 16, "Nt": 4, "K": 1}, False),
    "six eavesdroppers, noise": ({"N": 16, "M": 16, "Nt": 4, "K": 6, "snr_db": 3}, True),
    "three users": ({"N": 16, "M": 16, "Nt": 4, "U": 3, "K": 1, "snr_db": 8}, False),
    "three users, one antenna": ({"N": 32, "M": 16, "Nt": 1, "U": 3, "K": 0}, False),
}


class NumpyClimb:
    """The sum secrecy rate and its exact gradient, for receivers of one antenna."""

    def __init__(self, problem: Problem, noise_rank: int) -> None:
        links, self.users = problem.links, problem.counts.users
        h = [links[link][..., 0] for link in ("h_user", "h_eve") if link in links]
        self.G, self.h = links["G"], np.concatenate(h, axis=1).conj() * problem.amplitudes["user"]
        N, self.M, Nt = self.G.shape
        self.shape = N, Nt, self.users + noise_rank

    def __call__(self, z: RealArray, gain: float, softness: float) -> tuple[float, RealArray]:
        U, N, X0 = self.users, len(self.G), z[self.M :].view(complex).reshape(self.shape)
        scale = gain * N**0.5 / np.linalg.norm(X0)
        turned, X = self.h * np.exp(1j * z[: self.M]), X0 * scale
        H = turned @ self.G
        Y = H @ X
        powers = Y.real**2 + Y.imag**2
        slopes, own = np.zeros(powers.shape), np.arange(U)

        every = 1 + powers[:, :U].sum(axis=2)
        rest = every - powers[:, own, own]
        nats = np.log(every / rest).sum() / N
        slopes[:, :U] = (1 / every - 1 / rest)[..., None]
        slopes[:, own, own] = 1 / every
        if powers.shape[1] > U:
            floor = 1 + powers[:, U:, U:].sum(axis=2, keepdims=True)
            heard = floor + powers[:, U:, :U]
            leaks = np.log(heard / floor).mean(axis=0)
            shares = np.exp((leaks - leaks.max(axis=0)) / softness)
            nats -= (leaks.max(axis=0) + softness * np.log(shares.sum(axis=0))).sum()
            shares /= shares.sum(axis=0)
            slopes[:, U:, :U] = -shares / heard
            slopes[:, U:, U:] = (shares / floor - shares / heard).sum(axis=2, keepdims=True)

        pulls = slopes * Y * (2 / N)
        by_X = H.conj().swapaxes(1, 2) @ pulls
        by_X = scale * (by_X - X * (np.vdot(X, by_X).real / (N * gain**2)))
        by_phase = -(turned * (pulls.conj() @ (self.G @ X).swapaxes(1, 2))).imag.sum(axis=(0, 1))
        return -nats, -np.concatenate([by_phase, by_X.view(float).ravel()])

    def rate(self, rng: np.random.Generator) -> float:
        """Of one start, in bit/s/Hz."""
        X0 = gaussian(rng, *self.shape)
        z = np.concatenate([rng.uniform(0, 2 * np.pi, self.M), X0.view(float).ravel()])
        passes = [(0.1, SOFTNESS[0])] * (self.users > 1)  # a low SNR first, to choose among users
        passes += [
            (1, each) for each in SOFTNESS[: None if self.h.shape[1] > self.users + 1 else 1]
        ]
        for each in passes:
            arguments = {"args": each, "jac": True, "options": {"ftol": 1e-7}}
            z = scipy.optimize.minimize(self, z, method="L-BFGS-B", **arguments).x
        return -self(z, 1, 1e-9)[0] / np.log(2)


def run() -> None:
    for name, (sizes, noise) in _CASES.items():
        problem = _drawn(_COUNT, **sizes)
        _against_scipy(name, problem.part(slice(0, _SCIPY_COUNT)), noise)
        found = rates(problem, solve("joint", problem, artificial_noise=noise))
        report(f"{name}: mean gap", (upper_bound(problem, noise) - found).mean(), "bit", least=0)
    _growth()
    with tempfile.TemporaryDirectory() as folder:
        _largest(Path(folder, "large.yaml"))


def _against_scipy(name: str, problem: Problem, noise: bool) -> None:
    """SciPy gets `joint`'s default starts, and then a few more unless its rate is equal."""
    ours = partial(solve, "joint", problem, artificial_noise=noise)
    climbs = [NumpyClimb(one, problem.counts.Nt * noise) for one in problem.each()]
    wanted, reached = rates(problem, ours()).mean(), []

    def theirs() -> None:
        rng, best = np.random.default_rng(0), np.zeros(len(climbs))
        for starts in range(1, _MOST_STARTS + 1):
            best = np.maximum(best, [climb.rate(rng) for climb in climbs])
            if starts >= _STARTS and best.mean() >= _EQUAL * wanted:
                break
        reached[:] = starts, best.mean()

    seconds, slower = best_times(ours, theirs, repeats=3)
    report(f"{name}: joint", seconds / len(problem) * 1e3, "ms")
    report(f"{name}: faster than SciPy", slower / seconds, "times", least=30)
    report(f"{name}: SciPy's starts", reached[0], "")
    report(f"{name}: mean rate above SciPy's", 100 * (wanted / reached[1] - 1), "%", least=-0.5)


def _drawn(count: int, **sizes: float) -> Problem:
    each = [wide_problem(seed, taps=4, **sizes) for seed in range(count)]
    links = {link: np.concatenate([one.links[link] for one in each]) for link in each[0].links}
    amplitudes = {side: a.repeat(count) for side, a in each[0].amplitudes.items()}
    return replace(each[0], links=links, amplitudes=amplitudes)


def _growth() -> None:
    sizes = 16, 64, 256, 1024
    problems = [_drawn(2, N=N, M=64, Nt=4, K=1, snr_db=-10) for N in sizes]
    for name, work in (("joint", partial(solve, "joint")), ("the bound", upper_bound)):
        times = best_times(*(partial(work, problem) for problem in problems), repeats=2)
        for N, seconds in zip(sizes, times, strict=True):
            report(f"M = 64, {N} subcarriers: {name}", seconds / 2 * 1e3, "ms")
        power = np.polyfit(np.log(sizes), np.log(times), 1)[0]
        report(f"the time of {name} grows with the subcarriers to the", power, "", most=1.1)


def _largest(path: Path) -> None:
    settings = yaml.safe_load((CONFIGS / "examples" / "delay-spread.yaml").read_text())
    settings |= {"M": 256, "Nt": 4, "subcarriers": 1024, "taps": 16, "realizations": 2}
    path.write_text(yaml.safe_dump(settings))
    usage = irssim("run", path, "-j", 1, "-o", path.with_suffix(".h5"))
    report("1024 subcarriers, M = 256, Nt = 4: the whole command", usage.seconds, "s")
    report("the same: all processes", usage.megabytes, "MB", most=1000)
