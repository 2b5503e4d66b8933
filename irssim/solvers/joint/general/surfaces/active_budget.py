"""Scale the precoders down where they would drive an active surface beyond its budget.

The load is the signal that leaves the surface, over the room that its own noise leaves. X is
scaled by the root of a softened min(1, 1 / load). The optimum is mostly at that corner.
"""

from irssim.compiled.arithmetic import abs2, conj, fma, real, spread, sqrt, where
from irssim.compiled.elementary import inverse, soft_least, squared_norm
from irssim.compiled.lanes import pooled
from irssim.compiled.stages import stage
from irssim.numerics.vectors import product
from irssim.solvers.joint.general.program import SURFACE_POWER
from irssim.solvers.joint.general.schedule import SOFTNESS
from irssim.solvers.joint.general.workspace import Workspace, beams_of

# Among the hardware's numbers, these are shares of the budget: for each |p_m G_m X|^2, and |p_m|^2.
SIGNAL_LOAD, NOISE_LOAD = range(2)


@stage
def hold_back(work: Workspace) -> None:
    elements, X = work.elements, work.X
    arriving, kept = work.amplifier.arriving, work.amplifier.kept
    numbers, softness = work.instance.hardware.numbers, work.conditions[SOFTNESS]
    p, signal = elements.p, spread(0.0)
    for m in range(len(p)):
        for band in range(work.instance.subcarriers):
            for column in beams_of(work, band):
                arriving[m, column] = product(elements.paths[band, m], X[column])
        signal = fma(abs2(p[m]), squared_norm(arriving[m]), signal)
    signal = pooled(signal, elements.is_split)
    room = 1 - numbers[NOISE_LOAD] * pooled(squared_norm(p), elements.is_split)
    room = where(room > 1e-16, room, 1e-16)
    load = numbers[SIGNAL_LOAD] * signal / room
    squared, elasticity = soft_least(load, softness / work.schedule.rate)
    scale = sqrt(squared)
    for column in range(len(X)):
        for n in range(X.shape[1]):
            X[column, n] = X[column, n] * scale
    kept[1], kept[2], kept[3], kept[4] = scale, elasticity, signal, room


@stage
def release(work: Workspace) -> None:
    """Undo the scale in X, take X_slope back through it, and add to the slopes in |p|^2."""
    kept = work.amplifier.kept
    scale, elasticity, signal, room = kept[1], kept[2], kept[3], kept[4]
    elements, X, X_slope, arriving = work.elements, work.X, work.X_slope, work.amplifier.arriving
    outwards, unscale = spread(0.0), 1 / scale
    for column in range(len(X)):
        for n in range(X.shape[1]):
            outwards += real(conj(X_slope[column, n]) * X[column, n])
    by_load = -0.5 * elasticity * outwards  # the slope in the load's logarithm
    by_signal = by_load * inverse(signal)
    by_noise = by_load * work.instance.hardware.numbers[NOISE_LOAD] / room
    for m in range(len(arriving)):
        elements.power_slopes[m] += fma(by_signal, squared_norm(arriving[m]), by_noise)
        for column in range(len(X)):
            arriving[m, column] = conj(arriving[m, column]) * abs2(elements.p[m])
    for column in range(len(X)):
        paths = elements.paths[column // work.Y.shape[2]]
        for n in range(X.shape[1]):
            total = spread(0j)
            for m in range(len(arriving)):
                total = fma(arriving[m, column], paths[m, n], total)
            through = conj(pooled(total, elements.is_split)) * (2 * by_signal)
            X_slope[column, n] = fma(scale, X_slope[column, n], through)
            X[column, n] = X[column, n] * unscale


@stage
def report(work: Workspace) -> None:
    """Tell a program the share of its budget that the surface sends."""
    kept, signal_load = work.amplifier.kept, work.instance.hardware.numbers[SIGNAL_LOAD]
    share = fma(signal_load * abs2(kept[1]), kept[3], 1 - kept[4])
    work.ledger.inputs[work.instance.program.starts[SURFACE_POWER]] = share


@stage
def report_slopes(work: Workspace) -> None:
    elements, arriving, scale = work.elements, work.amplifier.arriving, work.amplifier.kept[1]
    slope = work.ledger.slopes[work.instance.program.starts[SURFACE_POWER]]
    numbers = work.instance.hardware.numbers
    by_signal, by_noise = slope * numbers[SIGNAL_LOAD] * scale, slope * numbers[NOISE_LOAD]
    for m in range(len(arriving)):
        elements.power_slopes[m] += fma(by_signal * scale, squared_norm(arriving[m]), by_noise)
    for column in range(len(work.X)):
        paths = elements.paths[column // work.Y.shape[2]]
        for n in range(work.X.shape[1]):
            total = spread(0j)
            for m in range(len(arriving)):
                leaving = arriving[m, column] * abs2(elements.p[m])
                total = fma(leaving, conj(paths[m, n]), total)
            work.X_slope[column, n] += pooled(total, elements.is_split) * (2 * by_signal)
