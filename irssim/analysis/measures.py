"""The quantities that a table or a figure can show. A new one is a line in MEASURES."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from irssim.analysis.facts import Facts, facts_at, rate_names
from irssim.arrays import Array, RealArray
from irssim.errors import InputError, name_some, suggest
from irssim.model.problem import Stop
from irssim.model.stated.quantities import RATE_UNIT, measure_path
from irssim.notes import note
from irssim.scenario.schema.solver_entries import BOUND_LABEL
from irssim.storage.layout import StoredResult

LEAST_POWER = "least_power_dbm"

_BRIEF_SECONDS = 0.02  # at one point. A few calls cost 1 to 2 ms beside their work


@dataclass(frozen=True)
class Bound:
    array: str  # (point, realization)
    label: str
    sign: int  # 1 where it lies above every solver, and -1 below
    proven: float  # a solver within this distance of it counts as optimal
    loose: float  # it is called that where irssim's optimisers stay further off, on average


UPPER = Bound("upper_bound", BOUND_LABEL, 1, 1e-3, 0.5)
LOWER = Bound("least_power_bound_dbm", "lower bound", -1, 1e-2, 1.5)


@dataclass(frozen=True)
class Measure:
    name: str
    title: str  # may hold the keys of `rate_names` in braces
    unit: str = ""
    array: str = ""  # what it is made from, if that is not its name
    convert: Callable[[Array], Array] = np.asarray
    bound: Bound | None = None
    is_share: bool = False  # each value is 0 or 1
    linear: str = ""  # for a value in dB, what it is in linear terms
    mean_of: str = ""  # for a value in dB: "dB", or the same as `linear`
    user: int | None = None
    needs: str = ""  # what a scenario must have to store it
    holds: Callable[[Facts], bool] = lambda facts: True
    is_own: bool = False  # a user's expression, which can have any sign and size, or be not finite

    @property
    def source(self) -> str:
        return self.array or self.name

    @property
    def is_bound(self) -> bool:
        return self.bound is not None and self.bound.array == self.name

    @property
    def is_total(self) -> bool:
        """Whether only its sum over the realizations is stored."""
        return self.source == "seconds"

    @property
    def difference_unit(self) -> str:
        return "dB" if self.linear else self.unit

    def title_for(self, facts: set[Facts]) -> str:
        return self.title if self.is_own else self.title.format_map(rate_names(facts))

    def values(self, result: StoredResult, point: int, block: slice) -> RealArray:
        """(solver, realization), with NaN where a solver failed or has not run."""
        index = point, slice(None), block
        reasons = result.read("stop_reason", index)
        if self.is_bound:
            return np.full(reasons.shape, np.nan)
        if self.is_total:
            runs = (result.read("stop_reason", point) != Stop.NOT_RUN).sum(axis=1)
            stored = (result.read(self.source, point) / runs.clip(1))[:, None]
        else:
            stored = result.read(self.source, index if self.user is None else (*index, self.user))
        is_absent = np.isin(reasons, (Stop.NOT_RUN, Stop.FAILED)) | np.isnan(stored)
        return np.where(is_absent, np.nan, self.convert(stored))

    def solvers_at(self, result: StoredResult, point: int) -> list[int]:
        """Those that have it there."""
        solvers = [s for s, key in enumerate(result.outline.keys[point]) if key]
        if self.source == measure_path(self.name) and self.name not in result.outline.measures(
            point
        ):
            return [s for s in solvers if s in result.returned_measures.get(self.name, ())]
        return [] if self.is_bound else solvers

    def bounds(self, result: StoredResult, point: int, block: slice) -> RealArray:
        assert self.bound is not None
        stored = result.read(self.bound.array, (point, block))
        return np.where(np.isnan(stored), np.nan, self.convert(stored))

    def has_bound(self, result: StoredResult) -> bool:
        return self.bound is not None and result.has(self.bound.array)


def _snr_db(rate: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return 10 * np.log10(np.expm1(rate * np.log(2)))


def _has_snr(facts: Facts) -> bool:
    return facts.has_snr and facts.users == facts.streams == 1


_TARGET = "`target_rate` or `target_snr_db`"
_THIS_FORMAT = "newer work: run it with --recompute"
_POWER = Measure(LEAST_POWER, "least power", "dBm", bound=LOWER, linear="watts", needs=_TARGET)
_SNR = Measure("snr_db", "SNR of the user", "dB", "rate_user", _snr_db, linear="ratios")
UNSERVED = Measure("unserved", "share unserved", "", LEAST_POWER, np.isposinf, LOWER, True)
FEASIBLE = Measure("feasible", "share feasible", is_share=True, needs="a `problem`")
_VALUE = Measure("value", "objective", needs="a `problem`", is_own=True)
_STORED_RATE = "stored rate"  # a name that none of the user's own can hide
TRACED = "traced value"  # likewise, for what a trace holds
_LINEAR = {"dB": "ratios", "dBm": "watts", "dBW": "watts"}

MEASURES = {
    measure.name: measure
    for measure in (
        Measure("rate", "{objective}", RATE_UNIT, bound=UPPER),
        Measure("rate_user", "{of_user}", RATE_UNIT),
        Measure("rate_eve", "{of_eve}", RATE_UNIT),
        Measure("user_rates", "{rate} of a user", RATE_UNIT, needs="several users"),
        replace(_SNR, holds=_has_snr, needs="one user with one stream, and no OFDM"),
        _VALUE,
        FEASIBLE,
        _POWER,
        replace(UNSERVED, needs=_TARGET),
        Measure("efficiency", "energy efficiency", "bit/s/Hz/W", needs="`consumption`"),
        Measure("power_sent", "power sent", "W", needs=_THIS_FORMAT),
        Measure("surface_power_sent", "power sent by the surface", "W", needs="an active surface"),
        Measure("iterations", "number of iterations"),
        Measure("converged", "share converged", is_share=True),
        Measure("seconds", "solver time per realization", "s"),
        Measure(UPPER.array, "{objective}", RATE_UNIT, bound=UPPER, needs="`certify: true`"),
        replace(_POWER, name=LOWER.array, needs=f"`certify: true` and {_TARGET}"),
    )
}
_OTHER_NAMES = {
    "snr": "snr_db",
    "user_snr": "snr_db",
    "snr_user": "snr_db",
    "least_power": LEAST_POWER,
    "time": "seconds",
    _STORED_RATE: "rate",
    TRACED: "rate",
}


def measures_named(
    result: StoredResult, name: str | None, mean: str | None, points: Sequence[int]
) -> list[Measure]:
    """The measure, or one for each user. With no name, what the scenario set out to find."""
    outline, own = result.outline, _own_measures(result, points)
    sought = "value" if outline.is_stated else LEAST_POWER if outline.seeks_power else _STORED_RATE
    name = sought if not name or (name == TRACED and outline.is_stated) else name
    key, by_lower_case = name.lower().replace("-", "_"), {each.lower(): own[each] for each in own}
    measure = own.get(name) or by_lower_case.get(key) or MEASURES.get(_OTHER_NAMES.get(key, key))
    if measure is None:
        raise InputError(f"there is no measure '{name}'. {suggest(name, own | MEASURES)}")
    if key in MEASURES and measure.source == measure_path(measure.name):
        note(f"{result.path}: {measure.name} is your own measure here, and not the built-in one.")
    facts = facts_at(result, points)
    if not result.has(measure.source) or not all(map(measure.holds, facts)):
        raise InputError(
            f"{result.path}: {measure.name} needs a scenario with {measure.needs}. "
            f"Choose from: {', '.join(available(result, facts))}."
        )
    measure = _averaged(measure, mean)
    if measure.name != "user_rates":
        return [measure]
    return [replace(measure, user=user) for user in range(max(fact.users for fact in facts))]


def _own_measures(result: StoredResult, points: Sequence[int]) -> dict[str, Measure]:
    """A stated problem's value, and the user's measures. One in dB is averaged as written."""
    outline = result.outline
    named = result.every_measure.items()
    own = [Measure(name, name, unit, measure_path(name), is_own=True) for name, unit in named]
    if outline.is_stated:
        objectives = {(each.objective, each.unit) for each in map(outline.problem, points)}
        title, unit = (
            objectives.pop() if len(objectives) == 1 else (_VALUE.title, outline.value_unit)
        )
        own.append(replace(_VALUE, title=title, unit=unit))
    in_db = [replace(m, linear=_LINEAR[m.unit], mean_of="dB") for m in own if m.unit in _LINEAR]
    return {measure.name: measure for measure in own + in_db}


def doubt_brief_times(result: StoredResult, points: Sequence[int]) -> None:
    """Each call of a solver has a fixed cost, which few realizations share."""
    seconds = result.read("seconds")[list(points)]
    if brief := [
        label
        for label, each in zip(result.labels, seconds.T, strict=True)
        if (each < _BRIEF_SECONDS).any()
    ]:
        note(
            f"{result.path}: {name_some(brief)} ran for under {_BRIEF_SECONDS * 1000:g} ms at some "
            "point, so the cost of each call inflates the time. For a paper, run more realizations."
        )


def available(result: StoredResult, facts: set[Facts]) -> list[str]:
    names = [n for n, m in MEASURES.items() if result.has(m.source) and all(map(m.holds, facts))]
    return list(dict.fromkeys([*result.every_measure, *names]))


def _averaged(measure: Measure, mean: str | None) -> Measure:
    if mean is None:
        return replace(measure, mean_of=measure.mean_of or measure.linear)
    if mean.lower() not in ("watts", "linear", "db", "dbm"):
        raise InputError(f"there is no mean of '{mean}'. Choose watts (or linear), or db.")
    if not measure.linear:
        raise InputError(f"--mean is for a measure in dB, and {measure.name} is not. Remove it.")
    return replace(measure, mean_of="dB" if mean.lower().startswith("db") else measure.linear)


def outage(measure: Measure, target: float) -> Measure:
    """Whether a rate falls short. None is below 0, so at 0 that means a rate of exactly 0."""
    return replace(
        measure,
        name="outage",
        title=f"outage probability at {target:g} {RATE_UNIT}",
        unit="",
        array=measure.source,
        convert=lambda rates: rates < target if target else rates <= 1e-9,
        # No design has a higher rate, so none has a lower outage.
        bound=measure.bound and replace(measure.bound, label=LOWER.label, sign=-1),
        is_share=True,
    )
