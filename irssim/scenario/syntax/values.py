"""Read one key's value from its text."""

import itertools
import math
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Any

from irssim.errors import InputError, suggest
from irssim.scenario.schema.base import Quantity
from irssim.scenario.syntax.numbers import SWITCHES, check_length, folded, is_number, read_numbers
from irssim.scenario.syntax.tree import Items, Node, Text, is_null
from irssim.text import unstyled

_CURLY_QUOTES = ("\u201c\u201d", "\u2018\u2019", "\u201e\u201c")

_WORD = re.compile(
    r"(?<![^\s,;\[])(null|~|sinc|all|aperture|free[-_ ]?space|"
    r"[-+]?(?:\.?inf(?:inity)?|np\.inf|\u221e)(?: ?db)?)"
    r"(?![^\s,;\]])",
    re.I,
)


def as_text(node: Node) -> str:
    if not isinstance(node, Text):
        raise InputError("one value is needed here. If the brackets are text, put it in quotes.")
    text = node.text.strip()
    if not node.quoted and text[:1] + text[-1:] in _CURLY_QUOTES:
        text = text[1:-1]
    if not text:
        raise InputError("there is no value. Give one, or remove the key.")
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in text):
        raise InputError("this holds a control character. Put backslashes in single quotes.")
    return text


def as_label(node: Node) -> str:
    label = as_text(node)
    if len(label) > 200:
        raise InputError("a name may have at most 200 characters. Shorten it.")
    return label


def as_choice(node: Node, choices: tuple[str, ...]) -> str:
    word = folded(as_text(node))
    if word not in choices:
        raise InputError(f"'{word[:40]}' is unknown. {suggest(word, choices)}")
    return word


def as_numbers(node: Node, unit: str, whole: bool) -> list[float]:
    numbers: list[float] = []
    for text in _vector_texts(node):
        # Adding 0.0 turns -0.0 into 0.0, which would otherwise be another point.
        numbers += [int(n) if whole else float(n) + 0.0 for n in read_numbers(text, unit, whole)]
        check_length(len(numbers))
    if not numbers:
        raise InputError("the list is empty. Give at least one number.")
    return numbers


def as_steps(node: Node, quantity: Quantity, whole: bool) -> list[Any]:
    """A key's numbers, among which may stand null and the words that the key takes."""
    if quantity.for_a_word and isinstance(node, Text) and node.text.isalpha():
        return [_as_word(node.text, quantity)]
    texts = list(map(unstyled, _vector_texts(node)))
    if not any(map(_WORD.search, texts)):
        return as_numbers(node, quantity.unit, whole)
    steps: list[Any] = []
    for text in texts:
        for place, part in enumerate(_WORD.split(text)):
            if place % 2:
                steps.append(_as_word(part, quantity))
            elif (numbers := part.strip("[] ,;")) and numbers.lower() != quantity.unit.lower():
                numbers = f"[{numbers}]" if text.startswith("[") else numbers
                steps += as_numbers(Text(node.where, numbers), quantity.unit, whole)
            check_length(len(steps))
    return steps


def _as_word(typed: str, quantity: Quantity) -> str | float | None:
    word = folded(typed)
    if word in ("null", "~"):
        return None
    if word.startswith("free") and _WORD.fullmatch(word):
        word = "free-space"
    elif _WORD.fullmatch(word) and word not in ("sinc", "all", "aperture"):
        word = "-inf" if word.startswith("-") else "inf"
    if word not in quantity.words:
        cure = quantity.for_a_word or "Write 5, 1e-6, [1, 2] or 0:5:30."
        raise InputError(f"'{typed[:40]}' is not a finite number. {cure}")
    return {"inf": math.inf, "-inf": -math.inf}.get(word, word)


def _vector_texts(node: Node) -> list[str]:
    if isinstance(node, Text):
        return [node.text]
    if not isinstance(node, Items) or not all(isinstance(item, Text) for item in node.items):
        raise InputError("a number is needed here. Write 5, [1, 2] or 0:5:30.")
    items = [item for item in node.items if isinstance(item, Text)]
    if not node.bracketed or not items or any(item.quoted for item in items):
        return [item.text for item in items]
    # Put the commas back as typed: [2,5 3,5] and [2, 5, 3, 5] are the same to YAML.
    rest = (
        ("," if item.span[0] == previous.span[1] + 1 else ", ") + item.text
        for previous, item in itertools.pairwise(items)
    )
    return [f"[{items[0].text}{''.join(rest)}]"]


def as_words(node: Node) -> list[Node]:
    """A list's items, where `a, b` and `[a b]` are lists too. Paths keep their spaces."""
    words: list[Node] = []
    for item in node.items if isinstance(node, Items) else [node]:
        if not isinstance(item, Text) or item.quoted:
            words.append(item)
            continue
        for part in item.text.replace(";", ",").split(","):
            words += [Text(item.where, word) for word in ([part] if ":" in part else part.split())]
    return words


def as_path(text: str, folder: Path) -> str:
    """Absolute, so that the resolved scenario runs from anywhere. Backslashes work everywhere."""
    return os.path.abspath(folder / os.path.expanduser(text.replace("\\", "/")))


def as_plain(node: Node, read: Callable[[Text], Any]) -> Any:
    """Lists and dicts that no schema describes, with each text as `read` takes it."""
    if isinstance(node, Text):
        return read(node)
    if isinstance(node, Items):
        return [as_plain(item, read) for item in node.items]
    table = {key.text: as_plain(value, read) for key, value in node.pairs}
    if len(table) < len(node.pairs):
        raise InputError("a key is given twice. Keep one.")
    return table


def as_option(node: Text) -> Any:
    """Of a solver."""
    if node.quoted:
        return node.text
    if is_number(node.text):
        (number,) = read_numbers(node.text)
        is_whole = "." not in node.text and number == number.to_integral_value()
        return int(number) if is_whole else float(number)
    return None if is_null(node) or not node.text else SWITCHES.get(node.text.lower(), node.text)
