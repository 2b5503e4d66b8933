"""Samples of what is not known of the eavesdroppers' channels.

A link's error reaches an antenna as a Gaussian row of Nt entries, whose covariance is that of
G^H diag(p)^H C diag(p) G. Unless the error is correlated over the IRS (C is not I), this does
not depend on the phases. So a sample costs the same whatever M is.

Where the moduli of p vary, the error's power follows them, and its shape stays that of unit moduli.
"""

import functools
import math

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.model import streams
from irssim.model.links import Uncertainty
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.maps.base import Map

_SAMPLES = 512
_GRID = 2.0**16
_ROOT_STRENGTH = 1e8  # so that the I in I + C only keeps a covariance C from being singular


def with_errors(instance: Instance, surface: Map) -> Instance:
    """`instance` is that of the eavesdroppers' mean channels."""
    problem, plain = surface.problem, instance
    counts, amplitude = problem.counts, problem.amplitudes["eve"][0] * math.sqrt(surface.power)
    Nt, count, antennas = instance.Nt, sample_count(instance), counts.eavesdroppers * counts.Ne
    laws = dict(sorted(problem.uncertainty.items(), reverse=True))  # the IRS's link first
    # A sum of single beams does not care how their errors go together.
    is_by_beam = not instance.noise_rank and instance.streams == 1 and not instance.is_min
    width = 1 if is_by_beam else Nt
    draws = _matched_gaussians(count, antennas, len(laws) * width)
    draws = draws.reshape(count, counts.eavesdroppers, counts.Ne, len(laws), width)

    roots, errors, strengths = np.zeros((len(laws), Nt, Nt), complex), [], []
    for index, (link, law) in enumerate(laws.items()):
        is_mixed = link == "h_eve" and instance.hardware.group > 1  # which blurs a correlation
        root = None if is_mixed else _root_of(law.correlation)
        G = instance.paths[0] if link == "h_eve" else np.eye(Nt)
        power = float(np.vdot(G, G).real)
        gain = math.sqrt(_ROOT_STRENGTH / power) if power else 1.0
        errors.append(_across_antennas(law, draws[..., index, :]) * (amplitude / gain))
        strengths.append(law.variance[0] * power * amplitude**2)
        if link == "h_eve" and root is not None:
            instance = instance._replace(
                reflection=np.vstack([instance.reflection, root * gain]),
                direct=np.vstack([instance.direct, np.zeros((len(root), Nt))]),
            )
        else:
            factor = np.linalg.qr(G)[1] if root is None else root
            roots[index, : len(factor)] = factor * gain

    if is_by_beam:
        instance = instance._replace(roots=roots)
    else:
        is_correlated = len(instance.direct) > counts.receive_antennas
        errors = [sum(map(np.matmul, errors, roots)), *errors[:is_correlated]]
    rows = np.concatenate(errors, axis=3).reshape(count, antennas, -1)
    strength = np.sum(strengths, axis=0).repeat(counts.Ne)
    if not surface.keeps_power:
        is_exact = len(instance.direct) > counts.receive_antennas or "h_eve" not in laws
        shares = strengths[0].repeat(counts.Ne) / np.where(strength > 0, strength, 1)
        weights = _weights(plain, surface, shares * (not is_exact))
        instance = instance._replace(error_weights=weights)
        strength = strength / weights[1, -antennas:].sum(axis=1)
    return instance._replace(errors=rows, error_strength=float(strength.max()))


def _weights(instance: Instance, surface: Map, shares: RealArray) -> RealArray:
    """`shares` are those of each sampled row's error that come by way of the surface."""
    problem, rows = surface.problem, slice(-len(shares), None)
    power = problem.amplitudes["eve"][0] ** 2 * surface.power
    law, gains = problem.uncertainty.get("h_eve"), abs(instance.reflection) ** 2
    if law is not None:
        gains[rows] += law.variance[0].repeat(problem.counts.Ne)[:, None] * power
    arriving = (abs(instance.paths[0]) ** 2).sum(axis=1)
    arriving = (
        np.broadcast_to(surface.reaching(instance), gains.shape) * arriving / (arriving.sum() or 1)
    )
    weights = np.zeros((2, len(gains), instance.M + 1))
    weights[0, rows] = np.column_stack([shares[:, None] * arriving[rows], 1 - shares])
    weights[1, :, :-1], weights[1, :, -1] = instance.hardware.noise * gains, 1
    return weights


def sample_count(instance: Instance) -> int:
    """Noise drowns an eavesdropper of one antenna in any sample, which leaves less to overfit."""
    if not instance.noise_rank or instance.Ne > 1:
        return _SAMPLES
    return _SAMPLES // (2 if instance.eavesdroppers > 1 else 4)


def _across_antennas(law: Uncertainty, draws: ComplexArray) -> ComplexArray:
    """Give draws of shape (sample, eavesdropper, antenna, Nt) their variance and correlation."""
    root = _root_of(law.receive_correlation)
    mixed = draws if root is None else root.T @ draws[:, :, : len(root)]
    return mixed * np.sqrt(law.variance[0])[:, None, None]


def _root_of(correlation: RealArray | None) -> RealArray | None:
    """A with A^T A = correlation and as few rows as its rank. None stands for I."""
    if correlation is None:
        return None
    return _cached_root(np.asarray(correlation, float).tobytes(), len(correlation))


@functools.lru_cache(maxsize=4)
def _cached_root(content: bytes, size: int) -> RealArray | None:
    correlation = np.frombuffer(content).reshape(size, size)
    if np.allclose(correlation, np.eye(size), rtol=0, atol=1e-12):
        return None
    values, vectors = np.linalg.eigh(correlation)
    kept = values >= 1e-9 * values[-1]
    return (vectors[:, kept] * np.sqrt(values[kept].clip(0))).T


@functools.lru_cache(maxsize=2)
def _matched_gaussians(count: int, rows: int, width: int) -> ComplexArray:
    """(sample, row, width), with a mean of 0 and a covariance of I, to five digits.

    Only higher moments are then left to overfit. Entries are matched in blocks that are small
    against the number of samples.
    """
    draws = streams.gaussians(0, "robust", range(count), (rows * width,))
    draws -= draws.mean(axis=0)
    block = count // 4
    block -= block % width if width < block else 0
    for first in range(0, rows * width, block):
        left, _, right = np.linalg.svd(draws[:, first : first + block], full_matrices=False)
        draws[:, first : first + block] = left @ right * math.sqrt(count)
    # The SVD's last bits depend on the number of BLAS threads, and a climb would amplify them.
    return (np.round(draws * _GRID) / _GRID).reshape(count, rows, width)
