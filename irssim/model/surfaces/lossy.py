"""A surface whose loss depends on the phase, in the model of Abeywickrama, Zhang and Yuen."""

import math
from dataclasses import dataclass

import numpy as np

from irssim.arrays import RealArray
from irssim.model.surfaces.base import Coefficients, Surface, nearest_phases, require_number


@dataclass(frozen=True, kw_only=True, eq=False)
class Lossy(Surface):
    kind = "lossy"

    least_amplitude: float = None  # type: ignore[assignment]
    steepness: float = 1.6
    offset_deg: float = 77.4

    def __post_init__(self) -> None:
        require_number(self, "least_amplitude", 0, 1)
        require_number(self, "steepness", 0, 100)
        require_number(self, "offset_deg", -360, 360)

    def amplitude(self, phases: RealArray) -> RealArray:
        rise = (np.sin(phases - math.radians(self.offset_deg)) + 1) / 2
        return self.least_amplitude + (1 - self.least_amplitude) * rise**self.steepness

    def at_phases(self, phases: RealArray, bits: int | None = None) -> Coefficients:
        phases = nearest_phases(phases, bits)
        return Coefficients(self.amplitude(phases) * np.exp(1j * phases))

    def phases_of(self, setting: Coefficients) -> RealArray:
        """A coefficient of 0 has no phase, and can only be that of the dip."""
        dip = np.exp(1j * math.radians(self.offset_deg - 90)) * 1e-30
        return np.angle(setting.reflection + dip)
