"""The sampled errors are those of unit moduli. Where moduli vary, each row's are scaled.

V has the eavesdroppers' gain of the stage, which the scale of a user's row exchanges for its own.
"""

from irssim.compiled.arithmetic import abs2, fma, spread, sqrt
from irssim.compiled.elementary import inverse
from irssim.compiled.jit import routine
from irssim.compiled.lanes import pooled
from irssim.solvers.joint.general.kernels.workspace import Stage, Workspace


@routine
def measure(stage: Stage, work: Workspace) -> None:
    p, weights, scales = work.elements.p, work.error_weights, work.error_scales
    for row in range(scales.shape[1]):
        scale = stage.user_gain / stage.eve_gain if row < work.user_errors.shape[1] else spread(1.0)
        if weights.size:
            for k in range(2):
                total = weights[k, row, len(p)]
                for m in range(len(p)):
                    total = fma(weights[k, row, m], abs2(p[m]), total)
                scales[2 + k, row] = pooled(total, work.elements.is_split)
            scale *= sqrt(scales[2, row] / scales[3, row])
        scales[0, row], scales[1, row] = scale, spread(0.0)


@routine
def add_slopes(work: Workspace) -> None:
    weights, scales, slopes = work.error_weights, work.error_scales, work.elements.power_slopes
    for row in range(weights.shape[1]):
        for k in range(2):
            factor = (0.5 - k) * scales[1, row] * inverse(scales[2 + k, row])
            for m in range(len(slopes)):
                slopes[m] = fma(factor, weights[k, row, m], slopes[m])
