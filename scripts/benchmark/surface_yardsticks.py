"""The same objective on the real surfaces, in NumPy with exact gradients, for SciPy's L-BFGS-B.

A map gives Theta for the receivers in front and behind, and a function that pulls a slope back.
A slope S of Z means that the objective changes by Re sum(conj(S) dZ).
"""

from collections.abc import Callable

import numpy as np
import scipy.optimize
from scipy.linalg import block_diag

from irssim.arrays import ComplexArray, RealArray
from irssim.model.problem import Problem
from scripts.benchmark.yardsticks import SOFTNESS, adjoint, log_det, soft_max
from tests.helpers import gaussian

Mapped = tuple[ComplexArray, Callable[[ComplexArray], RealArray]]


def _along(slope: ComplexArray, tangent: ComplexArray) -> RealArray:
    return (slope.conj() * tangent).real


def _lossy(surface, t: RealArray) -> Mapped:
    angle, depth = t - np.radians(surface.offset_deg), 1 - surface.least_amplitude
    rise, turn = (np.sin(angle) + 1) / 2, np.exp(1j * t)
    p = (surface.least_amplitude + depth * rise**surface.steepness) * turn
    growth = depth * surface.steepness * rise ** (surface.steepness - 1) * np.cos(angle) / 2
    return p[None], lambda slope: _along(slope[0], growth * turn + 1j * p)


def _star(surface, z: RealArray) -> Mapped:
    t1, t2, a = z.reshape(3, -1)
    turns = np.exp(1j * np.stack([t1, t1 + np.pi / 2 if surface.coupled else t2]))
    p = np.stack([np.cos(a), np.sin(a)]) * turns

    def pull(slope: ComplexArray) -> RealArray:
        phases = _along(slope, 1j * p)
        phases = [phases.sum(axis=0), 0 * a] if surface.coupled else list(phases)
        split = _along(slope, np.stack([-np.sin(a), np.cos(a)]) * turns).sum(axis=0)
        return np.concatenate([*phases, split])

    return p, pull


def _connected(surface, z: RealArray) -> Mapped:
    """A block is Q Q^T, with Q the orthonormalised columns of a free matrix."""
    size = surface.group
    Q, R = np.linalg.qr(z.view(complex).reshape(-1, size, size))
    signs = np.sign(R.diagonal(0, 1, 2).real)
    Q, R = Q * signs[:, None], R * signs[..., None]

    def pull(slope: ComplexArray) -> RealArray:
        groups = np.arange(len(Q))
        S = slope.reshape(len(Q), size, len(Q), size)[groups, :, groups]
        B = adjoint(Q) @ (S + S.swapaxes(1, 2)) @ Q.conj()
        B = B - adjoint(B)
        B = np.tril(B) - B * np.eye(size) / 2
        return adjoint(np.linalg.solve(R, adjoint(Q @ B))).ravel().view(float)

    return block_diag(*(Q @ Q.swapaxes(1, 2)))[None], pull


class SurfaceClimb:
    """One realization without direct links or artificial noise."""

    def __init__(self, problem: Problem) -> None:
        self.surface, self.goal, counts = problem.surface, problem.goal, problem.counts
        self.G = problem.links["G"][0] * problem.amplitudes["user"]
        self.h = [adjoint(problem.links[f"h_{side}"][0]) for side in ("user", "eve")]
        self.sides = [np.zeros(len(h), int) for h in self.h]
        if self.surface.kind == "star":
            self.sides = [self.surface.behind[side].astype(int) for side in ("user", "eve")]
        self.shape = counts.Nt, counts.users * self.goal.streams
        owner = np.arange(self.shape[1] + counts.M * (self.surface.kind == "active"))
        owner //= self.goal.streams  # the surface's noise is M more columns
        self.own = owner == np.arange(counts.users)[:, None]
        self.noise = np.broadcast_to(owner >= counts.users, self.own.shape)
        parts = {"lossy": 1, "star": 3, "active": 2}.get(self.surface.kind)
        self.unknowns = counts.M * (parts or 2 * self.surface.group) + (parts == 2)

    def _active(self, z: RealArray, arriving: ComplexArray) -> tuple[ComplexArray, Callable]:
        """Its pull also gives the slope in what arrives, which loads the budget."""
        cap, budget = self.surface.peak_amplitude, self.surface.budget(0)
        loads, (x, y) = (abs(arriving) ** 2).sum(axis=1) / budget, z[:-1].reshape(2, -1)
        if cap < np.inf:
            w = cap * np.sin(y) * np.exp(1j * x)
            tangents, load = (1j * w, cap * np.cos(y) * np.exp(1j * x)), abs(w) ** 2 @ loads
            scale, elasticity, turning = (1 + load**64) ** (-1 / 128), 1 / (1 + load**-64), 0.0
        else:
            w, tangents = x + 1j * y, (1, 1j)
            load = abs(w) ** 2 @ loads
            scale, elasticity, turning = np.cos(z[-1]) / load**0.5, 1.0, -np.tan(z[-1])

        def pull(slope: ComplexArray) -> tuple[RealArray, ComplexArray]:
            outwards = _along(slope[0], w * scale).sum()
            by_load = -outwards * elasticity / load
            w_slope = slope[0] * scale + by_load * loads * w
            own = [*(_along(w_slope, tangent) for tangent in tangents), [outwards * turning]]
            return np.concatenate(own), by_load * abs(w[:, None]) ** 2 * arriving / budget

        return (w * scale)[None], pull

    def _rates(self, heard: ComplexArray, overheard: ComplexArray, softness: float) -> tuple:
        user, Z_user = log_det(np.stack([heard, heard * ~self.own[:, None]]))
        eve, Z_eve = log_det(
            overheard * np.stack([self.own | self.noise, self.noise])[:, :, None, None]
        )
        leaked, blame = soft_max(eve[0] - eve[1], softness)
        secret = user[0] - user[1] - leaked
        loss, shares = -secret.sum(), np.ones(len(secret))
        if self.goal.objective == "min":
            loss, shares = soft_max(-secret, softness)
        Z_eve = np.einsum("uk,ukas->kas", -blame * shares[:, None], Z_eve[0] - Z_eve[1])
        return float(loss), (Z_user[0] - Z_user[1]) * shares[:, None, None], Z_eve

    def __call__(self, z: RealArray, gain: float, softness: float) -> tuple[float, RealArray]:
        own, T, kind = z[: self.unknowns], z[self.unknowns :].view(complex), self.surface.kind
        X = T.reshape(self.shape) / np.linalg.norm(T)
        arriving = self.G @ X
        if kind == "active":
            arriving = np.hstack([arriving, np.eye(len(arriving)) * self.surface.noise**0.5])
            theta, pull = self._active(own, arriving)
        else:
            theta, pull = {"lossy": _lossy, "star": _star, "connected": _connected}[kind](
                self.surface, own
            )
        leaving = theta @ arriving if kind == "connected" else theta[..., None] * arriving
        links = self.h[0], self.h[1] * gain
        loss, *slopes = self._rates(
            *map(np.matmul, links, (leaving[s] for s in self.sides)), softness
        )

        back = np.zeros_like(leaving)
        for h, sides, slope in zip(links, self.sides, slopes, strict=True):
            np.add.at(back, sides, adjoint(h) @ slope)
        if kind == "connected":
            own_slope, inwards = pull(back @ adjoint(arriving)), (adjoint(theta) @ back)[0]
        else:
            own_slope = pull((back * arriving.conj()).sum(axis=2))
            inwards = (theta[..., None].conj() * back).sum(axis=0)
        if kind == "active":
            own_slope, inwards = own_slope[0], inwards + own_slope[1]
        X_slope = adjoint(self.G) @ inwards[:, : X.shape[1]]
        T_slope = (X_slope - X * np.vdot(X, X_slope).real) / np.linalg.norm(T)
        return loss, -np.concatenate([own_slope, T_slope.view(float).ravel()])

    def start(self, rng: np.random.Generator) -> RealArray:
        own = rng.normal(size=self.unknowns)
        own[-1] *= 0.1 if self.surface.kind == "active" else 1
        return np.concatenate([own, gaussian(rng, *self.shape).view(float).ravel()])

    def rate(self, rng: np.random.Generator) -> float:
        """Of one start, in bit/s/Hz, with the eavesdroppers eased in."""
        z, strength = self.start(rng), np.linalg.norm(self.h[1][0, 0, :, None] * self.G)
        levels = [(gain, 0.1, 1e-4) for gain in 4.0 ** np.arange(9) / strength if gain < 1]
        for gain, softness, tolerance in levels + [(1, soft, 1e-7) for soft in SOFTNESS]:
            arguments = {"args": (gain, softness), "jac": True, "options": {"ftol": tolerance}}
            z = scipy.optimize.minimize(self, z, method="L-BFGS-B", **arguments).x
        return -self(z, 1, 1e-9)[0] / np.log(2)
