"""Arrays of antennas, and the line of sight between two of them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray


class AntennaArray(NamedTuple):
    """Horizontal rows, stacked upwards and numbered row by row."""

    size: int
    axis_deg: float  # of the rows, from the x axis towards the y axis
    spacing: float  # in wavelengths
    rows: int = 1

    def phase_lead(self, offsets: RealArray | Sequence[float]) -> RealArray:
        """In radians, how much nearer than the first each element is to a node at an offset.

        Offsets of shape (..., 3) give (..., size).
        """
        lengths = [math.hypot(*offset) for offset in np.reshape(offsets, (-1, 3)).tolist()]
        directions = np.asarray(offsets) / np.reshape(lengths, (*np.shape(offsets)[:-1], 1))
        x, y, z = np.moveaxis(directions, -1, 0)[..., None]
        row, column = np.divmod(np.arange(self.size), self.size // self.rows)
        angle = math.radians(self.axis_deg)
        along = x * math.cos(angle) + y * math.sin(angle)
        return 2 * math.pi * self.spacing * (column * along + row * z)

    def elements(self) -> RealArray:
        """(size, 3): where they stand, in wavelengths from its centre."""
        columns, angle = self.size // self.rows, math.radians(self.axis_deg)
        row, column = np.divmod(np.arange(self.size), columns)
        along, up = column - (columns - 1) / 2, row - (self.rows - 1) / 2
        return self.spacing * np.column_stack(
            [along * math.cos(angle), along * math.sin(angle), up]
        )

    @property
    def extent(self) -> tuple[float, float]:
        """Its width and its height in wavelengths, with a whole spacing for each element."""
        return self.spacing * (self.size // self.rows), self.spacing * self.rows

    @property
    def decorrelates(self) -> bool:
        """Whether isotropic scattering leaves its elements independent."""
        is_line = self.rows in (1, self.size)
        return self.size == 1 or (is_line and (2 * self.spacing).is_integer())


def line_of_sight(start: AntennaArray, end: AntennaArray, offsets: RealArray) -> ComplexArray:
    """(..., end, start), in the far field: of modulus 1, and in phase at the first elements."""
    leads = end.phase_lead(-offsets)[..., :, None] + start.phase_lead(offsets)[..., None, :]
    return np.exp(1j * leads)


def separations(start: RealArray, end: RealArray) -> RealArray:
    """(end, start), between places of shape (place, 3)."""
    return np.sqrt(sum((end[:, axis, None] - start[:, axis]) ** 2 for axis in range(3)))
