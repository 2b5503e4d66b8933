"""Random places."""

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.jit import kernel
from irssim.model import streams


def unit_disc(seed: int, name: str, realizations: range) -> RealArray:
    """Uniform in the horizontal disc of radius 1: (realization, 3)."""
    places = np.zeros((len(realizations), 3))
    _squeeze(streams.gaussians(seed, name, realizations, (1,)), places)
    return places


def unit_square(seed: int, name: str, realizations: range) -> RealArray:
    """Uniform from -1 to 1 along x and y: (realization, 3)."""
    return np.pad(2 * streams.shares(seed, name, realizations, 2) - 1, ((0, 0), (0, 1)))


@kernel
def _squeeze(z: ComplexArray, places: RealArray) -> None:
    """For z ~ CN(0, 1), 1 - exp(-|z|^2) is uniform, as a disc's squared radius is."""
    for row in range(len(z)):
        x, y = z[row, 0].real, z[row, 0].imag
        power = x * x + y * y
        scale = np.sqrt(-np.expm1(-power) / power) if power else 1.0
        places[row, 0], places[row, 1] = scale * x, scale * y
