"""The elimination of the phases, held to the climb over them, which shares none of its search."""

from dataclasses import replace

import cvxpy
import numpy as np
import pytest
import scipy.optimize

from irssim.bounds import pair as small_bound
from irssim.bounds import upper_bound
from irssim.model.links import Counts
from irssim.model.problem import Problem, Stop
from irssim.solvers.folding import fold
from irssim.solvers.joint.pair import multistart
from irssim.solvers.pair_steps.discrete import rounded
from irssim.solvers.routes import JOINT, Route, choose
from tests.helpers import best_log_ratios, gaussian, log_ratio, solve, unfolded


def surface(count, M, Nt, snr_db=0, eve_db=0, direct=None, rician_k=0, **options):
    """`direct` gives the user's and the eavesdropper's direct amplitude, in units of M."""
    rng = np.random.default_rng(M + Nt)
    ray = np.exp(1j * np.add.outer(0.3 * np.arange(M), np.arange(Nt)))
    links = {"G": np.sqrt(rician_k) * ray + gaussian(rng, count, M, Nt)}
    links["G"] /= np.sqrt(1 + rician_k)
    for index, side in enumerate(("user", "eve")):
        links[f"h_{side}"] = gaussian(rng, count, 1, M, 1)
        if direct:
            links[f"d_{side}"] = M * direct[index] * gaussian(rng, count, 1, Nt, 1)
    levels = {"user": snr_db, "eve": snr_db + eve_db}
    amplitudes = {side: np.full(count, 10 ** (db / 20)) for side, db in levels.items()}
    assert choose(JOINT, Counts.of(links)).route is Route.LARGE_PAIR
    return Problem(links, amplitudes, **options)


def rates(problem, name="joint", **options):
    return log_ratio(fold(problem), solve(name, problem, **options))


KINDS = {
    "plain": {},
    "quiet": {"snr_db": -70},
    "loud": {"snr_db": 120},
    "close eavesdropper": {"snr_db": -30, "eve_db": 30},
    "rician": {"rician_k": 10},
    "rank one": {"rician_k": 1e40},
    "weak direct links": {"direct": (0.01, 0.2)},
    "direct link to the user": {"direct": (30, 0.01)},
    "direct links that rival the surface": {"direct": (0.3, 0.7)},
    "direct links that drown it": {"direct": (20, 20)},
}
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@pytest.mark.parametrize(("M", "Nt"), [(21, 1), (67, 3)])
def test_it_is_as_good_as_the_climb_over_the_phases_and_so_is_its_bound(kind, M, Nt):
    problem = surface(6, M, Nt, **KINDS[kind])
    pair, found, bound = fold(problem), rates(problem), upper_bound(problem)
    climbed = log_ratio(pair, multistart.solve(pair, 8, 3000))
    assert np.mean((climbed - found) / np.minimum(1, abs(climbed))) < 1e-3
    assert (np.maximum(found, climbed) <= bound).all()
    assert (bound <= small_bound.upper_bound(pair) * (1 + 1e-3)).all()


@pytest.mark.parametrize("snr_db", [-30, 0])
def test_one_antenna_reaches_the_optimum_of_the_convex_program(snr_db):
    """For each level of leakage, the most that phasors within the unit disc give the user."""
    problem = surface(1, 100, 1, snr_db, eve_db=10)
    x, y = (R[0, :, 0] for R in (fold(problem).user, fold(problem).eve))
    p, leak = cvxpy.Variable(100, complex=True), cvxpy.Parameter(nonneg=True)
    limits = [cvxpy.abs(p) <= 1, cvxpy.abs(y @ p) <= leak]
    program = cvxpy.Problem(cvxpy.Maximize(cvxpy.real(x @ p)), limits)

    def loss(level):
        leak.value = level
        return np.log2((1 + level**2) / (1 + program.solve("CLARABEL") ** 2))

    best = -scipy.optimize.minimize_scalar(loss, bounds=(0, 1), options={"xatol": 1e-4}).fun
    assert rates(problem)[0] == pytest.approx(best, abs=1e-5)
    assert upper_bound(problem)[0] == pytest.approx(best, abs=1e-5)


def test_no_small_turn_improves_the_phases_and_the_beam_is_the_best_for_them():
    problem, rng = surface(3, 90, 4, direct=(0.1, 0.1)), np.random.default_rng(0)
    pair, design = fold(problem), solve("joint", problem)
    for row, rate in enumerate(log_ratio(pair, design)):
        turns = np.vstack([np.zeros(91), 1e-2 * rng.standard_normal((200, 91))])
        phasors = np.append(design.reflection[row], 1) * np.exp(1j * turns)
        near = best_log_ratios(pair.user[row], pair.eve[row], phasors)
        assert near.argmax() == 0 and near[0] == pytest.approx(rate, abs=1e-9)


def test_cascaded_links_give_what_their_factors_do():
    problem = surface(5, 75, 3)
    cascaded = unfolded(fold(problem))
    np.testing.assert_allclose(rates(cascaded), rates(problem), atol=1e-6)
    np.testing.assert_allclose(upper_bound(cascaded), upper_bound(problem), atol=1e-5)


def test_without_an_eavesdropper_the_phases_add_every_path_of_the_best_beam():
    problem = surface(4, 80, 2)
    R = fold(problem).user
    tilt, turn = np.meshgrid(np.linspace(0, np.pi / 2, 100), np.linspace(0, 2 * np.pi, 200))
    beams = np.stack([np.cos(tilt), np.sin(tilt) * np.exp(1j * turn)]).reshape(2, -1)
    searched = np.log2(1 + abs(R @ beams).sum(axis=1).max(axis=1) ** 2)
    design = solve("mrt", problem)
    assert np.array_equal(design.reflection, solve("joint", problem.unheard()).reflection)
    excess = log_ratio(fold(problem.unheard()), design) - searched
    assert (excess > -1e-7).all() and (excess < 1e-3).all()


def test_evaluations_do_not_grow_like_the_surface():
    few, many = (solve("joint", surface(4, M, 4)).iterations.mean() for M in (64, 4096))
    assert many < 2 * few


def test_more_starts_never_do_worse_and_sometimes_do_better():
    problem = surface(40, 128, 6)
    one, eight, twenty = (rates(problem, starts=starts) for starts in (1, 8, 20))
    assert (eight >= one - 1e-7).all() and (twenty >= eight - 1e-7).all()
    assert (eight > one + 1e-3).any()


@pytest.mark.parametrize(("M", "Nt", "bits"), [(16, 1, None), (70, 2, None), (64, 2, 2)])
def test_a_result_does_not_depend_on_its_neighbours(M, Nt, bits):
    """Some of these realizations go to the climb over the phases, and some do not."""
    problem = surface(12, M, Nt, direct=(0.1, 0.7), phase_bits=bits)
    together, bounds = solve("joint", problem), upper_bound(problem)
    for rows in (slice(0, 1), slice(1, 4), slice(4, 5), slice(5, 12)):
        alone = solve("joint", problem.part(rows))
        for field in ("reflection", "beamformer", "iterations", "stop"):
            assert np.array_equal(getattr(alone, field), getattr(together, field)[rows])
        assert np.array_equal(upper_bound(problem.part(rows)), bounds[rows])


@pytest.mark.parametrize("Nt", [1, 3])
@pytest.mark.parametrize("snr_db", [-150, 0, 150])
def test_designs_are_feasible_even_on_degenerate_channels(Nt, snr_db):
    problem = surface(8, 65, Nt, snr_db)
    G, user, eve = problem.links.values()
    eve[0] = user[1] = user[2] = eve[2] = G[5, 1:] = G[6] = user[7, :, ::2] = 0
    eve[3], eve[4] = user[3], 2j * user[4]
    design = solve("joint", problem, max_evaluations=500)
    np.testing.assert_allclose(abs(design.reflection), 1, rtol=1e-12)
    np.testing.assert_allclose(np.linalg.norm(design.beamformer, axis=1), 1, rtol=1e-12)
    found, bound = log_ratio(fold(problem), design), upper_bound(problem)
    assert np.isfinite(found).all() and np.isfinite(bound).all() and (found <= bound).all()


def test_the_cap_is_reported():
    design = solve("joint", surface(4, 100, 8), starts=2, max_evaluations=3)
    assert (design.stop == Stop.ITERATION_CAP).all() and (design.iterations >= 6).all()


@pytest.mark.parametrize("direct", [None, (1, 50)])
def test_the_trace_climbs_to_the_result(direct):
    problem = surface(1, 64, 4, direct=direct, traced=True)
    design = solve("joint", problem, starts=11)
    assert len(design.trace) == design.iterations[0] and (np.diff(design.trace) >= 0).all()
    assert design.trace[-1] == pytest.approx(log_ratio(fold(problem), design)[0])


@pytest.mark.parametrize("bits", [1, 5])
def test_phase_bits_beat_rounding(bits):
    problem = surface(4, 200, 2, snr_db=20)
    pair, design = fold(problem), solve("joint", replace(problem, phase_bits=bits))
    np.testing.assert_allclose(design.reflection ** (2**bits), 1, atol=1e-12)
    only_rounded = rounded(solve("joint", problem).reflection, 2**bits)
    for row, rate in enumerate(log_ratio(pair, design)):
        assert rate > best_log_ratios(pair.user[row], pair.eve[row], only_rounded[row, None])[0]
