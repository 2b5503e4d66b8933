"""The bound beyond one user and one eavesdropper antenna."""

from dataclasses import replace

import cvxpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from irssim import bounds
from irssim.bounds import barrier, wiretap
from irssim.bounds.proof import prove
from irssim.model.links import Counts
from irssim.solvers.folding import rows_of
from tests.general import general_problem, rates
from tests.helpers import gaussian, phase_grid, solve


def model(counts, count=2, seed=0, snr_db=0, eve_db=0, **options):
    sizes = dict(zip(("M", "Nt", "U", "Nr", "K", "Ne", "P"), counts, strict=True))
    problem = general_problem(seed, count, snr_db=snr_db, **sizes, **options)
    problem.amplitudes["eve"] *= 10 ** (eve_db / 20)
    return problem


def cascaded(problem):
    links = {link: array for link, array in problem.links.items() if link[0] == "d"}
    for link, h in problem.links.items():
        if link[0] == "h":
            links[f"cascaded{link[1:]}"] = np.einsum(
                "rkma,rmn->rkmna", h.conj(), problem.links["G"]
            )
    return replace(problem, links={link: a.copy(order="C") for link, a in links.items()})


def rate(problem, name="joint", **options):
    return rates(problem, solve(name, problem, **options))


@st.composite
def models(draw, most_elements=8):
    sizes = (1, most_elements), (1, 4), (1, 3), (1, 2), (0, 5), (1, 3)
    counts = Counts(*(draw(st.integers(*span)) for span in sizes))
    counts = counts._replace(users=1, Nr=1) if draw(st.booleans()) else counts
    objective = draw(st.sampled_from(["sum", "min"]))
    weights = [draw(st.floats(0.1, 3)) if objective == "sum" else 1.0 for _ in range(counts.users)]
    return model(
        counts,
        seed=draw(st.integers(0, 2**32)),
        snr_db=draw(st.floats(-60, 90)),
        eve_db=draw(st.floats(-30, 30)),
        direct=draw(st.booleans()),
        colluding=draw(st.booleans()),
        objective=objective,
        weights=tuple(weights),
    )


@pytest.mark.slow
@settings(max_examples=100)
@given(models(), st.booleans(), st.booleans())
def test_no_solver_passes_it(problem, noise, is_cascaded):
    problem = cascaded(problem) if is_cascaded else problem
    bound = bounds.upper_bound(problem, noise)
    assert np.isfinite(bound).all()
    assert (rate(problem, artificial_noise=noise, max_evaluations=600) <= bound).all()
    assert (rate(problem, "mrt", max_evaluations=100) <= bound).all()
    if "d_user" in problem.links:
        direct = replace(problem, links={k: a for k, a in problem.links.items() if k[0] == "d"})
        assert (rate(direct, "no-irs", artificial_noise=noise) <= bound).all()
    if not bounds.depends_on_noise(problem.counts, problem.goal, problem.surface):
        assert np.array_equal(bound, bounds.upper_bound(problem, not noise))


def heard(problem, side, phasors):
    """H, of shape (phases, receiver, antenna, Nt), in the first realization."""
    links = {link: array[0] for link, array in problem.links.items()}
    H = np.einsum("kma,pm,mn->pkan", links[f"h_{side}"].conj(), phasors, links["G"])
    return problem.amplitudes[side][0] * H


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize(("eavesdroppers", "Ne", "snr_db"), [(2, 1, 0), (6, 1, 20), (3, 2, 10)])
def test_no_brute_force_search_passes_it(eavesdroppers, Ne, snr_db, noise):
    """Over three phases, two-antenna beams, and noise of any share at right angles to the user."""
    problem = model(Counts(3, 2, 1, 1, eavesdroppers, Ne), 1, Ne, snr_db, eve_db=-8 * (Ne - 1))
    a, B = (heard(problem, side, phase_grid(3, 16)) for side in ("user", "eve"))
    tilt, turn = np.meshgrid(np.linspace(0, np.pi / 2, 12), np.arange(20) * np.pi / 10)
    beams = np.stack([np.cos(tilt), np.sin(tilt) * np.exp(1j * turn)]).reshape(2, -1)
    jam = a[:, 0, 0, ::-1] * [1, -1] / np.linalg.norm(a[:, 0, 0], axis=1, keepdims=True)
    signal, leak, jammed = abs(a[:, 0, 0] @ beams) ** 2, B @ beams, B @ jam[:, None, :, None]
    best = 0
    for share in np.linspace(0, 0.9, 10) if noise else [0]:
        covariance = np.eye(Ne) + share * jammed @ jammed.conj().swapaxes(2, 3)
        snr = (leak.conj() * np.linalg.solve(covariance, leak)).sum(axis=2).real.max(axis=1)
        best = max(best, np.log2((1 + (1 - share) * signal) / (1 + (1 - share) * snr)).max())
    assert 0 < best <= bounds.upper_bound(problem, noise)[0]
    assert noise or bounds.upper_bound(problem)[0] < best + 1


def semidefinite_bound(problem, is_unit):
    """The relaxation from the primal side: Z for z z^H and F for f f^H, both over 1 + leak."""
    G, user, eves = (problem.links[link][0] for link in ("G", "h_user", "h_eve"))
    Z, F = (cvxpy.Variable((size, size), hermitian=True) for size in G.shape)
    noise = cvxpy.real(cvxpy.trace(F))
    powers, lit = cvxpy.real(cvxpy.diag(Z)), cvxpy.real(cvxpy.diag(G @ F @ G.conj().T))
    user, *eves = (cvxpy.real(cvxpy.trace(h.conj().T @ Z @ h)) for h in (*user, *eves))
    limits = [Z >> 0, F >> 0, powers == lit if is_unit else powers <= lit]
    limits += [noise + eve <= 1 for eve in eves]
    return np.log2(cvxpy.Problem(cvxpy.Maximize(noise + user), limits).solve("SCS", eps=1e-7))


@pytest.mark.parametrize(("eavesdroppers", "Ne"), [(5, 1), (1, 4), (2, 2)])
def test_each_search_reaches_its_semidefinite_program(eavesdroppers, Ne):
    problem = model(Counts(6, 2, 1, 1, eavesdroppers, Ne), count=1, seed=3)
    for given_as, is_unit in ((problem, True), (cascaded(problem), False)):
        above = bounds.upper_bound(given_as)[0] - semidefinite_bound(problem, is_unit)
        assert -1e-5 < above < 3e-3


@pytest.mark.parametrize(("M", "Nt"), [(7, 3), (2, 6)])
def test_the_certificate_rounds_upwards_for_any_kappa_and_weights(M, Nt):
    problem, rng = model(Counts(M, Nt, 1, 1, 3, 2), 1, direct=True), np.random.default_rng(1)
    kappa, u = gaussian(rng, 1, 3, 2), rng.uniform(0.5, 2, (1, M + 1))
    G, h_user, h_eve, d_user, d_eve = (array[0] for array in problem.links.values())
    R = np.vstack(
        [
            (h_user[0].conj() - np.einsum("ka,kma->m", kappa[0], h_eve.conj())[:, None]) * G,
            d_user[0, :, 0].conj() - np.einsum("ka,kna->n", kappa[0], d_eve.conj()),
        ]
    )
    S = u.sum() * np.linalg.eigvalsh(R.conj().T @ (R / u.T))[-1]
    c = np.linalg.norm(kappa[0], axis=1).sum()
    expected = np.roots([1, -(1 + c**2 + S), c**2]).max()
    assert 1 < 2 ** prove(rows_of(problem), kappa.reshape(1, 6), u).rates()[0] / expected < 1 + 1e-6


@pytest.mark.slow
def test_noise_passes_the_tight_bound_but_not_its_own():
    problem = model(Counts(8, 3, 1, 1, 10, 1), count=4, snr_db=15)
    jammed, bound = rate(problem, artificial_noise=True), bounds.upper_bound(problem, noise=True)
    assert (jammed > bounds.upper_bound(problem) + 1).all() and (jammed <= bound).all()
    each = [
        bounds.upper_bound(replace(problem, links=problem.links | {"h_eve": h[:, None].copy()}))
        for h in problem.links["h_eve"].swapaxes(0, 1)
    ]
    assert np.mean(np.min(each, axis=0) - bound) > 0.1


@pytest.mark.parametrize(
    ("counts", "snr_db"),
    [
        (Counts(12, 3, 1, 1, 3, 1), 0),
        (Counts(10, 2, 1, 1, 12, 1), 60),
        (Counts(150, 3, 1, 1, 2, 2), 0),
    ],
)
def test_it_is_near_the_solver(counts, snr_db):
    problem = model(counts, count=4, snr_db=snr_db)
    assert 0 <= np.mean(bounds.upper_bound(problem) - rate(problem)) < 0.4


@pytest.mark.parametrize("goal", [{"weights": (1.0, 2.0)}, {"objective": "min"}])
def test_users_on_antennas_of_their_own_split_the_power_as_in_water_filling(goal):
    problem = model(Counts(2, 2, 2), count=1, **goal)
    problem.links["G"][0] = np.eye(2)
    problem.links["h_user"][0, :, :, 0] = np.diag([2, 5])
    share = np.linspace(0, 1, 10_001)
    first, second = np.log2(1 + 4 * share), np.log2(1 + 25 * (1 - share))
    best = (np.minimum(first, second) if "objective" in goal else first + 2 * second).max()
    assert best <= bounds.upper_bound(problem)[0] < best + 0.06


@pytest.mark.parametrize("snr_db", [-30, 0, 5, 30])
@pytest.mark.parametrize("gains", [(1, 1, 1), (1, 1, 0), (1, 0, 0)])
def test_it_covers_water_filling_over_a_users_antennas(gains, snr_db):
    problem = model(Counts(3, 3, 1, 3), count=1, snr_db=snr_db)
    problem.links["G"][0], problem.links["h_user"][0, 0] = np.eye(3), np.diag(gains)
    used, bound = sum(gains), bounds.upper_bound(problem)[0]
    capacity = used * np.log2(1 + 10 ** (snr_db / 10) / used)
    assert capacity <= bound
    if used == 3 and snr_db == 30:
        assert bound == pytest.approx(capacity, abs=1e-3)


@pytest.mark.parametrize("colluding", [False, True])
def test_a_model_too_large_to_hold_is_bounded_by_its_strongest_part(monkeypatch, colluding):
    problem = model(Counts(6, 2, 1, 1, 4, 2), colluding=colluding)
    problem.links["h_eve"][:, [0, 2]] *= 1e-4
    whole = bounds.upper_bound(problem)
    monkeypatch.setattr(wiretap, "_MOST_COEFFICIENTS", 6 * 4)
    np.testing.assert_allclose(bounds.upper_bound(problem), whole, atol=3e-3)


@pytest.mark.parametrize("noise", [False, True])
@pytest.mark.parametrize(
    "counts", [Counts(5, 3, 1, 1, 3, 2), Counts(3, 7, 2, 1, 2, 1), Counts(4, 2, 2, 2, 1, 1)]
)
def test_it_is_finite_on_degenerate_channels_and_blind_to_its_neighbours(counts, noise):
    problem = model(counts, count=11, snr_db=20, direct=counts.users == 1)
    G, user, eve = (problem.links[link] for link in ("G", "h_user", "h_eve"))
    eve[0] = user[1] = G[2] = G[3, 1] = eve[4, 0] = 0
    eve[5, :, :, 0] = user[5, 0, :, 0]
    together = bounds.upper_bound(problem, noise)
    assert np.isfinite(together).all() and (rate(problem, artificial_noise=noise) <= together).all()
    for rows in (slice(0, 1), slice(1, 4), slice(4, 5), slice(5, 11)):
        assert np.array_equal(bounds.upper_bound(problem.part(rows), noise), together[rows])


@pytest.mark.parametrize("snr_db", [-100, 0, 150])
def test_the_barrier_rounds_upwards_where_the_answer_is_known(snr_db):
    """One element and one antenna leave nothing to choose."""
    problem = model(Counts(1, 1, 1, 1, 2, 1), count=8, snr_db=snr_db, eve_db=-30)
    user, *eves = (abs(rows_of(problem).gains[..., 0] * problem.links["G"][:, 0]) ** 2).T
    exact = (np.log1p(user) - np.log1p(np.max(eves, axis=0))) / np.log(2)
    ratio = barrier.rates(rows_of(problem)) / exact
    assert (ratio > 1).all() and (ratio < 1.002).all()
