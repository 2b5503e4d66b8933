"""V where each beam is judged alone: the sizes |T x| of its error through the IRS and past it.

The error that a beam x meets is Gaussian, so its law depends on x only through these two numbers.
Samples of that cannot be overfitted by turning the beam. T is `roots`, and for an error that is
correlated over the IRS the rows that follow the antennas in H.
"""

from irssim.compiled.arithmetic import abs2, from_parts, real, spread, sqrt
from irssim.compiled.elementary import inverse
from irssim.compiled.stages import stage
from irssim.numerics.vectors import add_conjugate, product
from irssim.solvers.joint.general.schedule import EVE_GAIN
from irssim.solvers.joint.general.workspace import Workspace


@stage
def expose(work: Workspace) -> None:
    instance, errors, gain = work.instance, work.errors, work.conditions[EVE_GAIN]
    for column in range(len(work.X)):
        for link in range(len(instance.roots)):
            power = spread(0.0)
            for row in range(instance.roots.shape[1]):
                power += abs2(product(instance.roots[link, row], work.X[column]))
            for row in range(work.Y.shape[1], len(work.H) if link == 0 else 0):
                power += abs2(product(work.H[row], work.X[column]))
            errors.V[column, link] = from_parts(sqrt(power) * gain, 0.0)


@stage
def slopes(work: Workspace) -> None:
    instance, errors, gain = work.instance, work.errors, work.conditions[EVE_GAIN]
    for column in range(len(work.X)):
        x, x_slope = work.X[column], work.X_slope[column]
        for link in range(len(instance.roots)):
            size, slope = real(errors.V[column, link]), real(errors.V_slope[column, link])
            factor, T = slope * inverse(size) * abs2(gain), instance.roots[link]
            for row in range(len(T)):
                add_conjugate(x_slope, factor * product(T[row], x), T[row])
            for row in range(work.Y.shape[1], len(work.H) if link == 0 else 0):
                heard = factor * product(work.H[row], x)
                add_conjugate(x_slope, heard, work.H[row])
                add_conjugate(work.H_slope[row], heard, x)
