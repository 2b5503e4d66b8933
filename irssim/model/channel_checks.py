"""Check what a user gives to `Channel`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from irssim import limits
from irssim.arrays import Array, ComplexArray
from irssim.errors import InputError
from irssim.model.consumption import PowerModel
from irssim.model.links import (
    DIRECT,
    LINK_AXES,
    Counts,
    Goal,
    Links,
    Uncertainty,
    compact,
    count_names,
    side_of,
)
from irssim.model.noise import least
from irssim.model.objectives import OBJECTIVES
from irssim.model.problem import Batch
from irssim.model.roles import ONE_ANTENNA
from irssim.model.stated.quantities import Vocabulary
from irssim.model.stated.statement import (
    BadStatement,
    Statement,
    refusal_without_cap,
    statement_from,
)
from irssim.model.surfaces import BadKey, Surface, surface_from
from irssim.model.surfaces.base import Coefficients


def checked_subcarriers(subcarriers: Any, cyclic_prefix: Any, G: Any) -> int:
    if subcarriers is None:
        subcarriers = 1 if G is None or (G := _numbers("G", G)).ndim != 3 else len(G)
    if subcarriers not in range(1, limits.SUBCARRIERS + 1):
        raise InputError(f"Channel: subcarriers must be from 1 to {limits.SUBCARRIERS}.")
    if cyclic_prefix not in range(limits.PREFIX + 1):
        raise InputError("Channel: cyclic_prefix must be a whole number of samples, from 0 up.")
    return int(subcarriers)


def checked_band(name: str, value: Any, sizes: dict[str, int], subcarriers: int) -> ComplexArray:
    """A link as irssim keeps it, with one row for each subcarrier."""
    if subcarriers == 1 or value is None:
        return checked_link(name, value, sizes)[None]
    array = _numbers(name, value)
    if array.ndim < 2 or len(array) != subcarriers:
        cure = f"Make its first axis the {subcarriers} subcarriers, or change `subcarriers`."
        raise InputError(f"Channel: {name} has shape {array.shape}. {cure}")
    return array.reshape(subcarriers, *checked_link(name, array[0], sizes, (subcarriers,)).shape)


def checked_link(
    name: str, value: Any, sizes: dict[str, int], band: tuple[int, ...] = ()
) -> ComplexArray:
    """With all of its axes. `sizes` holds the counts that earlier links have fixed.

    `band` has the number of subcarriers, if this is the first of several.
    """
    if value is None:
        raise InputError(f"Channel: {name} is missing. Give it.")
    array = _numbers(name, value)
    given, names, rank = array.shape, count_names(name), len(LINK_AXES[name])
    known = sizes | {ONE_ANTENNA: 1}
    if rank == 1 and array.ndim == 2 and 1 in given:
        array = array.ravel()
    if name != "G" and array.ndim == rank:
        array = array[None, ..., None]
    fits = array.ndim == len(names) and array.size > 0
    if not fits or array.shape != tuple(map(known.get, names, array.shape)):
        wanted = [str(known.get(count, count)) for count in names]
        forms = [wanted] if name == "G" else [wanted[1:-1], wanted]
        cure = ", or ".join(f"({', '.join([*map(str, band), *form])})" for form in forms)
        if not band and array.ndim - 1 in map(len, forms):
            cure += ". For a first axis of several subcarriers, give `subcarriers`"
        raise InputError(f"Channel: {name} has shape {(*band, *given)}. Make it {cure}.")
    sizes.update(zip(names, array.shape, strict=True))
    sizes.pop(ONE_ANTENNA, None)
    return array


def check_cascaded(name: str, value: Any, product: ComplexArray, sizes: dict[str, int]) -> None:
    """One that is given beside G and h must be their product, to single precision."""
    if value is None:
        return
    given = checked_band(name, value, dict(sizes), len(product))
    if abs(given - product).max() > 1e-5 * abs(product).max():
        raise InputError(f"Channel: {name} is not diag(conj(h)) G. Give it, or else G and the h.")


def _numbers(name: str, value: Any) -> ComplexArray:
    try:
        array = np.array(value, complex, order="C")
    except (TypeError, ValueError):
        raise InputError(f"Channel: {name} is not an array of numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(f"Channel: {name} holds NaN or Inf. Remove them.")
    if (abs(array) > limits.AMPLITUDE).any():
        raise InputError(f"Channel: {name} passes {limits.AMPLITUDE:g}. Check its scale.")
    return array


def check_snr(batch: Batch) -> None:
    """As a run does: for one antenna at each end, and one element between them."""
    gains = {link: _gain_db(link, array) for link, array in batch.links.items()}
    for link in (link for link in gains if link != "G"):
        side, gain = side_of(link), gains[link] + (gains["G"] if link[0] == "h" else 0)
        path = f"tx-{side}" if link in DIRECT else f"tx-irs-{side}"
        snr_db = batch.powers_dbm[0] + gain - least(batch.noise_dbm[side])
        if reason := limits.snr_refusal(path, snr_db):
            raise InputError(f"Channel: {reason}")


def _gain_db(link: str, array: ComplexArray) -> float:
    """The mean power of an entry, at the strongest receiver."""
    by_receiver = abs(array).swapaxes(0, 1).reshape(1 if link == "G" else array.shape[1], -1)
    with np.errstate(divide="ignore", over="ignore"):
        return float(10 * np.log10((by_receiver**2).mean(axis=1).max()))


def checked_goal(
    counts: Counts,
    streams: int | None,
    colluding: bool,
    objective: str,
    weights: Sequence[float] | None,
) -> Goal:
    most = min(counts.Nt, counts.Nr)
    if streams is not None and streams not in range(1, most + 1):
        raise InputError(f"Channel: streams is {streams}. Make it from 1 to min(Nt, Nr) = {most}.")
    if objective not in tuple(OBJECTIVES):
        known = " or ".join(map(repr, OBJECTIVES))
        raise InputError(f"Channel: objective is {objective!r}. Make it {known}.")
    shares = np.ones(counts.users) if weights is None else _numbers("weights", weights).ravel()
    if len(shares) != counts.users or (shares != abs(shares)).any():
        raise InputError(f"Channel: give {counts.users} weights of 0 or more, one for each user.")
    if (reason := OBJECTIVES[objective].without_weights) and (shares != 1).any():
        raise InputError(f"Channel: weights {reason} Remove them.")
    goal = Goal(int(streams or most), bool(colluding), objective, tuple(shares.real.tolist()))
    if passed := counts.first_passed(goal.streams):
        raise InputError(f"Channel: {passed[1]}")
    return goal


def checked_phase_errors(deviation: Any, errors: Any, M: int) -> Array | None:
    if not isinstance(deviation, int | float | np.number) or not 0 <= deviation <= 360:
        raise InputError("Channel: phase_error_deg must be a number from 0 to 360.")
    if errors is None:
        return None
    array = _numbers("phase_errors", errors).ravel()
    if len(array) != M or array.imag.any():
        raise InputError(f"Channel: phase_errors must be {M} angles, in radians.")
    return np.array(array.real)


def checked_surface(given: Any, counts: Counts, goal: Goal) -> Surface:
    given = {"kind": given} if isinstance(given, str) else {} if given is None else given
    if not isinstance(given, Surface | Mapping):
        raise InputError(
            'Channel: surface is no dict. Write it like {"kind": "connected", "group": 4}.'
        )
    try:
        surface = given if isinstance(given, Surface) else surface_from(given)
        return surface.fitted(counts, goal.colluding)
    except BadKey as error:
        raise InputError(f"Channel: {error}") from None


def checked_consumption(given: Any) -> dict[str, float] | None:
    if given is None:
        return None
    if not isinstance(given, Mapping) or not given.keys() <= set(PowerModel._fields):
        raise InputError(f"Channel: consumption is a dict of {', '.join(PowerModel._fields)}.")
    numbers = {key: value for key, value in given.items() if value is not None}
    for key, value in numbers.items():
        least, most = (-limits.POWER_DBM, limits.POWER_DBM) if key.endswith("dbm") else (1e-6, 1)
        if not (isinstance(value, int | float | np.number) and least <= value <= most):
            raise InputError(f"Channel: consumption.{key} must be a number from {least} to {most}.")
    return numbers


def checked_statement(
    given: Any, vocabulary: Vocabulary, surface: Surface, is_capped: bool
) -> Statement:
    try:
        statement = statement_from(given)
        statement.check(vocabulary)
    except BadStatement as error:
        raise InputError(f"Channel: {error}") from None
    if reason := not is_capped and refusal_without_cap(statement, surface):
        raise InputError(f"Channel: power_dbm is missing, and {reason} Give it.")
    return statement


def shaped_setting(surface: Surface, M: int, reflection: Any, transmission: Any) -> Coefficients:
    """A user's coefficients for any surface but the ideal one, whether feasible or not."""
    if (transmission is None) == surface.transmits:
        what = "needs its `transmission` too" if transmission is None else "has no `transmission`"
        raise InputError(f"a surface of the kind {surface.kind} {what}")
    if not np.iscomplexobj(reflection):
        raise InputError(
            f"a surface of the kind {surface.kind} takes complex coefficients, and not phases. "
            "For the nearest to some phases, use channel.surface.at_phases(phases).reflection"
        )
    shape, arrays = surface.shape(M), []
    for array in (np.array(a, complex) for a in (reflection, transmission) if a is not None):
        if array.squeeze().shape != tuple(size for size in shape if size > 1):
            raise InputError(f"the coefficients have the shape {array.shape}, not {shape}")
        if not np.isfinite(array).all():
            raise InputError("the coefficients hold NaN or Inf")
        arrays.append(array.reshape(shape))
    return Coefficients(*arrays)


def checked_uncertainty(given: Any, links: Links, counts: Counts) -> dict[str, Uncertainty]:
    known = [link for link in links if link != "G" and (link[0] != "c" or "G" not in links)]
    if not isinstance(given, Mapping) or not all(
        link in known and isinstance(law, Uncertainty) for link, law in given.items()
    ):
        raise InputError(
            f"Channel: uncertainty must map some of {', '.join(known)} to an irssim.Uncertainty."
        )
    return {link: _checked_law(link, law, counts) for link, law in given.items()}


def _checked_law(link: str, law: Uncertainty, counts: Counts) -> Uncertainty:
    mean = checked_link(link, law.mean, counts._asdict())
    receivers, length, *_, antennas = mean.shape
    variance = _numbers("a variance", law.variance)
    is_by_element = link[0] == "h" and length > 1 and variance.shape == (receivers, length)
    variance = variance if is_by_element else variance.ravel()
    if len(variance) not in (1, receivers) or (variance != abs(variance)).any():
        raise InputError(
            f"Channel: the variance of {link} must be 0 or more: one number, or one for each "
            "receiver."
        )
    return Uncertainty(
        compact(link, mean[None])[0],
        np.array(variance.real) if is_by_element else np.full(receivers, variance.real),
        _checked_correlation(link, law.correlation, length),
        _checked_correlation(link, law.receive_correlation, antennas),
    )


def _checked_correlation(link: str, value: Any, size: int) -> Array | None:
    if value is None:
        return None
    matrix = _numbers(f"a correlation of {link}", value)
    if matrix.shape != (size, size) or matrix.imag.any() or not np.allclose(matrix, matrix.T):
        raise InputError(
            f"Channel: a correlation of {link} must be a real symmetric {size} x {size} matrix."
        )
    return np.array(matrix.real)
