"""The literal value of an expression. Every value is a vector, and a number has one entry."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from irssim.arrays import RealArray
from irssim.model.stated.syntax import INDEX, NAME, NEGATIVE, NUMBER, Expression

SUM, MEAN, LEAST, MOST = "sum()", "mean()", "min()", "max()"
DECIBELS = ("db()", "dbm()")

# These make one number of a vector. The last two also compare several arguments, entry by entry.
REDUCTIONS: dict[str, Any] = {SUM: np.sum, MEAN: np.mean, LEAST: np.min, MOST: np.max}
BY_ENTRY: dict[str, Callable[..., Any]] = {
    LEAST: lambda *values: functools.reduce(np.minimum, values),
    MOST: lambda *values: functools.reduce(np.maximum, values),
    "log()": np.log,
    "log2()": np.log2,
    "log10()": np.log10,
    "exp()": np.exp,
    "sqrt()": np.sqrt,
    "db()": lambda ratio: 10 * np.log10(ratio),
    "dbm()": lambda watts: 10 * np.log10(watts) + 30,
    "+": np.add,
    "-": np.subtract,
    "*": lambda a, b: np.where(np.isinf(a + b) & ((a == 0) | (b == 0)), 0.0, a * b),  # 0 log 0 is 0
    "/": np.divide,
    "^": np.power,
    NEGATIVE: np.negative,
}
FUNCTIONS = tuple(kind[:-2] for kind in REDUCTIONS | BY_ENTRY if kind.endswith("()"))


def value_of(expression: Expression, known: Mapping[str, RealArray]) -> RealArray:
    """What has no finite value comes out as NaN or infinite, without a warning."""
    with np.errstate(all="ignore"):
        return _value(expression, known)


def _value(expression: Expression, known: Mapping[str, RealArray]) -> RealArray:
    kind, value = expression.kind, expression.value
    if kind in (NUMBER, NAME):
        return known[value] if isinstance(value, str) else np.array([value])
    parts = [_value(part, known) for part in expression.parts]
    if kind == INDEX:
        return parts[0][[int(value)]]
    if kind in REDUCTIONS and len(parts) == 1:
        return np.asarray(REDUCTIONS[kind](parts[0], keepdims=True))
    return np.asarray(BY_ENTRY[kind](*parts))
