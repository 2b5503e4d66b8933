"""What each cause of error adds to the rows of one side's antennas.

A link's error reaches an antenna as a Gaussian row of Nt entries, whose covariance is that of
G^H diag(p)^H C diag(p) G. Unless the error is correlated over the IRS (C is not I), this does
not depend on the phases. So a sample costs the same whatever M is. What the errors of the phases
scatter is a sum over the elements too, and is taken as Gaussian with its true covariance.
"""

import functools
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.links import DIRECT, Uncertainty
from irssim.solvers.joint.general.instance import Instance

_ROOT_STRENGTH = 1e8  # so that the I in I + C only keeps a covariance C from being singular
_ELEMENTS_AT_ONCE = 2048  # to bound the memory


class Cause(NamedTuple):
    """Its errors are `draws` times `root`, on a surface whose coefficients have modulus 1."""

    draws: ComplexArray  # (sample, receiver, antenna, Nt)
    root: Array  # (Nt, Nt), and 0 if `rows` stand for it
    strengths: RealArray  # (receiver, antenna): the mean of |error|^2
    # (receiver, antenna, M + 1): the weights of the elements and of the direct link in its variance
    weights: Array  # both arrays may broadcast
    rows: RealArray | None = None  # (row, M): a root of C, which the kernels reflect as antennas


def of_link(
    link: str,
    law: Uncertainty,
    instance: Instance,
    amplitude: float,
    draws: ComplexArray,
    is_correlated: bool,
) -> Cause:
    """`is_correlated` says whether its correlation over the IRS counts."""
    Nt, root, is_h = instance.Nt, np.zeros((instance.Nt,) * 2, complex), link.startswith("h_")
    draws, G = _across_antennas(law, draws), instance.paths[0]
    if law.variance.ndim > 2:  # the posed instance can have more elements, or fewer
        each = np.arange(instance.M) * law.variance.shape[2] // instance.M
        variances = law.variance[0][:, each] * amplitude**2
        cause = _of_paths((np.sqrt(own)[:, None] * G for own in variances), draws)
        return cause._replace(weights=np.pad(variances, [(0, 0), (0, 1)])[:, None])
    G = G if is_h else np.eye(Nt) * (1 if link in DIRECT else instance.M**0.5)
    power = float(np.vdot(G, G).real)
    gain = math.sqrt(_ROOT_STRENGTH / power) if power else 1.0
    draws = draws * np.sqrt(law.variance[0])[:, None, None] * (amplitude / gain)
    strengths = (law.variance[0] * power * amplitude**2)[:, None]
    factor = root_of(law.correlation) if is_correlated or link in DIRECT else None
    has_rows = is_h and factor is not None
    terms = (np.arange(instance.M + 1) == instance.M) == (link in DIRECT or has_rows)
    weights = law.variance[0][:, None, None] * amplitude**2 * terms
    if is_h and factor is not None:
        return Cause(draws, root, strengths, weights, factor * gain)
    factor = _triangle(G) if factor is None else factor
    root[: len(factor)] = factor * gain
    return Cause(draws, root, strengths, weights)


def at_fixed_phases(law: Uncertainty, G: Array, amplitude: float, draws: ComplexArray) -> Cause:
    """Of an h, on an ideal surface whose phasors are in G."""
    root, deviations = root_of(law.correlation), deviations_of(law, len(G)) * amplitude
    paths = (own[:, None] * G for own in deviations)
    paths = (own if root is None else root @ own for own in paths)
    return _of_paths(paths, _across_antennas(law, draws))


def deviations_of(law: Uncertainty, M: int) -> RealArray:
    """(receiver, M)."""
    return np.sqrt(law.variance[0].reshape(law.variance.shape[1], -1)) * np.ones(M)


def _across_antennas(law: Uncertainty, draws: ComplexArray) -> ComplexArray:
    across = root_of(law.receive_correlation)
    return draws if across is None else across.T @ draws[:, :, : len(across)]


def _of_paths(paths: Iterable[Array], draws: ComplexArray) -> Cause:
    """Each receiver's error is a sum of its own paths, (path, Nt), with standard Gaussian gains."""
    roots = [_triangle(own) for own in paths]
    errors = np.stack([draws[:, k, :, : len(root)] @ root for k, root in enumerate(roots)], axis=1)
    strengths = np.array([[_powers(root).sum()] for root in roots])
    return Cause(errors, np.eye(errors.shape[3]), strengths, np.zeros(1))


def of_phases(variance: float, instance: Instance, rows: Array, draws: ComplexArray) -> Cause:
    """`variance` is that of exp(j error), and `rows` are (receiver, antenna)."""
    count, errors, strengths, weights = len(draws), [], [], []
    for k, own in enumerate(rows):
        gains = instance.reflection[own] * math.sqrt(variance)
        paths = instance.paths[own] if len(instance.paths) > 1 else instance.paths
        root = np.empty((0, draws[0, k].size), complex)  # its antennas meet the same errors
        for first in range(0, instance.M, _ELEMENTS_AT_ONCE):
            part = slice(first, first + _ELEMENTS_AT_ONCE)
            cascaded = (gains[:, part, None] * paths[:, part]).swapaxes(0, 1)
            root = _triangle(np.vstack([root, cascaded.reshape(-1, root.shape[1])]))
        errors.append(draws[:, k].reshape(count, -1)[:, : len(root)] @ root)
        parts = abs(gains) ** 2 * _powers(paths)
        strengths.append(parts.sum(axis=1))
        weights.append(abs(gains) ** 2 if instance.has_G else parts / instance.Nt)
    scattered = np.stack(errors, axis=1).reshape(draws.shape)
    padded = np.pad(weights, [(0, 0), (0, 0), (0, 1)])
    return Cause(scattered, np.eye(instance.Nt), np.array(strengths), padded)


def _triangle(rows: Array) -> Array:
    """R with R^H R = rows^H rows."""
    return np.asarray(np.linalg.qr(rows, "r"))


def _powers(paths: Array) -> RealArray:
    return (abs(paths) ** 2).sum(axis=-1)


def root_of(correlation: RealArray | None) -> RealArray | None:
    """A with A^T A = correlation and as few rows as its rank. None stands for I."""
    if correlation is None:
        return None
    return _cached_root(np.asarray(correlation, float).tobytes(), len(correlation))


@functools.lru_cache(maxsize=8)
def _cached_root(content: bytes, size: int) -> RealArray | None:
    correlation = np.frombuffer(content).reshape(size, size)
    if np.allclose(correlation, np.eye(size), rtol=0, atol=1e-12):
        return None
    values, vectors = np.linalg.eigh(correlation)
    kept = values >= 1e-9 * values[-1]
    return (vectors[:, kept] * np.sqrt(values[kept].clip(0))).T
