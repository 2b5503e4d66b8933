"""Read an expression into a tree. Nothing in its text is ever run."""

import math
import re
from typing import NamedTuple

from irssim import limits
from irssim.errors import InputError

NUMBER, NAME, INDEX, NEGATIVE = "number", "name", "index", "negative"

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[A-Za-z_]\w*)"
    r"|(?P<sign>\*\*|\.[*/^]|[<>=~!]=|=[<>]|\S))",
    re.ASCII,
)
_SPELLINGS = {"**": "^", ".^": "^", ".*": "*", "./": "/", "\u2212": "-", "\u00d7": "*"}
_SPELLINGS |= {"\u2264": "<=", "\u2265": ">="}
_COMPARISONS = ("<=", ">=")
_EQUALITY = "an equality is never met exactly. Write <= or >=, or both with a margin."
_NO_COMPARISONS = {
    "<": "a strict limit has no best design. Write <=.",
    ">": "a strict limit has no best design. Write >=.",
    "=<": "write <=.",
    "=>": "write >=.",
    **dict.fromkeys(("=", "==", "!=", "~="), _EQUALITY),
}
_VALUES = "name several values under `where`: a list there is a sweep, and {each: [...]} a vector."
_CURES = {":": _VALUES, **dict.fromkeys(",;&", "give each constraint as an entry of a list.")}
_SHOWN = 36  # characters on either side of a fault


class Expression(NamedTuple):
    """`kind` is an operator, a function's name, or one of the four constants above."""

    kind: str
    parts: tuple["Expression", ...] = ()
    value: float | str = 0.0  # the number, the name or the index
    span: tuple[int, int] = (0, 0)  # in the text

    def names(self) -> set[str]:
        own = {str(self.value)} if self.kind == NAME else set()
        return own.union(*(part.names() for part in self.parts))


class Fault(InputError):
    """A mistake at a place in an expression."""

    @classmethod
    def at(cls, text: str, span: tuple[int, int], reason: str) -> "Fault":
        first, last = max(span[0] - _SHOWN, 0), min(span[1], span[0] + _SHOWN) + _SHOWN
        before, after = "..." * (first > 0), "..." * (last < len(text))
        line = before + "".join(c if c.isprintable() else " " for c in text[first:last]) + after
        marks = "^" * max(min(span[1], last) - span[0], 1)
        return cls(f"{reason}\n    {line}\n    {' ' * (len(before) + span[0] - first)}{marks}")


def parse(text: str) -> Expression:
    reader = _Reader(text)
    expression = reader.sum()
    if reader.sign in (*_COMPARISONS, *_NO_COMPARISONS):
        raise reader.fault("this must be a number, not a comparison. Those go under subject_to.")
    reader.finish()
    return expression


def parse_constraint(text: str) -> tuple[Expression, Expression]:
    """The side that must be the lower, and the other."""
    reader = _Reader(text)
    left, comparison = reader.sum(), reader.sign
    if comparison in _NO_COMPARISONS:
        raise reader.fault(_NO_COMPARISONS[comparison])
    if comparison not in _COMPARISONS:
        reader.finish()
        raise reader.fault("a constraint needs <= or >=, as in `leak <= 0.1`.")
    reader.advance()
    right = reader.sum()
    if reader.sign in (*_COMPARISONS, *_NO_COMPARISONS):
        raise reader.fault("a constraint has one comparison. Write each as an entry of a list.")
    reader.finish()
    return (left, right) if comparison == "<=" else (right, left)


class _Reader:
    """By recursive descent. As on paper, -x^2 is -(x^2)."""

    def __init__(self, text: str) -> None:
        if len(text) > (most := limits.EXPRESSION_LENGTH):
            raise InputError(f"an expression may have at most {most} characters. Shorten it.")
        self._text, self._span, self._depth = text, (0, 0), 0
        self.advance()

    def advance(self) -> None:
        self._end = self._span[1]  # of what has been read
        found = _TOKEN.match(self._text, self._end)
        self._group = (found and found.lastgroup) or ""
        self._span = found.span(self._group) if found else (self._end, self._end)
        self._word = self._text[slice(*self._span)]
        self.sign = _SPELLINGS.get(self._word, self._word) if self._group == "sign" else ""

    def fault(self, reason: str) -> Fault:
        return Fault.at(self._text, self._span, reason)

    def finish(self) -> None:
        if self._group in (NUMBER, NAME) or self.sign == "(":
            raise self.fault("an operator is missing here. Write * to multiply, and no units.")
        if self.sign in _CURES:
            raise self.fault(_CURES[self.sign])
        if self._group:
            raise self.fault(f"'{self._word}' has no meaning here. The operators are + - * / ^.")

    def sum(self) -> Expression:
        total = self._product()
        while (sign := self.sign) in ("+", "-"):
            self.advance()
            total = self._made(sign, total.span[0], total, self._product())
        return total

    def _product(self) -> Expression:
        product = self._signed()
        while (sign := self.sign) in ("*", "/"):
            self.advance()
            product = self._made(sign, product.span[0], product, self._signed())
        return product

    def _signed(self, is_exponent: bool = False) -> Expression:
        self._depth += 1
        if self._depth > limits.EXPRESSION_DEPTH:
            raise self.fault(
                f"this is nested more than {limits.EXPRESSION_DEPTH} deep. Simplify it."
            )
        start, sign = self._span[0], self.sign
        if sign in ("+", "-"):
            self.advance()
            found = self._signed(is_exponent)
            found = found if sign == "+" else self._made(NEGATIVE, start, found)
        else:
            found = self._indexed()
            if self.sign == "^" and is_exponent:
                raise self.fault("MATLAB and Python read a^b^c differently. Add brackets.")
            if self.sign == "^":
                self.advance()
                exponent = self._signed(is_exponent=True)
                found = self._made("^", start, found, exponent)
        self._depth -= 1
        return found

    def _indexed(self) -> Expression:
        found = self._atom()
        if self.sign != "[":
            return found
        self.advance()
        if not (self._group == NUMBER and self._word.isdigit()):
            raise self.fault("an index is one whole number, from 0.")
        index = int(self._word)
        self.advance()
        self._close("]")
        return self._made(INDEX, found.span[0], found)._replace(value=index)

    def _atom(self) -> Expression:
        group, word, span = self._group, self._word, self._span
        if group == NUMBER and math.isinf(float(word)):
            raise self.fault("this number is too large. Lower it.")
        if group not in (NUMBER, NAME) and self.sign != "(":
            needed = "a number, a name or a bracket is needed here."
            raise self.fault(_VALUES if self.sign == "[" else needed)
        self.advance()
        if group == NUMBER:
            return Expression(NUMBER, (), float(word), span)
        if group != NAME:
            inner = self.sum()
            self._close(")")
            return inner._replace(span=(span[0], self._end))
        arguments: list[Expression] = []
        while self.sign == ("," if arguments else "("):
            self.advance()
            arguments.append(self.sum())
        if not arguments:
            return Expression(NAME, (), word, span)
        self._close(")")
        return self._made(f"{word}()", span[0], *arguments)

    def _close(self, bracket: str) -> None:
        if self.sign != bracket:
            cure = " In a list in [ ], put an expression that has commas in quotes."
            is_cut = not self._group and bracket == ")"
            raise self.fault(f"a {bracket} is needed here.{cure * is_cut}")
        self.advance()

    def _made(self, kind: str, start: int, *parts: Expression) -> Expression:
        return Expression(kind, parts, 0.0, (start, self._end))
