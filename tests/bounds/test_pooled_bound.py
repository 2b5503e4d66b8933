"""The bound for users that pool, and for every kind of surface."""

from dataclasses import replace

import numpy as np
import pytest

import irssim
from irssim import bounds
from irssim.bounds import general, pooled
from irssim.bounds.pooled import search
from irssim.bounds.pooled.entries import Antennas, Entries
from irssim.bounds.pooled.proof import prove
from irssim.bounds.pooled.streams import most_nats
from irssim.model.problem import design_at
from irssim.model.surfaces import KINDS
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.joint.general.instance import channel_at
from tests.assorted import assorted
from tests.bounds.test_general_bound import cascaded
from tests.general import general_problem, rates
from tests.helpers import cli, gaussian, simulate, solve
from tests.plots.reading import legend
from tests.surfaces import literal_rates, on_surface, random_surface

STAR = {"kind": "star", "behind": {"user": [False, True, True], "eve": True}}
GROUPS = {"kind": "connected", "group": 4}
ACTIVE = {"kind": "active", "power_dbm": 40, "noise_dbm": 20}


def gap(problem, **options):
    bound = bounds.upper_bound(problem, options.get("artificial_noise", False))
    return bound - rates(problem, solve("joint", problem, **options))


def random_setting(problem, rng):
    """Feasible, with every degree of freedom drawn."""
    surface, M = problem.surface, problem.counts.M
    setting = surface.random(lambda *shape: rng.random(shape), M, None)
    if surface.transmits:
        split, turn = rng.uniform(0, 2 * np.pi, (2, M))
        behind = setting.transmission * np.exp(1j * turn * (not surface.coupled))
        setting = Coefficients(
            *2**0.5 * np.array([setting.reflection * np.cos(split), behind * np.sin(split)])
        )
    return Coefficients(setting.reflection * rng.random(M)) if surface.draws_power else setting


@pytest.mark.parametrize("seed", range(8))
def test_parallel_streams_carry_no_more_than_is_claimed_and_nearly_that(seed):
    costs = 10 ** np.random.default_rng(seed).uniform(-1.5, 0.5, 3) * 10.0 ** (2 - seed // 2)
    shares = np.random.default_rng(0).dirichlet([0.3] * 3, 200_000)
    best = np.log1p((shares / costs) ** 2).sum(axis=1).max()
    assert best <= most_nats(costs, np.ones(1))[0] < min(best + 0.3, 1.4 * best)


@pytest.mark.parametrize("surface", [{}, STAR, GROUPS, GROUPS | {"group": 16}])
def test_any_choice_at_all_proves_its_two_inequalities(surface):
    rng = np.random.default_rng(1)
    problem = on_surface(general_problem(1, M=16, Nt=3, U=3, K=2, direct=True), **surface)
    order = [3, 4, 0, 1, 2]
    entries = Entries(Antennas.of(problem).only(order))
    found = search.choose(entries, 2, 1, 3)
    mix = np.tril(gaussian(rng, 1, 5, 5))[:, 2:]
    wild = search.Choice(mix, gaussian(rng, 1, 3, 3), rng.uniform(0.5, 2, found.u.shape))
    best = solve("joint", problem)
    settings = [*best.settings, *(random_setting(problem, rng) for _ in range(50))]
    for choice in (found, wild):
        proof = prove(entries, choice, 1, 3)
        norms = [
            np.linalg.norm(choice.mix @ channel_at(problem, s)[order] @ choice.stretch)
            for s in settings
        ]
        assert (0.9 if choice is found else 0.1) * proof.root < max(norms) <= proof.root
        assert rates(problem, best)[0] <= proof.bits(np.ones(1))[0]


@pytest.mark.parametrize(
    ("sizes", "surface", "most"),
    [
        ({"M": 20, "Nt": 6, "U": 3, "K": 2}, {}, 1.1),
        ({"M": 32, "Nt": 4, "U": 4, "K": 0, "snr_db": -10}, {}, 1.2),
        ({"M": 32, "Nt": 4, "Nr": 4, "K": 0, "snr_db": -10}, {}, 1.2),
        ({"M": 16, "Nt": 4, "U": 2, "K": 1}, STAR, 0.52),
        ({"M": 16, "Nt": 4, "K": 1}, GROUPS, 0.1),
        ({"M": 16, "Nt": 4, "U": 3, "K": 1}, GROUPS, 1.0),
        ({"M": 16, "Nt": 4, "U": 3, "K": 1, "objective": "min"}, {}, 0.5),
        ({"M": 16, "Nt": 4, "U": 3, "K": 1, "weights": (1, 0.5, 0.7)}, {}, 2.5),
        ({"M": 16, "Nt": 4, "K": 0}, ACTIVE, 1.5),
    ],
)
def test_it_is_near_the_solver(sizes, surface, most):
    gaps = gap(on_surface(general_problem(0, 4, **sizes), **surface))
    assert gaps.min() >= 0 and gaps.mean() < most


def test_a_line_of_sight_to_the_surface_carries_one_stream():
    problem = general_problem(2, M=16, Nt=4, Nr=4, K=0, snr_db=30)
    problem.links["G"][0] = np.outer(problem.links["G"][0, :, 0], [1, 1j, -1, 1])
    assert 0 <= gap(problem)[0] < 0.3


def test_a_fully_connected_surface_meets_its_closed_form():
    problem = on_surface(general_problem(3, M=32, Nt=3, K=0), kind="connected", group="all")
    gain = np.linalg.norm(problem.links["h_user"]) * np.linalg.norm(problem.links["G"][0], 2)
    assert 0 < bounds.upper_bound(problem)[0] - np.log2(1 + gain**2) < 0.01


def test_an_active_surface_is_bounded_by_the_weaker_of_its_hops():
    problem = general_problem(4, M=8, Nt=1, K=0)
    G, h = (np.linalg.norm(problem.links[link]) ** 2 for link in ("G", "h_user"))
    for keys, snr in (({"power_dbm": 100}, G / 0.1), ({"noise_dbm": -40}, 10 * h)):
        active = on_surface(problem, **ACTIVE | keys)
        assert bounds.upper_bound(active)[0] == pytest.approx(np.log2(1 + snr))
        assert 0 <= gap(active)[0] < 0.01


@pytest.mark.parametrize("cap", [{}, {"max_gain_db": 10}])
def test_it_covers_no_irs_which_keeps_an_active_surfaces_share_of_the_power(cap):
    surface = {"kind": "active", "power_share": 0.5, "noise_dbm": 0} | cap
    keys = {"G": [[1e-3]], "h_user": [1e-3], "d_user": [1], "noise_dbm": 0, "surface": surface}
    assert irssim.upper_bound(irssim.Channel(**keys, power_dbm=20)) == pytest.approx(np.log2(101))


def test_links_whose_squares_overflow_are_refused():
    with pytest.raises(irssim.InputError, match="h_user passes 1e"):
        irssim.Channel(G=[[1e-170]], h_user=[1e170], power_dbm=0, noise_dbm=0)


def brute_force(problem, rng, noise, rounds=500):
    """A random search over settings and beams, scored by the literal formulas."""
    counts, columns = problem.counts, problem.counts.users * problem.goal.streams + noise
    best, setting, X = 0, random_setting(problem, rng), gaussian(rng, counts.Nt, columns)
    for step in 2 * 0.99 ** np.arange(rounds):
        tried = random_setting(problem, rng) if rng.random() < step / 3 else setting
        beams = X + step * gaussian(rng, *X.shape) * rng.random(columns)
        beams /= max(np.linalg.norm(beams), 1)
        powered = problem.surface.powered(problem, tried, beams)
        secret = literal_rates(problem, design_at(powered, beams, problem))
        rate = secret.min() if problem.goal.objective == "min" else secret @ problem.goal.weights
        best, setting, X = (rate, tried, beams) if rate >= best else (best, setting, X)
    return best


def tiny(seed, kind):
    sizes = {"M": 2, "Nt": 1 + seed % 2, "U": 1 + seed % 3, "snr_db": (-20, 0, 15)[seed // 2 % 3]}
    return assorted(seed, kind, csi_error=0, phase_bits=None, **sizes)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(s, marks=pytest.mark.slow) for s in range(2, 6))]
)
def test_no_brute_force_search_passes_it(kind, seed):
    problem, defences, _ = tiny(seed, kind)
    noise = defences["artificial_noise"]
    assert brute_force(problem, np.random.default_rng(seed), noise) <= bounds.upper_bound(
        problem, noise
    )


def excess(seed, kind):
    """How far the best solver passes the bound, on a problem over every key."""
    problem, defences, _ = assorted(seed, kind, csi_error=0)
    if seed % 5 == 0 and not problem.surface.without_cascaded:
        problem = cascaded(problem)
    noise = defences["artificial_noise"]
    bound = bounds.upper_bound(problem, noise)
    if not bounds.depends_on_noise(problem.counts, problem.goal, problem.surface):
        assert bound == bounds.upper_bound(problem, not noise)
    found = [solve("joint", problem, starts=2, **defences), solve("mrt", problem, starts=1)]
    assert np.isfinite(bound)
    return max(rates(problem, design)[0] for design in found) - bound[0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("first", [0, pytest.param(3, marks=pytest.mark.slow)])
def test_no_solver_passes_it(kind, first):
    assert max(excess(seed, kind) for seed in range(first, 3 + 4 * first)) <= 0


@pytest.mark.parametrize("kind", ["ideal", "star", "connected", "active"])
@pytest.mark.parametrize("noise", [False, True])
def test_it_is_finite_on_degenerate_channels_and_blind_to_its_neighbours(kind, noise):
    problem = general_problem(5, 8, M=4, Nt=3, U=3, K=2, snr_db=20, direct=noise)
    problem = on_surface(problem, **random_surface(0, kind, 4))
    G, user, eve = (problem.links[link] for link in ("G", "h_user", "h_eve"))
    eve[0] = user[1] = G[2] = G[3, 1] = eve[4, 0] = user[5, 1] = 0
    eve[6, 0] = user[7, 1] = user[6, 0] = user[7, 0]
    together = bounds.upper_bound(problem, noise)
    assert (
        np.isfinite(together).all() and (rates(problem, solve("random", problem)) <= together).all()
    )
    assert np.array_equal(bounds.upper_bound(problem.part(slice(3, 7)), noise), together[3:7])


def test_a_model_too_large_to_search_still_has_a_bound(monkeypatch):
    problem = on_surface(general_problem(6, M=8, Nt=3, U=2, K=4), **STAR)
    found = []
    for most in (2**22, 18 * 3 * 3, 1):
        monkeypatch.setattr(pooled, "_MOST_NUMBERS", most)
        found.append(gap(problem)[0])
    assert 0 < found[0] < found[1] < found[2] < 15


def test_many_weights_are_rounded_up(monkeypatch):
    problem = general_problem(7, M=8, Nt=4, U=4, K=0, snr_db=20, weights=(1, 0.98, 0.5, 0))
    exact = bounds.upper_bound(problem)
    monkeypatch.setattr(general, "_MOST_LEVELS", 2)
    assert exact < bounds.upper_bound(problem) < 1.02 * exact


@pytest.mark.parametrize(
    "surface", [None, "star", {"kind": "active", "power_dbm": 0, "noise_dbm": -90}]
)
def test_no_design_needs_less_power_than_it_says(surface):
    keys = {"path_loss": {"exponent": 2}, "surface": surface, "realizations": 2, "certify": True}
    keys |= {"power_dbm": None, "users": 2, "objective": "min", "solvers": ["joint"]}
    result = simulate(**keys, target_snr_db=20, eavesdroppers=0)
    gaps = result["least_power_dbm"][:, 0] - result["least_power_bound_dbm"]
    assert gaps.min() >= 0 and (gaps.mean() < 2.5 or surface not in (None, "star"))


def test_a_bound_is_called_loose_by_the_gap_that_was_measured():
    keys = {"realizations": 4, "certify": True, "power_dbm": 30, "solvers": ["joint", "random"]}
    cases = {"tight": {"Nr": 2, "eavesdroppers": 0, "Nt": 1}, "wide": {"phase_bits": 1}}
    result = simulate(**keys, cases=cases)
    assert [row["loose_bound"] for row in result.summary()] == [False] * 3 + [True] * 3
    assert "is loose" in cli("summary", "r.h5").text
    for case, label in (("tight", "Upper bound"), ("wide", "Upper bound, loose")):
        assert label in legend(irssim.plot(result, cases=case))
    weak = simulate("weak.h5", **keys | {"solvers": ["random"]})
    assert weak.summary()[0]["gap"] > 1 and "loose_bound" not in weak.summary()[0]


def test_python_gives_the_bound_that_a_run_stores():
    result = simulate(
        users=2, surface=GROUPS | {"group": 3}, solvers=["random"], realizations=2, certify=True
    )
    channel = irssim.regenerate(result, 1, 1)
    assert irssim.upper_bound(channel) == result["upper_bound"][1, 1]
    assert irssim.upper_bound(replace(channel, surface=None)) < result["upper_bound"][1, 1]
