"""The scorer against the literal log-determinants."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irssim.model.problem import closed_form
from irssim.model.rates import score
from tests.general import general_problem, literal_rates
from tests.helpers import gaussian

small = st.integers(1, 3)


def random_design(problem, noise_rank, seed=0):
    rng, counts = np.random.default_rng(seed), problem.counts
    phasors = np.exp(7j * rng.random((len(problem), problem.counts.M)))
    F = gaussian(rng, len(problem), counts.users, counts.Nt, problem.goal.streams)
    W = gaussian(rng, len(problem), counts.Nt, noise_rank) if noise_rank else None
    return replace(closed_form(phasors, F), noise_precoder=W)


@settings(max_examples=150)
@given(st.data(), small, small, st.integers(0, 3), small, st.integers(0, 2))
def test_rates_equal_the_literal_formulas(data, U, Nr, K, Ne, noise_rank):
    Nt, weights = data.draw(st.integers(1, 4)), tuple(range(2, U + 2))
    objective = data.draw(st.sampled_from(["sum", "min"]))
    problem = general_problem(
        data.draw(st.integers(0, 99)),
        M=4,
        Nt=Nt,
        U=U,
        Nr=Nr,
        K=K,
        Ne=Ne,
        objective=objective,
        weights=weights if objective == "sum" else (1.0,) * U,
        streams=data.draw(st.integers(1, min(Nt, Nr))),
        colluding=data.draw(st.booleans()),
        direct=data.draw(st.booleans()),
        snr_db=data.draw(st.floats(-20, 30)),
    )
    problem.amplitudes["eve"] *= 0.2  # or most secrecy rates would be 0
    design = random_design(problem, noise_rank)
    W = design.noise_precoder[0] if noise_rank else None
    expected = literal_rates(problem, design.reflection[0], design.precoder[0], W)
    columns = score(problem, design)
    total = expected @ weights if objective == "sum" else expected.min()
    assert columns["rate"][0] == pytest.approx(total, abs=1e-8)
    assert U == 1 or columns["user_rates"][0] == pytest.approx(expected, abs=1e-8)


def test_cascaded_links_score_as_their_factors_do():
    problem = general_problem(0, 3, U=2, Nr=2, Ne=2, direct=True)
    links = dict(problem.links)
    for side in ("user", "eve"):
        links[f"cascaded_{side}"] = np.einsum(
            "rkma,rmn->rkmna", links.pop(f"h_{side}").conj(), links["G"]
        ).copy()
    del links["G"]
    design = random_design(problem, 1)
    for name, column in score(replace(problem, links=links), design).items():
        np.testing.assert_allclose(column, score(problem, design)[name], atol=1e-12)


@pytest.mark.parametrize("snr_db", [-150, 180])
def test_no_digit_is_lost_at_extreme_snr(snr_db):
    """Two equal streams into three antennas: a matrix of rank one, whose answer is known."""
    problem = general_problem(0, M=0, Nt=2, Nr=3, K=0, snr_db=snr_db)
    design = closed_form(np.ones((1, 0), complex), np.array([[[[1, 1], [0, 0]]]], complex))
    snr = 2 * 10 ** (snr_db / 10) * (abs(problem.links["d_user"][0, 0, 0]) ** 2).sum()
    assert score(problem, design)["rate"][0] == pytest.approx(np.log1p(snr) / np.log(2), rel=1e-10)
