"""Errors that name the line and the key at which they arose."""

import contextlib
import re
from collections.abc import Callable, Iterator

from irssim.errors import InputError
from irssim.scenario.syntax.tree import Node, Table, Text


def dotted(*path: object) -> str:
    """A key as users write it, where `noise_dbm.default` is just `noise_dbm`."""
    return ".".join(str(part) for part in path if part != "").removesuffix(".default")


class PlacedError(InputError):
    """An error that already names its place."""

    @classmethod
    def at(cls, where: str, key: str, message: object) -> "PlacedError":
        return cls(": ".join(part for part in (where, key, str(message)) if part))


@contextlib.contextmanager
def placed(where: str, key: str) -> Iterator[None]:
    try:
        yield
    except PlacedError:
        raise
    except InputError as error:
        raise PlacedError.at(where, key, error) from None


def pairs_of(node: Node, path: str, fold: Callable[[str], str]) -> dict[str, tuple[Text, Node]]:
    if not isinstance(node, Table):
        message = "keys are needed here. Write `key: value`, with a space after the colon."
        raise PlacedError.at(node.where, path, message)
    pairs: dict[str, tuple[Text, Node]] = {}
    for key, value in node.pairs:
        name = fold(key.text.strip())
        if name in pairs:
            message = f"this is given twice (see {pairs[name][0].where}). Keep one."
            raise PlacedError.at(key.where, dotted(path, key.text), message)
        if re.match(r"\d", name) and isinstance(value, Text) and not value.text and path != "cases":
            message = f"a stray ',{name}' looks like a decimal comma. Use a point, or [a, b]."
            raise PlacedError.at(key.where, dotted(path, next(reversed(pairs), "")), message)
        pairs[name] = key, value
    return pairs
