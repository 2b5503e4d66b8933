"""Build a table of operations. It folds constants, shares what repeats, and follows signs."""

import functools
import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.solvers.joint.general.program import (
    ADD,
    CONSTANT,
    DIVIDE,
    EXP,
    INPUT,
    LOG,
    MAX,
    MULTIPLY,
    SUBTRACT,
    TINY,
)

_FOLDED = {
    ADD: np.add,
    SUBTRACT: np.subtract,
    MULTIPLY: np.multiply,
    DIVIDE: np.divide,
    MAX: np.maximum,
    LOG: lambda x, _: np.log(max(x, TINY)),
    EXP: lambda x, _: np.exp(x),
}
_HIGHEST_MULTIPLIED = 64  # of the whole powers of what may be negative


class Value(NamedTuple):
    node: int | None  # None for a constant, which enters the table only if an operation needs it
    least: float  # no design makes it lower, where it has a value

    @property
    def number(self) -> float | None:
        return self.least if self.node is None else None

    @property
    def is_positive(self) -> bool:
        """Or 0."""
        return self.least >= 0


class Operations:
    def __init__(self) -> None:
        self._nodes: dict[tuple[int, int, int, float], int] = {}
        self._logarithms: dict[int | None, Value] = {}  # of what EXP has made
        self.scaled_corners: list[int] = []

    def arrays(self) -> tuple[Array, RealArray]:
        rows = list(self._nodes)
        return np.array([row[:3] for row in rows], np.int64), np.array([row[3] for row in rows])

    def node(self, value: Value) -> int:
        return self._entered(CONSTANT, 0, 0, value.least) if value.node is None else value.node

    def constant(self, number: float) -> Value:
        return Value(None, float(number))

    def placeholder(self) -> Value:
        """A constant of 0 that may be raised later."""
        return Value(self._entered(CONSTANT, 1, 0, 0.0), 0.0)

    def input(self, index: int) -> Value:
        return Value(self._entered(INPUT, index, 0), 0.0)

    def add(self, a: Value, b: Value) -> Value:
        if 0 in (a.number, b.number):
            return b if a.number == 0 else a
        return self._made(ADD, a, b, a.least + b.least)

    def subtract(self, a: Value, b: Value) -> Value:
        if b.number is not None:
            return self.add(a, self.constant(-b.number))
        return self._made(SUBTRACT, a, b)

    def multiply(self, a: Value, b: Value) -> Value:
        if 1 in (a.number, b.number):
            return b if a.number == 1 else a
        if 0 in (a.number, b.number):
            return self.constant(0)
        least = a.least * b.least if a.is_positive and b.is_positive else -math.inf
        return self._made(MULTIPLY, a, b, max(least, 0) if a == b else least)

    def affine(self, a: Value, factor: float, offset: float = 0.0) -> Value:
        return self.add(self.multiply(a, self.constant(factor)), self.constant(offset))

    def divide(self, a: Value, b: Value) -> Value:
        if b.number:
            return self.affine(a, 1 / b.number)
        return self._made(DIVIDE, a, b, 0 if a.is_positive and b.is_positive else -math.inf)

    def log(self, a: Value) -> Value:
        least = math.log(a.least) if a.least > 0 else -math.inf
        return self._logarithms.get(a.node) or self._made(LOG, a, a, least)

    def exp(self, a: Value) -> Value:
        found = self._made(EXP, a, a, math.exp(min(a.least, 0)))
        if found.node is not None:
            self._logarithms[found.node] = a
        return found

    def power(self, base: Value, exponent: Value) -> Value:
        whole = exponent.number if exponent.number is not None else 0.5
        if base.is_positive or whole % 1 or abs(whole) > _HIGHEST_MULTIPLIED:
            return self.exp(self.multiply(self.log(base), exponent))
        squares = [self.multiply(base, base)] * int(abs(whole) // 2)
        product = functools.reduce(self.multiply, squares, base if whole % 2 else self.constant(1))
        return product if whole >= 0 else self.divide(self.constant(1), product)

    def extreme(self, values: list[Value], sign: int) -> Value:
        """The largest, or with a sign of -1 the least. Positive ones are compared by ratio."""
        if len(values) == 1:
            return values[0]
        are_positive = all(value.is_positive for value in values)
        top, *others = (self.affine(self.log(v) if are_positive else v, sign) for v in values)
        for other in others:
            top = self._made(MAX, top, other, max(top.least, other.least))
            self.scaled_corners += [top.node] if top.node is not None and not are_positive else []
        return self.exp(self.affine(top, sign)) if are_positive else self.affine(top, sign)

    def _made(self, code: int, a: Value, b: Value, least: float = -math.inf) -> Value:
        if a.number is not None and b.number is not None:
            with np.errstate(all="ignore"):
                return self.constant(_FOLDED[code](a.number, b.number))  # type: ignore[operator]
        return Value(self._entered(code, self.node(a), self.node(b)), least)

    def _entered(self, code: int, a: int, b: int, number: float = 1.0) -> int:
        return self._nodes.setdefault((code, a, b, number), len(self._nodes))
