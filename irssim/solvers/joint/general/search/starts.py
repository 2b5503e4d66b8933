"""Where the climbs begin. They differ in more than their random numbers, as local optima do."""

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.streams import Uniforms
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.narrowing import evened
from irssim.solvers.joint.general.schedule import AT_LOW_SNR, ROUGH, TOP_LEVEL, continuation
from irssim.solvers.joint.general.search.alignment import align
from irssim.solvers.joint.general.search.beams import along_users
from irssim.solvers.joint.general.search.climber import Climber
from irssim.solvers.joint.general.search.climbs import Climbs

_MOST_SKIPPED = 6  # levels
_LEVELS_REPEATED = 3  # after an easier problem
_SUBCARRIERS_AT_ONCE = 32  # to bound the memory
_NOISE, _UNUSED = (0.1, 0.6), 0.1  # amplitudes, where those of the users have norm 1


def started(
    climber: Climber, plans: Array, draw: Uniforms, last: int = TOP_LEVEL, simplifies: bool = False
) -> Climbs:
    """For continuation as far as the level `last`. Most of that may be on an easier problem.

    If it `simplifies`, that has evened directions, and each user one antenna for each stream:
    the projections can hold a null at an antenna, but not one between several.
    """
    instance = climber.instance
    levels = len(continuation(instance, climber.scales)[: last + 1])
    if climber.account.beams is not None or climber.account.setting is not None:
        return fresh(climber, plans, levels, draw)
    if _is_ofdma(instance) and not (climber.is_discrete or simplifies):
        low = climber.run(fresh(climber, plans, levels, draw), [AT_LOW_SNR])
        return reshared(climber, low.surface, draw)
    easing, evening = climber.surface.eased(), evened(instance) if simplifies else None
    drops_antennas = simplifies and instance.aligns and (plans % instance.Nr).any() and levels > 0
    if easing is None and evening is None and not drops_antennas:
        return fresh(climber, plans, levels, draw)
    instance, basis = evening or (instance, None)
    surface, back = easing or (climber.surface, np.asarray)
    easier = Climber(surface, climber.account, surface.posed(instance) if easing else instance)
    passes = continuation(easier.instance, easier.scales)[: last + 1]
    starts = fresh(easier, plans, len(passes), draw)
    listening = plans if drops_antennas else starts.antennas
    climbs = easier.run(starts._replace(antennas=listening), [*passes, ROUGH])
    return climbs._replace(
        surface=back(climbs.surface),
        X=climbs.X if basis is None else climbs.X @ basis,
        antennas=starts.antennas,
        first_level=np.maximum(climbs.first_level, levels - _LEVELS_REPEATED),
        is_raw=np.full(len(plans), easing is not None),
    )


def _is_ofdma(instance: Instance) -> bool:
    """Whether a climb must only share out the subcarriers. Elsewhere a low SNR would mislead it."""
    is_plain = not (instance.eavesdroppers or instance.needs_weak_users or instance.fills_water)
    return is_plain and min(instance.subcarriers, instance.users, instance.M) > instance.Nt == 1


def fresh(
    climber: Climber, plans: Array, levels: int, draw: Uniforms, H: ComplexArray | None = None
) -> Climbs:
    """A start for each plan, which gives each user's number of streams. H guides their beams."""
    instance, setting = climber.instance, climber.account.setting
    count, users = plans.shape
    phases = 2 * np.pi * draw(count, instance.M)
    if instance.fills_water:  # the kernel sets the precoders, for every user with an amplitude
        X = np.zeros((count, users, instance.Nt * instance.subcarriers), complex)
        amplitudes, first_level = np.ones((count, users + 2)), np.arange(count) % (levels + 1)
        holds_power = is_fair = np.zeros(count, bool)
    else:
        # Power that is free from the start leaves the noise and weak users before they can earn
        # it. So does a sum, which gives up one user's nulls for a little more of another's rate.
        turn = np.arange(count) % 4
        holds_power, is_fair = turn != 1, (turn >= 2) & (users > 1)
        X, shares = _columns(climber, plans, phases, draw, H)
        amplitudes = _amplitudes(climber, shares, holds_power, draw)
        first_level = _first_levels(instance, plans, levels, draw)
    if setting is None:
        unknowns = climber.surface.start(phases, draw)
    else:
        unknowns = np.tile(climber.surface.unknowns_at(setting), (count, 1))
    return Climbs(
        unknowns,
        X,
        amplitudes,
        antennas=np.full(plans.shape, instance.Nr),
        is_free=np.ones(unknowns.shape, bool),
        first_level=first_level,
        holds_power=holds_power,
        is_fair=is_fair,
        is_raw=np.full(count, climber.account.beams is None),
        evaluations=np.zeros(count),
        value=np.zeros(count),
        rates=np.zeros((count, users)),
        multipliers=np.zeros((count, len(instance.program.terms))),
    )


def _columns(
    climber: Climber, plans: Array, phases: RealArray, draw: Uniforms, H: ComplexArray | None
) -> tuple[ComplexArray, Array]:
    """X, and each user's share of the power, up to a factor. It may set the phases to suit X."""
    instance = climber.instance
    count, users, streams = len(plans), instance.users, instance.streams
    is_sent = (np.arange(streams) < plans[..., None]).reshape(count, -1)
    X = (draw(count, instance.columns, 2 * instance.Nt * instance.subcarriers) - 0.5).view(complex)
    beams = X[:, : users * streams]
    if instance.subcarriers > 1:  # these random numbers must not drown the faint streams
        beams *= 1e-6
    if (setting := climber.account.setting) is not None and H is None:
        H = climber.channel_at(setting)[None]
    if H is not None:
        beams += 100 * along_users(instance, H, draw)
    elif instance.is_large and instance.subcarriers == 1:
        align(instance, is_sent, phases, beams)
    else:
        beams += 100 * along_users(instance, _channels(instance, phases), draw)
    powers = (abs(X) ** 2).sum(axis=2, keepdims=True)
    X /= np.sqrt(powers)
    if climber.account.beams is not None:
        X[:] = climber.posed(climber.account.beams) / instance.subcarriers**0.5
    beams *= (is_sent / np.sqrt(np.maximum(plans, 1)).repeat(streams, axis=1))[..., None]
    if instance.subcarriers > 1 and not instance.needs_weak_users:  # by the subcarriers of each
        return X, powers[:, : users * streams].reshape(count, users, -1).sum(axis=2)
    return X, plans


def _amplitudes(climber: Climber, shares: Array, holds_power: Array, draw: Uniforms) -> RealArray:
    instance, (count, users) = climber.instance, shares.shape
    amplitudes = np.zeros((count, users + 2))
    amplitudes[:, :users] = np.sqrt(shares / shares.sum(axis=1, keepdims=True))
    if instance.noise_rank:
        amplitudes[:, users] = _NOISE[0] * (_NOISE[1] / _NOISE[0]) ** draw(count)
    if len(instance.errors):  # a trusting design has a search of its own without noise
        amplitudes[~holds_power, users] = 0
    # A lone user gains from all the power. Among several, more can help the eavesdroppers most.
    amplitudes[:, -1] = _UNUSED * (users > 1 and instance.eavesdroppers > 0)
    if instance.is_stated:
        spare = climber.power / climber.account.first_power - 1
        amplitudes[:, -1] = max(spare, _UNUSED**2) ** 0.5
    return amplitudes


def _first_levels(instance: Instance, plans: Array, levels: int, draw: Uniforms) -> Array:
    """Climbs that all begin against the same weak eavesdroppers merge, so most skip some levels."""
    shares = (draw(len(plans)).argsort() + 0.5) / len(plans)
    skipped = (shares * min(levels, _MOST_SKIPPED + 1)).astype(np.int64)
    return np.where(instance.has_room_for((plans > 0).sum(axis=1)), TOP_LEVEL, skipped)


def for_single_users(climber: Climber, starts: Climbs) -> Climbs:
    """With each surface tuned to one user, the strongest first. That is often the best for all."""
    instance, count = climber.instance, len(starts.value)
    strengths = instance.strengths()[: instance.users * instance.Nr].reshape(instance.users, -1)
    order = np.argsort(-strengths.sum(axis=1), kind="stable")
    alone = np.eye(instance.users + 2)[np.resize(order, count)]
    passes = [*continuation(instance, climber.scales), ROUGH]
    tuned = climber.run(starts._replace(amplitudes=alone), passes)
    return tuned._replace(amplitudes=starts.amplitudes, first_level=np.full(count, TOP_LEVEL))


def reshared(climber: Climber, surfaces: RealArray, draw: Uniforms) -> Climbs:
    """A start at each surface, with the subcarriers shared out to suit it."""
    instance, count = climber.instance, len(surfaces)
    settings = map(climber.surface.coefficients, surfaces)
    H = np.array(list(map(climber.channel_at, settings)) if instance.M else [instance.direct])
    plans = np.full((count, instance.users), instance.streams)
    starts = fresh(climber, plans, 0, draw, np.broadcast_to(H, (count, *H.shape[1:])))
    return starts._replace(surface=surfaces, is_free=starts.is_free & (not climber.is_discrete))


def at_design(climber: Climber, X: ComplexArray, draw: Uniforms) -> Climbs:
    """One climb, at the account's setting. X is (column, Nt), as a share of the climber's power."""
    instance, X = climber.instance, climber.posed(X)
    powers, signals = (abs(X) ** 2).sum(axis=1), instance.users * instance.streams
    shares = [*powers[:signals].reshape(instance.users, -1).sum(axis=1), powers[signals:].sum()]
    amplitudes = np.sqrt([[*shares, max(1 - powers.sum(), 0)]])
    start = fresh(climber, np.full((1, instance.users), instance.streams), 0, draw)
    return start._replace(
        X=X[None],
        amplitudes=start.amplitudes if instance.fills_water else amplitudes,
        is_free=start.is_free & (not climber.is_discrete),
        is_raw=np.zeros(1, bool),
    )


def _channels(instance: Instance, phases: RealArray) -> ComplexArray:
    """(start, row, Nt), as on an ideal surface."""
    rows, paths = instance.apart(instance.reflection)[:, :, None], instance.apart(instance.paths)
    p, step = np.exp(1j * phases), _SUBCARRIERS_AT_ONCE
    parts = [(rows[n : n + step] * p) @ paths[n : n + step] for n in range(0, len(rows), step)]
    H = np.concatenate(parts).reshape(-1, len(phases), instance.Nt)
    return (H + instance.direct[:, None]).swapaxes(0, 1)
