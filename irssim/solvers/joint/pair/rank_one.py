"""Pairs whose paths all leave the transmitter in about one direction, as with a line of sight.

The beam then has no room for a null, and the phases must hold it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.jit import kernel
from irssim.model.problem import Problem
from irssim.solvers.folding import fold


class Direction(NamedTuple):
    """That of the eavesdropper's strongest path. None of this depends on the power."""

    along: ComplexArray  # (realization, side, E): each row's part in that direction
    off_beam: RealArray  # (realization,): the larger share of a side's power that lies elsewhere
    eve_gain: RealArray  # (realization,): the sum over all the eavesdropper's paths


def may_have_one(problem: Problem) -> bool:
    """A quick test that any realization with one beam passes: that of two paths alone."""
    links = problem.links
    if problem.counts.M < 2:
        return True
    if "G" in links:
        corner = links["h_user"][:, 0, :2] * links["G"][:, :2, :2]
    else:
        corner = links["cascaded_user"][:, 0, :2, :2, 0]
    return bool((abs(np.linalg.det(corner)) <= 1e-6 * (abs(corner) ** 2).sum(axis=(1, 2))).any())


def direction_of(problem: Problem) -> Direction:
    count = len(problem)
    links = fold(replace(problem, amplitudes=dict.fromkeys(problem.amplitudes, np.ones(count))))
    found = Direction(np.zeros((count, 2, problem.elements), complex), *np.zeros((2, count)))
    _project(links.user, links.eve, found)
    return found


def with_one_antenna(problem: Problem, along: ComplexArray) -> Problem:
    """The same problem, if it has one beam."""
    M, links = problem.counts.M, {}
    for side, rows in zip(("user", "eve"), along.swapaxes(0, 1), strict=True):
        links[f"cascaded_{side}"] = rows[:, None, :M, None, None].copy()
        if problem.elements > M:
            links[f"d_{side}"] = rows[:, None, M:, None].conj()
    return replace(problem, links=links)


@kernel
def _project(user: ComplexArray, eve: ComplexArray, found: Direction) -> None:
    count, elements, antennas = eve.shape
    for row in range(count):
        strongest, longest = 0, 0.0
        for m in range(elements):
            size = 0.0
            for n in range(antennas):
                size += eve[row, m, n].real ** 2 + eve[row, m, n].imag ** 2
            found.eve_gain[row] += size
            strongest, longest = (m, size) if size > longest else (strongest, longest)
        unit = eve[row, strongest] * (longest**-0.5 if longest else 0.0)
        for side, R in enumerate((user[row], eve[row])):
            total = off_beam = 0.0
            for m in range(elements):
                part = 0j
                for n in range(antennas):
                    part += R[m, n] * unit[n].conjugate()
                for n in range(antennas):
                    rest = R[m, n] - part * unit[n]
                    off_beam += rest.real**2 + rest.imag**2
                found.along[row, side, m], total = part, total + part.real**2 + part.imag**2
            found.off_beam[row] = max(
                found.off_beam[row], off_beam / (total + off_beam) if total else 1.0
            )
