"""Whom to serve. A plan gives each user's number of streams, and plans are (plan, user).

A climb at high SNR keeps the users that it starts with, so each plan needs climbs of its own.
"""

import functools

import numpy as np

from irssim.arrays import Array
from irssim.model.streams import Uniforms
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.search.climbs import Climbs
from irssim.solvers.joint.general.search.forecast import Forecast

_SIZES = (0, -1, 1)  # of the first plans, less the most streams that fit
_SHARES = (1, 0, 0.5, 1, 0, 0.75, 0.25, 0)  # the same under errors: from one stream to that most
_ADD, _SWAP, _DROP, _REPEAT = range(4)  # moves, which are equally likely
_DECAY = 0.6  # of a plan's chance to be built on, with each better one
_FORECAST_ERROR = 0.3  # in nats
_SERVED, _SENT = 0.02, 0.1  # the least that count: of the best rate, of a user's strongest stream


class Planner:
    def __init__(self, instance: Instance, least: Array, draw: Uniforms) -> None:
        """`least` has the streams that each user must get."""
        self._instance, self._draw = instance, draw
        self._least, fewest = least, int(least.sum())
        self.most = max(min(instance.Nt, instance.users * instance.streams), fewest)  # in all

    @functools.cached_property
    def _forecast(self) -> Forecast:
        return Forecast(self._instance)

    def first(self, count: int) -> Array:
        """Plans of several sizes, each grown one stream at a time by the forecast."""
        users, streams = self._instance.users, self._instance.streams
        sizes = min(self._instance.most_nulled_streams() or 1, self.most) + np.resize(_SIZES, count)
        if self._instance.user_error:  # which lets interference through, so that few can be best
            sizes = np.rint(1 + (sizes[0] - 1) * np.resize(_SHARES, count)).astype(int)
        sizes = sizes.clip(1, self.most)
        plans = np.tile(self._least, (count, 1))
        plans[sizes == users * streams] = streams
        while (is_short := plans.sum(axis=1) < sizes).any():
            short = plans[is_short]
            plans[is_short, self._merits(short, self._noise(short)).argmax(axis=1)] += 1
        return plans

    def following(self, ranked: Climbs, count: int) -> Array:
        """Neighbours of the plans that have done best: with streams added, moved or dropped."""
        if (self._least == self._instance.streams).all():  # there is no other plan
            return np.tile(self._least, (count, 1))
        instance, known = self._instance, self.of(ranked)
        is_repeat = np.tril((known[:, None] == known).all(axis=2), -1).any(axis=1)
        leaders = np.flatnonzero(~is_repeat)  # each plan's best climb
        chances = np.cumsum(_DECAY ** np.arange(len(leaders)))
        parents = leaders[np.searchsorted(chances, self._draw(count) * chances[-1])]
        plans = known[parents]

        sizes, can_give = plans.sum(axis=1), (plans > self._least).any(axis=1)
        can_take = (plans < instance.streams).any(axis=1) & (instance.users > 1)
        allowed = [sizes < self.most, can_give & can_take, can_give & (sizes > 1), sizes > 0]
        odds = np.cumsum(np.column_stack(allowed), axis=1)
        moves = (odds < self._draw(count, 1) * odds[:, -1:]).sum(axis=1)

        worths = ranked.rates[parents] * instance.weights / np.maximum(plans, 1)
        weakness = self._noise(plans) - 2 * np.log(np.fmax(worths, 1e-300))
        givers = np.where(plans > self._least, weakness, -np.inf).argmax(axis=1)
        giving = np.flatnonzero((moves == _SWAP) | (moves == _DROP))
        spare = plans[np.arange(count), givers] - self._least[givers]
        moved = np.where((moves == _SWAP) & (self._draw(count) < 0.5), spare, 1)  # all, or one
        plans[giving, givers[giving]] -= moved[giving]
        reached = ranked.value[0] / max(known[0].sum(), 1)
        noise, taking = self._noise(plans), np.flatnonzero(moves <= _SWAP)
        if len(taking):
            merits = self._merits(plans[taking], noise[taking], reached)
            merits[np.arange(len(taking)), givers[taking]] -= 1e9 * (moves[taking] == _SWAP)
            plans[taking, merits.argmax(axis=1)] += moved[taking]
        return np.minimum(plans, instance.streams)

    def of(self, climbs: Climbs) -> Array:
        """The plans that these have ended with."""
        users, streams = self._instance.users, self._instance.streams
        worths = climbs.rates * self._instance.weights
        plans = (worths > _SERVED * worths.max(axis=1, keepdims=True).clip(0)).astype(int)
        if streams > 1:
            beams = climbs.X[:, : users * streams].reshape(len(plans), users, streams, -1)
            sizes = np.linalg.svd(beams, compute_uv=False)
            plans *= (sizes > _SENT * sizes[..., :1]).sum(axis=2)
        return np.maximum(plans, self._least)

    def _merits(self, plans: Array, noise: Array, reached: float = np.inf) -> Array:
        """(plan, user): of one more stream. A forecast above what streams `reached` is doubted."""
        nats = self._forecast.with_one_more(plans)
        each = nats.max(axis=1, keepdims=True) / (plans.sum(axis=1, keepdims=True) + 1)
        unit = each.clip(1e-300, 1)  # at low SNR, that error shrinks with the rates
        doubt = _FORECAST_ERROR * np.maximum(each - reached, 1)
        return nats / unit + doubt * noise

    def _noise(self, plans: Array) -> Array:
        """Gumbel's: the largest score after adding it is a draw in proportion to exp(score)."""
        return -np.log(-np.log(self._draw(*plans.shape)))
