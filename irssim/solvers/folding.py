"""A problem's links as rows of the channel that the signal sees, with power and noise folded in.

`unscaled_rows` alone reads the links, and keeps their factors. `fold` multiplies those out.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.jit import kernel
from irssim.model import streams
from irssim.model.problem import Design, Problem
from irssim.model.roles import SIDES


class Rows(NamedTuple):
    """Antenna j has the rows diag(gains[j]) G, and below them whole[j].

    The users' antennas come first, then those of each eavesdropper in turn, and then the probes.
    With users alone, the last antenna is one that hears nothing.
    """

    G: ComplexArray  # (realization, M, Nt), or no rows with cascaded links
    gains: ComplexArray  # (realization, antenna, M): sqrt(P) / sigma conj(h)
    whole: ComplexArray  # (realization, antenna, E - M, Nt): cascaded rows, and the direct one
    pooled: int = 1  # antennas of each eavesdropper; all of them, if they collude

    @property
    def sizes(self) -> tuple[int, int, int]:
        """The numbers of realizations, rows and transmit antennas."""
        count, factored, antennas = self.G.shape
        return count, factored + self.whole.shape[2], antennas


def unscaled_rows(problem: Problem, users: range) -> tuple[Rows, RealArray]:
    """Before the power and the noise, with sqrt(P) / sigma apart: (realization, antenna).

    Each subcarrier counts as a realization here, as it does in the links.
    """
    links, counts, N = problem.links, problem.counts, problem.goal.subcarriers
    count = len(problem) * N
    G, served = links.get("G", np.empty((count, 0, counts.Nt), complex)), len(users) * counts.Nr
    overheard = served + counts.eavesdroppers * counts.Ne
    heard = max(overheard + counts.probes, served + 1)
    gains, amplitudes = np.zeros((count, heard, G.shape[1]), complex), np.zeros((count, heard))
    whole = np.zeros((count, heard, problem.elements - G.shape[1], counts.Nt), complex)
    places = slice(served), slice(served, overheard), slice(overheard, None)
    for side, antennas in zip(SIDES, places, strict=True):
        targets = {"h": gains, "cascaded": whole[:, :, : counts.M], "d": whole[:, :, -1:]}
        for kind, target in targets.items():
            if (link := links.get(f"{kind}_{side}")) is not None:
                link = link[:, users.start : users.stop] if side == "user" else link
                seen = np.moveaxis(link if kind == "cascaded" else link.conj(), -1, 2)
                target[:, antennas] = seen.reshape(target[:, antennas].shape)
                amplitudes[:, antennas] = problem.amplitudes[side].repeat(N)[:, None]
    pooled = max(overheard - served, 1) if problem.goal.colluding else counts.Ne
    return Rows(G, gains, whole, pooled), amplitudes


def rows_of(problem: Problem, user: int = 0) -> Rows:
    """For one user, and all eavesdroppers."""
    rows, amplitudes = unscaled_rows(problem, range(user, user + 1))
    rows.gains[:] *= amplitudes[:, :, None]
    rows.whole[:] *= amplitudes[:, :, None, None]
    return rows


@dataclass(frozen=True)
class Pair:
    user: ComplexArray  # R_l, (realization, E, Nt), C-contiguous
    eve: ComplexArray  # R_e, likewise; zeros if there is no eavesdropper
    # As in a `Problem`:
    seed: int = 0
    first: int = 0
    phase_bits: int | None = None
    traced: bool = False
    offsets: Array | None = None  # of its realizations from `first`, if they are not consecutive

    @property
    def realizations(self) -> range:
        return range(self.first, self.first + len(self.user))

    @property
    def elements(self) -> int:
        return self.user.shape[1]

    def select(self, rows: Array) -> "Pair":
        """Some of its consecutive realizations, in rising order."""
        return replace(self, user=self.user[rows], eve=self.eve[rows], offsets=rows)

    def random_phasors(self, name: str) -> ComplexArray:
        """(realization, E), from the stream of that name."""
        if self.offsets is None:
            return streams.phasors(self.seed, name, self.realizations, self.elements)
        span = range(self.first, self.first + int(self.offsets[-1]) + 1)
        return streams.phasors(self.seed, name, span, self.elements)[self.offsets]


def fold(problem: Problem) -> Pair:
    """R = sqrt(P) / sigma * diag(conj(h)) G, with d^H as a last row where it is used."""
    rows, amplitudes = unscaled_rows(problem, range(1))
    user, eve = matrices = np.empty((2, *rows.sizes), complex)
    _multiply_out(rows, amplitudes, matrices)
    return Pair(user, eve, problem.seed, problem.first, problem.phase_bits, problem.traced)


def unfold(design: Design, problem: Problem) -> Design:
    """From a design that has a phasor for each row."""
    return replace(design, reflection=reflection_of(design.reflection, problem))


def reflection_of(phasors: ComplexArray, problem: Problem) -> ComplexArray:
    """The direct link's phasor cannot be set, so it turns all the others back."""
    if problem.elements == problem.counts.M:
        return phasors
    reflection = np.empty((len(problem), problem.counts.M), complex)
    _turn_back(np.ascontiguousarray(phasors), reflection)
    return reflection


# These are compiled rather than NumPy, whose complex products can depend on an array's size.
@kernel
def _multiply_out(rows: Rows, amplitudes: RealArray, R: ComplexArray) -> None:
    count, factored, antennas = rows.G.shape
    for side in range(2):
        for row in range(count):
            for m in range(R.shape[2]):
                for n in range(antennas):
                    if m < factored:
                        entry = rows.gains[row, side, m] * rows.G[row, m, n]
                    else:
                        entry = rows.whole[row, side, m - factored, n]
                    R[side, row, m, n] = entry * amplitudes[row, side]


@kernel
def _turn_back(phasors: ComplexArray, reflection: ComplexArray) -> None:
    for row, m in np.ndindex(reflection.shape):
        reflection[row, m] = phasors[row, m] * phasors[row, -1].conjugate()
