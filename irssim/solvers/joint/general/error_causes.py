"""What each cause of error adds to the rows of one side's antennas.

A link's error reaches an antenna as a Gaussian row of Nt entries, whose covariance is that of
G^H diag(p)^H C diag(p) G. Unless the error is correlated over the IRS (C is not I), this does
not depend on the phases. So a sample costs the same whatever M is. What the errors of the phases
scatter is a sum over the elements too, and is taken as Gaussian with its true covariance.
"""

import functools
import math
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
    by_element: Array  # (receiver, antenna, M): the parts of that. Both arrays may broadcast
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
    if (across := root_of(law.receive_correlation)) is not None:
        draws = across.T @ draws[:, :, : len(across)]
    if law.variance.ndim > 2:
        return _of_unequal_elements(law.variance[0] * amplitude**2, instance, draws)
    G = instance.paths[0] if is_h else np.eye(Nt) * (1 if link in DIRECT else instance.M**0.5)
    power = float(np.vdot(G, G).real)
    gain = math.sqrt(_ROOT_STRENGTH / power) if power else 1.0
    draws = draws * np.sqrt(law.variance[0])[:, None, None] * (amplitude / gain)
    strengths = (law.variance[0] * power * amplitude**2)[:, None]
    factor = root_of(law.correlation) if is_correlated or link in DIRECT else None
    if is_h and factor is not None:
        return Cause(draws, root, strengths, np.zeros(1), factor * gain)
    factor = _triangle(G) if factor is None else factor
    root[: len(factor)] = factor * gain
    powers = _powers(G) if is_h else np.full(instance.M, Nt * (link not in DIRECT))
    return Cause(draws, root, strengths, strengths[..., None] * powers / (power or 1))


def _of_unequal_elements(variances: RealArray, instance: Instance, draws: ComplexArray) -> Cause:
    """The posed instance can have more elements than the problem, or fewer."""
    G, M = instance.paths[0], instance.M
    variances = variances[:, np.arange(M) * variances.shape[1] // M]
    roots = (_triangle(np.sqrt(own)[:, None] * G) for own in variances)
    errors = [draws[:, k, :, : len(root)] @ root for k, root in enumerate(roots)]
    by_element = variances[:, None] * _powers(G)
    return Cause(np.stack(errors, axis=1), np.eye(instance.Nt), by_element.sum(axis=2), by_element)


def of_phases(variance: float, instance: Instance, rows: Array, draws: ComplexArray) -> Cause:
    """`variance` is that of exp(j error), and `rows` are (receiver, antenna)."""
    count, errors, by_element = len(draws), [], []
    for k, own in enumerate(rows):
        gains = instance.reflection[own] * math.sqrt(variance)
        paths = instance.paths[own] if len(instance.paths) > 1 else instance.paths
        root = np.empty((0, draws[0, k].size), complex)  # its antennas meet the same errors
        for first in range(0, instance.M, _ELEMENTS_AT_ONCE):
            part = slice(first, first + _ELEMENTS_AT_ONCE)
            cascaded = (gains[:, part, None] * paths[:, part]).swapaxes(0, 1)
            root = _triangle(np.vstack([root, cascaded.reshape(-1, root.shape[1])]))
        errors.append(draws[:, k].reshape(count, -1)[:, : len(root)] @ root)
        by_element.append(abs(gains) ** 2 * _powers(paths))
    scattered = np.stack(errors, axis=1).reshape(draws.shape)
    return Cause(scattered, np.eye(instance.Nt), np.sum(by_element, axis=2), np.array(by_element))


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
