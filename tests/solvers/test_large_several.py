"""The elimination of the phases against several antennas, held to the general climb."""

from dataclasses import replace

import numpy as np
import pytest

from irssim.bounds import upper_bound
from irssim.model.links import Counts
from irssim.model.rates import score
from irssim.solvers.joint import general
from irssim.solvers.joint.large import several_eavesdroppers
from irssim.solvers.routes import JOINT, Route, choose
from tests.bounds.test_general_bound import cascaded, model

KINDS = {
    "apart": (Counts(70, 3, 1, 1, 3, 1), {}),
    "quiet": (Counts(70, 3, 1, 1, 4, 1), {"snr_db": -35}),
    "loud": (Counts(70, 3, 1, 1, 2, 2), {"snr_db": 80}),
    "colluding": (Counts(70, 3, 1, 1, 2, 2), {"snr_db": -30, "eve_db": 10, "colluding": True}),
    "direct": (Counts(70, 2, 1, 1, 2, 1), {"direct": True}),
    "one antenna": (Counts(64, 1, 1, 1, 4, 1), {}),
}


def rates(problem, solver=several_eavesdroppers):
    return score(problem, solver.solve(problem, 8, 10_000))["rate"]


@pytest.mark.parametrize("kind", KINDS)
def test_it_is_as_good_as_the_general_climb_and_near_the_bound(kind):
    counts, options = KINDS[kind]
    problem = model(counts, count=4, **options)
    found, climbed, bound = rates(problem), rates(problem, general), upper_bound(problem)
    assert choose(JOINT, problem.counts).route is Route.LARGE_SEVERAL
    assert np.mean(climbed - found) < 1e-3
    assert (np.maximum(found, climbed) <= bound).all() and np.mean(bound - found) < 0.1


def test_cascaded_links_give_what_their_factors_do():
    problem = model(KINDS["apart"][0], direct=True)
    np.testing.assert_allclose(rates(cascaded(problem)), rates(problem), atol=1e-6)


def awkward():
    """With realizations that go to the general climb."""
    problem = model(Counts(64, 2, 1, 1, 2, 1), count=6, direct=True)
    _, user, eve, _, direct = problem.links.values()
    eve[0, 0] = direct[0, 0] = user[1] = 0
    eve[2, 1], direct[2, 1], eve[3, 0] = eve[2, 0], direct[2, 0], user[3, 0]
    direct[4] *= 1000
    return problem


def test_awkward_channels_lose_nothing_and_do_not_disturb_their_neighbours():
    problem = awkward()
    together = several_eavesdroppers.solve(problem, 8, 10_000)
    np.testing.assert_allclose(abs(together.reflection), 1, rtol=1e-12)
    assert (score(problem, together)["rate"] >= rates(problem, general) - 2e-3).all()
    for rows in (slice(0, 1), slice(1, 4), slice(4, 6)):
        alone = several_eavesdroppers.solve(problem.part(rows), 8, 10_000)
        for field in ("reflection", "precoder", "iterations", "stop"):
            assert np.array_equal(getattr(alone, field), getattr(together, field)[rows])


@pytest.mark.parametrize("row", [4, 5])
def test_the_trace_climbs_to_the_result(row):
    problem = replace(awkward().part(slice(row, row + 1)), traced=True)
    design = several_eavesdroppers.solve(problem, 8, 10_000)
    assert (np.diff(design.trace) >= 0).all()
    assert max(design.trace[-1], 0) == pytest.approx(score(problem, design)["rate"][0], abs=2e-3)
