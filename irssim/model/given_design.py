"""Check the shapes of a design that a user gives. Each fault is a ValueError or a TypeError."""

from typing import Any, NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.errors import told_apart
from irssim.model.channel_checks import shaped_setting
from irssim.model.problem import Problem
from irssim.model.surfaces.base import SLACK, Coefficients, Surface, nearest_phases


class DesignReader(NamedTuple):
    verb: str  # how a message says that the design came, as in "it returned"
    surface: Surface
    phase_bits: int | None
    M: int
    shape: tuple[int, int, int]  # of the precoder: (users, Nt, streams)
    subcarriers: int = 1  # of which a user gives each precoder one, along a first axis

    @classmethod
    def of(cls, verb: str, problem: Problem) -> "DesignReader":
        counts, goal = problem.counts, problem.goal
        shape = counts.users, counts.Nt, goal.streams
        return cls(verb, problem.surface, problem.phase_bits, counts.M, shape, goal.subcarriers)

    def setting(self, value: Any, transmission: Any) -> Coefficients:
        """Phases for an ideal surface, and coefficients for any other."""
        if not self.surface.is_ideal or transmission is not None:
            return self.coefficients(value, transmission)
        return Coefficients(np.exp(1j * self.phases(value)))

    def coefficients(self, value: Any, transmission: Any) -> Coefficients:
        given = shaped_setting(self.surface, self.M, value, transmission)
        return self.surface.checked(given, self.phase_bits)

    def phases(self, value: Any, may_round: bool = False) -> RealArray:
        phases = self._vector(value, "phases", self.M)
        if phases.imag.any():
            raise ValueError("its phases are complex; return angles in radians, as np.angle does")
        on_grid = nearest_phases(phases.real, self.phase_bits)
        errors = abs(phases - on_grid)
        if self.phase_bits is not None and not may_round and errors.max(initial=0) > SLACK:
            sent, nearest = told_apart(phases[at := errors.argmax()].real, on_grid[at])
            raise ValueError(
                f"phase_bits asks for multiples of 2 pi / {2**self.phase_bits}, and {self.verb} "
                f"{sent} at index {at}, where the nearest is {nearest}"
            )
        return on_grid

    def precoder(self, value: Any) -> ComplexArray:
        """As a `Design` has it."""
        return np.concatenate(list(map(self._precoder, self._each(value, "precoder"))), axis=1)

    def noise_precoder(self, value: Any, amplitude: float) -> ComplexArray | None:
        """Over that amplitude, and with Nt columns, so that all realizations have one shape."""
        if value is None:
            return None
        return np.vstack([self._noise(W, amplitude) for W in self._each(value, "noise_precoder")])

    def _each(self, value: Any, name: str) -> list[Any]:
        if self.subcarriers == 1:
            return [value]
        if len(array := self._finite(value, name)) != self.subcarriers:
            wanted = f"its first axis must be the {self.subcarriers} subcarriers"
            raise ValueError(f"{self.verb} a {name} of shape {array.shape}, and {wanted}")
        return list(array)

    def _precoder(self, value: Any) -> ComplexArray:
        users, Nt, streams = shape = self.shape
        array = self._finite(value, "precoder" if users * streams > 1 else "beamformer")
        if array.shape == shape or (users == 1 and array.shape == shape[1:]):
            return array.reshape(shape)
        if users * streams == 1:
            return self._vector(array, "beamformer", Nt).reshape(shape)
        raise ValueError(
            f"{self.verb} a precoder of shape {array.shape}, not (users, Nt, streams) = {shape}"
        )

    def _noise(self, value: Any, amplitude: float) -> ComplexArray:
        W, Nt = self._finite(value, "noise_precoder") / amplitude, self.shape[1]
        if W.ndim > 2 or len(W) != Nt:
            raise ValueError(f"{self.verb} a noise_precoder of shape {W.shape}, not ({Nt}, r)")
        W = W[:, None] if W.ndim == 1 else W
        if W.shape[1] > Nt:  # only W W^H matters
            W = np.linalg.qr(W.conj().T)[1].conj().T
        return np.pad(W, ((0, 0), (0, Nt - W.shape[1])))

    def _vector(self, value: Any, name: str, length: int) -> ComplexArray:
        array = self._finite(value, name)
        if array.shape not in ((length,), (length, 1), (1, length)):
            raise ValueError(f"{self.verb} {name} of shape {array.shape}, not ({length},)")
        return array.ravel()

    def _finite(self, value: Any, name: str) -> ComplexArray:
        array = np.array(value, complex, ndmin=1)
        if not np.isfinite(array).all():
            raise ValueError(f"{self.verb} NaN or Inf in its {name}")
        return array
