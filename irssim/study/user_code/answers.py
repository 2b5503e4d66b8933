"""Check what a user's solver returns, and join its answers into a design."""

import math
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from irssim import limits
from irssim.arrays import ComplexArray
from irssim.errors import suggest, told_apart
from irssim.model.channel import Channel, batch_of
from irssim.model.given_design import DesignReader
from irssim.model.links import watts
from irssim.model.problem import Design, Report, Stop, true_problem
from irssim.model.solution import Solution
from irssim.model.surfaces.base import SLACK, Coefficients
from irssim.scenario.schema.keys import measure_refusal

_EXTRAS = ("noise_precoder", "transmission", "iterations", "converged", "measures")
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
    report: Report


def checked(answer: Any, channel: Channel, verb: str, taken: Collection[str]) -> Answer:
    """Raises a ValueError or a TypeError that says what is wrong.

    `taken` has the names of the scenario's own measures.
    """
    answer = _parts_of(answer) if isinstance(answer, Solution) else answer
    if not isinstance(answer, tuple | list) or len(answer) not in (2, 3):
        raise ValueError(f"{verb} a {type(answer).__name__}, not (phases, beamformer)")
    extras = _extras(answer[2], verb) if len(answer) == 3 else {}
    shape, N = (channel.users, channel.Nt, channel.streams or 1), channel.subcarriers or 1
    reader = DesignReader(verb, channel.surface, channel.phase_bits, channel.M, shape, N)
    amplitude = math.sqrt(min(channel.power, watts(limits.POWER_DBM)))
    setting = reader.setting(answer[0], extras.get("transmission"))
    F = reader.precoder(answer[1]) / amplitude
    W = reader.noise_precoder(extras.get("noise_precoder"), amplitude)
    norm = math.sqrt(max(_share_of_power(F, W, channel), _load(setting, F, W, channel), 1.0))
    return Answer(
        setting,
        F / norm,
        None if W is None else W / norm,
        int(extras.get("iterations", 0)),
        Stop.CONVERGED if extras.get("converged", True) else Stop.ITERATION_CAP,
        Report(_measures(extras.get("measures", {}), taken, verb)),
    )


def _parts_of(solution: Solution) -> tuple[Any, Any, dict[str, Any]]:
    return (
        solution.phases if solution.reflection is None else solution.reflection,
        solution.beamformer if solution.precoder is None else solution.precoder,
        {name: getattr(solution, name) for name in _EXTRAS},
    )


def _share_of_power(F: ComplexArray, W: ComplexArray | None, channel: Channel) -> float:
    share = sum(float(np.vdot(X, X).real) for X in (F, W) if X is not None)
    if not share <= 1 + SLACK:
        what = "its beamformer has" if W is None else "its precoder and its noise have"
        sent, allowed = told_apart(share * channel.power, channel.power)
        raise ValueError(
            f"{what} a power of {sent} W, and channel.power allows {allowed} W"
            + _SEARCH * is_searching(channel)
        )
    return share


def _load(
    setting: Coefficients, F: ComplexArray, W: ComplexArray | None, channel: Channel
) -> float:
    """Of a surface that has a budget of its own."""
    if not (surface := channel.surface).draws_power:
        return 0.0
    design = true_problem(batch_of(channel)), setting, np.hstack([*F, *([] if W is None else [W])])
    if not (load := surface.overload(*design)) <= 1 + 10 * SLACK:
        sent, allowed = told_apart(surface.power_sent(*design), surface.budget(channel.power))
        raise ValueError(
            f"{sent} W leaves the surface, with its own noise, and its budget allows {allowed} W"
        )
    return load


def is_searching(channel: Channel) -> bool:
    """Whether its power is a trial in the search for the least."""
    return channel.target_rate is not None or channel.target_snr_db is not None


def failure(channel: Channel) -> Answer:
    """Stands in for a realization on which the solver failed."""
    untuned = channel.surface.at_phases(np.zeros(channel.M))
    inputs = channel.Nt * (channel.subcarriers or 1)
    silence = np.zeros((channel.users, inputs, channel.streams or 1), complex)
    return Answer(untuned, silence, None, 0, Stop.FAILED, Report({}))


def design_of(answers: list[Answer]) -> Design:
    settings, precoders, noises, iterations, stops, reports = zip(*answers, strict=True)
    silence = next((np.zeros_like(W) for W in noises if W is not None), None)
    noise = None if silence is None else np.array([silence if W is None else W for W in noises])
    return Design(
        np.empty(0, complex),
        np.array(precoders),
        np.array(iterations),
        np.array(stops),
        noise_precoder=noise,
        reports=np.array(reports),
    ).with_settings(settings)


def _extras(extras: Any, verb: str) -> Mapping[str, Any]:
    if not isinstance(extras, Mapping):
        raise ValueError('its third value is no dict; return {"noise_precoder": W}, for example')
    for name in extras:
        if name not in _EXTRAS:
            own = f'A number of your own goes in {{"measures": {{"{name}": ...}}}}'
            raise ValueError(f"{verb} '{name}'. {suggest(str(name), _EXTRAS)} {own}")
    count = extras.get("iterations", 0)
    if not isinstance(count, int | float | np.integer) or not 0 <= count < 2**63 or count % 1:
        raise ValueError(f"{verb} {count!r} iterations, not a whole number of 0 or more")
    return extras


def _measures(given: Any, taken: Collection[str], verb: str) -> dict[str, float]:
    if not isinstance(given, Mapping) or len(given) > limits.EXPRESSIONS:
        form = f'a dict of at most {limits.EXPRESSIONS} numbers, such as {{"residual": 0.1}}'
        raise ValueError(f"its measures must be {form}")
    measures = {}
    for name, value in given.items():
        twice = "the scenario's `measures` have that name too. Change either." * (name in taken)
        if reason := twice or measure_refusal(name):
            raise ValueError(f"{verb} the measure {name!r:.80}, but {reason.rstrip('.')}")
        number = np.asarray(value)
        if number.size != 1 or number.dtype.kind not in "biuf":
            what = f"an array of shape {number.shape}" if number.size != 1 else f"{value!r:.40}"
            raise ValueError(f"its measure '{name}' is {what}, not one real number")
        measures[name] = float(number.item())
    return measures
