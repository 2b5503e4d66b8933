"""What the transmitter and the surface draw from their supply."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from irssim.model.links import Counts, watts


class PowerModel(NamedTuple):
    """The keys of a scenario's `consumption`. A part that is left out draws nothing."""

    amplifier_efficiency: float = 1.0
    static_dbm: float | None = None
    antenna_dbm: float | None = None
    element_dbm: float | None = None

    @classmethod
    def of(cls, keys: Mapping[str, Any] | None) -> "PowerModel | None":
        return None if keys is None else cls(**keys)

    def hardware(self, Nt: int, M: int) -> float:
        """In watts."""
        static, antenna, element = (0.0 if dbm is None else watts(dbm) for dbm in self[1:])
        return static + Nt * antenna + M * element

    def drawn(self, sent: Any, counts: Counts) -> Any:
        """With the watts that all amplifiers send."""
        return sent / self.amplifier_efficiency + self.hardware(counts.Nt, counts.M)
