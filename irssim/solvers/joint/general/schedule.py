"""The passes of a climb: continuation over rising levels of SNR, and then a sharper max."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.solvers.joint.general.instance import Instance

# An eavesdropper's SNR at the first level, and its growth from one level to the next.
_FIRST_SNR, _SNR_FACTOR = 0.3, 8.0
_USERS_LEAD = 1e3  # users are eased in too, this far ahead, so a level is the same at every power
_LOWEST_SNR, _HIGHEST_SNR = 1e-24, 1e24
_ROUGH_SAMPLES = 32
TOP_LEVEL = 100  # one that weakens nobody


class Pass(NamedTuple):
    """A pass, before it is fitted to an instance. Rates are in nats, or less at low SNR."""

    softness: float
    tolerance: float  # the least gain that is worth another window of evaluations
    cap: int = 10**9  # on its evaluations; with 0, it only measures
    level: int | None = None  # None poses the true problem
    is_rough: bool = False  # whether a few samples will do
    penalties: tuple[float, ...] = (30.0,)  # under constraints, it is taken once with each
    snr: float = 0.0  # of the strongest user, in place of what its level gives


# This is enough to tell a good climb from a poor one.
ROUGH = Pass(0.1, 1e-2, is_rough=True, penalties=(3.0, 10.0, 30.0))
MEASURE = Pass(1e-9, 0.0, cap=0)
_SHARPENING = (Pass(0.1, 1e-3, is_rough=True), Pass(0.02, 3e-4), Pass(0.003, 1e-4))
# Samples smooth the objective by themselves, and their own error is far above these.
_SHARPENING_ON_SAMPLES = (Pass(0.1, 3e-3, is_rough=True), Pass(0.03, 1e-3))
_TOLERANCE_BY_ELEMENT = 4e-7  # a large surface goes on making such tiny gains for ever longer
_POLISH = Pass(3e-4, 1e-6)  # affordable where only the precoders move
# Under constraints these come last. They are too stiff to climb far, and end inside each one.
_FINISH = (
    Pass(3e-4, 1e-5, 100, penalties=(300.0, 3e3)),
    Pass(5e-6, 1e-6, 60, penalties=(3e4, 3e5, 3e6)),
)
# So much softness merges local optima.
_AT_A_LEVEL = Pass(0.5, 5e-2, 60, is_rough=True, penalties=(1.0,))
# Here the users' SNR is about a half, so a surface favours the few that it can serve best.
AT_LOW_SNR = Pass(0.1, 1e-3, 30, level=-3)
# Under random phases, water-filling leaves subcarriers dry for good that tuned ones would serve.
_FLOODED, _FLOODING_SNRS = Pass(0.1, 1e-2, 15), (3.0, 0.3)
# Users with several antennas line up their interference, which no projection does for them.
_ALIGNING = _AT_A_LEVEL._replace(tolerance=1e-2, cap=150)

# A pass's conditions. The gains scale channels, and the softness of corners is in nats. In
# continuation no sample's rates are clipped at 0. Each lane sets the last two.
CONDITIONS = 11
USER_GAIN, EVE_GAIN, PROBE_GAIN, SOFTNESS, TOLERANCE, CAP, PENALTY = range(7)
IS_CONTINUATION, IS_FAIR, IS_BEGINNING, IS_RAW = range(7, CONDITIONS)


class Schedule(NamedTuple):
    """For the kernels."""

    table: RealArray  # (pass, condition)
    leaders: RealArray  # (pass,): the highest value that a climb has had in it
    samples: int
    rate: float  # as in `Scales`, as is the next
    user: float
    # For sweeps over the levels:
    levels: ComplexArray = np.empty(0, complex)  # the coefficient of each
    strides: Array = np.empty(0, np.int64)  # of the moves, in levels
    gains: RealArray = np.empty(0)  # (sweep,): the least of a move. Below 0, it may cross a dip


class Scales(NamedTuple):
    """Mean SNRs of the strongest antennas under random phases."""

    user: float
    eve: float  # this and the next two are in units of the SNR that matters
    error: float
    probe: float
    rate: float  # the order of the objective, if that is below 1

    @classmethod
    def of(cls, instance: Instance, strengths: RealArray) -> "Scales":
        users = instance.users * instance.Nr
        by_user = strengths[:users].reshape(instance.users, -1).max(axis=1) + instance.user_error
        rate = min(by_user.min() if instance.serves_all else by_user.max(), 1.0) or 1.0
        eve = strengths[users : users + instance.eavesdroppers * instance.Ne].max(initial=0.0)
        probes = strengths[users + instance.eavesdroppers * instance.Ne :][: instance.probes]
        unit, probe = rate * instance.eve_depth, probes.max(initial=0.0) / instance.probe_depth
        return cls(by_user.max(), eve / unit, instance.eve_error / unit, probe, rate)


def level_at(snr: float) -> int:
    """The first level at which the eavesdroppers have that SNR."""
    return math.ceil(math.log(min(max(snr, _FIRST_SNR), _HIGHEST_SNR) / _FIRST_SNR, _SNR_FACTOR))


def continuation(instance: Instance, scales: Scales) -> list[Pass]:
    """Where phases must hold a null, it is a thin, curved ridge. Each level starts near its top."""
    if instance.fills_water:
        snrs = [snr for snr in _FLOODING_SNRS if instance.M and snr > scales.user > _LOWEST_SNR]
        return [_FLOODED._replace(level=level, snr=snr) for level, snr in enumerate(snrs)]
    crowd = scales.user / (1 + instance.user_error) / _USERS_LEAD * (instance.users > 1)
    count = level_at(max(scales.eve / (1 + scales.error), scales.probe, crowd))
    numbers = [] if instance.has_room_for(instance.users) else list(range(count))
    # A rate that is clipped at 0 has no slope there, so first climb the true problem unclipped.
    # A stated problem is first climbed with its power held, which a poor start would waste.
    numbers += [TOP_LEVEL] * (len(instance.errors) > 0 or instance.is_stated)
    each = _ALIGNING if instance.aligns else _AT_A_LEVEL
    return [each._replace(level=level) for level in numbers]


def sharpening(instance: Instance) -> list[Pass]:
    """The passes that end a climb."""
    finish = list(_FINISH) * instance.is_constrained
    if len(instance.errors):
        return [*_SHARPENING_ON_SAMPLES, *finish]
    # Softer passes lead past the corners of max and min, and along ridges.
    has_corners = instance.eavesdroppers > 1 or instance.serves_all or instance.hardware.amplifies
    first = 0 if instance.is_stated else (not has_corners) + instance.has_room_for(instance.users)
    passes = [*_SHARPENING[first:], *[_POLISH] * (not instance.M)]
    least = _TOLERANCE_BY_ELEMENT * instance.M
    return [each._replace(tolerance=max(each.tolerance, least)) for each in passes] + finish


def is_finished(passes: Sequence[Pass]) -> bool:
    """Whether a climb that has taken these must hold its constraints."""
    return _FINISH[-1] in passes


def schedule_of(
    instance: Instance, scales: Scales, passes: Sequence[Pass], rival: float
) -> Schedule:
    """The passes are all rough, or none is. `rival` is a true value that a climb has reached."""
    turns = slice(None if instance.is_constrained else 1)
    table = np.array(
        [_row(instance, scales, one, r) for one in passes for r in one.penalties[turns]]
    )
    most_lost_to_softness = table[:, SOFTNESS] * instance.users * math.log1p(instance.eavesdroppers)
    samples = len(instance.errors)
    samples = min(samples // 4, _ROUGH_SAMPLES) if passes[0].is_rough else samples
    leaders = rival - most_lost_to_softness
    return Schedule(table, leaders, samples, scales.rate, scales.user)


def _row(instance: Instance, scales: Scales, one: Pass, penalty: float) -> list[float]:
    user = eve = probe = 1.0
    if one.snr:
        user = one.snr / scales.user
    elif one.level is not None:
        snr = _FIRST_SNR * _SNR_FACTOR**one.level
        eve = snr / max(scales.eve + scales.error, snr)
        probe = snr / max(scales.probe, snr)
        user = _USERS_LEAD * snr / max(scales.user, _USERS_LEAD * snr)
    softness, tolerance = one.softness * scales.rate, one.tolerance * scales.rate
    flags = one.level is not None, instance.serves_all, False, False
    return [*map(math.sqrt, (user, eve, probe)), softness, tolerance, one.cap, penalty, *flags]
