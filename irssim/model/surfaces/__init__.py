"""The kinds of surface, one to a module. Importing this loads no Numba."""

from collections.abc import Mapping
from typing import Any

from irssim.errors import suggest
from irssim.model.surfaces.active import Active
from irssim.model.surfaces.base import BadKey, Surface
from irssim.model.surfaces.connected import Connected
from irssim.model.surfaces.lossy import Lossy
from irssim.model.surfaces.measured import Measured
from irssim.model.surfaces.star import Star

__all__ = [
    "KINDS",
    "Active",
    "BadKey",
    "Connected",
    "Lossy",
    "Measured",
    "Star",
    "Surface",
    "surface_from",
]

KINDS = {each.kind: each for each in (Surface, Lossy, Measured, Active, Star, Connected)}


def surface_from(keys: Mapping[str, Any]) -> Surface:
    """From the keys of a scenario's `surface`, of which None leaves one unset."""
    given = {key: value for key, value in keys.items() if value is not None}
    kind = given.pop("kind", "ideal")
    if not isinstance(kind, str) or kind not in KINDS:
        raise BadKey("kind", f"'{kind}' is unknown. {suggest(str(kind), KINDS)}")
    for key in sorted(given.keys() - KINDS[kind].keys()):
        owners = [name for name, each in KINDS.items() if key in each.keys()]  # noqa: SIM118
        if owners:
            cure = f"Write `kind: {owners[0]}`, or remove it."
            raise BadKey(key, f"this is for the kind {owners[0]}, and this one is {kind}. {cure}")
        raise BadKey(key, f"unknown key. {suggest(key, ['kind', *KINDS[kind].keys()])}")
    return KINDS[kind](**given)
