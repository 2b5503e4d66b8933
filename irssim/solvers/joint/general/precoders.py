"""From the unknowns X0 and the amplitudes to the precoders X, and back for their slopes.

Each group of columns (a user's streams, or the noise) passes through its shield and is normalised.
Then the amplitudes share out the power.
"""

from irssim.compiled.jit import routine
from irssim.compiled.lanes import inverse, squared_norm
from irssim.compiled.simd import (
    LaneArray,
    abs2,
    any_lane,
    conj,
    fma,
    from_parts,
    imag,
    real,
    spread,
    sqrt,
)
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.shields import gather, prepare, solve, spared
from irssim.solvers.joint.general.workspace import Workspace, columns_of
from irssim.solvers.numerics.vectors import add_conjugate, clear


@routine
def precode(instance: Instance, z: LaneArray, work: Workspace) -> None:
    """Set X, at the H that is in `work`."""
    X, shields, Nt, M = work.X, work.shields, work.X.shape[1], len(work.surface.p)
    X0, amplitudes, shielded = z[M:], z[M + 2 * X.size :], shields.shielded
    unit = inverse(sqrt(squared_norm(amplitudes)))
    clear(X)
    for group in range(instance.users + 1):
        if not any_lane(abs2(amplitudes[group]) > 0):
            continue
        E, power = (
            shields.avoided[: gather(instance, shields, group, work.H, spread(1.0))],
            spread(0.0),
        )
        prepare(E, shields.factors[group])
        for column in columns_of(instance, group):
            for n in range(Nt):
                at = 2 * (column * Nt + n)
                X[column, n] = shielded[column, n] = from_parts(X0[at], X0[at + 1])
            solve(E, shields.factors[group], shielded[column], shields.heard[column])
            for n in range(Nt):
                X[column, n] = fma(shields.bypass[group], X[column, n], shielded[column, n])
                power += abs2(X[column, n])
        work.lengths[group] = inverse(sqrt(power))
        scale = work.lengths[group] * amplitudes[group] * unit
        for column in columns_of(instance, group):
            for n in range(Nt):
                X[column, n] = X[column, n] * scale


@routine
def precoder_slopes(instance: Instance, z: LaneArray, work: Workspace, slope: LaneArray) -> None:
    """From X_slope, set the slopes of X0 and the amplitudes, and add the shields' to H_slope."""
    X, X_slope, shields, Nt = work.X, work.X_slope, work.shields, work.X.shape[1]
    first, last = len(work.surface.p), len(work.surface.p) + 2 * X.size
    amplitudes, total = z[last:], spread(0.0)
    unit = inverse(sqrt(squared_norm(amplitudes)))
    for i in range(first, len(slope)):
        slope[i] = spread(0.0)
    for group in range(instance.users + 1):
        if not any_lane(abs2(amplitudes[group]) > 0):
            continue
        along = spread(0.0)
        for column in columns_of(instance, group):
            for n in range(Nt):
                along += real(conj(X_slope[column, n]) * X[column, n])
        total += along
        radial = along * inverse(abs2(amplitudes[group]))
        slope[last + group] = radial * amplitudes[group]
        radial *= inverse(unit * unit)
        scale = work.lengths[group] * amplitudes[group] * unit

        E, Q = (
            shields.avoided[: gather(instance, shields, group, work.H, spread(1.0))],
            work.scratch[1][:Nt],
        )
        for column in columns_of(instance, group):
            for n in range(Nt):
                Q[n] = X_slope[column, n] = fma(-radial, X[column, n], X_slope[column, n]) * scale
            solve(E, shields.factors[group], Q, shields.heard[-1])
            for n in range(Nt):
                at = first + 2 * (column * Nt + n)
                part = fma(shields.bypass[group], X_slope[column, n], Q[n])
                slope[at], slope[at + 1] = real(part), imag(part)
            V = shields.shielded[column]
            for index in range(len(E)):  # E_slope = -(E V Q^H + E Q V^H)
                row = work.H_slope[spared(instance, group, index)]
                weight = -shields.weights[group, index]
                add_conjugate(row, weight * shields.heard[column, index], Q)
                add_conjugate(row, weight * shields.heard[-1, index], V)
    for group in range(len(amplitudes)):
        slope[last + group] -= total * unit * unit * amplitudes[group]
