"""A surface as the entries y of its blocks, in which the channel is linear: C = sum of y_e paths_e.

A block Y has a spectral norm of at most 1. It is one coefficient, the row (r, t) of an element that
also transmits, or a symmetric matrix. The direct link gets a block of its own, the last.
"""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.problem import Problem
from irssim.solvers.folding import unscaled_rows


class Antennas(NamedTuple):
    """The links to some antennas of one realization, with the power and the noise folded in."""

    gains: ComplexArray  # (band, antenna, M). The bands are the subcarriers
    G: ComplexArray  # (band, 1, M, Nt), or with each antenna's own cascaded link
    direct: ComplexArray  # (band, antenna, Nt), or with no band if there is none
    is_behind: Array | None  # (antenna,), if the surface transmits
    group: int

    @classmethod
    def of(cls, problem: Problem) -> "Antennas":
        """The users', and then the eavesdroppers'."""
        counts, surface = problem.counts, problem.surface
        rows, amplitudes = unscaled_rows(problem, range(counts.users))
        real = slice(None), slice(counts.receive_antennas)
        gains, whole, scale = rows.gains[real], rows.whole[real], amplitudes[real][..., None]
        scale = scale * len(scale) ** 0.5  # each subcarrier has its part of the noise
        is_cascaded, is_behind = gains.shape[2] < counts.M, None
        if surface.transmits:
            sides = (surface.is_behind(s).repeat(counts.receivers(s)[1]) for s in counts.sides)
            is_behind = np.concatenate(list(sides))
        return cls(
            np.asarray((np.ones(counts.M) if is_cascaded else gains) * scale, complex),
            whole[:, :, : counts.M] if is_cascaded else rows.G[:, None],
            whole[:, :, -1] * scale if problem.elements > counts.M else rows.G[:0, :0],
            is_behind,
            surface.block_size,
        )

    def only(self, rows: Array) -> "Antennas":
        return self._replace(
            gains=self.gains[:, rows],
            G=self.G[:, rows] if self.G.shape[1] > 1 else self.G,
            direct=self.direct[:, rows] if len(self.direct) else self.direct,
            is_behind=None if self.is_behind is None else self.is_behind[rows],
        )

    def strengths(self) -> RealArray:
        """(antenna,): the mean of |H|^2 under random phases, summed over the bands."""
        through = (abs(self.gains) ** 2 * (abs(self.G) ** 2).sum(axis=3)).sum(axis=(0, 2))
        return through + ((abs(self.direct) ** 2).sum(axis=(0, 2)) if len(self.direct) else 0)

    def most_norm(self) -> float:
        """At least |H|_F at any setting, by the triangle inequality."""
        gains, G = abs(self.gains) ** 2, (abs(self.G) ** 2).sum(axis=3)
        gains, G = (a.reshape(*a.shape[:2], -1, self.group).sum(axis=3) for a in (gains, G))
        return float(np.sqrt((gains * G).sum(axis=(0, 1))).sum() + np.linalg.norm(self.direct))

    def shape(self, antennas: int) -> tuple[int, int]:
        """Of the paths to that many: the entries, and the numbers that each has."""
        (bands, _, M), Nt = self.gains.shape, self.G.shape[3]
        size = min(self.group, bands * (antennas + Nt))
        each = 2 if self.is_behind is not None else size * (size + 1) // 2
        return (M // self.group + 1) * each, bands * antennas * Nt


class Entries:
    """`cells` has the entry in each place of a block. `paths` is (entry, band, antenna, Nt)."""

    def __init__(self, antennas: Antennas) -> None:
        self._antennas = gains, G, _, is_behind, group = antennas
        if group > 1:
            # (block, element, band, antenna or Nt). The links meet only so many directions.
            self._ends = [
                end.reshape(-1, group, *end.shape[1:])
                for end in (gains.transpose(2, 0, 1), G[:, 0].swapaxes(0, 1))
            ]
            links = np.concatenate([e.reshape(*e.shape[:2], -1) for e in self._ends], axis=2)
            basis = np.linalg.qr(links.conj())[0]
            upper = self._upper = np.triu_indices(size := basis.shape[2])
            self.cells = np.zeros((size, size), np.int64)
            self.cells[upper] = self.cells.T[upper] = np.arange(len(upper[0]))
            self._turn(basis)
            return
        paths = (gains[..., None] * G).transpose(2, 0, 1, 3)[:, None]
        if is_behind is not None:
            paths = paths * np.array([~is_behind, is_behind])[:, None, :, None]
        self.cells = np.arange(paths.shape[1])[None]
        self._set(paths)

    @property
    def blocks(self) -> int:
        return len(self.paths) // (self.cells.max() + 1)

    def diagonalise(self, U: ComplexArray, y: ComplexArray) -> RealArray:
        """Turn each block until its Hermitian U is diagonal, and y, (lane, entry), along with it.

        Returns those diagonals, (block, row). The direct link's block is not turned.
        """
        u = U.diagonal(0, 1, 2).real.copy()
        if len(self.cells) > 1:
            count = len(self._ends[0])
            u[:count], axes = np.linalg.eigh(U[:count])
            self._turn(axes)
            by_block = y.reshape(len(y), self.blocks, -1)[:, :count]
            Y = axes.conj().swapaxes(1, 2) @ by_block[..., self.cells] @ axes.conj()
            by_block[:] = Y[(..., *self._upper)]
        return u

    def weights(self, u: RealArray) -> RealArray:
        """(entry,): the sum of weights |y|^2 is at most that of u, which is (block, row)."""
        if len(self.cells) == 1:
            return u.repeat(self.cells.size)
        i, j = self._upper
        return (u[:, i] + u[:, j] * (i < j)).ravel()

    def _turn(self, axes: ComplexArray) -> None:
        """Write each block Y as axes Y' axes^T."""
        self._ends = [np.einsum("bji,bjsn->bisn", axes, end) for end in self._ends]
        (out, into), (i, j) = self._ends, self._upper
        paths = out[:, i, ..., None] * into[:, j, :, None]
        paths += out[:, j, ..., None] * into[:, i, :, None] * (i < j)[:, None, None, None]
        self._set(paths)

    def _set(self, by_block: ComplexArray) -> None:
        if len(direct := self._antennas.direct):
            by_block = np.concatenate([by_block, np.zeros_like(by_block[:1])])
            by_block[-1, 0] = direct
        self.paths = np.ascontiguousarray(by_block).reshape(-1, *by_block.shape[2:])
