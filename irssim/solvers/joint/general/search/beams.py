"""The beams with which climbs begin. Through the projections, they are those of zero forcing."""

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.streams import Uniforms
from irssim.solvers.joint.general.instance import Instance

_FAINT = 0.05  # beside the noise: a stream that a subcarrier does not begin with, but may grow
_CHANCE = 0.3  # how far chance moves a stream's merit, in its logarithm


def along_users(instance: Instance, H: ComplexArray, draw: Uniforms) -> ComplexArray:
    """Each along one antenna of its user: from (start, row, Nt) to (start, stream, input)."""
    H = H.reshape(len(H), instance.subcarriers, -1, instance.Nt)
    rows = H[:, :, instance.stream_rows()]
    beams = _unit(rows).conj()
    if instance.subcarriers > 1 and rows.shape[2] > max(instance.Nt - instance.avoided, 1):
        avoided = H[:, :, instance.users * instance.Nr :][:, :, : instance.avoided]
        faint = _FAINT / np.sqrt(1 + (abs(rows) ** 2).sum(axis=3))
        beams *= np.where(_chosen(instance, rows, avoided, draw), 1.0, faint)[..., None]
    return beams.swapaxes(1, 2).reshape(len(H), rows.shape[2], -1)


def _chosen(instance: Instance, rows: ComplexArray, avoided: ComplexArray, draw: Uniforms) -> Array:
    """(start, subcarrier, stream). Each takes the best streams in turn, while it can null them.

    A stream is judged by what is left of its row beside those that it must null.
    """
    count, Nt = len(rows), instance.Nt
    odds = np.exp(_CHANCE * draw(count, 1, 1) * (draw(*rows.shape[:3]) - 0.5))
    odds *= instance.weights.repeat(instance.streams).clip(1e-9)
    if instance.needs_weak_users:
        odds /= _nats(rows).mean(axis=1, keepdims=True)
    else:  # in half of the starts, half of the users get only what the others leave
        is_last = (draw(count, 1, instance.users) < 0.5) & (draw(count, 1, 1) < 0.5)
        odds *= np.where(is_last, 1e-9, 1).repeat(instance.streams, axis=2)
    spares, spared = draw(count, 1, 1, 1) < 0.5, min(instance.avoided, Nt - 1)
    if spared:
        basis = np.linalg.svd(avoided, full_matrices=False)[2][:, :, :spared]
        rows = _beside(rows, basis * spares)
    is_taken = np.zeros(rows.shape[:3], bool)
    for turn in range(min(Nt, rows.shape[2])):
        best = np.where(is_taken, -1, _nats(rows) * odds).argmax(axis=2)[..., None]
        np.put_along_axis(is_taken, best, turn < Nt - spared * spares[..., 0], axis=2)
        rows = _beside(rows, _unit(np.take_along_axis(rows, best[..., None], axis=2)))
    return is_taken


def _nats(rows: ComplexArray) -> RealArray:
    return np.log1p((abs(rows) ** 2).sum(axis=3) / rows.shape[3]) + 1e-300


def _beside(rows: ComplexArray, basis: Array) -> ComplexArray:
    return rows - rows @ basis.conj().swapaxes(2, 3) @ basis


def _unit(rows: ComplexArray) -> ComplexArray:
    sizes = np.sqrt((abs(rows) ** 2).sum(axis=3, keepdims=True))
    return rows / np.where(sizes > 0, sizes, 1)
