"""What a `Channel` takes over from the one that `dataclasses.replace` copies.

`replace` passes each unchanged field on as if it had been given, and a derived `False` looks like
a given one. So to `replace`, and to nobody else, these fields read as a mark that says so.
"""

import sys
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from irssim.model.links import CASCADED, LINK_AXES, REFLECTED, side_of

Class = TypeVar("Class", bound=type)

# Their defaults follow the links.
_SETTINGS = ("direct_links", "streams", "weights", "surface", "subcarriers")
_WATCHED = (*_SETTINGS, *LINK_AXES, "estimate", "uncertainty", "phase_errors")


class _Unchanged(NamedTuple):
    origin: Any


class _Field(NamedTuple):
    name: str

    def __get__(self, channel: Any, owner: Any = None) -> Any:
        if channel is None:
            return None  # its default
        reader = sys._getframe(1)
        if (
            reader.f_code.co_name.endswith("replace")
            and reader.f_globals["__name__"] == "dataclasses"
        ):
            return _Unchanged(channel)
        return vars(channel).get(self.name)

    def __set__(self, channel: Any, value: Any) -> None:
        vars(channel)[self.name] = value


def marking_unchanged_fields(cls: Class) -> Class:
    for name in _WATCHED:
        setattr(cls, name, _Field(name))
    return cls


def resolve(values: dict[str, Any]) -> list[str]:
    """Put what was really given in place of the marks. Returns notes on what may be stale."""
    marks = {name: values[name] for name in _WATCHED if isinstance(values[name], _Unchanged)}
    held = vars(next(iter(marks.values())).origin) if marks else {}
    values |= {name: held.get("_given", {}).get(name, held.get(name)) for name in marks}
    values["_given"] = {name: values[name] for name in _SETTINGS}
    if not marks:
        return []
    changed = [n for n in LINK_AXES if n not in marks and not np.array_equal(values[n], held[n])]
    _keep_one_form(values, held, changed, set(marks))
    if values["G"] is None and "subcarriers" in marks:  # no other link tells
        values["subcarriers"] = held["subcarriers"]
    return list(_doubts(values, held, changed, set(marks)))


def _keep_one_form(
    values: dict[str, Any], held: dict[str, Any], changed: list[str], unchanged: set[str]
) -> None:
    """Of the hops and the cascaded links, the newer displace the other."""
    has_new_cascaded = any(values[name] is not None for name in set(changed) & set(CASCADED))
    if has_new_cascaded and unchanged >= set(REFLECTED):
        values |= dict.fromkeys(REFLECTED)
    for name in unchanged & set(CASCADED) if values["G"] is not None else ():
        if held["G"] is not None or values[f"h_{side_of(name)}"] is not None:
            values[name] = None


def _doubts(
    values: dict[str, Any], held: dict[str, Any], changed: list[str], unchanged: set[str]
) -> Iterator[str]:
    estimate, laws, errors = (
        held.get(name) if name in unchanged else None
        for name in ("estimate", "uncertainty", "phase_errors")
    )
    for name in changed:
        if name in CASCADED and values["G"] is not None:
            if unchanged >= set(REFLECTED):
                yield f"{name} follows from G and h_{side_of(name)}. To drop it, replace that."
        elif estimate and np.array_equal(getattr(estimate, name), held[name]):
            yield f"{name} is new, but solvers see `estimate`, which has the old. Replace that too."
        elif laws and name in laws:
            yield f"{name} is new, but robust design sees the old in `uncertainty`. Replace it."
    if errors is not None and values["phase_error_deg"] != held["phase_error_deg"]:
        yield "phase_error_deg is new, but rates have the old `phase_errors`. Replace those too."
