"""A quick guess at a plan's rate, to choose which plans get a climb.

It is the rate of zero forcing, on the inner products that the antennas' channels have on average
over the phases. With the phases held, those are the true ones.
"""

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.solvers.joint.general.instance import Instance

_NULL_DEPTH = (
    0.1  # the eavesdroppers are only partly avoided, as phases or noise may deal with them
)


class Forecast:
    def __init__(self, instance: Instance) -> None:
        users, Nr, streams, own = (
            instance.users,
            instance.Nr,
            instance.streams,
            instance.users * instance.Nr,
        )
        antennas = own + instance.eavesdroppers * instance.Ne
        reflection, paths = instance.reflection[:antennas], instance.paths
        paths = paths if len(paths) > 1 else np.linalg.norm(paths, axis=2, keepdims=True)
        cascaded = (reflection[..., None] * paths).reshape(antennas, -1)
        rows = np.concatenate([cascaded, instance.direct[:antennas]], axis=1)
        eves = rows[own:][np.argsort(-instance.strengths()[own:antennas], kind="stable")[:256]]
        gram, overheard, across = (
            a @ b.conj().T for a, b in ((rows[:own],) * 2, (eves, eves), (eves, rows[:own]))
        )
        gram += np.diag(1e-10 * gram.diagonal())  # so that rounding leaves it positive
        overheard += np.diag(1 + _NULL_DEPTH * overheard.diagonal())
        gram -= across.conj().T @ np.linalg.solve(overheard, across)
        if Nr > 1:  # a user's streams take the best combinations of its antennas, in order
            blocks, each = gram.reshape(users, Nr, users, Nr), np.arange(users)
            best = np.linalg.eigh(blocks[each, :, each])[1][..., ::-1][..., :streams]
            blocks = best.conj().swapaxes(1, 2)[:, None] @ blocks.swapaxes(1, 2) @ best
            gram = blocks.swapaxes(1, 2).reshape(users * streams, -1)
        self._gram = gram * max(1, instance.M / 4) + np.eye(
            len(gram)
        )  # tuned phases gain on random
        self._weights, self._streams = instance.weights.repeat(streams), streams

    def with_one_more(self, plans: Array) -> RealArray:
        """(plan, user): the nats if that user had one more stream, or -inf if it cannot."""
        gram, weights, streams = self._gram, self._weights, self._streams
        is_sent = (np.arange(streams) < plans[..., None]).reshape(len(plans), len(gram))
        inverse = np.linalg.inv(
            np.where(is_sent[..., None] & is_sent[:, None], gram, np.eye(len(gram)))
        )
        along = (inverse * is_sent[..., None]) @ gram  # (plan, stream that is sent, new stream)
        new = np.maximum(gram.diagonal().real - (gram.conj() * along).sum(axis=1).real, 1)
        old = 1 / (inverse.diagonal(0, 1, 2).real[..., None] + abs(along) ** 2 / new[:, None])
        count = is_sent.sum(axis=1, keepdims=True) + 1
        nats = np.log1p((old - 1).clip(0) / count[..., None]) * (is_sent * weights)[..., None]
        nats = (nats.sum(axis=1) + np.log1p((new - 1) / count) * weights).reshape(
            *plans.shape, streams
        )
        nats = np.take_along_axis(nats, np.minimum(plans, streams - 1)[..., None], axis=2)[..., 0]
        return np.where(plans < streams, nats, -np.inf)
