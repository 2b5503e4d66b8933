"""Stated problems on unit links: beside plain ones, and beside alternating convex programs."""

import time
import warnings
from functools import partial

import cvxpy
import numpy as np

from irssim.arrays import ComplexArray
from irssim.model.problem import Problem
from irssim.model.stated.scoring import verdicts
from scripts.benchmark.measure import best_times, report
from tests.general import general_problem, stated
from tests.helpers import gaussian, solve

_COUNT, _SLOW_COUNT, _TARGET = 16, 4, 10.0
_SIZES = {"M": 16, "Nt": 4, "U": 3, "snr_db": 10}
# Eavesdroppers, probes, whether noise is sent, the objective and the constraints.
_KINDS = {
    "least power": (0, 0, False, "minimize", "power", f"sinr >= {_TARGET}"),
    "least secure power": (2, 0, True, "minimize", "power", "data_rate >= 3", "leak <= 0.1"),
    "limited leak": (2, 0, True, "maximize", "sum(data_rate)", "leak <= 0.5"),
    "efficiency": (2, 0, False, "maximize", "sum(secrecy_rate) / (power + 1)", "secrecy_rate >= 1"),
    "fairness": (0, 0, False, "maximize", "sum(log(data_rate))"),
    "each antenna": (2, 0, False, "maximize", "sum(secrecy_rate)", "antenna_power <= 2"),
    "harvesting": (0, 2, True, "maximize", "sum(data_rate)", "probe_power >= 600"),
    "sensing": (1, 2, True, "maximize", "min(probe_power)", "sinr >= 10", "leak <= 1"),
    "interference": (0, 2, False, "maximize", "sum(data_rate)", "probe_power <= 0.1"),
}


def run() -> None:
    ratios = []
    for name, (eavesdroppers, probes, noise, sense, objective, *limits) in _KINDS.items():
        plain = general_problem(0, _COUNT, K=eavesdroppers, P=probes, **_SIZES)
        problem = stated(plain, **{sense: objective}, subject_to=limits)
        solved = partial(solve, "joint", artificial_noise=noise)
        own, usual = best_times(partial(solved, problem), partial(solved, plain), repeats=2)
        ratios.append(own / usual)
        found = verdicts(problem, solved(problem))
        report(f"{name}: joint", own / _COUNT * 1e3, "ms")
        report(f"{name}: feasible", 100 * np.mean([v.is_feasible for v in found]), "%", least=100)
    report("the median time, over that of a plain problem", np.median(ratios), "times", most=5)
    report("the largest", max(ratios), "times")

    plain = general_problem(0, _SLOW_COUNT, K=0, **_SIZES)
    problem = stated(plain, minimize="power", subject_to=f"sinr >= {_TARGET}")
    (seconds,) = best_times(partial(solve, "joint", problem))
    ours = np.array([each.value for each in verdicts(problem, solve("joint", problem))])
    rng, began = np.random.default_rng(0), time.perf_counter()
    theirs = [_alternating(one, rng) for one in problem.each()]
    report("least power: faster than cvxpy", (time.perf_counter() - began) / seconds, "times", 100)
    saved = 10 * np.log10(theirs / ours)
    report("least power: its mean saving on cvxpy's", saved.mean(), "dB")
    report("least power: its least saving", saved.min(), "dB", least=0)


def _alternating(problem: Problem, rng: np.random.Generator, rounds: int = 30) -> float:
    """Wu and Zhang's method (IEEE TWC 18(11), 2019), until a round saves less than 0.1 %."""
    h, G = problem.links["h_user"][0, ..., 0].conj(), problem.links["G"][0]
    p, least = np.exp(2j * np.pi * rng.random(len(G))), np.inf
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the randomisation loses more than the SDP's accuracy does
        for _ in range(rounds):
            F = _beams((h * p) @ G)
            if (power := np.linalg.norm(F) ** 2) > 0.999 * least:
                return min(power, least)
            least, p = power, _phases(h[:, None] * (G @ F).T, rng)
    return least


def _beams(H: ComplexArray) -> ComplexArray:
    """A second-order cone program."""
    F = cvxpy.Variable(H.shape[::-1], complex=True)
    cones = [
        cvxpy.norm(cvxpy.hstack([row @ F, 1]))
        <= (1 + 1 / _TARGET) ** 0.5 * cvxpy.real(row @ F[:, u])
        for u, row in enumerate(H)
    ]
    cvxpy.Problem(cvxpy.Minimize(cvxpy.norm(F, "fro")), cones).solve("CLARABEL")
    return F.value


def _phases(paths: ComplexArray, rng: np.random.Generator) -> ComplexArray:
    """An SDP for the most slack in all SINRs. `paths` are (user, beam, element)."""
    users, _, M = paths.shape
    V, slack = cvxpy.Variable((M, M), hermitian=True), cvxpy.Variable(users, nonneg=True)
    signs = np.where(np.eye(users), 1, -_TARGET)
    forms = np.einsum("ub,ubm,ubn->umn", signs, paths.conj(), paths)
    margins = cvxpy.hstack([cvxpy.real(cvxpy.sum(cvxpy.multiply(form.T, V))) for form in forms])
    constraints = [V >> 0, cvxpy.diag(V) == 1, margins >= _TARGET + slack]
    cvxpy.Problem(cvxpy.Maximize(cvxpy.sum(slack)), constraints).solve("SCS", eps=1e-4)
    values, vectors = np.linalg.eigh(V.value)
    root = vectors * np.sqrt(values.clip(0))
    p = np.exp(1j * np.angle(np.column_stack([root[:, -1], root @ gaussian(rng, M, 1000)])))
    return p[:, (signs[..., None] * abs(paths @ p) ** 2).sum(axis=1).min(axis=0).argmax()]
