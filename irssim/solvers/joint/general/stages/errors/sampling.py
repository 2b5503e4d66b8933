"""Samples of what the transmitter does not know, over which a robust design takes its mean.

The kernels follow one correlation over the IRS exactly. Where there are more, or the moduli of p
vary, they give each column's error its true variance: see `scales.py`.
"""

import functools
import math

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model import streams
from irssim.model.links import side_of
from irssim.solvers.joint.general.instance import NOISE, SAMPLED, TRUE, Instance
from irssim.solvers.joint.general.stages.errors import causes as error_causes
from irssim.solvers.joint.general.stages.errors.causes import Cause
from irssim.solvers.joint.general.surfaces.base import Map

_SAMPLES = 512
_GRID = 2.0**16
_STREAMS = {"user": "robust users", "eve": "robust", "probe": "robust probes"}


def with_errors(instance: Instance, surface: Map, phasors: ComplexArray | None = None) -> Instance:
    """`instance` is that of the links' means. `phasors` are given if they are not to be chosen."""
    problem = surface.problem
    has_users = bool(problem.phase_error) or "user" in map(side_of, problem.uncertainty)
    sides = problem.counts.sides[not has_users :]
    is_exact = _is_one_root_enough(instance, surface)
    is_uneven = has_users or any(law.variance.ndim > 2 for law in problem.uncertainty.values())
    # A sum of single beams does not care how their errors go together.
    is_sum = not (instance.serves_all or instance.probes)
    is_by_beam = (
        is_sum and is_exact and not (instance.noise_rank or instance.streams > 1 or is_uneven)
    )
    shape = sample_count(instance), 1 if is_by_beam else instance.Nt
    causes = {side: _causes(instance, surface, side, shape, is_exact, phasors) for side in sides}
    rows = next((c.rows for own in causes.values() for c in own if c.rows is not None), None)
    rows = None if rows is None else surface.posed_gains(rows)

    sampled, errors, strengths = _coherent(instance, problem.phase_error), [], {}
    for side, own in causes.items():
        zeros = np.zeros((shape[0], *problem.counts.rows(side).shape, shape[1]), complex)
        if is_by_beam:
            sampled = sampled._replace(roots=np.array([cause.root for cause in own]))
            parts = [cause.draws for cause in own]
        else:
            parts = [sum((cause.draws @ cause.root for cause in own), zeros)]
            parts += [sum((c.draws for c in own if c.rows is not None), zeros)] * (rows is not None)
        errors.append(np.concatenate(parts, axis=3).reshape(shape[0], zeros[0, ..., 0].size, -1))
        strengths[side] = sum((cause.strengths for cause in own), zeros[0, ..., 0].real).ravel()
    if not instance.hardware.keeps_power or not (is_exact or phasors is not None):
        weights = _weights(instance, surface, causes)
        if not is_exact:
            rows, weights = _with_correlations(instance, surface, weights, causes)
        noises = 1 + weights[NOISE].sum(axis=1)
        sampled = sampled._replace(error_weights=weights)
        strengths = {s: strengths[s] / noises[problem.counts.rows(s).ravel()] for s in sides}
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


def _causes(
    instance: Instance,
    surface: Map,
    side: str,
    shape: tuple[int, int],
    is_exact: bool,
    phasors: ComplexArray | None,
) -> list[Cause]:
    """An h comes first."""
    problem, rows, (count, width) = surface.problem, surface.problem.counts.rows(side), shape
    links = sorted((link for link in problem.uncertainty if side_of(link) == side), reverse=True)
    sets = len(links) + bool(problem.phase_error)
    if not sets:
        return []
    draws = _matched_gaussians(_STREAMS[side], count, rows.size, sets * width)
    draws = draws.reshape((count, *rows.shape, sets, width))
    amplitude, causes = surface.amplitude(side), []
    for index, link in enumerate(links):
        law, own, is_h = problem.uncertainty[link], draws[..., index, :], link.startswith("h_")
        if is_h and not is_exact and phasors is not None:
            G = instance.paths[0] * phasors[: instance.M, None]
            causes.append(error_causes.at_fixed_phases(law, G, amplitude, own))
        else:
            is_correlated = is_h and is_exact
            causes.append(error_causes.of_link(link, law, instance, amplitude, own, is_correlated))
    if problem.phase_error:
        variance = -math.expm1(-(problem.phase_error**2))
        causes.append(error_causes.of_phases(variance, instance, rows, draws[..., -1, :]))
    return causes


def _is_one_root_enough(instance: Instance, surface: Map) -> bool:
    """Whether one covariance, if any, is that of every h's error at any setting of the surface."""
    problem = surface.problem
    laws = [law for link, law in problem.uncertainty.items() if link.startswith("h_")]
    if all(error_causes.root_of(law.correlation) is None for law in laws):
        return True
    first, last = (np.asarray(law.correlation) for law in (laws[0], laws[-1]))
    is_shared = np.array_equal(first, last) and all(law.variance.ndim == 2 for law in laws)
    is_scaled = bool(problem.phase_error) and not instance.hardware.keeps_power
    return is_shared and not is_scaled and bool(surface.reaching(instance).all())


def _weights(instance: Instance, surface: Map, causes: dict[str, list[Cause]]) -> RealArray:
    """As if no error were correlated over the IRS, unless the kernels follow that exactly."""
    problem, gains = surface.problem, abs(instance.reflection) ** 2
    weights = np.zeros((3, len(gains), instance.M + 1))
    for side, own in causes.items():
        rows = problem.counts.rows(side)
        weights[SAMPLED, rows] += sum(cause.weights for cause in own)
        if (law := problem.uncertainty.get(f"h_{side}")) is not None:
            variances = law.variance[0].reshape(len(rows), -1).mean(axis=1)[:, None, None]
            gains[rows] += variances * surface.amplitude(side) ** 2
    weights[TRUE] = weights[SAMPLED]
    weights[TRUE, :, :-1] *= surface.reaching(instance)
    weights[NOISE, :, :-1] = instance.hardware.noise * gains
    return weights


def _with_correlations(
    instance: Instance, surface: Map, weights: RealArray, causes: dict[str, list[Cause]]
) -> tuple[Array, RealArray]:
    """Rows whose squares add up to an h's true variance, and the weights with a term for each.

    Receivers share them if the same elements reach them in the same proportions.
    """
    problem = surface.problem
    blocks: dict[bytes, Array] = {}
    terms: dict[bytes, RealArray] = {}
    reaching = np.broadcast_to(surface.reaching(instance), instance.reflection.shape)
    for side, own in causes.items():
        law = problem.uncertainty.get(f"h_{side}")
        if law is None or (root := error_causes.root_of(law.correlation)) is None:
            continue
        rows = problem.counts.rows(side)
        weights[TRUE, rows] = sum(cause.weights for cause in own[1:])
        for own_rows, sizes in zip(rows, error_causes.deviations_of(law, len(root.T)), strict=True):
            block = surface.posed_gains(root * (sizes / (sizes.max() or 1))) * reaching[own_rows[0]]
            if (key := block.tobytes()) not in blocks:
                blocks[key], terms[key] = block, np.zeros((*weights.shape[:2], len(block)))
            terms[key][TRUE, own_rows] = (sizes.max() * surface.amplitude(side)) ** 2
    return np.vstack(list(blocks.values())), np.concatenate([weights, *terms.values()], axis=2)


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
