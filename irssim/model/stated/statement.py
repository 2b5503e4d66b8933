"""An objective with its constraints, and the measures that are stored beside it."""

import contextlib
import functools
import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from irssim import limits
from irssim.errors import InputError, suggest
from irssim.model.stated.arithmetic import FUNCTIONS
from irssim.model.stated.meaning import Checker, Constants, unit_of
from irssim.model.stated.quantities import QUANTITIES, Vocabulary
from irssim.model.stated.syntax import Expression, parse, parse_constraint
from irssim.model.surfaces.base import Surface

MAXIMIZE, MINIMIZE = SENSES = "maximize", "minimize"
_KEYS = (*SENSES, "subject_to", "where")


class BadStatement(InputError):
    """A fault in one key of `problem` or `measures`."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(key, reason)  # as pickle needs them
        self.key, self.reason = key, reason

    def __str__(self) -> str:
        return f"{self.key}: {self.reason}"


class Constraint(NamedTuple):
    text: str
    low: Expression
    high: Expression


@dataclass(frozen=True, eq=False)
class Statement(Mapping[str, Any]):
    """It reads like the dict that it was made from."""

    sense: str
    text: str
    objective: Expression
    constraints: tuple[Constraint, ...]
    constants: Constants

    @property
    def sign(self) -> int:
        """Of a change for the better."""
        return 1 if self.sense == MAXIMIZE else -1

    @functools.cached_property
    def names(self) -> frozenset[str]:
        sides = (side for _, *both in self.constraints for side in both)
        return frozenset(self.objective.names().union(*(side.names() for side in sides)))

    @property
    def sides(self) -> set[str]:
        """Those whose channels matter to it."""
        return {"user", *(QUANTITIES[name].side for name in self.names & QUANTITIES.keys())}

    def can_use_noise(self, sides: Collection[str]) -> bool:
        """Whether artificial noise can be of use to it, among receivers of these sides."""
        return "user_power" in self.names or len(self.sides.intersection(sides)) > 1

    def unit_of_constant(self, name: str) -> str:
        """That of a side which it faces alone."""
        pairs = (pair for _, *both in self.constraints for pair in (both, both[::-1]))
        return next((unit_of(other) for side, other in pairs if side.value == name), "")

    def check(self, vocabulary: Vocabulary) -> None:
        with _at(f"problem.{self.sense}"):
            Checker(self.text, vocabulary, self.constants).require_number(self.objective)
        for text, low, high in self.constraints:
            with _at("problem.subject_to"):
                Checker(text, vocabulary, self.constants).require_constraint(low, high)

    def _given(self) -> dict[str, Any]:
        where = {
            name: {"each": list(value)} if isinstance(value, tuple) else value
            for name, value in self.constants.items()
        }
        given = {"subject_to": [each.text for each in self.constraints], "where": where}
        return {self.sense: self.text} | {key: value for key, value in given.items() if value}

    def __getitem__(self, key: str) -> Any:
        return self._given()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._given())

    def __len__(self) -> int:
        return len(self._given())

    def __repr__(self) -> str:
        return repr(self._given())


@contextlib.contextmanager
def _at(key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise BadStatement(key, str(error)) from None


def statement_from(keys: Any) -> Statement:
    """From the keys of `problem`."""
    if isinstance(keys, Statement):
        return keys
    if not isinstance(keys, Mapping):
        raise BadStatement("problem", 'this is no dict. Write it like {"minimize": "power"}.')
    for key in keys.keys() - _KEYS:
        raise BadStatement(f"problem.{key}", f"unknown key. {suggest(str(key), _KEYS)}")
    senses = [sense for sense in SENSES if keys.get(sense) is not None]
    if len(senses) != 1:
        raise BadStatement("problem", "give one of maximize and minimize.")
    text = _text(key := f"problem.{senses[0]}", keys[senses[0]])
    with _at(key):
        objective = parse(text)
    listed = keys.get("subject_to") or ()
    listed = listed if isinstance(listed, list | tuple) else [listed]
    if len(listed) > (most := limits.EXPRESSIONS):
        raise BadStatement("problem.subject_to", f"the limit is {most} constraints. Use vectors.")
    constraints = []
    for each in (_text("problem.subject_to", entry) for entry in listed):
        with _at("problem.subject_to"):
            constraints.append(Constraint(each, *parse_constraint(each)))
    return Statement(senses[0], text, objective, tuple(constraints), _constants(keys.get("where")))


def refusal_without_cap(statement: Statement, surface: Surface) -> str:
    """Why it needs a `power_dbm`, if it does."""
    return "`maximize` needs that cap." if statement.sign > 0 else surface.refusal_without_cap()


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str):
        raise BadStatement(key, 'an expression is text, such as "sum(data_rate)".')
    return value.strip()


def _constants(where: Any) -> Constants:
    if not isinstance(where or {}, Mapping):
        raise BadStatement("problem.where", 'this is no dict. Write it like {"gamma": 10}.')
    constants: dict[str, float | tuple[float, ...]] = {}
    for name, given in (where or {}).items():
        key = f"problem.where.{name}"
        _check_name(key, name)
        if name in QUANTITIES or name in FUNCTIONS:
            raise BadStatement(key, "this name has a meaning already. Choose another.")
        is_each = isinstance(given, Mapping) and list(given) == ["each"]
        numbers = given["each"] if is_each else [given]
        is_list = isinstance(numbers, Sequence | np.ndarray) and len(numbers) > 0
        if not (is_list and all(map(_is_finite_number, numbers))):
            raise BadStatement(key, 'give a finite number, or a list as in {"each": [5, 10]}.')
        constants[name] = tuple(map(float, numbers)) if is_each else float(given)
    return constants


def _is_finite_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and math.isfinite(value)


def name_refusal(name: Any) -> str:
    """Why this cannot name a constant or a measure, if it cannot."""
    if isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,59}", name, re.ASCII):
        return ""
    return "a name begins with a letter, and has at most 60 letters, digits and _. Change it."


def _check_name(key: str, name: Any) -> None:
    if reason := name_refusal(name):
        raise BadStatement(key[:80], reason)


def measures_from(
    texts: Mapping[str, str], vocabulary: Vocabulary, constants: Constants
) -> dict[str, Expression]:
    if len(texts) > (most := limits.EXPRESSIONS):
        raise BadStatement("measures", f"the limit is {most} measures. Remove some.")
    measures = {}
    for name, text in texts.items():
        _check_name(key := f"measures.{name}", name)
        with _at(key):
            measures[name] = parse(text)
            Checker(text, vocabulary, constants).require_number(measures[name])
    return measures
