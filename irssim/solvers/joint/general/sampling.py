"""Samples of what the transmitter does not know, over which a robust design takes its mean.

Where the moduli of p vary, an error's power follows them, and its shape stays that of unit moduli.
"""

import functools
import math

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model import streams
from irssim.model.links import SIDES, side_of
from irssim.model.problem import Problem
from irssim.solvers.joint.general import error_causes
from irssim.solvers.joint.general.error_causes import Cause
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.maps.base import Map

_SAMPLES = 512
_GRID = 2.0**16
_STREAMS = {"user": "robust users", "eve": "robust"}


def with_errors(instance: Instance, surface: Map) -> Instance:
    """`instance` is that of the links' means."""
    problem = surface.problem
    has_users = bool(problem.phase_error) or "user" in map(side_of, problem.uncertainty)
    sides = SIDES[not has_users : 1 + (instance.eavesdroppers > 0)]
    is_uneven = has_users or any(law.variance.ndim > 2 for law in problem.uncertainty.values())
    # A sum of single beams does not care how their errors go together.
    is_by_beam = not (instance.noise_rank or instance.streams > 1 or instance.is_min or is_uneven)
    shape = sample_count(instance), 1 if is_by_beam else instance.Nt
    causes = {side: _causes(instance, surface, side, *shape) for side in sides}
    rows = next((c.rows for own in causes.values() for c in own if c.rows is not None), None)

    sampled, errors, strengths = _coherent(instance, problem.phase_error), [], {}
    for side, own in causes.items():
        zeros = np.zeros((shape[0], *_antennas(problem, side).shape, shape[1]), complex)
        if is_by_beam:
            sampled = sampled._replace(roots=np.array([cause.root for cause in own]))
            parts = [cause.draws for cause in own]
        else:
            parts = [sum((cause.draws @ cause.root for cause in own), zeros)]
            parts += [sum((c.draws for c in own if c.rows is not None), zeros)] * (rows is not None)
        errors.append(np.concatenate(parts, axis=3).reshape(shape[0], zeros[0, ..., 0].size, -1))
        strengths[side] = sum((cause.strengths for cause in own), zeros[0, ..., 0].real).ravel()
    if not surface.keeps_power:
        weights = _weights(instance, surface, causes, strengths)
        noises = {side: weights[1, _antennas(problem, side).ravel()].sum(axis=1) for side in sides}
        sampled = sampled._replace(error_weights=weights)
        strengths = {side: strengths[side] / noises[side] for side in sides}
    if rows is not None:
        sampled = sampled._replace(
            reflection=np.vstack([sampled.reflection, rows]),
            direct=np.vstack([sampled.direct, np.zeros((len(rows), instance.Nt))]),
        )
    return sampled._replace(
        errors=np.concatenate(errors, axis=1),
        eve_error=float(np.max(strengths.get("eve", 0))),
        user_error=float(np.median(strengths.get("user", 0))),
    )


def sample_count(instance: Instance) -> int:
    """Noise drowns an eavesdropper of one antenna in any sample, which leaves less to overfit."""
    if not instance.eavesdroppers:
        return _SAMPLES // 8
    if not instance.noise_rank or instance.Ne > 1:
        return _SAMPLES
    return _SAMPLES // (2 if instance.eavesdroppers > 1 else 4)


def _coherent(instance: Instance, phase_error: float) -> Instance:
    """With the mean of exp(j error) in each path. An active surface's noise is not weakened."""
    kept, hardware = math.exp(-(phase_error**2) / 2), instance.hardware
    return instance._replace(
        reflection=instance.reflection * kept,
        hardware=hardware._replace(noise=hardware.noise / kept**2),
    )


def _antennas(problem: Problem, side: str) -> Array:
    """(receiver, antenna): their rows in an instance."""
    counts = problem.counts
    users, eves = np.split(np.arange(counts.receive_antennas), [counts.users * counts.Nr])
    return users.reshape(-1, counts.Nr) if side == "user" else eves.reshape(-1, counts.Ne)


def _causes(instance: Instance, surface: Map, side: str, count: int, width: int) -> list[Cause]:
    problem, rows = surface.problem, _antennas(surface.problem, side)
    links = sorted((link for link in problem.uncertainty if side_of(link) == side), reverse=True)
    sets = len(links) + bool(problem.phase_error)
    if not sets:
        return []
    draws = _matched_gaussians(_STREAMS[side], count, rows.size, sets * width)
    draws = draws.reshape((count, *rows.shape, sets, width))
    amplitude = problem.amplitudes[side][0] * math.sqrt(surface.power)
    causes = [
        error_causes.of_link(
            link,
            problem.uncertainty[link],
            instance,
            amplitude,
            draws[..., index, :],
            _is_correlated(instance, problem, link),
        )
        for index, link in enumerate(links)
    ]
    if problem.phase_error:
        variance = -math.expm1(-(problem.phase_error**2))
        causes.append(error_causes.of_phases(variance, instance, rows, draws[..., -1, :]))
    return causes


def _is_correlated(instance: Instance, problem: Problem, link: str) -> bool:
    """The kernels hold one correlation over the IRS. Elements that mix the signal blur it."""
    if not link.startswith("h_") or instance.hardware.group > 1:
        return False
    laws = problem.uncertainty
    own, held = laws[link].correlation, laws.get("h_eve", laws[link]).correlation
    return own is not None and (held is None or np.array_equal(own, held))


def _weights(
    instance: Instance,
    surface: Map,
    causes: dict[str, list[Cause]],
    strengths: dict[str, RealArray],
) -> RealArray:
    problem, gains = surface.problem, abs(instance.reflection) ** 2
    reaching = np.broadcast_to(surface.reaching(instance), gains.shape)
    weights = np.zeros((2, len(gains), instance.M + 1))
    for side, own in causes.items():
        rows = _antennas(problem, side)
        parts = sum((cause.by_element for cause in own), np.zeros((*rows.shape, instance.M)))
        totals = np.where(strengths[side] > 0, strengths[side], 1).reshape(*rows.shape, 1)
        weights[0, rows, :-1] = parts / totals * reaching[rows]
        weights[0, rows, -1] = (1 - (parts / totals).sum(axis=2)).clip(0)
        if (law := problem.uncertainty.get(f"h_{side}")) is not None:
            variances = law.variance[0].reshape(len(rows), -1).mean(axis=1)[:, None, None]
            gains[rows] += variances * problem.amplitudes[side][0] ** 2 * surface.power
    weights[1, :, :-1], weights[1, :, -1] = instance.hardware.noise * gains, 1
    return weights


@functools.lru_cache(maxsize=4)
def _matched_gaussians(stream: str, count: int, rows: int, width: int) -> ComplexArray:
    """(sample, row, width), with a mean of 0 and a covariance of I, to five digits.

    Only higher moments are then left to overfit. Entries are matched in blocks that are small
    against the number of samples.
    """
    draws = streams.gaussians(0, stream, range(count), (rows * width,))
    draws -= draws.mean(axis=0)
    block = count // 4
    block -= block % width if width < block else 0
    for first in range(0, rows * width, block):
        left, _, right = np.linalg.svd(draws[:, first : first + block], full_matrices=False)
        draws[:, first : first + block] = left @ right * math.sqrt(count)
    # The SVD's last bits depend on the number of BLAS threads, and a climb would amplify them.
    return (np.round(draws * _GRID) / _GRID).reshape(count, rows, width)
