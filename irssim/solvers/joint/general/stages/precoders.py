"""From the unknowns X0 and the amplitudes to the precoders X, and back for their slopes.

Each group of columns (a user's streams, or the noise) is projected on each subcarrier, and
normalised over all of them. Then the amplitudes share out the power.
"""

from irssim.compiled.arithmetic import abs2, conj, fma, from_parts, imag, real, spread, sqrt
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import helper
from irssim.compiled.lanes import any_lane
from irssim.compiled.simd import Real
from irssim.compiled.stages import stage
from irssim.numerics.vectors import add_conjugate, clear
from irssim.solvers.joint.general.stages.projections import gather, place_of, prepare, solve, spared
from irssim.solvers.joint.general.workspace import Workspace, antennas_of, columns_of


@stage
def precode(work: Workspace) -> None:
    instance, z, bands = work.instance, work.z, work.instance.subcarriers
    X, projections, Nt, M = work.X, work.projections, work.X.shape[1], work.elements.unknowns
    X0, amplitudes, projected = z[M:], z[M + 2 * X.size :], projections.projected
    unit = inverse(sqrt(squared_norm(amplitudes)))
    clear(X)
    for group in range(instance.users + 1):
        if not any_lane(abs2(amplitudes[group]) > 0):
            continue
        power = spread(0.0)
        for band in range(bands):
            own = place_of(instance, band, group)
            E = projections.avoided[: gather(work, band, group, spread(1.0))]
            prepare(E, projections.factors[own])
            for column in columns_of(instance, band, group):
                for n in range(Nt):
                    at = 2 * (column * Nt + n)
                    X[column, n] = projected[column, n] = from_parts(X0[at], X0[at + 1])
                solve(E, projections.factors[own], projected[column], projections.heard[column])
                for n in range(Nt):
                    X[column, n] = fma(projections.bypass[own], X[column, n], projected[column, n])
                    power += abs2(X[column, n])
        projections.lengths[group] = inverse(sqrt(power * (1 / bands)))
        scale = projections.lengths[group] * amplitudes[group] * unit
        for band in range(bands):
            for column in columns_of(instance, band, group):
                for n in range(Nt):
                    X[column, n] = X[column, n] * scale


@stage
def slopes(work: Workspace) -> None:
    """From X_slope, set the slopes of X0 and the amplitudes, and add the rest to H_slope."""
    instance, z, slope, bands = work.instance, work.z, work.slope, work.instance.subcarriers
    X, X_slope, Nt = work.X, work.X_slope, work.X.shape[1]
    first, last = work.elements.unknowns, work.elements.unknowns + 2 * X.size
    amplitudes, total = z[last:], spread(0.0)
    unit = inverse(sqrt(squared_norm(amplitudes)))
    for i in range(first, len(slope)):
        slope[i] = spread(0.0)
    for group in range(instance.users + 1):
        if not any_lane(abs2(amplitudes[group]) > 0):
            continue
        along = spread(0.0)
        for band in range(bands):
            for column in columns_of(instance, band, group):
                for n in range(Nt):
                    along += real(conj(X_slope[column, n]) * X[column, n])
        total += along
        radial = along * inverse(abs2(amplitudes[group]))
        slope[last + group] = radial * amplitudes[group]
        radial *= inverse(unit * unit * bands)
        scale = work.projections.lengths[group] * amplitudes[group] * unit
        for band in range(bands):
            _unproject(work, band, group, radial, scale)
    for group in range(len(amplitudes)):
        slope[last + group] -= total * unit * unit * amplitudes[group]


@helper
def _unproject(work: Workspace, band: int, group: int, radial: Real, scale: Real) -> None:
    """Take one group's slope back through its norm and its projection."""
    instance, projections, X, X_slope = work.instance, work.projections, work.X, work.X_slope
    own, Nt, first = place_of(instance, band, group), X.shape[1], work.elements.unknowns
    E, Q = projections.avoided[: gather(work, band, group, spread(1.0))], work.scratch[1][:Nt]
    for column in columns_of(instance, band, group):
        for n in range(Nt):
            Q[n] = X_slope[column, n] = fma(-radial, X[column, n], X_slope[column, n]) * scale
        solve(E, projections.factors[own], Q, projections.heard[-1])
        for n in range(Nt):
            at = first + 2 * (column * Nt + n)
            part = fma(projections.bypass[own], X_slope[column, n], Q[n])
            work.slope[at], work.slope[at + 1] = real(part), imag(part)
        V = projections.projected[column]
        for index in range(len(E)):  # E_slope = -(E V Q^H + E Q V^H)
            row = work.H_slope[antennas_of(work, band).start + spared(instance, group, index)]
            weight = -projections.weights[own, index]
            add_conjugate(row, weight * projections.heard[column, index], Q)
            add_conjugate(row, weight * projections.heard[-1, index], V)


@stage
def along_columns(work: Workspace) -> None:
    """Keep only the slope along each column of X0. With H held, no beam then changes direction."""
    z, slope, start, length = work.z, work.slope, work.elements.unknowns, 2 * work.X.shape[1]
    for first in range(start, start + 2 * work.X.size, length):
        along = spread(0.0)
        for i in range(first, first + length):
            along = fma(z[i], slope[i], along)
        along *= inverse(squared_norm(z[first : first + length]))
        for i in range(first, first + length):
            slope[i] = along * z[i]
