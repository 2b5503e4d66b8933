"""Problems of the general model, and its rates as their literal formulas."""

from dataclasses import replace

import numpy as np

from irssim.model.links import Goal, Uncertainty, side_of
from irssim.model.problem import Problem
from irssim.model.rates import score
from irssim.model.roles import SIDES
from irssim.model.stated.statement import statement_from
from tests.helpers import gaussian


def general_problem(seed, count=1, *, M=6, Nt=3, U=1, Nr=1, K=2, Ne=1, snr_db=0, **options):
    rng, links = np.random.default_rng(seed), {}
    P = options.pop("P", 0)
    if M:
        links["G"], links["h_user"] = gaussian(rng, count, M, Nt), gaussian(rng, count, U, M, Nr)
        links["h_eve"] = gaussian(rng, count, K, M, Ne)
    if options.pop("direct", not M):
        links["d_user"] = gaussian(rng, count, U, Nt, Nr)
        links["d_eve"] = gaussian(rng, count, K, Nt, Ne)
    for link, length in (("h_probe", M), ("d_probe", Nt * ("d_user" in links))):
        links[link] = gaussian(rng, count, P, length, 1)
    goal = {name: options.pop(name) for name in Goal._fields if name in options}
    return Problem(
        {link: array for link, array in links.items() if array.size},
        {side: np.full(count, 10 ** (snr_db / 20)) for side in (*SIDES, "tx")},
        Goal(**{"streams": min(Nt, Nr), "weights": (1.0,) * U} | goal),
        **options,
    )


def stated(problem, **keys):
    return replace(problem, statement=statement_from(keys))


def channels(problem, side, phasors, row=0):
    """H = h^H Phi G + d^H for each receiver of a side, scaled by sqrt(P) / sigma."""
    links, counts = {link: array[row] for link, array in problem.links.items()}, problem.counts
    found = []
    for k in range(counts.users if side == "user" else counts.eavesdroppers):
        H = 0
        if counts.M:
            H = links[f"h_{side}"][k].conj().T @ np.diag(phasors) @ links["G"]
        if "d_user" in links:
            H = H + links[f"d_{side}"][k].conj().T
        found.append(H * problem.amplitudes[side][row])
    return [np.vstack(found)] if side == "eve" and found and problem.goal.colluding else found


def log_det(H, *precoders):
    Y = H @ np.hstack(precoders)
    return np.linalg.slogdet(np.eye(len(H)) + Y @ Y.conj().T)[1] / np.log(2)


def literal_rates(problem, phasors, F, W=None, row=0):
    """Each user's secrecy rate."""
    W = np.zeros((F.shape[1], 1)) if W is None else W
    users, eves = (channels(problem, side, phasors, row) for side in ("user", "eve"))
    rates = []
    for u, H in enumerate(users):
        heard = log_det(H, *F, W) - log_det(H, *F[:u], *F[u + 1 :], W)
        leaked = max((log_det(E, F[u], W) - log_det(E, W) for E in eves), default=0)
        rates.append(max(heard - leaked, 0))
    return np.array(rates)


def rates(problem, design):
    return score(problem, design)["rate"]


def power(design):
    sent = [X for X in (design.precoder, design.noise_precoder) if X is not None]
    return sum((abs(X.reshape(len(X), -1)) ** 2).sum(axis=1) for X in sent)


def estimated(problem, error, user_error=0, phase_error_deg=0, **correlations):
    """The eavesdroppers' links become estimates with this error, and the users' with theirs."""
    errors, laws = {"eve": error, "user": user_error}, {}
    for link, array in problem.links.items():
        if share := errors.get(side_of(link)):
            law = Uncertainty(np.sqrt(1 - share) * array, np.full(array.shape[:2], float(share)))
            laws[link] = replace(law, **correlations) if link[0] == "h" else law
    return replace(problem, uncertainty=laws, phase_error=np.radians(phase_error_deg))


def true_links(problem, rng):
    """A draw of the links from their laws, with the phases' errors in G."""
    links = {}
    for link, law in problem.uncertainty.items():
        error = gaussian(rng, *law.mean.shape) * np.sqrt(np.atleast_3d(law.variance))[..., None]
        if law.correlation is not None:
            error = np.linalg.cholesky(law.correlation) @ error
        if law.receive_correlation is not None:
            error = error @ np.linalg.cholesky(law.receive_correlation).T
        links[link] = law.mean + error
    if problem.phase_error:
        errors = rng.normal(0, problem.phase_error, (len(problem), problem.counts.M, 1))
        links["G"] = problem.links["G"] * np.exp(1j * errors)
    return links


def expected_rate(problem, design, draws=300):
    """Over fresh draws of the true channels, the same ones for every design."""
    rng = np.random.default_rng(0)
    truths = (
        replace(problem, links=problem.links | true_links(problem, rng)) for _ in range(draws)
    )
    return np.mean([rates(truth, design) for truth in truths])


def chain(size, rho):
    return rho ** abs(np.subtract.outer(range(size), range(size)))
