"""BCD, AO-MM and the beamformer against the paper's literal equations."""

import math

import numpy as np
import pytest

import irssim
from irssim.model.channel import batch_of
from irssim.model.problem import Stop, true_problem
from irssim.solvers.folding import Pair, fold
from irssim.solvers.pair_steps.start import paper_start
from irssim.solvers.registry import SOLVERS
from tests import paper
from tests.helpers import gaussian, log_ratio, random_problem, solve

both = pytest.mark.parametrize("solver", ["bcd", "ao-mm"])
sizes = pytest.mark.parametrize(("M", "Nt"), [(2, 2), (5, 1), (10, 8), (4, 13), (30, 3)])


def link_and_channel(seed, M, Nt):
    rng = np.random.default_rng(seed)
    G, h_l, h_e = 1e-2 * gaussian(rng, M, Nt), 1e-2 * gaussian(rng, M), 2e-2 * gaussian(rng, M)
    noise = {"user": -80, "eve": -77}
    channel = irssim.Channel(G=G, h_user=h_l, h_eve=h_e, power_dbm=3, noise_dbm=noise)
    return paper.Link(G, h_l, h_e, 10**-2.7, 1e-11, 10**-10.7), channel


def traced(solver, channel, tolerance, iterations):
    batch = batch_of(channel)
    folded = fold(true_problem(batch))
    problem = Pair(folded.user, folded.eve, traced=True)
    return SOLVERS[solver].load()(problem, tolerance, iterations)


@both
@sizes
@pytest.mark.parametrize("seed", range(3))
def test_every_iterate_equals_the_papers(solver, M, Nt, seed):
    link, channel = link_and_channel(seed, M, Nt)
    iterates = list(paper.iterates(link, solver, 25))
    design = traced(solver, channel, -math.inf, 25)

    expected = [paper.objective(link, theta, f) for theta, f in iterates]
    np.testing.assert_allclose(2**design.trace, expected, rtol=1e-8)
    theta, f = iterates[-1]
    p = design.reflection[0]
    np.testing.assert_allclose(p / p[0], np.exp(1j * (theta - theta[0])), rtol=0, atol=1e-8)
    turn = np.vdot(design.beamformer[0], f)
    np.testing.assert_allclose(design.beamformer[0] * turn, f, rtol=0, atol=1e-8 * link.P**0.5)


@pytest.mark.parametrize("seed", range(6))
def test_each_bcd_step_beats_a_grid(seed):
    link, channel = link_and_channel(seed, 5, 1 + seed % 3)
    trace = 2 ** traced("bcd", channel, -math.inf, 3).trace
    for update, (theta, f) in enumerate(paper.iterates(link, "bcd", 3)):
        if update % 6:
            grid = np.tile(theta, (360, 1))
            grid[:, update % 6 - 1] = np.radians(np.arange(360))
            best = max(paper.objective(link, trial, f) for trial in grid)
            assert trace[update] >= best * (1 - 1e-9)


@both
@sizes
@pytest.mark.parametrize("snr_db", [-45, 0, 30, 60])
def test_the_ratio_never_falls(solver, M, Nt, snr_db):
    for seed in range(5):
        problem = random_problem(seed, 1, M, Nt, snr_db, eve_db=5, traced=True)
        trace = 2 ** SOLVERS[solver].load()(problem, -math.inf, 200).trace
        assert (np.diff(trace) >= -1e-9 * trace[1:]).all()


@both
def test_it_stops_at_the_first_small_gain(solver):
    design = traced(solver, link_and_channel(1, 6, 3)[1], 1e-4, 10_000)
    ratios = 2 ** design.trace[:: 7 if solver == "bcd" else 2]
    gains = np.diff(ratios) / ratios[:-1]
    assert (gains[:-1] >= 1e-4).all() and gains[-1] < 1e-4
    assert (design.iterations[0], design.stop[0]) == (len(gains), Stop.CONVERGED)


@both
def test_the_cap_is_reported(solver):
    design = SOLVERS[solver].load()(random_problem(0, 11, 8, 4, 40), 1e-9, 7)
    assert (design.iterations == 7).all() and (design.stop == Stop.ITERATION_CAP).all()


@sizes
def test_the_start_is_the_dominant_singular_vector(M, Nt):
    user = random_problem(2, 50, M, Nt).user
    relative = paper_start(user) * np.exp(1j * np.angle(np.linalg.svd(user)[0][:, :, 0]))
    np.testing.assert_allclose(relative, relative[:, :1].repeat(M, axis=1), atol=1e-10)


@pytest.mark.parametrize("Nt", [1, 2, 7])
def test_no_irs_is_lemma_1_on_the_direct_links(Nt):
    rng = np.random.default_rng(Nt)
    for _ in range(10):
        user, eve = gaussian(rng, Nt), gaussian(rng, Nt)
        link = paper.Link(np.eye(Nt), user, eve, 1.0, 0.1, 0.1)
        expected = paper.objective(link, np.zeros(Nt), paper.beamformer(link, np.zeros(Nt)))
        channel = irssim.Channel(d_user=user, d_eve=eve, power_dbm=30, noise_dbm=20)
        assert irssim.solve(channel, "no-irs").rate == pytest.approx(max(0, np.log2(expected)))


def test_the_beamformer_keeps_its_null_between_nearly_parallel_channels():
    """With b = (1e7, 0) and a = (1e7, 1), f = (0, 1) gives a ratio of 2, and the best is 2.618."""
    rotation = np.linalg.qr(gaussian(np.random.default_rng(0), 2, 2))[0]
    problem = Pair(np.array([[[1e7, 1]]]) @ rotation, np.array([[[1e7, 0]]]) @ rotation)
    rate = log_ratio(problem, solve("no-irs", problem))
    assert rate == pytest.approx(np.log2((3 + np.sqrt(5)) / 2), abs=1e-7)
