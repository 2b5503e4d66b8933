"""Baselines that fix the beam first, and then align the phases to it. They ignore eavesdroppers."""

import numpy as np

from irssim.arrays import ComplexArray
from irssim.compiled.jit import kernel
from irssim.model.phases import on_grid
from irssim.model.problem import Design, Problem, as_precoder, closed_form
from irssim.solvers.folding import fold


def along_direct_link(problem: Problem) -> Design:
    return _aligned(problem, problem.links["d_user"][..., 0].conj())


def towards_irs(problem: Problem) -> Design:
    """The beam that puts the most power on the IRS. Cascaded input stands in for G."""
    links = problem.links
    return _aligned(problem, links["G"] if "G" in links else links["cascaded_user"][:, 0, ..., 0])


def _aligned(problem: Problem, aimed_at: ComplexArray) -> Design:
    """The beam is the dominant right singular vector of `aimed_at`, (realization, row, Nt)."""
    beam = np.ascontiguousarray(np.linalg.svd(aimed_at, full_matrices=False)[2][:, 0].conj())
    phasors = np.empty((len(problem), problem.elements), complex)
    _align(fold(problem.unheard()).user, beam, phasors)
    reflection = on_grid(phasors, problem.phase_bits)[:, : problem.counts.M]
    return closed_form(reflection, as_precoder(beam))


@kernel
def _align(R: ComplexArray, f: ComplexArray, p: ComplexArray) -> None:
    """Bring every path into phase with the last, which is the direct link if there is one."""
    for row in range(len(R)):
        for m in range(R.shape[1]):
            x = 0j
            for n in range(R.shape[2]):
                x += R[row, m, n] * f[row, n]
            p[row, m] = x.conjugate() / abs(x) if x else 1
        for m in range(R.shape[1]):
            p[row, m] *= p[row, -1].conjugate()
