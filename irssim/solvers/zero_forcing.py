"""Beams that null the other users, and the powers that are best for them in closed form.

H holds the rows of every antenna, over its noise and at the full power, with the users' first.
"""

import numpy as np

from irssim.arrays import ComplexArray, RealArray
from irssim.model.links import Counts, Goal
from irssim.numerics.water_filling import water_filling

_ROUNDING = 1e-13  # a singular value's share, below which its direction is not real


def beams(H: ComplexArray, counts: Counts, streams: int) -> ComplexArray:
    """(user, stream, Nt), each of norm 1, or 0 if the nulls leave nothing of it.

    With several antennas to a user, this is block diagonalisation.
    """
    users, eves = counts.rows("user"), counts.rows("eve").ravel()
    eves = eves if counts.can_null_eavesdroppers(streams) else eves[:0]
    found = np.empty((counts.users, streams, counts.Nt), complex)
    for user, own in enumerate(users):
        avoided = _span(H[np.append(np.delete(users, user, axis=0), eves)])
        _, sizes, directions = np.linalg.svd(_without(avoided, H[own]), full_matrices=False)
        is_real = sizes[:streams] > _ROUNDING * np.linalg.norm(H[own])
        found[user] = _without(avoided, directions[:streams]).conj() * is_real[:, None]
    return found


def noise_beams(H: ComplexArray, counts: Counts, rank: int) -> ComplexArray:
    """(rank, Nt): those that no user hears, with the one that the others hear best first."""
    if not rank:
        return H[:0]
    users = _span(H[counts.rows("user").ravel()])
    free = np.linalg.svd(users)[2][len(users) :].conj()
    ordered = np.linalg.svd(H[counts.users * counts.Nr :] @ free.T)[2].conj() @ free
    return np.pad(ordered[:rank], ((0, max(rank - len(ordered), 0)), (0, 0)))


def shares(H: ComplexArray, F: ComplexArray, counts: Counts, goal: Goal) -> RealArray | None:
    """Of the power, for each stream of F. All have a first axis for the subcarrier here.

    None where a leak, or the objective, leaves no closed form.
    """
    if counts.eavesdroppers and not counts.can_null_eavesdroppers(goal.streams):
        return None
    gains = (abs(H[:, counts.rows("user")] @ F.swapaxes(2, 3)) ** 2).sum(axis=2)
    if not goal.rule.serves_all:
        return water_filling(gains, np.array(goal.weights)[:, None] if any(goal.weights) else 1.0)
    needed = np.divide(1, gains, out=np.zeros(gains.shape), where=gains > 0)  # for equal SNRs
    return needed / (needed.sum() or 1.0) if gains.size == counts.users else None


def _span(rows: ComplexArray) -> ComplexArray:
    """Orthonormal rows that span these, however weak one of them is."""
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    _, values, directions = np.linalg.svd(rows / np.where(sizes, sizes, 1), full_matrices=False)
    return directions[values > _ROUNDING]


def _without(span: ComplexArray, rows: ComplexArray) -> ComplexArray:
    return rows - (rows @ span.conj().T) @ span
