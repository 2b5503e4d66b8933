"""A surface whose elements each reflect a part of the power, and transmit the rest."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.model.links import Counts, Links, side_of
from irssim.model.roles import ROLES, SIDES
from irssim.model.surfaces.base import BadKey, Coefficients, Surface, require_near

_FORM = "Write {user: [false, true], eve: true}."


@dataclass(frozen=True, kw_only=True, eq=False)
class Star(Surface):
    kind = "star"
    without_phase_bits = "a STAR surface's split and phases are all continuous."
    without_several = "a receiver could be behind one STAR surface and in front of another."
    has_phases_alone = False
    transmits = True

    coupled: bool = False
    # By side. Once fitted: (receiver,), or (realization, receiver) if the places are random.
    behind: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.coupled not in (True, False):
            raise BadKey("coupled", f"this is {self.coupled!r}. Write true or false.")
        if not isinstance(self.behind, Mapping) or not set(self.behind) <= set(SIDES):
            raise BadKey("behind", f"this takes the keys {', '.join(SIDES)}. {_FORM}")

    def fitted(self, counts: Counts, colluding: bool) -> Surface:
        behind = {}
        for side in SIDES:
            count, _ = counts.receivers(side)
            given = np.array(self.behind.get(side) if side in self.behind else False)
            given = given[0] if given.ndim == 2 and len(given) == 1 else given
            if given.ndim > 1 or not np.isin(given, (0, 1)).all():
                raise BadKey(f"behind.{side}", f"this takes true or false. {_FORM}")
            if given.ndim and len(given) < count:
                cure = "Give one for each, or one for all without brackets."
                raise BadKey(f"behind.{side}", f"this lists {len(given)} of {count}. {cure}")
            behind[side] = np.resize(given, count).astype(bool)
        return replace(self, behind=behind)

    def description(self, M: int, power: float, first_hop: Callable[[], float]) -> str:
        behind = {ROLES[side].count_key: self.is_behind(side) for side in self.behind}
        counts = (f"{a.sum()} of {a.size} {who}" for who, a in behind.items() if a.size)
        return f"{' and '.join(counts)} are behind it, in the first realization"

    def part(self, rows: slice) -> Surface:
        behind = {side: a[rows] if a.ndim > 1 else a for side, a in self.behind.items()}
        return replace(self, behind=behind)

    def is_behind(self, side: str) -> Array:
        """(receiver,), in one realization."""
        return self.behind[side].ravel()

    def at_phases(self, phases: RealArray, bits: int | None = None) -> Coefficients:
        """Each way gets half of the power."""
        half = np.exp(1j * phases) * np.sqrt(0.5)
        return Coefficients(half, half * 1j)

    def applied(self, links: Links, setting: Coefficients) -> Links:
        links = dict(links)
        for link in (link for link in links if link.startswith(("h_", "cascaded_"))):
            assert setting.transmission is not None
            is_behind = self.is_behind(side_of(link))[:, None]
            p = np.where(is_behind, setting.transmission, setting.reflection)[..., None]
            links[link] = links[link] * (p.conj() if link[0] == "h" else p[..., None])
        return links

    def checked(self, setting: Coefficients, bits: int | None) -> Coefficients:
        r, t = setting
        assert t is not None
        power = abs(r) ** 2 + abs(t) ** 2
        require_near(power, 1.0, "|reflection|^2 + |transmission|^2 must be 1")
        if self.coupled:
            require_near(
                (r * t.conj()).real, 0.0, "the two must be 90 degrees apart, with Re(r t*) = 0"
            )
        return Coefficients(r / np.sqrt(power), t / np.sqrt(power))
