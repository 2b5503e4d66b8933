"""Prepare text for a YAML parser, with its tabs and MATLAB's vectors, keeping its line numbers."""

import re

from irssim.text import MINUS_SIGNS, cleaned

_NUMBER = rf"[-+{MINUS_SIGNS}]?[\d.]{{1,30}}(?:[eE][-+]?\d{{1,4}})?"
_SPACED_RANGE = re.compile(rf"(: {{1,80}}|\[ ?)({_NUMBER}(?: {{0,9}}: {{0,9}}{_NUMBER}){{1,2}})")
_AFTER_VECTOR = re.compile(
    r"(?<=[\d.fF])\]('?(?: ?[A-Za-z]{1,9})?(?: ?;)?)(?= {0,200}(?:$|#|,|\}))"
)
# Unicode keeps these two for a program's own use. They mark what `_as_yaml` has changed.
_SPACE, _MOVED = "\ufdd0", "\ufdd1"


def readings(text: str) -> list[str]:
    """The cleaned text, once for each tab width that could change its meaning."""
    lines = re.split("\r*\n|\r", cleaned(text))
    indents = [line[: len(line) - len(line.lstrip(" \t"))] for line in lines]
    bodies = [_as_yaml(line.strip(" \t").replace("\t", " ")) for line in lines]
    used = "".join(indent for indent, body in zip(indents, bodies, strict=True) if body)
    widths = (2, 4, 8) if "\t" in used and " " in used else (2,)
    return [
        "\n".join(i.expandtabs(width) + body for i, body in zip(indents, bodies, strict=True))
        for width in widths
    ]


def _as_yaml(line: str) -> str:
    """Disguise MATLAB's `0 : 5 : 30`, `[1 2] dBm` and `[1 2]';`, which YAML cannot parse."""
    code = line.split("#")[0]
    if '"' in code or code.count("'") > 1:
        return line
    line = _SPACED_RANGE.sub(lambda found: found[1] + found[2].replace(" ", _SPACE), line)
    return _AFTER_VECTOR.sub(lambda it: f"{_MOVED}{it[1]}]" if it[1] else it[0], line)


def as_typed(text: str) -> str:
    """Undo `_as_yaml`. Where the bracket did close a vector, its unit stays with the last entry."""
    text = re.sub(rf"{_MOVED}([^\]]*)\]", r"]\1", text.replace(_SPACE, " "))
    return re.sub(rf"{_MOVED}'? ?(\w*) ?;?", r" \1", text).rstrip(" ") if _MOVED in text else text
