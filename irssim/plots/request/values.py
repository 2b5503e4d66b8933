"""Read the value of a figure's option, alike from the command line, a figure file and Python."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from irssim.errors import InputError, suggest
from irssim.scenario.syntax.numbers import read_numbers, read_switch

FORMATS = ("png", "pdf", "svg", "eps")
Limits = tuple[float | None, float | None]  # None leaves that end to the data

_WIDTHS = {"column": "3.5in", "page": "7.16in"}
_PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4, "pt": 72}
_MOST_TARGETS = 200


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def as_text(value: Any) -> str:
    if _is_list(value) or isinstance(value, Mapping):
        raise InputError("one value is needed here. If it is text, put it in single quotes.")
    text = "null" if value is None else str(value).lower() if type(value) is bool else str(value)
    if re.search(r"[\x00-\x09\x0b-\x1f\x7f\ud800-\udfff]", text):
        raise InputError("this holds a control character. Put backslashes in single quotes.")
    if len(text) > 4000:
        raise InputError("this has more than 4000 characters. Shorten it.")
    return text


def as_texts(value: Any) -> tuple[str, ...]:
    return tuple(map(as_text, value if _is_list(value) else [value]))


def as_words(value: Any) -> tuple[str, ...]:
    words = (word for text in as_texts(value) for word in text.replace(",", " ").split())
    return tuple(dict.fromkeys(words))


def as_paths(value: Any) -> tuple[Path, ...]:
    return tuple(dict.fromkeys(Path(os.path.expanduser(text)) for text in as_texts(value)))


def as_switch(value: Any) -> bool:
    return read_switch(as_text(value))


def as_choice(choices: Iterable[str], value: Any) -> str:
    word = re.sub("[-_]", " ", as_text(value).strip().lower())
    if word not in choices:
        raise InputError(f"'{word[:40]}' is unknown. {suggest(word, choices)}")
    return word


def as_formats(value: Any) -> tuple[str, ...]:
    return tuple(as_choice(FORMATS, word.lstrip(".")) for word in as_words(value))


def _numbers(value: Any, unit: str = "") -> list[float]:
    return [float(number) for text in as_texts(value) for number in read_numbers(text, unit)]


def as_number(least: float, most: float, value: Any) -> float:
    numbers = _numbers(value, "pt")
    if len(numbers) != 1 or not least <= numbers[0] <= most:
        raise InputError(f"give one number from {least:g} to {most:g}.")
    return numbers[0]


def as_index(value: Any) -> int:
    numbers = read_numbers(as_text(value), whole=True)
    if len(numbers) != 1 or numbers[0] < 0:
        raise InputError("give one whole number, counting from 0.")
    return int(numbers[0])


def as_targets(value: Any) -> tuple[float, ...]:
    targets = sorted(set(_numbers(value, "bit/s/Hz")))
    if targets and targets[0] < 0:
        raise InputError(f"this is {targets[0]:g}. Make it 0 or more.")
    if len(targets) > _MOST_TARGETS:
        raise InputError(f"this has more than {_MOST_TARGETS} values. Use a larger step.")
    return tuple(targets)


def as_limits(value: Any) -> Limits:
    texts = [end for text in as_texts(value) for end in re.split(r",\s+|\s+", text.strip("[] "))]
    if len(texts) != 2:
        raise InputError("give two ends, such as 0 and 10, where auto leaves one to the data.")
    is_open = re.compile(r"auto|null|~|[-+]?\.?inf", re.I).fullmatch
    low, high = (None if is_open(text) else as_number(-1e30, 1e30, text) for text in texts)
    if low is not None and low == high:
        raise InputError(f"both ends are {low:g}. Make them differ.")
    return low, high


def as_size(value: Any) -> tuple[float, ...]:
    text = "x".join(as_texts(value)).lower().strip()
    sides = [
        re.fullmatch(r"(\d+\.?\d*|\.\d+) *(in|cm|mm|pt)?", _WIDTHS.get(side, side))
        for side in re.split(" *[x\u00d7] *", text)
    ]
    found = [side for side in sides if side]
    if len(found) < len(sides) or len(found) > 2:
        raise InputError("write a width, or width x height: 3.5x2.5 (inches), 8.8x6cm, or page.")
    inches = tuple(float(side[1]) / _PER_INCH[side[2] or found[-1][2] or "in"] for side in found)
    if not all(1 <= side <= 30 for side in inches):
        raise InputError("each side must be from 1 to 30 inches. For other units, add cm or mm.")
    return inches


def as_conditions(value: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(value, Mapping):
        texts = (f"[{', '.join(as_texts(v))}]" if _is_list(v) else v for v in value.values())
        return tuple(zip(as_texts(value.keys()), as_texts(texts), strict=True))
    parts = [text.partition("=") for text in as_texts(value)]
    if not all(equals for _, equals, _ in parts):
        raise InputError("this takes KEY=VALUES, such as --where power_dbm=5.")
    return tuple((key.strip(), values.strip()) for key, _, values in parts)


def as_pairs(value: Any) -> tuple[tuple[str, str], ...]:
    items = value.items() if isinstance(value, Mapping) else value if _is_list(value) else [value]
    pairs = [as_texts(pair) for pair in items]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError("this maps old names to new ones. Write {joint: Proposed}.")
    return tuple((old, new) for old, new in pairs)
