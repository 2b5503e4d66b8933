"""Write a statement's expressions as operations on single numbers.

Users write watts beside bits, so a term is a logarithm wherever the signs allow: of the objective,
or of the ratio of a constraint's sides. No unit then changes the climb.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array
from irssim.model.problem import Problem
from irssim.model.stated import arithmetic, syntax
from irssim.model.stated.quantities import RECEIVED as RECEIVED_POWERS
from irssim.model.stated.statement import Statement
from irssim.model.stated.syntax import Expression
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.program import Program
from irssim.solvers.joint.general.stated.operations import Operations, Value

_PER_NAT, _DB_PER_NAT = 1 / math.log(2), 10 / math.log(10)
_BLOCKS = {
    program.DATA_RATE: {"data_rate"},
    program.LEAK: {"leak"},
    program.SECRECY_RATE: {"secrecy_rate"},
    program.SINR: {"sinr"},
    program.LOG_SINR: {"sinr_db"},
    program.POWER: {"power", "power_dbm", "consumed"},
    program.ANTENNA_POWER: {"antenna_power"},
    program.SURFACE_POWER: {"surface_power", "consumed"},
    program.RECEIVED: set(RECEIVED_POWERS),
}
_LOGARITHMS = {  # as a factor and an offset on the natural one
    "log()": (1.0, 0.0),
    "log2()": (_PER_NAT, 0.0),
    "log10()": (1 / math.log(10), 0.0),
    "db()": (_DB_PER_NAT, 0.0),
    "dbm()": (_DB_PER_NAT, 30.0),
}

Vector = list[Value]


class Lowered(NamedTuple):
    program: Program  # with weights and units of 1
    is_logarithm: Array  # (term,)
    scaled_corners: list[int]  # the MAX whose operands are no logarithms, and so have a unit
    floor: int | None  # the constant that is added to a positive objective, if that is minimised


def lowered(problem: Problem) -> Lowered:
    assert problem.statement is not None
    return _Lowering(problem, problem.statement).lowered()


class _Lowering:
    def __init__(self, problem: Problem, statement: Statement) -> None:
        self._problem, self._statement, self._table = problem, statement, Operations()
        counts = problem.counts
        powers = 1, counts.Nt, problem.surface.draws_power, counts.receive_antennas
        sizes = [counts.users] * program.POWER + list(powers)
        self._domains: dict[Expression, None] = {}  # what must not be negative, and may be
        is_read = [not names.isdisjoint(statement.names) for names in _BLOCKS.values()]
        self._starts = np.cumsum([0, *np.multiply(sizes, is_read)], dtype=np.int64)

    def lowered(self) -> Lowered:
        table, statement, floor = self._table, self._statement, None
        (objective,) = self._vector(statement.objective)
        is_logarithm = objective.is_positive
        if is_logarithm and statement.sign < 0:  # a null would otherwise be worth any price
            floor = table.placeholder()
            objective = table.add(objective, floor)
        objective = table.log(objective) if is_logarithm else objective
        terms = [(table.multiply(objective, table.constant(statement.sign)), is_logarithm)]
        for _, low, high in statement.constraints:
            terms += self._excesses(low, high)
        for operand in list(self._domains):
            terms += self._excesses(Expression(syntax.NUMBER), operand)
        nodes = np.array([table.node(term) for term, _ in terms], np.int64)
        (operations, numbers), starts = table.arrays(), self._starts
        return Lowered(
            Program(operations, numbers, nodes, np.ones(len(terms)), starts, np.ones(starts[-1])),
            np.array([is_logarithm for _, is_logarithm in terms]),
            table.scaled_corners,
            floor and floor.node,
        )

    def _excesses(self, low: Expression, high: Expression) -> Iterator[tuple[Value, bool]]:
        """What is subtracted changes sides, so that both sides are positive if they can be."""
        table, signed = self._table, [*_summands(low, 1), *_summands(high, -1)]
        for entries in _entries(*(self._vector(part) for part, _ in signed)):
            sides = {1: table.constant(0), -1: table.constant(0)}
            for value, (_, sign) in zip(entries, signed, strict=True):
                if value.number is not None and value.number < 0:
                    value, sign = table.constant(-value.number), -sign
                sides[sign] = table.add(sides[sign], value)
            are_positive = sides[1].is_positive and sides[-1].is_positive
            if are_positive and sides[1].number == 0:
                continue  # it always holds
            if not are_positive or sides[-1].number == 0:
                yield table.subtract(sides[1], sides[-1]), False
            else:
                yield table.subtract(table.log(sides[1]), table.log(sides[-1])), True

    def _vector(self, expression: Expression) -> Vector:
        table, kind = self._table, expression.kind
        if kind == syntax.NUMBER:
            return [table.constant(float(expression.value))]
        if kind == syntax.NAME:
            return self._named(str(expression.value))
        parts = list(map(self._vector, expression.parts))
        if kind == syntax.INDEX:
            return [parts[0][int(expression.value)]]
        is_root = kind == "^" and any(each.number is None or each.number % 1 for each in parts[1])
        is_limited = is_root or kind in (*_LOGARITHMS, "sqrt()")
        if is_limited and not all(each.is_positive for each in parts[0]):
            self._domains[expression.parts[0]] = None
        if kind in arithmetic.REDUCTIONS and len(parts) == 1:
            return [self._applied(kind, parts[0])]
        return [self._applied(kind, entries) for entries in _entries(*parts)]

    def _applied(self, kind: str, values: Vector) -> Value:
        table, first = self._table, values[0]
        if kind in (arithmetic.LEAST, arithmetic.MOST):
            return table.extreme(values, 1 if kind == arithmetic.MOST else -1)
        if kind in (arithmetic.SUM, arithmetic.MEAN):
            share = 1 / len(values) if kind == arithmetic.MEAN else 1
            return table.affine(functools.reduce(table.add, values), share)
        if kind in _LOGARITHMS:
            return table.affine(table.log(first), *_LOGARITHMS[kind])
        if kind in (syntax.NEGATIVE, "exp()", "sqrt()"):
            if kind == "sqrt()":
                return table.power(first, table.constant(0.5))
            return table.exp(first) if kind == "exp()" else table.affine(first, -1)
        operators = table.add, table.subtract, table.multiply, table.divide, table.power
        return operators["+-*/^".index(kind)](*values)

    def _named(self, name: str) -> Vector:
        table, problem = self._table, self._problem
        constants = {"weights": problem.goal.weights, **self._statement.constants}
        if name in constants:
            return list(map(table.constant, np.ravel(constants[name]).tolist()))
        if name == "power_dbm":
            return [self._applied("dbm()", self._inputs(program.POWER))]
        if name == "surface_power":
            return self._inputs(program.SURFACE_POWER) or [table.constant(0)]
        if name == "consumed":
            assert problem.consumption is not None
            sent = self._inputs(program.POWER) + self._inputs(program.SURFACE_POWER)
            hardware = problem.consumption.hardware(problem.counts.Nt, problem.counts.M)
            factor = 1 / problem.consumption.amplifier_efficiency
            return [table.affine(self._applied(arithmetic.SUM, sent), factor, hardware)]
        if name in RECEIVED_POWERS:
            rows = self._inputs(program.RECEIVED)
            receivers = problem.counts.rows(RECEIVED_POWERS[name]).tolist()
            return [self._applied(arithmetic.SUM, [rows[row] for row in own]) for own in receivers]
        block = next(block for block, names in _BLOCKS.items() if name in names)
        if block == program.LOG_SINR:
            offset = program.NO_SINR * _DB_PER_NAT
            return [table.affine(each, _DB_PER_NAT, offset) for each in self._inputs(block)]
        factor = _PER_NAT if block < program.SINR else 1.0
        return [table.affine(each, factor) for each in self._inputs(block)]

    def _inputs(self, block: int) -> Vector:
        return list(map(self._table.input, range(*self._starts[block : block + 2])))


def _summands(expression: Expression, sign: int) -> Iterator[tuple[Expression, int]]:
    signs = {"+": (1, 1), "-": (1, -1), syntax.NEGATIVE: (-1,)}.get(expression.kind)
    if signs is None:
        yield expression, sign
    for part, own in zip(expression.parts, signs or (), strict=False):
        yield from _summands(part, sign * own)


def _entries(*vectors: Vector) -> Iterator[Vector]:
    """A lone entry goes with each of the others."""
    length = max(map(len, vectors))
    return map(list, itertools.islice(zip(*map(itertools.cycle, vectors), strict=False), length))
