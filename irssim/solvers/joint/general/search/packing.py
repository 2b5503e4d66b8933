"""From `Climbs` to the kernels' `Queue`, and back.

Each climb's served users move to the front, so that the others cost nothing. On a large surface a
climb becomes eight entries of the queue, which share out its elements.
"""

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.compiled.simd import LANES
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.program import RECEIVED
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.workspace import Queue


class Packing:
    def __init__(self, instance: Instance, climbs: Climbs, may_share: bool = False) -> None:
        self._climbs, self._all_users = climbs, instance.users
        self._each = np.arange(len(climbs.value))[:, None]
        is_served = climbs.amplitudes[:, : instance.users] != 0
        self._served = np.maximum(is_served.sum(axis=1, keepdims=True), 1)
        # What reaches a user counts even if it is not served, and is known by its row.
        is_kept = is_served | instance.program.reads(RECEIVED)
        kept = max(is_kept.sum(axis=1).max(), 1)
        self._users = np.argsort(~is_kept, axis=1, kind="stable")[:, :kept]
        self._is_taken = is_kept[self._each, self._users]
        fills_lanes = not instance.is_large or 2 * len(climbs.value) >= LANES
        may_share = may_share and instance.can_share_links and fills_lanes
        self._shares_links = may_share and bool(
            is_kept.all() and climbs.antennas.min() == instance.Nr
        )
        self._copies = LANES if instance.is_large and not self._shares_links else 1
        self._columns = self._indices(instance.streams, instance.noise_rank)
        self._groups = self._indices(1, 2)
        # As the kernels take it.
        self.instance = instance if kept == instance.users else instance._replace(users=int(kept))
        if self._shares_links and instance.Nt == 1:  # as `stages/shared_channel.py` expects
            self.instance = self.instance.cascaded

    def queue(
        self, preconditioner: RealArray, levels: list[int], budget: int, traced: int
    ) -> Queue:
        """`preconditioner` is that of the surface, if one stream were sent."""
        climbs, instance, each, copies = self._climbs, self.instance, self._each, self._copies
        N = instance.subcarriers
        rows = self._indices(instance.Nr, len(instance.direct) // N - self._all_users * instance.Nr)
        listening = climbs.antennas[each, self._users] * self._is_taken
        is_deaf = (np.arange(instance.Nr) >= listening[..., None]).reshape(len(each), -1)
        rows[:, : instance.users * instance.Nr][is_deaf] = -1
        beams = climbs.X[each, self._columns].reshape(len(each), -1, N, instance.Nt).swapaxes(1, 2)
        X: Array = (beams * N**0.5 if N > 1 else beams).reshape(len(each), -1).view(float)
        rest = np.concatenate([X, climbs.amplitudes[each, self._groups]], axis=1)
        # Each copy of these gets only its share of their slope.
        rests = np.full(rest.shape, copies / instance.streams)
        if N > 1:  # each has only its part in a rate's curvature
            rests[:, : X.shape[1]] *= N
        rests[:, X.shape[1] :] /= self._served
        phases = preconditioner * climbs.is_free / (self._served * instance.streams)
        by_climb = (
            rows,
            instance.weights[self._users] * self._is_taken,
            np.searchsorted(levels, climbs.first_level),
            climbs.holds_power,
            climbs.is_fair,
            climbs.is_raw,
            climbs.evaluations,
            np.zeros(len(each)),
            np.zeros(self._users.shape),
            np.full((len(each), traced), np.nan),
            np.where(self._is_taken, self._users, -1.0),
            np.zeros(climbs.multipliers.shape),
            climbs.multipliers,
        )
        vectors = self._vectors(climbs.surface, rest), self._vectors(phases, rests)
        copied = (a.repeat(copies, axis=0) if copies > 1 else a.copy() for a in by_climb)
        return Queue._make([*vectors, *copied, budget, copies > 1, self._shares_links])

    def climbs(self, queue: Queue) -> Climbs:
        """As a kernel has left them."""
        before, each, copies, instance = self._climbs, self._each, self._copies, self.instance
        count, (size, rows) = len(each), instance.hardware[:2]
        groups = -(-instance.M // (copies * size))
        length = rows * groups * size
        surface = queue.z[:, :length].reshape(count, copies, rows, groups, size)
        surface = surface.transpose(0, 2, 3, 1, 4).reshape(count, rows, groups * copies * size)
        last = queue.z.shape[1] - self._groups.shape[1]
        parts, sizes = queue.z[::copies, length:last], queue.z[::copies, last:]
        X, amplitudes = np.zeros(before.X.shape, complex), np.zeros(before.amplitudes.shape)
        N = instance.subcarriers
        parts = (parts / N**0.5).view(complex).reshape(count, N, -1, instance.Nt)
        X[each, self._columns] = parts.swapaxes(1, 2).reshape(count, -1, N * instance.Nt)
        amplitudes[each, self._groups] = sizes / np.sqrt((sizes**2).sum(axis=1, keepdims=True))
        rates = np.zeros(before.rates.shape)
        rates[each, self._users] = queue.secrets[::copies]
        return before._replace(
            surface=surface[..., : instance.M].reshape(count, instance.unknowns),
            X=X,
            amplitudes=amplitudes,
            is_raw=np.zeros(count, bool),
            evaluations=queue.evaluations[::copies],
            value=queue.value[::copies],
            rates=rates,
            multipliers=queue.multipliers[::copies],
        )

    def _indices(self, width: int, others: int) -> Array:
        """Of an axis that has `width` entries for each user, and then some others."""
        count, users = self._users.shape
        indices = np.empty((count, users * width + others), np.int64)
        own = self._users[..., None] * width + np.arange(width) if width > 1 else self._users
        indices[:, : users * width] = own.reshape(count, -1)
        indices[:, users * width :] = np.arange(first := self._all_users * width, first + others)
        return indices

    def _vectors(self, surface: RealArray, rest: RealArray) -> RealArray:
        if self._copies > 1:
            count, M, (size, rows) = len(rest), self.instance.M, self.instance.hardware[:2]
            padded = np.pad(surface.reshape(-1, M), ((0, 0), (0, -M % (LANES * size))))
            by_lane = np.moveaxis(padded.reshape(count, rows, -1, LANES, size), 3, 1)
            surface, rest = by_lane.reshape(count * LANES, -1), rest.repeat(LANES, axis=0)
        return np.concatenate([surface, rest], axis=1)
