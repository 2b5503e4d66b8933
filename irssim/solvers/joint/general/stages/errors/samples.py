"""The signals in one sample of the unknown channels: Y + errors[sample] V.

V is X. Where the error is correlated over the IRS, its covariance C depends on the phases. V then
holds R X too, where R^H R = I + C is factorised from the rows that follow the antennas in H.
Where it can, `by_beam.py` gives a shorter V.
"""

from typing import Any

from irssim.compiled.arithmetic import conj, fma, real, spread
from irssim.compiled.jit import helper, routine
from irssim.compiled.simd import LaneArray
from irssim.compiled.stages import run, stage
from irssim.numerics.cholesky import factorise, gram, solve_lower, solve_upper
from irssim.numerics.vectors import add_conjugate, clear, product
from irssim.solvers.joint.general.schedule import EVE_GAIN
from irssim.solvers.joint.general.stages.errors.scales import LOG_SLOPE, SCALE
from irssim.solvers.joint.general.workspace import Workspace


@stage
def mean(work: Workspace) -> None:
    """Run the rest of the chain in each sample, and collect its slopes, if it leaves any."""
    instance, first = work.instance, work.instance.users * work.instance.Nr
    skipped = instance.errors.shape[1] - (work.Y.shape[1] - first)  # the users' rows
    clear(work.errors.V_slope)
    for sample in range(work.schedule.samples):
        _draw(work.errors.of_users[sample], 0, work)
        _draw(instance.errors[sample][skipped:], first, work)
        run(work.chain.each_sample, work)
        if len(work.chain.back):
            _collect(instance.errors[sample][skipped:], first, work)
            _collect(work.errors.of_users[sample], 0, work)


@stage
def expose(work: Workspace) -> None:
    """Set V."""
    X, V, R, Nt = work.X, work.errors.V, work.errors.root[0], work.X.shape[1]
    if len(R):
        gram(work.H[work.Y.shape[1] :], R, False)
        factorise(R, Nt, True)
    for column in range(len(X)):
        for n in range(Nt):
            V[column, n] = X[column, n] * work.conditions[EVE_GAIN]
        for i in range(len(R)):
            rest = product(R[i][i + 1 :], V[column][i + 1 : Nt])
            V[column, Nt + i] = V[column, i] / real(R[i, i]) + rest


@helper
def _draw(errors: Any, first: int, work: Workspace) -> None:
    """Set Y[1] from row `first` on, and clear its slope. Lanes may have `errors` of their own."""
    for row in range(len(errors)):
        for column in range(len(work.errors.V)):
            error = product(errors[row], work.errors.V[column])
            if work.errors.scales.size:
                error = error * work.errors.scales[SCALE, first + row, column]
            work.Y[1, first + row, column] = work.Y[0, first + row, column] + error
            work.Y_slope[1, first + row, column] = spread(0j)


@helper
def _collect(errors: Any, first: int, work: Workspace) -> None:
    """Add the sample's slope to those of the mean and of V."""
    for row in range(len(errors)):
        for column in range(len(work.errors.V)):
            slope = work.Y_slope[1, first + row, column]
            work.Y_slope[0, first + row, column] += slope
            if work.errors.scales.size:
                error = work.Y[1, first + row, column] - work.Y[0, first + row, column]
                work.errors.scales[LOG_SLOPE, first + row, column] += real(conj(slope) * error)
                slope = slope * work.errors.scales[SCALE, first + row, column]
            add_conjugate(work.errors.V_slope[column], slope, errors[row])


@stage
def slopes(work: Workspace) -> None:
    """Add V's slope to those of X and H."""
    V, V_slope, R, Nt = work.errors.V, work.errors.V_slope, work.errors.root[0], work.X.shape[1]
    for column in range(len(V)):
        for n in range(Nt):
            total = V_slope[column, n]
            if len(R):
                total += V_slope[column, Nt + n] / real(R[n, n])
                for i in range(n):
                    total = fma(conj(R[i, n]), V_slope[column, Nt + i], total)
            work.X_slope[column, n] = fma(total, work.conditions[EVE_GAIN], work.X_slope[column, n])
    if len(R):
        _root_slopes(work.H[work.Y.shape[1] :], work.H_slope[work.Y.shape[1] :], work)


@routine
def _root_slopes(A: LaneArray, A_slope: LaneArray, work: Workspace) -> None:
    """For C = A^H A: A R^-1 S R^-H, where S is Hermitian with the upper triangle of V_slope V^H."""
    R, S, Nt = work.errors.root[0], work.errors.root[1], A.shape[1]
    for i in range(Nt):
        for j in range(i, Nt):
            total = spread(0j)
            for column in range(len(work.errors.V)):
                total = fma(
                    work.errors.V_slope[column, Nt + i], conj(work.errors.V[column, Nt + j]), total
                )
            S[i, j] = total if i < j else (total + conj(total)) * 0.5
            S[j, i] = conj(S[i, j])
    x, y = work.scratch[0][:Nt], work.scratch[1][:Nt]
    for row in range(len(A)):
        for n in range(Nt):
            x[n] = conj(A[row, n])
        solve_lower(R, x)
        for n in range(Nt):
            y[n] = product(S[n], x)
        solve_upper(R, y)
        for n in range(Nt):
            A_slope[row, n] += conj(y[n])
