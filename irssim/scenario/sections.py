"""Read a tree of text against the schema, into nested dicts whose values remember their line."""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias, get_args, get_origin

from pydantic.fields import FieldInfo

from irssim.errors import InputError, suggest
from irssim.scenario import keys, limits, values
from irssim.scenario.numbers import folded, is_number
from irssim.scenario.schema import BOUND_LABEL, Section, Settings, Shared, SolverEntry
from irssim.scenario.tree import Items, Node, Table, Text, is_null


@dataclass(frozen=True)
class Given:
    """A key's value. A list is a sweep, and None unsets the key."""

    value: Any
    where: str


Tree: TypeAlias = dict[str, "Given | Tree"]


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


@dataclass
class _Reading:
    folder: Path
    swept_values: int = 0  # so far, as a small file can hold many long ranges


def read_scenario(node: Node, folder: Path) -> tuple[Tree, dict[str, Tree]]:
    """The top-level keys and the cases. Paths are taken relative to `folder`."""
    if isinstance(node, Text) and not node.text:
        raise InputError(f"{node.where}: the scenario is empty. `irssim init` writes examples.")
    pairs = _pairs(node, "", folded)
    cases, reading = {}, _Reading(folder)
    if "cases" in pairs:
        title, named = pairs.pop("cases")
        if isinstance(named, Items):
            message = "this takes names, not a list. Write {small: {M: 10}, large: {M: 60}}."
            raise PlacedError.at(title.where, "cases", message)
        for key, case in _pairs(named, "cases", str).values():
            with placed(key.where, "cases"):
                name = values.as_label(key)
            is_bare = is_null(case) or (isinstance(case, Text) and not case.text)
            cases[name] = {} if is_bare else _section(case, Settings, "", reading)
    return _section(Table(node.where, list(pairs.values())), Settings, "", reading), cases


def _pairs(node: Node, path: str, fold: Callable[[str], str]) -> dict[str, tuple[Text, Node]]:
    if not isinstance(node, Table):
        message = "keys are needed here. Write `key: value`, with a space after the colon."
        raise PlacedError.at(node.where, path, message)
    pairs: dict[str, tuple[Text, Node]] = {}
    for key, value in node.pairs:
        name = fold(key.text.strip())
        if name in pairs:
            message = f"this is given twice (see {pairs[name][0].where}). Keep one."
            raise PlacedError.at(key.where, keys.dotted(path, key.text), message)
        if re.match(r"\d", name) and isinstance(value, Text) and not value.text and path != "cases":
            message = f"a stray ',{name}' looks like a decimal comma. Use a point, or [a, b]."
            raise PlacedError.at(key.where, keys.dotted(path, next(reversed(pairs), "")), message)
        pairs[name] = key, value
    return pairs


def _section(node: Node, section: type[Section], path: str, reading: _Reading) -> Tree:
    tree: Tree = {}
    if issubclass(section, Shared) and not isinstance(node, Table):
        tree = dict.fromkeys(section.model_fields, Given(None, node.where))
        node = Table(node.where, [(Text(node.where, "default"), node)])
    if path and isinstance(node, Items):
        form = ", ".join(f"{name}: ..." for name in section.model_fields)
        raise PlacedError.at(node.where, path, f"this takes keys, not a list. Write {{{form}}}.")
    names = {name.lower(): name for name in section.model_fields}
    for lower_case, (key, value) in _pairs(node, path, folded).items():
        if lower_case not in names:
            cure = _cure_for_unknown(key.text, section, path)
            raise PlacedError.at(
                key.where, keys.dotted(path, key.text[:60]), f"unknown key. {cure}"
            )
        name = names[lower_case]
        field, full = section.model_fields[name], keys.dotted(path, name)
        if is_null(value):
            tree[name] = Given(None, key.where)
        elif inner := keys.section_of(field):
            tree[name] = _section(value, inner, full, reading)
        else:
            with placed(key.where, full):
                tree[name] = Given(_value(value, name, field, reading), key.where)
    return tree


def _cure_for_unknown(word: str, section: type[Section], path: str) -> str:
    if ":" in word:
        return "Put a space after the colon."
    if word.lower() == "cases":
        return "Cases belong at the top level, and do not nest."
    if word.lower() == "n" and not path:
        return "Write M for the IRS elements, and Nt for the transmit antennas."
    homes = [key for key in keys.leaves() if f".{word.lower()}." in f".{key.lower()}."]
    if homes:
        home = homes[0][: f".{homes[0].lower()}.".index(f".{word.lower()}.")].rstrip(".")
        if "." in word:
            return "Dotted keys are for --set. In a file, nest them."
        return (
            f"It belongs {f'under {home}' if home else 'at the top level'}: check the indentation."
        )
    return suggest(word, [*section.model_fields, *([] if path else ["cases"])])


def _value(node: Node, name: str, field: FieldInfo, reading: _Reading) -> Any:
    if quantity := keys.quantity_of(field):
        if quantity.for_a_word and isinstance(node, Text) and node.text.isalpha():
            raise InputError(f"'{node.text[:40]}' is not a number. {quantity.for_a_word}")
        numbers = values.as_numbers(node, quantity.unit, whole=int in keys.kinds_of(field))
        if len(numbers) == 1:
            return numbers[0]
        if not quantity.sweepable:
            raise InputError("this cannot be swept. Give one number, or use cases.")
        reading.swept_values += len(numbers)
        if reading.swept_values > limits.NODES:
            raise InputError(f"the sweeps hold more than {limits.NODES} values. Sweep fewer.")
        repeated, times = Counter(numbers).most_common(1)[0]
        if times > 1:
            raise InputError(f"the sweep holds {repeated:g} twice. Keep one.")
        return numbers
    if name == "solvers":
        return _solvers(node, reading.folder)
    if name == "axes":
        return values.as_axes(node)
    if isinstance(node, Items) and len(node.items) > 1:
        raise InputError("only numbers can be swept. Give one value, or use cases.")
    if field.annotation is bool:
        return values.as_switch(node)
    if get_origin(field.annotation) is Literal:
        return values.as_choice(node, get_args(field.annotation))
    return _path(values.as_text(node), reading.folder) if name == "file" else values.as_text(node)


def _path(text: str, folder: Path) -> str:
    """Absolute, so that the resolved scenario runs from anywhere. Backslashes work everywhere."""
    return os.path.abspath(folder / os.path.expanduser(text.replace("\\", "/")))


def _solvers(node: Node, folder: Path) -> tuple[SolverEntry, ...]:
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
    pairs = _pairs(node, "solvers", folded) if isinstance(node, Table) else None
    if pairs is not None and "name" not in pairs:
        raise InputError("an entry has no name. Write [bcd, joint] or {name: joint, starts: 1}.")
    name = values.as_label(node if pairs is None else pairs.pop("name")[1])
    source, is_users, function = name.rpartition(":")
    if not is_users or is_number(function):
        name = label = folded(name)
    else:
        label = name.replace("\\", "/").rpartition("/")[2]
        if source.endswith(".py"):
            name = f"{_path(source, folder)}:{function}"
        elif os.path.isfile(folder / f"{source}.py"):
            name = f"{_path(f'{source}.py', folder)}:{function}"
    pairs = pairs or {}
    if "label" in pairs:
        label = values.as_label(pairs.pop("label")[1])
    options = {key.text: values.as_anything(value) for key, value in pairs.values()}
    return SolverEntry(name=name, label=label, options=options, where=node.where)
