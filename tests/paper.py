"""The oracle: the paper's equations as printed, dense and slow, with its misprints corrected.

Names follow the paper. Nothing here uses irssim.
"""

from typing import NamedTuple

import numpy as np


class Link(NamedTuple):
    G: np.ndarray
    h_l: np.ndarray
    h_e: np.ndarray
    P: float
    noise_l: float
    noise_e: float

    @property
    def receivers(self):
        return (self.h_l, self.noise_l), (self.h_e, self.noise_e)


def objective(link, theta, f):
    """Problem P1."""
    Phi = np.diag(np.exp(1j * theta))
    user, eve = (1 + abs(h.conj() @ Phi @ link.G @ f) ** 2 / noise for h, noise in link.receivers)
    return user / eve


def dominant_eigenpair(matrix):
    values, vectors = np.linalg.eig(matrix)
    return values.real.max(), vectors[:, values.real.argmax()]


def beamformer(link, theta):
    """Lemma 1."""
    G, Phi = link.G, np.diag(np.exp(1j * theta))
    X_l, X_e = (
        np.eye(G.shape[1])
        + link.P / noise * G.conj().T @ Phi.conj().T @ np.outer(h, h.conj()) @ Phi @ G
        for h, noise in link.receivers
    )
    return np.sqrt(link.P) * dominant_eigenpair(np.linalg.inv(X_e) @ X_l)[1]


def start(link):
    """The initial point, with the conjugate that the paper omits."""
    u = np.linalg.svd(np.diag(link.h_l.conj()) @ link.G)[0][:, 0]
    return -np.angle(u)


def best_phase(link, theta, f, k):
    """Lemma 2, adding pi on the sign of B_k rather than of A_k."""
    terms = []
    for h, noise in link.receivers:
        own = h[k].conj() * (link.G[k] @ f)
        rest = np.delete(h.conj() * np.exp(1j * theta) * (link.G @ f), k).sum()
        c = (1 + abs(own) ** 2 / noise + abs(rest) ** 2 / noise) / 2
        terms.append((c, abs(own * rest.conj()) / noise, np.angle(own * rest.conj())))
    (c_l, d_l, p_l), (c_e, d_e, p_e) = terms
    A = c_e * d_l * np.cos(p_l) - c_l * d_e * np.cos(p_e)
    B = c_e * d_l * np.sin(p_l) - c_l * d_e * np.sin(p_e)
    root = np.sqrt(
        c_e**2 * d_l**2 + c_l**2 * d_e**2 - 2 * c_l * c_e * d_l * d_e * np.cos(p_l - p_e)
    )
    phase = np.arctan(A / B) - np.arccos(d_l * d_e * np.sin(p_e - p_l) / root)
    return phase + np.pi if B < 0 else phase


def bcd_pass(link, theta, f):
    """The phases after each block update of one iteration of Algorithm 1."""
    for k in range(len(theta)):
        theta = theta.copy()
        theta[k] = best_phase(link, theta, f, k)
        yield theta


def mm_pass(link, theta, f):
    """Proposition 1, with the power counted once."""
    identity, v = np.eye(len(theta)), np.exp(-1j * theta)
    Y = []
    for h, noise in link.receivers:
        R = np.diag(h.conj()) @ link.G
        Y.append(identity / len(theta) + R @ np.outer(f, f.conj()) @ R.conj().T / noise)
    Y_l, Y_e = Y
    top, bottom = (v.conj() @ Y_l @ v).real, (v.conj() @ Y_e @ v).real
    largest = np.linalg.eigvalsh(Y_e)[-1]
    w = Y_l @ v / bottom - top / bottom**2 * (Y_e - largest * identity) @ v
    yield -np.angle(w)


PASSES = {"bcd": bcd_pass, "ao-mm": mm_pass}


def iterates(link, solver, iterations):
    """(theta, f) after each block update."""
    theta = start(link)
    for _ in range(iterations):
        f = beamformer(link, theta)
        yield theta, f
        for updated in PASSES[solver](link, theta, f):
            yield updated, f
        theta = updated
    yield theta, beamformer(link, theta)
