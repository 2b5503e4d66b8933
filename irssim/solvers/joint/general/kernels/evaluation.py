"""One evaluation of the objective and its slope, from the unknowns and back to them."""

from irssim.compiled.arithmetic import spread
from irssim.compiled.jit import helper
from irssim.compiled.simd import LaneArray, Real
from irssim.solvers.joint.general.instance import ACTIVE, Instance
from irssim.solvers.joint.general.kernels import surface_budget
from irssim.solvers.joint.general.kernels.channels import surface_slopes
from irssim.solvers.joint.general.kernels.objective import objective
from irssim.solvers.joint.general.kernels.precoders import precode, precoder_slopes
from irssim.solvers.joint.general.kernels.workspace import Stage, Workspace


@helper
def evaluate(
    instance: Instance, stage: Stage, z: LaneArray, work: Workspace, slope: LaneArray
) -> Real:
    """After `reflect`, at the projections that are in `work`."""
    precode(instance, z, work)
    one = spread(1.0)
    is_active, loading = instance.hardware.kind == ACTIVE, (one, one, one, one)
    if is_active:
        loading = surface_budget.hold_back(instance, stage, work)
    value = objective(instance, stage, work, True)
    if is_active:
        surface_budget.release(instance, loading, work)
    precoder_slopes(instance, z, work, slope)
    surface_slopes(instance, stage, work, slope)
    return value
