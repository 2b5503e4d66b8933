"""Whether an expression means anything in a scenario: its names, its shape and its unit."""

import difflib
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from irssim.arrays import RealArray
from irssim.errors import name_some
from irssim.model.stated.arithmetic import (
    BY_ENTRY,
    DECIBELS,
    FUNCTIONS,
    LEAST,
    MOST,
    REDUCTIONS,
    value_of,
)
from irssim.model.stated.quantities import QUANTITIES, Vocabulary
from irssim.model.stated.syntax import INDEX, NAME, NEGATIVE, NUMBER, Expression, Fault

Constants = Mapping[str, float | tuple[float, ...]]

_MEANT = {"rate": "data_rate", "snr": "sinr", "snr_db": "sinr_db", "ln": "log", "avg": "mean"}


class Shape(NamedTuple):
    length: int = 1
    each: str = ""  # empty for a number, and for a list of the user's own
    is_list: bool = False

    def __str__(self) -> str:
        return f"{self.length} entries" + f", one for each {self.each}" * bool(self.each)


class Checker(NamedTuple):
    """Of the expressions in one text. Each method raises a `Fault`."""

    text: str
    vocabulary: Vocabulary
    constants: Constants

    def require_number(self, expression: Expression) -> None:
        if (shape := self.shape(expression)).length > 1:
            cure = "Take its sum, mean, min or max, or one entry, as in [0]."
            raise self._fault(expression, f"this has {shape}, and one number is needed. {cure}")

    def require_constraint(self, low: Expression, high: Expression) -> None:
        self.common_shape(*sorted((low, high), key=lambda side: side.span))
        if (low.names() | high.names()) <= {"weights", *self.constants}:
            reason = "no design can change this. Name a quantity, such as `power`."
            raise Fault.at(self.text, (0, len(self.text)), reason)
        for limit in (low, high):
            if not np.isfinite(_as_a_limit(limit, self.constants)).all():
                raise self._fault(limit, "this has no finite value. Check its constants.")
        if _is_a_size(low) and (_as_a_limit(high, self.constants) == 0).any():
            cure = "Write a small limit, such as 1e-6 of its usual size."
            raise self._fault(high, f"rounding keeps the other side from exactly 0. {cure}")

    def shape(self, expression: Expression) -> Shape:
        kind, parts = expression.kind, expression.parts
        if kind in (NUMBER, NAME):
            return Shape() if kind == NUMBER else self._named(expression)
        if kind == INDEX:
            length = self.shape(parts[0]).length
            if int(expression.value) >= length:
                reason = f"an index counts from 0, so the last one here is {length - 1}."
                raise self._fault(expression, reason)
            return Shape()
        if kind not in REDUCTIONS | BY_ENTRY:
            raise self._no_function(expression)
        if kind.endswith("()") and len(parts) > 1 and kind not in (LEAST, MOST):
            raise self._fault(expression, f"{kind[:-2]} takes one argument.")
        if kind in DECIBELS and unit_of(parts[0]).startswith("dB"):
            raise self._fault(parts[0], f"this is in dB already. Remove {kind[:-2]}.")
        shape = self.common_shape(*parts)
        return Shape() if kind in REDUCTIONS and len(parts) == 1 else shape

    def common_shape(self, *parts: Expression) -> Shape:
        """A lone entry goes with any vector, unless it is a list that was meant to be as long."""
        common = Shape()
        for part in parts:
            shape = self.shape(part)
            is_lone, was_lone = (each.length == 1 and not each.is_list for each in (shape, common))
            roles = {shape.each, common.each} - {""}
            if not (is_lone or was_lone) and (shape.length != common.length or len(roles) > 1):
                raise self._fault(part, f"this has {shape}, and the rest has {common}.")
            if was_lone or not (is_lone or common.each):
                common = shape
        return common

    def _named(self, expression: Expression) -> Shape:
        name = str(expression.value)
        if name in self.constants:
            given = self.constants[name]
            return Shape(len(given), "", True) if isinstance(given, tuple) else Shape()
        if name in self.vocabulary.lengths:
            return Shape(self.vocabulary.lengths[name], QUANTITIES[name].each)
        names = [*self.vocabulary.lengths, *self.constants]
        if name in FUNCTIONS:
            raise self._fault(expression, f"this is a function. Write {name}(...).")
        if name in self.vocabulary.lacking:
            reason = f"{name} needs {self.vocabulary.lacking[name]}."
        else:
            cure = (
                _nearest(name, [*QUANTITIES, *self.constants])
                or "A constant is defined under `where`."
            )
            reason = f"'{name[:40]}' is unknown. {cure}"
        raise self._fault(expression, f"{reason} The names here are: {name_some(names, 24)}.")

    def _no_function(self, expression: Expression) -> Fault:
        name = expression.kind[:-2]
        if name in QUANTITIES or name in self.constants:
            reason = f"{name} is no function. For its first entry, write {name}[0]."
        else:
            known = f"{_nearest(name, list(FUNCTIONS))} The functions are: {', '.join(FUNCTIONS)}."
            reason = f"'{name[:40]}' is no function. {known.lstrip()}"
        return Fault.at(self.text, expression.span, reason)

    def _fault(self, expression: Expression, reason: str) -> Fault:
        return Fault.at(self.text, expression.span, reason)


def _nearest(word: str, names: list[str]) -> str:
    by_lower_case = {name.lower(): name for name in names}
    found = difflib.get_close_matches(
        _MEANT.get(word.lower(), word.lower()), by_lower_case, 1, 0.75
    )
    return f"Did you mean '{by_lower_case[found[0]]}'?" if found else ""


def unit_of(expression: Expression) -> str:
    """Where it is plain to see, and otherwise empty."""
    kind, units = expression.kind, [unit_of(part) for part in expression.parts]
    if kind == NAME and expression.value in QUANTITIES:
        return QUANTITIES[str(expression.value)].unit
    if kind in DECIBELS:
        return "dBm" if kind == "dbm()" else "dBW" if units == ["W"] else "dB"
    if kind in (*REDUCTIONS, INDEX, NEGATIVE, "+", "-") and len(set(units)) == 1:
        return "dB" if kind == "-" and units[0].startswith("dB") else units[0]
    return ""


def is_in_decibels(expression: Expression) -> bool:
    """As is a sum that has such a part, or a multiple of one."""
    kind, parts = expression.kind, expression.parts
    is_scaled = kind in ("*", "/") and not all(part.names() & QUANTITIES.keys() for part in parts)
    is_linear = is_scaled or kind in (*REDUCTIONS, INDEX, NEGATIVE, "+", "-")
    return any(map(is_in_decibels, parts)) if is_linear else unit_of(expression).startswith("dB")


def faces_a_negative_limit(side: Expression, limit: Expression, constants: Constants) -> bool:
    """Which nearly always means that dB were meant."""
    return _is_a_size(side) and bool((_as_a_limit(limit, constants) < 0).any())


def as_arrays(constants: Constants) -> dict[str, RealArray]:
    return {name: np.array(value, ndmin=1) for name, value in constants.items()}


def _as_a_limit(expression: Expression, constants: Constants) -> RealArray:
    """Its values, or none if a design can change it."""
    known = as_arrays(constants)
    return value_of(expression, known) if expression.names() <= known.keys() else np.empty(0)


def _is_a_size(expression: Expression) -> bool:
    """Whether it is plainly a rate, a ratio or a power, and so not negative."""
    if expression.kind == NAME:
        return expression.value in QUANTITIES and not unit_of(expression).startswith("dB")
    is_kept = expression.kind in (*REDUCTIONS, INDEX, NUMBER, "+", "*", "/")
    return is_kept and all(map(_is_a_size, expression.parts))
