"""A start near the top for a large surface, where a climb turns its beams only slowly.

The phases give the streams the amplitude sum over m of |t_m|, with t = sum over streams of R_k f_k
and R_k the cascaded rows of that stream's antenna. That is about a quadratic form in the beams,
and a power method finds the orthogonal beams at its top.
"""

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.solvers.joint.general.instance import Instance

_ITERATIONS = 40
_MOST_UNKNOWNS = 256  # beyond this, the form costs more than the climb that it saves
_ELEMENTS_AT_ONCE = 2048  # to bound the memory


def align(instance: Instance, is_sent: Array, phases: RealArray, beams: ComplexArray) -> None:
    """Improve each start's random beams, (start, stream, Nt), and set its phases to suit them."""
    strengths = instance.strengths()
    for start, streams in enumerate(map(np.flatnonzero, is_sent)):
        rows, F = instance.stream_rows()[streams], beams[start, streams]
        if F.size > _MOST_UNKNOWNS or not strengths[rows].all():
            continue
        scales = strengths[rows, None] ** -0.5  # a rate grows with the logarithm of each gain
        reflection, direct = instance.reflection[rows] * scales, instance.direct[rows] * scales
        paths = instance.paths[rows] if len(instance.paths) > 1 else instance.paths
        form = _form(direct.reshape(1, -1))
        for first in range(0, instance.M, _ELEMENTS_AT_ONCE):
            part = slice(first, first + _ELEMENTS_AT_ONCE)
            cascaded = reflection.T[part, :, None] * paths[:, part].swapaxes(0, 1)
            form += _form(cascaded.reshape(-1, F.size))
        # Its eigenvalues lie close together, so the shift speeds the method up many times.
        form -= 0.99 * np.linalg.eigvalsh(form)[0] * np.eye(F.size)
        for _ in range(_ITERATIONS):
            left, _, right = np.linalg.svd((form @ F.ravel()).reshape(F.shape), full_matrices=False)
            F = left @ right
        t = (reflection * (paths @ F[..., None])[..., 0]).sum(axis=0)
        phases[start], beams[start, streams] = np.angle((direct * F).sum()) - np.angle(t), F


def _form(rows: ComplexArray) -> ComplexArray:
    """|row f| is about |row f|^2 / |row|, up to a factor."""
    sizes = np.linalg.norm(rows, axis=1, keepdims=True)
    return (rows.conj() / np.where(sizes > 0, sizes, 1)).T @ rows
