"""Climbs as the kernels take them, and how one enters and leaves a lane."""

from typing import NamedTuple

from irssim.arrays import Array, RealArray
from irssim.compiled.arithmetic import imag, real, where
from irssim.compiled.jit import routine
from irssim.compiled.lanes import load_real_lane
from irssim.compiled.simd import LaneArray, Mask
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.kernels.channels import seat
from irssim.solvers.joint.general.kernels.workspace import Workspace


class Queue(NamedTuple):
    """The first axis is the climb. `Climbs` explains the fields that it has too."""

    z: RealArray  # (climb, unknown), with X in the place of X0
    preconditioner: RealArray  # (climb, unknown): about 1 / curvature; 0 holds an unknown still
    rows: Array  # (climb, row): which of the instance's it has, or -1 for a row of zeros
    weights: RealArray  # (climb, user)
    tilts: RealArray
    first_stage: Array
    holds_power: Array
    is_fair: Array
    is_raw: Array
    evaluations: RealArray
    value: RealArray
    secrets: RealArray  # (climb, user)
    trace: RealArray  # (climb, evaluation): the value, in stages that pose the true problem
    budget: int  # the most evaluations of one climb
    is_split: bool  # whether each climb fills all lanes, and so stands here once for each


@routine
def admit(
    instance: Instance, queue: Queue, climb: int, lane: int, z: LaneArray, work: Workspace
) -> None:
    seat(instance, queue.rows[climb], lane, work)
    load_real_lane(work.weights, lane, queue.weights[climb])
    load_real_lane(work.elements.tilts, lane, queue.tilts[climb])
    load_real_lane(work.elements.freedom, lane, queue.preconditioner[climb])
    load_real_lane(z, lane, queue.z[climb])


@routine
def keep_precoders(X: LaneArray, lanes: Mask, parts: LaneArray) -> None:
    """In these lanes, copy X's real and imaginary parts in the order of the unknowns."""
    for column in range(X.shape[0]):
        for n in range(X.shape[1]):
            at = 2 * (column * X.shape[1] + n)
            parts[at] = where(lanes, real(X[column, n]), parts[at])
            parts[at + 1] = where(lanes, imag(X[column, n]), parts[at + 1])
