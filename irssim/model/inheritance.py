"""What a `Channel` takes over from the one that `dataclasses.replace` copies.

`replace` passes every field on as if it had been given. So the fields whose defaults depend on
the links are hidden from it, and travel in an `Origin`, which knows what was really given.
"""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np

from irssim.model.links import CASCADED, LINK_AXES, REFLECTED

Class = TypeVar("Class", bound=type)

_SETTINGS = ("direct_links", "streams", "weights", "surface")


class _Unset:
    def __repr__(self) -> str:
        return "<from the links>"


UNSET: Any = _Unset()


class Origin(NamedTuple):
    given: Mapping[str, Any]  # each of the settings, or None
    held: Mapping[str, Any]  # the links, the estimate and the uncertainty, as the channel has them

    def holds(self, name: str, value: Any) -> bool:
        """Whether `replace` has passed this on unchanged."""
        return value is self.held.get(name)


def hiding_derived_fields(cls: Class) -> Class:
    for name in (*_SETTINGS, *CASCADED):
        del cls.__dataclass_fields__[name]  # type: ignore[attr-defined]
    return cls


def given_settings(passed: Mapping[str, Any], origin: Origin) -> dict[str, Any]:
    return {n: origin.given.get(n) if passed[n] is UNSET else passed[n] for n in _SETTINGS}


def given_links(passed: Mapping[str, Any], origin: Origin) -> dict[str, Any]:
    """Those through the surface. Of the two forms, the newer one displaces the other."""
    links = {name: passed[name] for name in REFLECTED}
    has_hops = any(link is not None for link in links.values())
    are_old = has_hops and all(origin.holds(name, link) for name, link in links.items())
    if are_old and any(_is_new(passed[name], origin.held.get(name)) for name in CASCADED):
        links, has_hops = dict.fromkeys(REFLECTED), False
    for name in CASCADED:
        inherited = None if has_hops else origin.held.get(name)
        links[name] = inherited if passed[name] is UNSET else passed[name]
    return links


def _is_new(passed: Any, held: Any) -> bool:
    return passed is not UNSET and passed is not None and not np.array_equal(passed, held)


def origin_of(channel: Any, given: Mapping[str, Any]) -> Origin:
    names = (*LINK_AXES, "estimate", "uncertainty")
    return Origin(given, {name: getattr(channel, name) for name in names})


def stale_links(channel: Any, passed: Mapping[str, Any], origin: Origin) -> Iterator[str]:
    """A note for each new link of which a solver would still see the old one."""
    estimate, laws = (
        passed[name] if origin.holds(name, passed[name]) else None
        for name in ("estimate", "uncertainty")
    )
    names = [name for name in LINK_AXES if channel.G is None or name not in CASCADED]
    for name in names if estimate or laws else ():
        if np.array_equal(getattr(channel, name), old := origin.held[name]):
            continue
        if estimate and np.array_equal(getattr(estimate, name), old):
            yield f"{name} is new, but solvers see `estimate`, which has the old. Replace that too."
        if laws and name in laws:
            yield f"{name} is new, but robust design sees the old in `uncertainty`. Replace it."
