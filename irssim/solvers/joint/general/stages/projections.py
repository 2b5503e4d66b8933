"""Soft null-space projections that follow the phases: columns X0 become (B^-1 + bypass) X0.

B = I + E^H E, where E holds the antennas that the group should spare. Each is weighted by what a
leak to it costs, so B is about the objective's curvature in those columns. With the bypass, a
projection acts much like B's inverse square root, which whitens.
"""

import numpy as np

from irssim.compiled.arithmetic import abs2, fma, from_parts, imag, real, spread, sqrt, where
from irssim.compiled.elementary import inverse, squared_norm
from irssim.compiled.jit import helper, routine
from irssim.compiled.simd import LaneArray, Mask, Real
from irssim.compiled.stages import stage
from irssim.numerics.cholesky import factorise, gram, solve_lower, solve_upper
from irssim.numerics.vectors import add_conjugate, product
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.schedule import CAP, EVE_GAIN, IS_BEGINNING, IS_RAW, USER_GAIN
from irssim.solvers.joint.general.workspace import Projections, Workspace, antennas_of, columns_of

_STIFFEST = 1e14  # beyond this, a B whose E loses rank would lose its I to rounding


@helper
def spared(instance: Instance, group: int, index: int) -> int:
    """The row of H for a row of E. A user's streams spare all but that user."""
    return index if index < group * instance.Nr else index + instance.Nr


@helper
def _row_count(instance: Instance, projections: Projections, group: int) -> int:
    """The noise spares only the users."""
    others = len(projections.avoided) - instance.Nr
    count = others if group < instance.users else group * instance.Nr
    return count if projections.factors.shape[1] else 0


@helper
def place_of(instance: Instance, band: int, group: int) -> int:
    """Of one subcarrier's projection among all."""
    return band * (instance.users + 1) + group


@helper
def gather(work: Workspace, band: int, group: int, scale: Real) -> int:
    """Put scale times E in `avoided`. Returns its number of rows."""
    instance, projections, first = work.instance, work.projections, antennas_of(work, band).start
    count = _row_count(instance, projections, group)
    weights = projections.weights[place_of(instance, band, group)]
    for index in range(count):
        row, weight = work.H[first + spared(instance, group, index)], weights[index] * scale
        for n in range(len(row)):
            projections.avoided[index, n] = row[n] * weight
    return count


@helper
def prepare(E: LaneArray, factor: LaneArray) -> None:
    gram(E, factor, len(E) < E.shape[1])
    factorise(factor, min(len(E), E.shape[1]), True)


@routine
def solve(E: LaneArray, factor: LaneArray, x: LaneArray, heard: LaneArray) -> None:
    """x becomes (I + E^H E)^-1 x, and `heard` E times that.

    With few rows, `heard` is (I + E E^H)^-1 E x, which keeps its digits however deep the nulls.
    """
    is_wide = len(E) < len(x)
    if not is_wide:
        solve_lower(factor, x)
        solve_upper(factor, x)
    for row in range(len(E)):
        heard[row] = product(E[row], x)
    if is_wide:
        solve_lower(factor, heard[: len(E)])
        solve_upper(factor, heard[: len(E)])
        for row in range(len(E)):
            add_conjugate(x, -heard[row], E[row])


@stage
def fit(work: Workspace) -> None:
    """Where a pass begins, z holds X itself. Fit the projections to it, and put X0 in its place.

    A raw X is taken as its own X0, with projections that expect every null to be made.
    """
    instance, z, conditions = work.instance, work.z, work.conditions
    lanes, is_raw = conditions[IS_BEGINNING] > 0, conditions[IS_RAW] > 0
    is_projected = (conditions[CAP] > 0) | is_raw  # a pass that only measures leaves X as it is
    X, projections, Nt, M = work.X, work.projections, work.X.shape[1], work.elements.unknowns
    X0, amplitudes, groups = z[M:], z[M + 2 * X.size :], instance.users + (instance.noise_rank > 0)
    heard, share = work.Y[0], inverse(squared_norm(amplitudes))  # heard: (antenna, group)
    bands = instance.subcarriers
    for group in range(groups):
        size = spread(0.0)
        for band in range(bands):
            columns = columns_of(instance, band, group)
            size += squared_norm(X0[2 * Nt * columns.start : 2 * Nt * columns.stop])
        unit = inverse(sqrt(size * (1 / bands)))
        power = where(is_raw, 0.0, abs2(amplitudes[group]) * share)
        for band in range(bands):
            for column in columns_of(instance, band, group):
                for n in range(Nt):
                    at = 2 * (column * Nt + n)
                    X[column, n] = from_parts(X0[at], X0[at + 1]) * unit
            for row in antennas_of(work, band):
                heard[row, group] = spread(0j)
                for column in columns_of(instance, band, group):
                    heard[row, group] += abs2(product(work.H[row], X[column])) * power

    for band, group in np.ndindex(bands, groups):
        power = where(is_projected, abs2(amplitudes[group]) * share, 0.0)
        bypass = _weigh(work, band, group, power, lanes)
        factor = projections.factors[place_of(instance, band, group)]
        # (B^-1 + b)^-1 = (I - (I + b B)^-1) / b, and I + b B is a multiple of a weaker projection.
        kept, x = 1 / (1 + bypass), work.scratch[1][:Nt]
        E = projections.avoided[: gather(work, band, group, sqrt(bypass * kept))]
        prepare(E, factor)
        for column in columns_of(instance, band, group):
            for n in range(Nt):
                x[n] = X[column, n]
            solve(E, factor, x, projections.heard[-1])
            for n in range(Nt):
                at, entry = 2 * (column * Nt + n), fma(-kept, x[n], X[column, n]) / bypass
                X0[at] = where(lanes & ~is_raw, real(entry), X0[at])
                X0[at + 1] = where(lanes & ~is_raw, imag(entry), X0[at + 1])


@routine
def _need(work: Workspace, band: int, row: int) -> Real:
    """From 0 to 1: a user's antenna need not be spared on a subcarrier that does not serve it."""
    instance, H, signal = work.instance, work.H[antennas_of(work, band).start + row], spread(0.0)
    user, amplitudes = row // instance.Nr, work.z[len(work.z) - instance.users - 2 :]
    for column in columns_of(instance, band, user):
        signal += abs2(product(H, work.X[column]))
    signal *= abs2(amplitudes[user]) * inverse(squared_norm(amplitudes))
    return signal / (1 + signal)


@helper
def _weigh(work: Workspace, band: int, group: int, power: Real, lanes: Mask) -> Real:
    """A leak costs an antenna the less, the more it hears besides, errors too. Gives the bypass."""
    instance, projections, rows = work.instance, work.projections, antennas_of(work, band)
    heard, own = work.Y[0][rows.start : rows.stop], place_of(instance, band, group)
    users, stiffest = instance.users, spread(0.0)
    count, has_noise = _row_count(instance, projections, group), instance.noise_rank > 0
    weights, beams = projections.weights[own], instance.streams if group < users else 1
    most = _STIFFEST if count + beams > work.X.shape[1] else np.inf
    for index in range(count):
        row = spared(instance, group, index)
        rest = 1 + real(heard[row, users]) if has_noise else spread(1.0)
        if row < users * instance.Nr:
            rest += instance.user_error * abs2(work.conditions[USER_GAIN]) * power
            for other in range(users):
                if other != row // instance.Nr:
                    rest += real(heard[row, other])
        else:
            error = instance.eve_error * abs2(work.conditions[EVE_GAIN]) * power
            rest = rest * instance.eve_depth + real(heard[row, group]) + error
            rest *= work.schedule.rate
        if row >= len(heard) - instance.probes:
            # One that need not be nulled is spared only once the climb has found that it pays.
            rest = where(
                work.conditions[IS_RAW] > 0, instance.probe_depth, min(instance.probe_depth, 1)
            )
            for other in range(users + has_noise):
                rest += real(heard[row, other])
        weight, norm = power / rest, squared_norm(work.H[rows.start + row])
        if instance.subcarriers > 1 and row < users * instance.Nr:
            weight *= _need(work, band, row)
        weight = where(weight * norm < most, weight, most / norm)
        stiffest = where(weight * norm > stiffest, weight * norm, stiffest)
        weights[index] = where(lanes, sqrt(weight), weights[index])
    projections.bypass[own] = where(lanes, 1 / sqrt(1 + stiffest), projections.bypass[own])
    return projections.bypass[own]
