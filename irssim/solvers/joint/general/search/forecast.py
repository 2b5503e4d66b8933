"""A quick guess at a plan's rate, to choose which plans get a climb.

It is the rate of zero forcing, on the inner products that the antennas' channels have on average
over the phases. With the phases held, those are the true ones.
"""

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.solvers.joint.general.instance import Instance

_NULL_DEPTH = 0.1  # eavesdroppers are only partly avoided, as phases or noise may deal with them
_MOST_AVOIDED = 256  # of their antennas, the strongest


class Forecast:
    def __init__(self, instance: Instance) -> None:
        gram = _by_stream(instance, _clear_of_eavesdroppers(instance))
        gain = max(1, instance.M / 4)  # about that of tuned phases over random ones
        self._gram = gram * gain + np.eye(len(gram))
        self._weights, self._streams = instance.weights.repeat(instance.streams), instance.streams

    def with_one_more(self, plans: Array) -> RealArray:
        """(plan, user): the nats if that user had one more stream, or -inf if it cannot."""
        gram, weights, streams = self._gram, self._weights, self._streams
        is_sent = (np.arange(streams) < plans[..., None]).reshape(len(plans), len(gram))
        are_both_sent = is_sent[..., None] & is_sent[:, None]
        inverse = np.linalg.inv(np.where(are_both_sent, gram, np.eye(len(gram))))
        along = (inverse * is_sent[..., None]) @ gram  # (plan, stream that is sent, new stream)
        new = np.maximum(gram.diagonal().real - (gram.conj() * along).sum(axis=1).real, 1)
        old = 1 / (inverse.diagonal(0, 1, 2).real[..., None] + abs(along) ** 2 / new[:, None])
        count = is_sent.sum(axis=1, keepdims=True) + 1
        nats = np.log1p((old - 1).clip(0) / count[..., None]) * (is_sent * weights)[..., None]
        nats = nats.sum(axis=1) + np.log1p((new - 1) / count) * weights
        nats = nats.reshape(*plans.shape, streams)
        nats = np.take_along_axis(nats, np.minimum(plans, streams - 1)[..., None], axis=2)[..., 0]
        return np.where(plans < streams, nats, -np.inf)


def _clear_of_eavesdroppers(instance: Instance) -> ComplexArray:
    """The inner products of the users' antennas, less what eavesdroppers would hear of them."""
    own = instance.users * instance.Nr
    antennas, paths = own + instance.eavesdroppers * instance.Ne, instance.paths
    paths = paths[:antennas] if len(paths) > 1 else np.linalg.norm(paths, axis=2, keepdims=True)
    cascaded = (instance.reflection[:antennas, :, None] * paths).reshape(antennas, -1)
    users, eves = np.split(np.concatenate([cascaded, instance.direct[:antennas]], axis=1), [own])
    eves = eves[np.argsort(-instance.strengths()[own:antennas], kind="stable")[:_MOST_AVOIDED]]
    gram, overheard, across = users @ users.conj().T, eves @ eves.conj().T, eves @ users.conj().T
    gram += np.diag(1e-10 * gram.diagonal())  # so that rounding leaves it positive
    overheard += np.diag(1 + _NULL_DEPTH * overheard.diagonal())
    return gram - across.conj().T @ np.linalg.solve(overheard, across)


def _by_stream(instance: Instance, gram: ComplexArray) -> ComplexArray:
    """A user's streams take the best combinations of its antennas, in order."""
    users, Nr, streams = instance.users, instance.Nr, instance.streams
    if Nr == 1:
        return gram
    blocks = gram.reshape(users, Nr, users, Nr).swapaxes(1, 2)
    best = np.linalg.eigh(blocks[range(users), range(users)])[1][..., ::-1][..., :streams]
    blocks = best.conj().swapaxes(1, 2)[:, None] @ blocks @ best
    return blocks.swapaxes(1, 2).reshape(users * streams, -1)
