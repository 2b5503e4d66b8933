"""Problems on which a search is easily misled."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from tests.assorted import assorted
from tests.general import estimated, expected_rate, general_problem, rates
from tests.helpers import solve
from tests.surfaces import on_surface

SMOOTH = {"csi_error": 0, "phase_bits": None}


def on_each_seed(case, count=4):
    return [case._replace(problem=replace(case.problem, seed=s)).rate() for s in range(count)]


@pytest.mark.slow
@pytest.mark.parametrize("bits", [None, 1, 3])
@pytest.mark.parametrize(
    "sizes",
    [
        {"M": 16, "Nt": 2, "U": 3, "K": 4, "objective": "min"},
        {"M": 6, "Nt": 1, "U": 2, "K": 4, "direct": True},
    ],
)
def test_where_the_rate_levels_off_more_power_never_lowers_it(sizes, bits):
    found = []
    for snr_db in (10, 22, 30, 50):
        problem = general_problem(0, 2, snr_db=snr_db, phase_bits=bits, **sizes)
        found.append(rates(problem, solve("joint", problem)))
    assert (found[0] > 0).all()
    for lower, higher in itertools.pairwise(found):
        assert (higher >= lower * (1 - 1e-3)).all(), found


@pytest.mark.parametrize("error", [0, 0.05])
@pytest.mark.parametrize("snr_db", [3, 40])
def test_a_search_at_other_powers_keeps_to_the_budget_and_traces_its_rate(snr_db, error):
    sizes = {"M": 8, "Nt": 2, "U": 3, "K": 3, "objective": "min", "traced": True}
    problem = general_problem(0, snr_db=snr_db, **sizes)
    problem = estimated(problem, error) if error else problem
    design = solve("joint", problem, robust=error > 0)
    assert (abs(design.precoder) ** 2).sum() <= 1 + 1e-9
    rate = expected_rate(problem, design, 2000) if error else rates(problem, design)[0]
    assert design.trace[-1] == pytest.approx(rate, abs=0.1 if error else 1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_further_state_never_lowers_the_rate(seed):
    states = [0.9 * np.exp(-1.4j), 0.9 * np.exp(3.2j), 0.1 * np.exp(0.6j)]
    problem = general_problem(seed, 2, M=8, Nt=4, U=2, K=2, colluding=True, snr_db=10)
    two, three = (on_surface(problem, kind="measured", states=states[:n]) for n in (2, 3))
    assert (rates(three, solve("joint", three)) >= rates(two, solve("joint", two)) - 1e-3).all()


def test_streams_do_not_merge_where_g_is_nearly_of_rank_one():
    """The best rate known is 113.0, from many starts."""
    assert min(on_each_seed(assorted(1078, **SMOOTH))) > 0.97 * 113.0


def test_users_with_spare_antennas_do_as_well_as_with_one_each():
    """Five users have a stream and two antennas each, at 90 dB."""
    case = assorted(5033, **SMOOTH)
    links = case.problem.links | {"h_user": case.problem.links["h_user"][..., :1]}
    one_each = case._replace(problem=replace(case.problem, links=links))
    assert min(on_each_seed(case, 2)) > 0.99 * one_each.rate()


def test_the_best_user_is_found_where_the_forecast_is_far_too_high():
    """One antenna sends, so the best design serves one user, and each can be tried alone."""
    case = assorted(5086, **SMOOTH)
    problem, alone = case.problem, []
    for user, weight in enumerate(problem.goal.weights):
        own = {name: problem.links[name][:, user : user + 1] for name in ("h_user", "d_user")}
        one = replace(
            problem, links=problem.links | own, goal=problem.goal._replace(weights=(1.0,))
        )
        alone.append(weight * rates(one, solve("joint", one))[0])
    assert min(on_each_seed(case)) > 0.99 * max(alone)


@pytest.mark.parametrize("users", [1, 2])
def test_the_rate_rises_again_once_a_weak_path_counts(users):
    """The direct links are parallel, and allow 2 bit/s/Hz. The surface's path is 70 dB weaker."""
    problem = general_problem(1, M=16, Nt=2, U=users, K=2, snr_db=100, direct=True, phase_bits=2)
    along = problem.links["d_user"][:, :1]
    direct = {"d_user": along.repeat(users, axis=1), "d_eve": along.repeat(2, axis=1) / 2}
    problem = replace(problem, links=problem.links | direct | {"G": problem.links["G"] * 1e-4})
    design = solve("joint", problem)
    assert rates(problem, design) > max(rates(problem, solve("random", problem)), 8)
    assert (abs(design.precoder) ** 2).sum() > 0.5


@pytest.mark.slow
def test_more_power_never_lowers_the_rate_where_direct_links_outweigh_the_surface():
    sizes = {"M": 16, "Nt": 4, "U": 3, "K": 4, "objective": "min"}
    low, high = (assorted(9047, "star", snr_db=db, **sizes, **SMOOTH).rate() for db in (10, 60))
    assert high >= 0.99 * low
