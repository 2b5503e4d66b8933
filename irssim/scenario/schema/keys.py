"""Look things up in the schema by key."""

import functools
from collections.abc import Iterable, Iterator
from typing import Any, get_args

from pydantic.fields import FieldInfo

from irssim.model.roles import SIDES
from irssim.model.stated.statement import name_refusal
from irssim.scenario.schema.base import Quantity, Section
from irssim.scenario.schema.problem_keys import NAMED, TAKEN_NAMES, WHERE
from irssim.scenario.schema.settings import Settings
from irssim.scenario.syntax.locations import dotted


def kinds_of(field: FieldInfo) -> tuple[Any, ...]:
    return field.annotation, *get_args(field.annotation)


def section_of(field: FieldInfo) -> type[Section] | None:
    """The section that a field holds, if it holds one."""
    if Ellipsis in kinds_of(field):
        return None
    sections = (kind for kind in kinds_of(field) if Section in getattr(kind, "__mro__", ()))
    return next(sections, None)


def quantity_of(field: FieldInfo) -> Quantity | None:
    return next((mark for mark in field.metadata if isinstance(mark, Quantity)), None)


def is_by_receiver(field: FieldInfo) -> bool:
    quantity = quantity_of(field)
    return quantity is not None and quantity.by_receiver


def receivers_of(key: str) -> str:
    """The side whose receivers may each have their own value of this key, if any may."""
    side = key.replace(".", "_").rpartition("_")[2]
    return side * (side in SIDES and key in leaves() and is_by_receiver(leaves()[key]))


def is_sweepable(field: FieldInfo) -> bool:
    quantity = quantity_of(field)
    return quantity is not None and quantity.sweepable


@functools.cache
def leaves() -> dict[str, FieldInfo]:
    """Every key that holds a value, in the schema's order."""

    def walk(section: type[Section], prefix: str) -> Iterator[tuple[str, FieldInfo]]:
        for name, field in section.model_fields.items():
            if inner := section_of(field):
                yield from walk(inner, f"{prefix}{name}.")
            else:
                yield dotted(prefix + name), field

    return dict(walk(Settings, ""))


def in_order(names: Iterable[str]) -> list[str]:
    """Those that are keys, in the schema's order. A user's own names follow the alphabet."""
    places, found = {key: place for place, key in enumerate(leaves())}, []
    for name in names:
        section = name.rpartition(".")[0]
        if (place := places.get(section if section in NAMED else name)) is not None:
            found.append((place, name))
    return [name for _, name in sorted(found)]


def default_of(key: str) -> Any:
    """A list of places is no leaf, and has none."""
    return leaves()[key].default if key in leaves() else None


def value_at(settings: Settings, key: str) -> Any:
    """None where the key, or a section around it, is unset."""
    value: Any = settings
    for name in key.split("."):
        value = value.get(name) if isinstance(value, dict) else getattr(value, name, None)
    return getattr(value, "default", value)


def flattened(values: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one, by dotted key."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        if isinstance(value, dict):
            flat |= flattened(value, f"{prefix}{name}.")
        else:
            flat[dotted(f"{prefix}{name}")] = value
    return flat


def measure_refusal(name: Any) -> str:
    """Why no measure can have this name, if none can."""
    if name in TAKEN_NAMES or name in Settings.model_fields:
        return f"tables have a column of this name. Choose another, such as my_{name}."
    return name_refusal(name)


def describe(key: str) -> tuple[str, str]:
    """A key's name for an axis, and its unit."""
    quantity = quantity_of(leaves()[key]) if key in leaves() else None
    if quantity is None:
        return key.removeprefix("solvers.").removeprefix(f"{WHERE}."), ""
    section, *inner = key.removeprefix("path_loss.").split(".")
    if section == "surface":
        return quantity.name, quantity.unit
    if section == "channels":
        return f"{quantity.name} of {inner[0]}", quantity.unit
    words = {"tx": "Tx", "irs": "IRS", "eve": "eavesdropper"}
    detail = " ".join(
        (" " if key.startswith("arrays") else "\u2013").join(
            words.get(word, word) for word in part.removesuffix("_deg").split("_")
        )
        for part in inner
        if part not in ("irs_rows", "irs_pattern", "spacing", "radius") and section != "consumption"
    )
    return f"{quantity.name}, {detail}" if detail else quantity.name, quantity.unit
