"""From a climb's unknowns to the surface's coefficients. Only this knows that they are phases."""

from irssim.compiled.arithmetic import imag
from irssim.compiled.elementary import exp_j
from irssim.compiled.jit import helper
from irssim.compiled.simd import Complex, LaneArray, Real


@helper
def coefficient(unknown: Real) -> Complex:
    return exp_j(unknown)


@helper
def set_coefficients(z: LaneArray, p: LaneArray) -> None:
    for m in range(len(p)):
        p[m] = coefficient(z[m])


@helper
def slope_of_unknown(p: Complex, pull: Complex) -> Real:
    """Where the objective changes by Re(pull dp)."""
    return -imag(p * pull)
