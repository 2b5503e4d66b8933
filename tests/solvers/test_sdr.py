import importlib.util
from pathlib import Path

import cvxpy
import numpy as np
import pytest

from irssim.bounds.pair import upper_bound
from irssim.model.problem import Stop
from irssim.scenario.loading import load_scenario
from irssim.solvers.joint.pair import multistart as joint
from irssim.solvers.paper import sdr
from irssim.study.evaluate import evaluate
from irssim.study.plan import make_plan
from tests.helpers import cli, gaussian, log_ratio, random_problem, scenario, write_scenario


def test_the_relaxation_equals_the_papers_quasi_convex_problem():
    rng = np.random.default_rng(0)
    x, y = gaussian(rng, 5), gaussian(rng, 5)
    Y_l, Y_e = (np.eye(5) / 5 + np.outer(z, z.conj()) for z in (x, y))
    root = sdr.relaxed_root(x, y)
    V = root @ root.conj().T
    np.testing.assert_allclose(np.diag(V), V[0, 0], rtol=1e-5)
    ratio = np.trace(Y_l @ V).real / np.trace(Y_e @ V).real

    other = cvxpy.Variable((5, 5), hermitian=True)
    surplus = cvxpy.Maximize(cvxpy.real(cvxpy.trace((Y_l - ratio * Y_e) @ other)))
    best = cvxpy.Problem(surplus, [other >> 0, cvxpy.diag(other) == 1]).solve("SCS", eps=1e-8)
    assert best == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(("M", "Nt", "snr_db"), [(1, 2, 0), (5, 3, -40), (5, 3, 10), (6, 2, 70)])
def test_it_climbs_and_stays_under_the_bound(M, Nt, snr_db):
    problem = random_problem(1, 1, M, Nt, snr_db, traced=True)
    design = sdr.solve(problem, 1e-6, 4, 50)
    assert design.stop[0] != Stop.FAILED
    assert (np.diff(2**design.trace) >= -1e-9 * 2 ** design.trace[1:]).all()
    assert log_ratio(problem, design) <= upper_bound(problem)


def test_with_one_antenna_it_finds_the_optimum():
    problem = random_problem(0, 3, 10, 1)
    best = log_ratio(problem, joint.solve(problem, 8, 10_000))
    np.testing.assert_allclose(
        log_ratio(problem, sdr.solve(problem, 1e-6, 5, 100)), best, atol=0.05
    )


def fail_calls(monkeypatch, failing):
    solve, calls = cvxpy.Problem.solve, []

    def unreliable(program, **options):
        calls.append(options["solver"])
        if len(calls) in failing:
            raise cvxpy.SolverError("no luck")
        return solve(program, **options)

    monkeypatch.setattr(cvxpy.Problem, "solve", unreliable)
    return calls


def three_realizations():
    solvers = [{"name": "sdr", "max_iterations": 1}]
    plan = make_plan(load_scenario(scenario(solvers=solvers, save={"solutions": True})))
    return evaluate(next(iter(plan.cells.values())), range(3)).rows


def test_a_second_back_end_takes_over(monkeypatch):
    expected = three_realizations()["rate"]
    calls = fail_calls(monkeypatch, {1})
    np.testing.assert_allclose(three_realizations()["rate"], expected, atol=1e-3)
    assert calls[:3] == ["SCS", "CLARABEL", "SCS"]


def test_a_failed_sdp_is_marked_and_the_rest_go_on(monkeypatch):
    fail_calls(monkeypatch, {2, 3})
    rows = three_realizations()
    assert (rows["stop_reason"] == Stop.FAILED).tolist() == [False, True, False]
    assert np.isnan(rows["rate"]).tolist() == [False, True, False]
    assert np.isnan(rows["phases"][1]).all()


def test_a_missing_cvxpy_is_explained(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "pip install cvxpy" in cli("run", write_scenario(solvers=["sdr"]), status=2).text
    assert not Path("results").exists()
