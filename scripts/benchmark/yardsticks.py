"""How the field solves the general model: NumPy with SciPy's L-BFGS-B, and alternating SDR."""

import warnings

import cvxpy
import numpy as np
import scipy.optimize
from scipy.special import logsumexp

from irssim.arrays import ComplexArray, RealArray
from irssim.model.problem import Problem
from tests.helpers import gaussian

SOFTNESS = (0.1, 0.02, 0.003)  # nats, as in joint


def adjoint(A: ComplexArray) -> ComplexArray:
    return A.conj().swapaxes(-1, -2)


def log_det(Y: ComplexArray) -> tuple[RealArray, ComplexArray]:
    """ln det(I + Y Y^H) and its gradient in Y, for a stack of receivers."""
    if Y.shape[-2] == 1:
        total = 1 + (abs(Y) ** 2).sum(axis=-1, keepdims=True)
        return np.log(total[..., 0, 0]), 2 * Y / total
    K = np.eye(Y.shape[-2]) + Y @ adjoint(Y)
    return np.linalg.slogdet(K)[1], 2 * np.linalg.solve(K, Y)


def soft_max(values: RealArray, softness: float) -> tuple[RealArray, RealArray]:
    top = logsumexp(values / softness, axis=-1, keepdims=True)
    return softness * top[..., 0], np.exp(values / softness - top)


class NumpyClimb:
    """The softened objective of one realization with its exact gradient, vectorised throughout."""

    def __init__(self, problem: Problem, noise_rank: int) -> None:
        links, counts, self.goal = problem.links, problem.counts, problem.goal
        self.G, self.users = (
            links["G"][0] * problem.amplitudes["user"],
            adjoint(links["h_user"][0]),
        )
        self.eves = adjoint(links["h_eve"][0]) if counts.eavesdroppers else self.users[:1] * 0
        self.eves = self.eves.reshape(1, -1, counts.M) if self.goal.colluding else self.eves
        self.signals = counts.users * self.goal.streams
        owner = np.arange(self.signals + noise_rank) // self.goal.streams
        self.own = owner == np.arange(counts.users)[:, None]
        self.noise = np.broadcast_to(owner >= counts.users, self.own.shape)
        self.shape = counts.Nt, len(owner)

    def __call__(self, z: RealArray, gain: float, softness: float) -> tuple[float, RealArray]:
        M, s = len(self.G), self.signals
        reflected = np.exp(1j * z[:M, None]) * self.G
        A, E = self.users @ reflected, gain * self.eves @ reflected
        T = z[M:].view(complex).reshape(self.shape).copy()
        if has_noise := s < T.shape[1]:  # keep it off the users
            stacked = A.reshape(-1, len(T))
            projection = np.linalg.inv(np.eye(len(T)) + adjoint(stacked) @ stacked)
            T[:, s:] = projection @ T[:, s:]
        norm = np.linalg.norm(T)
        X = T / norm

        heard, overheard = A @ X, E @ X
        user, Z_user = log_det(np.stack([heard, heard * ~self.own[:, None]]))
        masks = np.stack([self.own | self.noise, self.noise])[:, :, None, None]
        eve, Z_eve = log_det(overheard * masks)
        leaked, blame = soft_max(eve[0] - eve[1], softness)
        secret = user[0] - user[1] - leaked
        loss, shares = -secret.sum(), np.ones(len(secret))
        if self.goal.objective == "min":
            loss, shares = soft_max(-secret, softness)

        Z_user = (Z_user[0] - Z_user[1]) * shares[:, None, None]
        Z_eve = np.einsum("uk,ukas->kas", -blame * shares[:, None], Z_eve[0] - Z_eve[1])
        X_slope = (adjoint(A) @ Z_user).sum(axis=0) + (adjoint(E) @ Z_eve).sum(axis=0)
        A_slope, E_slope = Z_user @ adjoint(X), gain * Z_eve @ adjoint(X)
        T_slope = (X_slope - X * np.vdot(X, X_slope).real) / norm
        if has_noise:
            Q = T_slope[:, s:] = projection @ T_slope[:, s:]
            A_slope -= A @ (T[:, s:] @ adjoint(Q) + Q @ adjoint(T[:, s:]))
        pull = (adjoint(self.users) @ A_slope).sum(axis=0) + (adjoint(self.eves) @ E_slope).sum(0)
        turn = -(reflected * pull.conj()).sum(axis=1).imag
        return float(loss), -np.concatenate([turn, T_slope.view(float).ravel()])

    def rate(self, rng: np.random.Generator) -> float:
        """Of one start, in bit/s/Hz, with the eavesdroppers eased in."""
        X0 = gaussian(rng, *self.shape)
        z = np.concatenate([rng.uniform(0, 2 * np.pi, len(self.G)), X0.view(float).ravel()])
        strength = np.linalg.norm(self.eves[0, 0, :, None] * self.G) or 1.0
        levels = [(gain, 0.1, 1e-4) for gain in 4.0 ** np.arange(9) / strength if gain < 1]
        for gain, softness, tolerance in levels + [(1, soft, 1e-7) for soft in SOFTNESS]:
            arguments = {"args": (gain, softness), "jac": True, "options": {"ftol": tolerance}}
            z = scipy.optimize.minimize(self, z, method="L-BFGS-B", **arguments).x
        return -self(z, 1, 1e-9)[0] / np.log(2)


def alternating_sdr(problem: Problem, rng: np.random.Generator, rounds: int = 20) -> float:
    """For one user and eavesdroppers of one antenna: an SDP for the beam, then the phases."""
    h = np.concatenate([problem.links[link][0, ..., 0] for link in ("h_user", "h_eve")])
    G = problem.links["G"][0]
    p, best = np.exp(2j * np.pi * rng.random(len(G))), -np.inf
    for _ in range(rounds):
        f, _ = _relax((h.conj() * p) @ G, False, rng)
        p, rate = _relax(h.conj() * (G @ f), True, rng)
        if rate < best + 1e-3:
            break
        best = rate
    return max(best, rate)


def _relax(
    rows: ComplexArray, is_phases: bool, rng: np.random.Generator
) -> tuple[ComplexArray, float]:
    """The x that maximises (1 + |rows[0] x|^2) / max (1 + |rows[k] x|^2), by Charnes and Cooper."""
    size = rows.shape[1]
    X, scale = cvxpy.Variable((size, size), hermitian=True), cvxpy.Variable(nonneg=True)
    heard = [scale + cvxpy.real(row @ X @ row.conj()) for row in rows]
    limit = cvxpy.diag(X) == scale if is_phases else cvxpy.real(cvxpy.trace(X)) == scale
    constraints = [X >> 0, limit, *(power <= 1 for power in heard[1:])]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the randomisation loses far more than this accuracy does
        cvxpy.Problem(cvxpy.Maximize(heard[0]), constraints).solve("SCS", eps=1e-4, max_iters=2500)
    values, vectors = np.linalg.eigh(X.value)
    root = vectors * np.sqrt(values.clip(0))
    x = np.column_stack([root[:, -1], root @ gaussian(rng, size, 100)])
    x /= abs(x) if is_phases else np.linalg.norm(x, axis=0)
    powers = 1 + abs(rows @ x) ** 2
    rates = np.log2(powers[0] / powers[1:].max(axis=0))
    return x[:, rates.argmax()], rates.max()
