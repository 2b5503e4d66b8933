"""The best precoders for H in closed form, where no beam has anything to avoid.

Each subcarrier goes to its strongest user, and the power is water-filled. The value has no slope in
precoders that are the best, so nothing is taken back through them, and only the surface is climbed.
"""

import numpy as np

from irssim.compiled.arithmetic import conj, spread, sqrt, where
from irssim.compiled.elementary import squared_norm
from irssim.compiled.jit import helper
from irssim.compiled.lanes import any_lane
from irssim.compiled.simd import LaneArray, Real
from irssim.compiled.stages import stage
from irssim.solvers.joint.general.workspace import Workspace, antennas_of, beams_of

_FAINTEST = 1e-300  # below this, a gain has too few digits to keep a beam to its power


@stage
def precode(work: Workspace) -> None:
    """There is one transmit antenna, or else one receive antenna."""
    instance, H, X = work.instance, work.H, work.X
    gains, served, floors = work.filling[0], work.filling[1], work.filling[2]
    for band in range(instance.subcarriers):
        gains[band], served[band] = _strongest(work, band)
    level = _level(gains, floors)
    for band in range(instance.subcarriers):
        amplitude = sqrt(where(floors[band] < level, level - floors[band], 0.0))
        row, column = antennas_of(work, band).start, beams_of(work, band).start
        if X.shape[1] == 1:
            for user in range(instance.users):
                X[column + user, 0] = where(served[band] == user, amplitude * spread(1 + 0j), 0j)
        else:
            scale = where(gains[band] > _FAINTEST, amplitude / sqrt(gains[band]), 0.0)
            for n in range(X.shape[1]):
                X[column, n] = conj(H[row, n]) * scale


@helper
def _strongest(work: Workspace, band: int) -> tuple[Real, Real]:
    """The gain and the number of that user."""
    Nr, first = work.instance.Nr, antennas_of(work, band).start
    best = served = spread(0.0)
    for user in range(work.instance.users):
        gain = spread(0.0)
        for row in range(first + user * Nr, first + (user + 1) * Nr):
            gain += squared_norm(work.H[row])
        best, served = where(gain > best, gain, best), where(gain > best, float(user), served)
    return best, served


@helper
def _level(gains: LaneArray, floors: LaneArray) -> Real:
    """At which the mean power is 1. It sets the floors, 1 / gain.

    Both are measured from the lowest floor, since at a low SNR that would swallow the power.
    """
    lowest = spread(np.inf)
    for band in range(len(gains)):
        floors[band] = 1 / gains[band]
        lowest = where(floors[band] < lowest, floors[band], lowest)
    for band in range(len(gains)):
        floors[band] = where(floors[band] > lowest, floors[band] - lowest, 0.0)
    level = total = spread(float(len(gains)))
    while True:  # Newton's method from above, which ends once no further subcarrier runs dry
        water, wet = total, spread(0.0)
        for band in range(len(gains)):
            water += where(floors[band] < level, floors[band], 0.0)
            wet += where(floors[band] < level, 1.0, 0.0)
        lower = water / wet
        if not any_lane(lower < level):
            return level
        level = where(lower < level, lower, level)
