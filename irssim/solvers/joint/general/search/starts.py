"""Where the climbs begin. They differ in more than their random numbers, as local optima do."""

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.streams import Uniforms
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.schedule import TOP_LEVEL
from irssim.solvers.joint.general.search.alignment import align
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.climbs import Climbs

# Eight kinds of start take turns. Climbs that all begin against the same weak eavesdroppers merge,
# so some skip a share of the first levels, and some hear each antenna up to e^1.5 times louder.
_SKIPPED, _MOST_SKIPPED = np.array([0, 3, 2, 5, 6, 1, 7, 4]) / 6, 6
_TILTS = np.array([0, 1, 1, 0, 1, 0, 1, 1]) * 1.5
# Power that is free from the start leaves the noise and weak users before they can earn it. So
# does a sum, which gives up one user's nulls for a little more of another's rate.
_HOLDS_POWER = np.array([1, 0, 1, 1, 1, 0, 1, 1], bool)
_IS_FAIR = np.array([0, 0, 1, 0, 1, 0, 1, 1], bool)
_IS_MATCHED = np.array([1, 1, 0, 0, 1, 0, 0, 1], bool)  # whether the beams begin on their users
_IS_QUIET = np.array([0, 1, 0, 0, 0, 0, 1, 0], bool)  # whether a robust design sends no noise
_NOISE, _UNUSED = (0.1, 0.6), 0.1  # amplitudes, where those of the users have norm 1


def fresh(climber: Climber, plans: Array, levels: int, draw: Uniforms) -> Climbs:
    """A start for each plan. A plan gives each user's number of streams."""
    instance = climber.instance
    count, users, streams = len(plans), instance.users, instance.streams
    kinds = np.arange(count) % len(_SKIPPED)
    is_sent = (np.arange(streams) < plans[..., None]).reshape(count, -1)
    phases = 2 * np.pi * draw(count, instance.M)
    X = (draw(count, instance.columns, 2 * instance.Nt) - 0.5).view(complex)
    beams = X[:, : users * streams]
    if instance.is_large:
        align(instance, is_sent, phases, beams)
    else:
        beams += 100 * _matched(instance, phases) * _IS_MATCHED[kinds, None, None]
    X /= np.sqrt((abs(X) ** 2).sum(axis=2, keepdims=True))
    beams *= (is_sent / np.sqrt(np.maximum(plans, 1)).repeat(streams, axis=1))[..., None]

    amplitudes, lots = np.zeros((count, users + 2)), draw(2, count)
    amplitudes[:, :users] = np.sqrt(plans / plans.sum(axis=1, keepdims=True))
    if instance.noise_rank:
        amplitudes[:, users] = _NOISE[0] * (_NOISE[1] / _NOISE[0]) ** lots[0]
    if len(instance.errors):  # a trusting design has a search of its own without noise
        amplitudes[_IS_QUIET[kinds], users] = 0
    # A lone user gains from all the power. Among several, more can help the eavesdroppers most.
    amplitudes[:, -1] = _UNUSED * (users > 1 and instance.eavesdroppers > 0)
    skipped = (_SKIPPED[kinds] + lots[1] / len(_SKIPPED)) * min(max(levels - 1, 0), _MOST_SKIPPED)
    needs_none = instance.has_room_for((plans > 0).sum(axis=1))
    unknowns = climber.surface.start(phases, draw)
    return Climbs(
        unknowns,
        X,
        amplitudes,
        is_free=np.ones(unknowns.shape, bool),
        first_level=np.where(needs_none, TOP_LEVEL, skipped.astype(np.int64)),
        tilts=np.exp(_TILTS[kinds, None] * (2 * draw(count, len(instance.direct)) - 1)),
        holds_power=_HOLDS_POWER[kinds],
        is_fair=_IS_FAIR[kinds] & (users > 1),
        is_raw=np.ones(count, bool),
        evaluations=np.zeros(count),
        value=np.zeros(count),
        rates=np.zeros((count, users)),
    )


def _matched(instance: Instance, phases: RealArray) -> ComplexArray:
    """Each stream along one antenna of its user. Through the projections, that is zero forcing."""
    rows = instance.stream_rows()
    paths = instance.paths[rows] if len(instance.paths) > 1 else instance.paths
    turned = instance.reflection[rows, None] * np.exp(1j * phases)
    H = turned @ paths + instance.direct[rows, None]
    sizes = np.sqrt((abs(H) ** 2).sum(axis=2, keepdims=True))
    return (H.conj() / np.where(sizes > 0, sizes, 1)).swapaxes(0, 1)
