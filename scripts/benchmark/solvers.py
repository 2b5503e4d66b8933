"""`joint` and the bound beside BCD, pymanopt and SDR, on one core."""

import time
from functools import partial

import numpy as np
import pymanopt

from irssim.arrays import ComplexArray
from irssim.bounds.pair import upper_bound
from irssim.solvers.pair_steps.start import paper_start
from scripts.benchmark.measure import best_times, fig4_channels, report
from tests.helpers import log_ratio, solve

_COUNT, _SLOW_COUNT, _SDR_COUNT = 1000, 100, 8


def run() -> None:
    _against_others()
    for M, Nt in ((10, 8), (60, 10), (10, 60)):
        _, problem = fig4_channels(_COUNT, M, Nt)
        joint, bound = best_times(partial(solve, "joint", problem), partial(upper_bound, problem))
        report(f"M = {M}, Nt = {Nt}: joint", joint / _COUNT * 1e6, "us")
        report(f"M = {M}, Nt = {Nt}: the bound against joint", bound / joint, "times", most=10)


def _against_others() -> None:
    print("  Fig. 4 near, 15 dBm; times are for one realization")
    many, few, fewest = (
        fig4_channels(count, 10, 8, "near", 15)[1] for count in (_COUNT, _SLOW_COUNT, _SDR_COUNT)
    )
    one_start = partial(solve, "joint", starts=1)
    joint, bcd = (
        seconds / _COUNT
        for seconds in best_times(partial(one_start, many), partial(solve, "bcd", many))
    )
    report("joint, one start", joint * 1e6, "us")
    report("bcd", bcd * 1e6, "us")
    report("joint against bcd", bcd / joint, "times", least=20)

    rates = log_ratio(few, one_start(few))
    began = time.perf_counter()
    theirs = list(map(conjugate_gradient, few.user, few.eve, paper_start(few.user)))
    seconds = (time.perf_counter() - began) / _SLOW_COUNT
    report("pymanopt's conjugate gradient", seconds * 1e6, "us")
    report("joint against pymanopt", seconds / joint, "times", least=100)
    report("mean rate, joint minus pymanopt", np.mean(rates - theirs), "bit", -0.005, 0.005)

    solve("sdr", fewest, max_iterations=1)
    began = time.perf_counter()
    theirs = log_ratio(fewest, solve("sdr", fewest))
    report("sdr", (time.perf_counter() - began) / _SDR_COUNT * 1e6, "us")
    report("mean rate, joint minus sdr", np.mean(rates[:_SDR_COUNT] - theirs), "bit")


def conjugate_gradient(R_l: ComplexArray, R_e: ComplexArray, start: ComplexArray) -> float:
    """The same objective in the same closed forms, with its exact gradient, from the same start."""
    manifold = pymanopt.manifolds.ComplexCircle(len(start))

    def reception(p: ComplexArray) -> tuple[float, ComplexArray, ComplexArray, ComplexArray]:
        a, b = p @ R_l, p @ R_e
        A, B, overlap = np.vdot(a, a).real, np.vdot(b, b).real, np.vdot(a, b)
        D = A * B - abs(overlap) ** 2
        mu = (A - B + D + np.sqrt((A - B + D) ** 2 + 4 * (1 + B) * D)) / (2 * (1 + B))
        return mu, a, b, a.conj() - (1 + mu) * overlap / (mu + (1 + mu) * B) * b.conj()

    @pymanopt.function.numpy(manifold)
    def cost(p: ComplexArray) -> float:
        return -np.log1p(reception(p)[0])

    @pymanopt.function.numpy(manifold)
    def gradient(p: ComplexArray) -> ComplexArray:
        _, a, b, f = reception(p)
        f /= np.linalg.norm(f)
        pull, push = (
            (R @ f).conj() * s / (1 + abs(s) ** 2) for R, s in ((R_l, a @ f), (R_e, b @ f))
        )
        return 2 * (push - pull)

    # It stops at about the accuracy at which joint does.
    optimizer = pymanopt.optimizers.ConjugateGradient(verbosity=0, min_gradient_norm=1e-4)
    problem = pymanopt.Problem(manifold, cost, euclidean_gradient=gradient)
    return -optimizer.run(problem, initial_point=start).cost / np.log(2)
