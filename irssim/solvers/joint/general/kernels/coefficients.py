"""From a climb's unknowns to the surface's coefficients, and back. Only this branches on the kind.

Unknown i moves the elements of its group by `tangents[i]`. The objective changes by Re(pull dp).
"""

from irssim.compiled.arithmetic import conj, fma, imag, real, spread, where
from irssim.compiled.elementary import exp_j
from irssim.compiled.jit import helper, routine
from irssim.compiled.lanes import any_lane
from irssim.compiled.simd import Complex, LaneArray, Real
from irssim.solvers.joint.general.instance import ACTIVE, CONNECTED, LOSSY, MEASURED, STAR, Hardware
from irssim.solvers.joint.general.kernels.workspace import Elements
from irssim.solvers.joint.general.maps import active, connected, lossy, measured, star


@helper
def at_level(hardware: Hardware, unknown: Real) -> Complex:
    """Of an element that is held, on a surface that has levels."""
    if hardware.kind == LOSSY:
        return lossy.element(hardware, unknown)[0]
    return measured.state(hardware, unknown) if hardware.kind == MEASURED else exp_j(unknown)


@routine
def set_coefficients(hardware: Hardware, z: LaneArray, elements: Elements) -> None:
    p, tangents = elements.p, elements.tangents
    if hardware.kind == LOSSY:
        for m in range(len(p)):
            p[m], tangents[m, 0] = lossy.element(hardware, z[m])
    elif hardware.kind == MEASURED:
        for m in range(len(p)):
            is_free = elements.freedom[m] > 0
            if any_lane(is_free):
                p[m], tangents[m, 0] = measured.on_ring(hardware, z[m])
            if any_lane(~is_free):
                p[m] = where(is_free, p[m], measured.state(hardware, z[m]))
    elif hardware.kind == STAR:
        star.elements(hardware, z, p, tangents)
    elif hardware.kind == ACTIVE:
        active.amplify(hardware, z, elements)
    else:
        for m in range(len(p)):
            p[m] = exp_j(z[m])
        if hardware.kind == CONNECTED:
            connected.rotate(hardware, z, elements)


@routine
def pull_back(
    hardware: Hardware, weighted: LaneArray, elements: Elements, slope: LaneArray
) -> None:
    """From the pulls and the slopes in |p|^2, which it clears. `weighted` is conj(H_slope)."""
    p, pulls, M, size = elements.p, elements.pulls, len(elements.p), hardware.group
    if not hardware.kind or hardware.kind == CONNECTED:
        for m in range(M):
            slope[m] = -imag(p[m] * pulls[m])
        if hardware.kind == CONNECTED:
            connected.angle_slopes(hardware, weighted, elements, slope)
        return
    for m in range(M):
        pulls[m] = fma(2 * elements.power_slopes[m], conj(p[m]), pulls[m])
        elements.power_slopes[m] = spread(0.0)
    if hardware.kind == ACTIVE:
        active.pull_through_gamma(elements)
    for part in range(hardware.parts):
        for first in range(0, M, size):
            for at in range(part * M + first, part * M + first + size):
                total = spread(0j)
                for k in range(size):
                    total = fma(pulls[first + k], elements.tangents[at, k], total)
                slope[at] = real(total)
