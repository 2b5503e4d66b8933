"""Surfaces of every kind, and what they do as their literal formulas."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from irssim.model.surfaces import surface_from
from tests.general import log_det

REAL_KINDS = ("lossy", "measured", "active", "star", "connected")
ONE_BIT = [{"gain_db": -5.11, "phase_deg": -170.1}, {"gain_db": -1.82, "phase_deg": 9.3}]
# Like a varactor's: they leave a gap, and lose most near the resonance.
MANY_STATES = [
    {"gain_db": -0.5 - 4 * np.exp(-(((phase - 140) / 60) ** 2)), "phase_deg": phase}
    for phase in range(0, 280, 10)
]


def random_surface(seed, kind, M):
    """Its keys. Whether a receiver is behind does not depend on how many there are."""
    rng = np.random.default_rng([11, seed])

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    scattered = [{"amplitude": a, "phase_deg": 360 * t} for a, t in rng.random((5, 2))]
    power = one_of({"power_share": 0.01}, {"power_share": 0.5}, {"power_dbm": one_of(30, 60, 90)})
    return {"kind": kind} | {
        "ideal": {},
        "lossy": {"least_amplitude": one_of(0, 0.2, 0.8), "steepness": one_of(1, 1.6, 3)},
        "measured": {"states": one_of(ONE_BIT, MANY_STATES, scattered)},
        "active": power | {"noise_dbm": one_of(10, 30, 50), "max_gain_db": one_of(None, None, 10)},
        "star": {
            "coupled": one_of(False, True),
            "behind": {side: rng.random(8) < 0.5 for side in ("user", "eve", "probe")},
        },
        "connected": {"group": min(one_of(2, 4, 64), M)},
    }[kind]


def on_surface(problem, **keys):
    surface = surface_from(keys).fitted(problem.counts, problem.goal.colluding)
    return replace(problem, surface=surface)


def _matrix(problem, design, row, side, receiver):
    p = design.reflection[row]
    if problem.surface.kind == "star" and problem.surface.behind[side][receiver]:
        p = design.transmission[row]
    return np.diag(p) if p.ndim == 1 else block_diag(*p)


def _noise_watts(surface):
    return 10 ** (surface.noise_dbm / 10 - 3) if surface.kind == "active" else 0.0


def literal_rates(problem, design, row=0):
    """Each user's secrecy rate. The surface's noise is M more inputs, which nobody decodes."""
    links, counts = {link: array[row] for link, array in problem.links.items()}, problem.counts
    heard = {}
    for side, count in (("user", counts.users), ("eve", counts.eavesdroppers)):
        heard[side] = []
        for k in range(count):
            through = links[f"h_{side}"][k].conj().T @ _matrix(problem, design, row, side, k)
            H = through @ links["G"] + (links[f"d_{side}"][k].conj().T if "d_user" in links else 0)
            noise = through * np.sqrt(_noise_watts(problem.surface)) / problem.amplitudes["tx"][row]
            heard[side].append(np.hstack([H, noise]) * problem.amplitudes[side][row])
    eves = [np.vstack(heard["eve"])] if heard["eve"] and problem.goal.colluding else heard["eve"]
    W = np.zeros((counts.Nt, 1)) if design.noise_precoder is None else design.noise_precoder[row]
    W = block_diag(W, np.eye(counts.M))
    F = [np.pad(each, ((0, counts.M), (0, 0))) for each in design.precoder[row]]
    rates = []
    for u, H in enumerate(heard["user"]):
        own = log_det(H, *F, W) - log_det(H, *F[:u], *F[u + 1 :], W)
        leaked = max((log_det(E, F[u], W) - log_det(E, W) for E in eves), default=0)
        rates.append(max(own - leaked, 0))
    return np.array(rates)


def assert_feasible(problem, design, row=0):
    surface, p, X = problem.surface, design.reflection[row], design.sent[row]
    assert np.linalg.norm(X) <= 1 + 1e-12
    if surface.kind == "ideal":
        np.testing.assert_allclose(abs(p), 1, atol=1e-12)
    elif surface.kind == "lossy":
        rise = (np.sin(np.angle(p) - np.radians(surface.offset_deg)) + 1) / 2
        wanted = surface.least_amplitude + (1 - surface.least_amplitude) * rise**surface.steepness
        np.testing.assert_allclose(abs(p), wanted, atol=1e-9)
    elif surface.kind == "measured":
        assert np.isin(p, surface.states).all()
    elif surface.kind == "star":
        t = design.transmission[row]
        np.testing.assert_allclose(abs(p) ** 2 + abs(t) ** 2, 1, atol=1e-12)
        assert not surface.coupled or abs((p * t.conj()).real).max() < 1e-12
    elif surface.kind == "connected":
        assert p.shape[1:] == (surface.group,) * 2
        np.testing.assert_allclose(p, p.swapaxes(1, 2), atol=1e-12)
        assert abs(p @ p.conj().swapaxes(1, 2) - np.eye(surface.group)).max() < 1e-12
    else:
        power, share = problem.amplitudes["tx"][row] ** 2, surface.power_share
        budget = power * share / (1 - share) if share else 10 ** (surface.power_dbm / 10 - 3)
        signal = power * np.linalg.norm(np.diag(p) @ problem.links["G"][row] @ X) ** 2
        assert signal + _noise_watts(surface) * np.linalg.norm(p) ** 2 <= budget * (1 + 1e-12)
        if surface.max_gain_db is not None:
            assert abs(p).max() <= 10 ** (surface.max_gain_db / 20) * (1 + 1e-12)
    if problem.phase_bits:
        levels = np.angle(p) * 2**problem.phase_bits / (2 * np.pi)
        assert (abs(levels - levels.round()) * abs(p)).max() < 1e-9
