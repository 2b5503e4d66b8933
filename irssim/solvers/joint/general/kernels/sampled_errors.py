"""The signals in one sample of the unknown channels: Y + errors[sample] V.

V is X. Where the error is correlated over the IRS, its covariance C depends on the phases. V then
holds R X too, where R^H R = I + C is factorised from the rows that follow the antennas in H.
Where it can, `beam_errors.py` gives a shorter V.
"""

from typing import Any

from irssim.compiled.arithmetic import conj, fma, real, spread
from irssim.compiled.jit import helper, routine
from irssim.compiled.simd import LaneArray
from irssim.solvers.joint.general.kernels.error_scales import LOG_SLOPE, SCALE
from irssim.solvers.joint.general.kernels.workspace import Stage, Workspace
from irssim.solvers.numerics.cholesky import factorise, gram, solve_lower, solve_upper
from irssim.solvers.numerics.vectors import add_conjugate, product


@routine
def expose(stage: Stage, work: Workspace) -> None:
    """Set V."""
    X, V, R, Nt = work.X, work.V, work.root[0], work.X.shape[1]
    if len(R):
        gram(work.H[work.Y.shape[1] :], R, False)
        factorise(R, Nt, True)
    for column in range(len(X)):
        for n in range(Nt):
            V[column, n] = X[column, n] * stage.eve_gain
        for i in range(len(R)):
            rest = product(R[i][i + 1 :], V[column][i + 1 : Nt])
            V[column, Nt + i] = V[column, i] / real(R[i, i]) + rest


@helper
def draw(errors: Any, first: int, work: Workspace) -> None:
    """Set Y[1] from row `first` on, and clear its slope. Lanes may have `errors` of their own."""
    for row in range(len(errors)):
        for column in range(len(work.V)):
            error = product(errors[row], work.V[column])
            if work.error_scales.size:
                error = error * work.error_scales[SCALE, first + row, column]
            work.Y[1, first + row, column] = work.Y[0, first + row, column] + error
            work.Y_slope[1, first + row, column] = spread(0j)


@helper
def collect(errors: Any, first: int, work: Workspace) -> None:
    """Add the sample's slope to those of the mean and of V."""
    for row in range(len(errors)):
        for column in range(len(work.V)):
            slope = work.Y_slope[1, first + row, column]
            work.Y_slope[0, first + row, column] += slope
            if work.error_scales.size:
                error = work.Y[1, first + row, column] - work.Y[0, first + row, column]
                work.error_scales[LOG_SLOPE, first + row, column] += real(conj(slope) * error)
                slope = slope * work.error_scales[SCALE, first + row, column]
            add_conjugate(work.V_slope[column], slope, errors[row])


@routine
def exposure_slopes(stage: Stage, work: Workspace) -> None:
    """Add V's slope to those of X and H."""
    V, V_slope, R, Nt = work.V, work.V_slope, work.root[0], work.X.shape[1]
    for column in range(len(V)):
        for n in range(Nt):
            total = V_slope[column, n]
            if len(R):
                total += V_slope[column, Nt + n] / real(R[n, n])
                for i in range(n):
                    total = fma(conj(R[i, n]), V_slope[column, Nt + i], total)
            work.X_slope[column, n] = fma(total, stage.eve_gain, work.X_slope[column, n])
    if len(R):
        _root_slopes(work.H[work.Y.shape[1] :], work.H_slope[work.Y.shape[1] :], work)


@routine
def _root_slopes(A: LaneArray, A_slope: LaneArray, work: Workspace) -> None:
    """For C = A^H A: A R^-1 S R^-H, where S is Hermitian with the upper triangle of V_slope V^H."""
    R, S, Nt = work.root[0], work.root[1], A.shape[1]
    for i in range(Nt):
        for j in range(i, Nt):
            total = spread(0j)
            for column in range(len(work.V)):
                total = fma(work.V_slope[column, Nt + i], conj(work.V[column, Nt + j]), total)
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
            A_slope[row, n] = conj(y[n])
