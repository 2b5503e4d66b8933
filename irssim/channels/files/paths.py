"""Follow a path in MATLAB's spelling, such as set{1}.user{1:5}.channel, to one array.

A path is parsed, never evaluated. Where it takes several cells, they stack along new first axes.
"""

import itertools
import math
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np

from irssim.channels.files import nodes, parts
from irssim.channels.files.listing import natural_order
from irssim.channels.files.nodes import Cells, IsEmpty, Node, Numbers, Other, Record, size_text
from irssim.channels.files.stacks import stacked
from irssim.errors import InputError

Steps = tuple[str, ...]  # the path so far

_BOUNDARY = re.compile(r"[./{(\[]|$")
_SUBSCRIPTS = re.compile(r"\{([^{}]*)\}|\(([^()]*)\)")


class NotFound(InputError):
    """The path leads to no array, so the cure is a list of those that do."""


def follow(node: Node, path: str, steps: Steps = ()) -> Numbers:
    nodes.check_depth(len(steps))
    if isinstance(node, Record) and re.match(r"\([\d:, end]*\)", path):  # a struct is also 1 x 1
        record = node
        node = Cells((1, 1), lambda _: record, "()")
    if isinstance(node, Record):
        return _in_record(node, path.lstrip("./") if steps else path.lstrip("/"), steps)
    if isinstance(node, Cells):
        return _in_cells(node, path, steps)
    if isinstance(node, Other):
        message = f"{_named(steps)} is {node.what}, not an array of numbers. {node.cure}"
        raise InputError(message) if node.shape is None else IsEmpty(message, node.shape)
    if path[:1] in ("(", "{", "["):
        raise InputError(
            f"{_named(steps)} is a plain array of size {size_text(node.shape)}. Leave out "
            f"{path[:40]}, and pick indices in `axes`, where they count from 0."
        )
    if path.strip("/"):
        raise NotFound(f"{_named(steps)} is a plain array, with no '{path[1:41]}' in it")
    return node


def _named(steps: Steps) -> str:
    return f"'{''.join(steps)}'" if steps else "the data"


def _in_record(record: Record, path: str, steps: Steps) -> Numbers:
    def step(name: str) -> Steps:
        return (*steps, f"{record.joint}{name}" if steps else name)

    def inside(name: str, rest: str) -> Numbers:
        return follow(record.get(name) or Other("missing"), rest, step(name))

    if steps and record.is_empty():
        return follow(nodes.empty(), path, steps)
    if not path:
        if pair := parts.pair_among(record.names()):
            return parts.joined(*(inside(name, "") for name in pair))
        raise NotFound(f"{_named(steps)} holds several things")
    # The longest name first, since in HDF5 and .npz a name may itself hold dots or brackets.
    ends = [found.start() for found in itertools.islice(_BOUNDARY.finditer(path), 200)]
    for end in reversed(ends):
        if end and (part := record.get(path[:end])):
            return follow(part, path[end:], step(path[:end]))
    name, rest = path[: ends[0]], path[ends[0] :]
    if names := sorted((n for n in record.names() if fnmatchcase(n, name)), key=natural_order):
        return stacked([names], lambda k: _named(step(k[0])), lambda k: inside(k[0], rest))
    raise NotFound(f"there is no variable {_named(step(name[:60] or path[:60]))}")


def _in_cells(cells: Cells, path: str, steps: Steps) -> Numbers:
    opening, closing = cells.brackets[0], cells.brackets[1]
    count = math.prod(cells.shape)
    if not count:
        return follow(nodes.empty(), path, steps)
    if found := _SUBSCRIPTS.match(path):
        texts, rest = re.split(r",(?![^\[]*\])", found[0][1:-1]), path[found.end() :]
    elif path[:1] in ("", ".", "/"):
        is_vector = count in cells.shape
        texts, rest = [":"] if is_vector else [":" if n > 1 else "1" for n in cells.shape], path
    else:
        raise InputError(
            f"cannot read {path[:40]} after {_named(steps)}. Write {opening}1{closing}, "
            f"{opening}1:5{closing} or {opening}2,:{closing}, counting from 1."
        )
    # As in MATLAB, the last subscript runs over all the dimensions that are left.
    leading = (cells.shape + (1,) * len(texts))[: len(texts) - 1]
    sizes = (*leading, count // math.prod(leading))
    try:
        chosen = [_indices(text.strip(), size) for text, size in zip(texts, sizes, strict=True)]
    except InputError as error:
        raise InputError(f"{_named(steps)} has size {size_text(cells.shape)}: {error}") from None

    def subscripts(place: Sequence[int]) -> list[int]:
        ranged = iter(place)
        return [index if isinstance(index, int) else next(ranged) for index in chosen]

    def further(place: Sequence[int]) -> Steps:
        return (*steps, f"{opening}{','.join(map(str, subscripts(place)))}{closing}")

    def member(place: Sequence[int]) -> Numbers:
        linear = np.ravel_multi_index([i - 1 for i in subscripts(place)], sizes, order="F")
        return follow(cells.item(int(linear)), rest, further(place))

    ranges = [index for index in chosen if not isinstance(index, int)]
    return stacked(ranges, lambda place: _named(further(place)), member) if ranges else member(())


def _indices(text: str, size: int) -> int | Sequence[int]:
    """One subscript, from 1: `3`, `end`, `:`, `1:5`, `1:2:end` or `[1 3]`."""

    def number(word: str) -> int:
        if not (found := re.fullmatch(r"(-?\d{1,12})|end(?: ?- ?(\d{1,12}))?", word.strip())):
            raise InputError(f"cannot read '{text[:40]}'. Write 3, 1:5, 1:2:end, [1 3] or a colon.")
        return int(found[1]) if found[1] else size - int(found[2] or 0)

    def checked(index: int) -> int:
        if not 1 <= index <= size:
            raise InputError(f"there is no index {index}. Here they count from 1 to {size}.")
        return index

    indices: Sequence[int]
    if text.startswith("[") and text.endswith("]"):
        indices = [checked(number(word)) for word in text[1:-1].replace(",", " ").split()]
    elif ":" in text:
        first, *step, last = map(number, ("1:end" if text == ":" else text).split(":", 2))
        by = step[0] if step else 1
        indices = range(checked(first), last + (1 if by > 0 else -1), by) if by else []
    else:
        return checked(number(text))
    if not indices:
        raise InputError(f"'{text[:40]}' takes nothing. Write first:last.")
    checked(indices[-1])
    return indices
