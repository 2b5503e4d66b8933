"""Check what a user's solver returns, and join its answers into a design."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from irssim import limits
from irssim.arrays import ComplexArray
from irssim.errors import suggest
from irssim.model.channel import Channel, batch_of
from irssim.model.given_design import DesignReader
from irssim.model.links import watts
from irssim.model.problem import Design, Stop, true_problem
from irssim.model.surfaces.base import SLACK, Coefficients

_EXTRAS = ("noise_precoder", "transmission", "iterations", "converged")
_SEARCH = (
    ". With a target, irssim itself finds the least power: it calls the solver at trial powers, "
    "and wants the best design within each, whether that reaches the target or not. So scale the "
    "beams to channel.power, as in `beam * channel.power**0.5 / np.linalg.norm(beam)`"
)


class Answer(NamedTuple):
    """One realization of a `Design`."""

    setting: Coefficients
    precoder: ComplexArray
    noise_precoder: ComplexArray | None  # (Nt, Nt), so that all realizations have one shape
    iterations: int
    stop: Stop


def checked(answer: Any, channel: Channel) -> Answer:
    """Raises a ValueError or a TypeError that says what is wrong."""
    if not isinstance(answer, tuple | list) or len(answer) not in (2, 3):
        raise ValueError(f"it returned a {type(answer).__name__}, not (phases, beamformer)")
    extras = _extras(answer[2]) if len(answer) == 3 else {}
    model = channel.surface, channel.phase_bits, channel.M, _precoder_shape(channel)
    reader = DesignReader("it returned", *model)
    amplitude = math.sqrt(min(channel.power, watts(limits.POWER_DBM)))
    setting = reader.setting(answer[0], extras.get("transmission"))
    F = reader.precoder(answer[1]) / amplitude
    W = reader.noise_precoder(extras.get("noise_precoder"), amplitude)
    share = sum(float(np.vdot(X, X).real) for X in (F, W) if X is not None)
    if not share <= 1 + SLACK:
        what = "its beamformer has" if W is None else "its precoder and its noise have"
        raise ValueError(
            f"{what} a power of {share * channel.power:.6g} W, and channel.power allows "
            f"{channel.power:.6g} W" + _SEARCH * is_searching(channel)
        )
    load = 0.0
    if channel.surface.draws_power:
        sent = np.hstack([*F, *([] if W is None else [W])])
        load = channel.surface.overload(true_problem(batch_of(channel)), setting, sent)
    if not load <= 1 + 10 * SLACK:
        budget = channel.surface.budget(channel.power)
        raise ValueError(f"more leaves the surface, with its own noise, than its {budget:.6g} W")
    norm = math.sqrt(max(share, load, 1.0))
    return Answer(
        setting,
        F / norm,
        None if W is None else W / norm,
        int(extras.get("iterations", 0)),
        Stop.CONVERGED if extras.get("converged", True) else Stop.ITERATION_CAP,
    )


def is_searching(channel: Channel) -> bool:
    """Whether its power is a trial in the search for the least."""
    return channel.target_rate is not None or channel.target_snr_db is not None


def failure(channel: Channel) -> Answer:
    """Stands in for a realization on which the solver failed."""
    untuned = channel.surface.at_phases(np.zeros(channel.M))
    return Answer(untuned, np.zeros(_precoder_shape(channel), complex), None, 0, Stop.FAILED)


def design_of(answers: list[Answer]) -> Design:
    settings, precoders, noises, iterations, stops = zip(*answers, strict=True)
    silence = next((np.zeros_like(W) for W in noises if W is not None), None)
    noise = None if silence is None else np.array([silence if W is None else W for W in noises])
    counted = np.array(iterations), np.array(stops)
    return Design(
        np.empty(0, complex), np.array(precoders), *counted, noise_precoder=noise
    ).with_settings(settings)


def _extras(extras: Any) -> Mapping[str, Any]:
    if not isinstance(extras, Mapping):
        raise ValueError('its third value is no dict; return {"noise_precoder": W}, for example')
    for name in extras:
        if name not in _EXTRAS:
            raise ValueError(f"it returned '{name}'. {suggest(str(name), _EXTRAS).rstrip('.')}")
    count = extras.get("iterations", 0)
    if not isinstance(count, int | float | np.integer) or not 0 <= count < 2**63 or count % 1:
        raise ValueError(f"it returned {count!r} iterations, not a whole number of 0 or more")
    return extras


def _precoder_shape(channel: Channel) -> tuple[int, int, int]:
    return channel.users, channel.Nt, channel.streams or 1
