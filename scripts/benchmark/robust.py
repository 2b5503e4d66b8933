"""Robust design at M = 20 and Nt = 4, on Rayleigh links of unit variance."""

from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

from irssim.solvers.joint.general.stages.errors import sampling
from scripts.benchmark.measure import best_times, report
from tests.general import estimated, expected_rate, general_problem, rates, true_links
from tests.helpers import gaussian, solve

robust = partial(solve, "joint", robust=True, artificial_noise=True)
# By SNR and error: what a design on the eavesdropper's mean powers reaches.
_MEAN_POWER_RATES = {(20, 0.1): 14.78, (0, 0.1): 8.15}
_CROWDS = {"Ne = 4": {"K": 1, "Ne": 4}, "4 eavesdroppers": {"K": 4}, "2 users": {"K": 1, "U": 2}}


def run() -> None:
    problem = estimated(general_problem(0, 16, M=20, Nt=4, K=1, snr_db=20), 0.1)
    known = general_problem(0, 32 * 16, M=20, Nt=4, K=1)
    seconds, plain = best_times(partial(robust, problem), partial(solve, "joint", known))
    report("robust, with noise", seconds / 16 * 1e3, "ms")
    report("against the plain joint", 32 * seconds / plain, "times")

    for (snr_db, error), expected in _MEAN_POWER_RATES.items():
        problem = estimated(general_problem(0, 1000, M=20, Nt=4, K=1, snr_db=snr_db), error)
        truth = replace(
            problem, links=problem.links | true_links(problem, np.random.default_rng(1))
        )
        name = f"{snr_db} dB, error {error}"
        report(f"{name}: trusting", rates(truth, solve("joint", problem)).mean(), "bit")
        report(f"{name}: robust", rates(truth, robust(problem)).mean(), "bit", least=expected - 0.1)

    for name, sizes in _CROWDS.items():
        gains, losses = [], []
        for error in (0.001, 0.1):
            problem = estimated(general_problem(0, 8, M=20, Nt=4, snr_db=20, **sizes), error)
            trusting = expected_rate(problem, solve("joint", problem))
            for noise in (False, True):
                design = partial(robust, problem, artificial_noise=noise)
                ours = expected_rate(problem, design())
                gains.append(ours - trusting)
                losses.append(expected_rate(problem, _on_plain_samples(design)) - ours)
        report(f"{name}: least gain over trusting", min(gains), "bit", least=0)
        report(f"{name}: most lost to 1000 plain samples", max(losses), "bit", most=0.2)


def _on_plain_samples(design: partial[object]) -> object:
    def unmatched(stream: str, *shape: int) -> np.ndarray:
        return gaussian(np.random.default_rng(1), *shape)

    with mock.patch.multiple(sampling, sample_count=lambda _: 1000, _matched_gaussians=unmatched):
        return design()
