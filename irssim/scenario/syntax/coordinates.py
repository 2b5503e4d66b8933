"""Places that are typed as their coordinates, such as [50, 2]."""

import re
from dataclasses import replace

from irssim.errors import InputError
from irssim.scenario.syntax import values
from irssim.scenario.syntax.numbers import is_number, tightened
from irssim.scenario.syntax.tree import Items, Node, Table, Text


def is_list_of_places(node: Node) -> bool:
    """Not [[40, 50], 2], which is one place whose x is swept."""
    if not isinstance(node, Items) or not node.items:
        return False
    kinds = set(map(type, node.items))
    return Table in kinds or Text not in kinds


def as_mapping(node: Items | Text) -> Table:
    """The same place with its keys. Each coordinate may be a sweep."""
    parts = node.items if isinstance(node, Items) else [node]
    parts = [replace(p, text=tightened(p.text)) if isinstance(p, Text) else p for p in parts]
    if all(isinstance(part, Text) and is_number(part.text) for part in parts):
        values.as_numbers(node, "m", whole=False)  # refuses a decimal comma
    if len(parts) == 1 and isinstance(parts[0], Text):
        text = parts[0].text
        between = r"[ ;,]+" if text.startswith(("(", "[")) else r"[ ;]+|, "
        words = re.split(between, text.strip("()[] ").removesuffix(" m"))
        parts = [Text(node.where, word) for word in words]
    # [50 2, 40 3] is more likely two places than a sweep of both coordinates.
    is_unclear = any(isinstance(p, Text) and re.search(r"[ ;][-+.\d]", p.text) for p in parts)
    if len(parts) not in (2, 3) or is_unclear:
        raise InputError(
            "write a place as [x, y], [x, y, z] or {x: ..., y: ..., radius: ...}, and several "
            "as [[x, y], [x, y]]."
        )
    names = [Text(node.where, name) for name in "xyz"]
    return Table(node.where, list(zip(names, parts, strict=False)))
