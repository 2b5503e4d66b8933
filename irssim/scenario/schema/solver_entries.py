"""The entries of `solvers`."""

import os
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from irssim import limits
from irssim.errors import InputError
from irssim.scenario.schema.base import Section
from irssim.scenario.syntax import values
from irssim.scenario.syntax.locations import pairs_of
from irssim.scenario.syntax.numbers import folded, is_number
from irssim.scenario.syntax.tree import Node, Table

BOUND_LABEL = "upper bound"  # stands among the solvers' labels in tables
MAIN = "__main__"  # as a solver's module: the script or notebook that starts the run
# A resolved scenario may lie anywhere, so it says where the paths in a solver's options start.
FOLDER_KEY = "relative-to"


class SolverEntry(Section):
    name: str
    label: str
    options: dict[str, Any]
    where: str  # its place in the scenario, for messages
    folder: Path | None = None  # the scenario's, if the entry names something there


def as_solvers(node: Node, folder: Path) -> tuple[SolverEntry, ...]:
    entries = tuple(_solver(item, folder) for item in values.as_words(node))
    if not 1 <= len(entries) <= limits.SOLVERS:
        raise InputError(f"list from 1 to {limits.SOLVERS} solvers, such as [joint, no-irs].")
    label, times = Counter(entry.label for entry in entries).most_common(1)[0]
    if BOUND_LABEL in (entry.label for entry in entries):
        raise InputError(f"the label '{BOUND_LABEL}' belongs to `certify`. Choose another.")
    if times > 1:
        raise InputError(f"two solvers are labelled '{label}'. Write {{name: ..., label: ...}}.")
    return entries


def _solver(node: Node, folder: Path) -> SolverEntry:
    pairs = pairs_of(node, "solvers", folded) if isinstance(node, Table) else None
    if pairs is not None and "name" not in pairs:
        raise InputError("an entry has no name. Write [bcd, joint] or {name: joint, starts: 1}.")
    name = values.as_label(node if pairs is None else pairs.pop("name")[1])
    source, is_users, function = name.rpartition(":")
    if not is_users or is_number(function):
        name = label = folded(name)
    else:
        label = function if source == MAIN else name.replace("\\", "/").rpartition("/")[2]
        if source.endswith(".py"):
            name = f"{values.as_path(source, folder)}:{function}"
        elif source != MAIN and os.path.isfile(folder / f"{source}.py"):
            name = f"{values.as_path(f'{source}.py', folder)}:{function}"
    pairs = pairs or {}
    if "label" in pairs:
        label = values.as_label(pairs.pop("label")[1])
    options = {key.text: values.as_plain(each, values.as_option) for key, each in pairs.values()}
    home = _folder(name, options, folder) if ":" in name else None
    return SolverEntry(name=name, label=label, options=options, where=node.where, folder=home)


def _folder(name: str, options: dict[str, Any], folder: Path) -> Path | None:
    """Takes FOLDER_KEY out of the options."""
    if FOLDER_KEY in options:
        return Path(values.as_path(str(options.pop(FOLDER_KEY)), folder))
    source = name.rpartition(":")[0]
    package = [] if source.endswith(".py") else [source.partition(".")[0]]
    texts = [text for text in (*package, *texts_in(options)) if not os.path.isabs(text)]
    is_used = any(place_of(text, folder) for text in texts)
    return Path(os.path.abspath(folder)) if is_used else None


def texts_in(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from texts_in(item)


def place_of(text: str, folder: Path) -> Path | None:
    """The file or folder that a text names, if there is one."""
    if not text.strip("/\\~ ") or not text.isprintable():
        return None
    path = values.as_path(text, folder)
    return Path(path).resolve() if os.path.isfile(path) or os.path.isdir(path) else None
