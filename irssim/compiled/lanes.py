"""Move realizations between NumPy arrays and SIMD lanes."""

import math

from irssim.arrays import ComplexArray, RealArray
from irssim.compiled.jit import helper, routine
from irssim.compiled.simd import (
    LANES,
    Complex,
    LaneArray,
    Mask,
    Real,
    abs2,
    lane_numbers,
    pick,
    put,
    spread,
    sqrt,
    where,
)


@helper
def load_lane(target: LaneArray, lane: int, source: ComplexArray) -> None:
    """Copy one realization's array into one lane of an array of the same shape."""
    for position in range(source.size):
        put(target, position, lane, source.flat[position])


@helper
def load_group(target: LaneArray, source: ComplexArray, first: int) -> None:
    """Fill the lanes from `source[first:]`. Spare lanes repeat the last realization."""
    for lane in range(LANES):
        load_lane(target, lane, source[min(first + lane, len(source) - 1)])


@helper
def store_lane(target: ComplexArray, source: LaneArray, lane: int) -> None:
    """Copy one lane of a vector out."""
    for index in range(len(source)):
        target[index] = pick(source[index], lane)


@helper
def store_group(target: ComplexArray, source: LaneArray, first: int) -> None:
    """The reverse of `load_group`, for vectors."""
    for lane in range(min(LANES, len(target) - first)):
        store_lane(target[first + lane], source, lane)


@routine
def load_real_lane(target: LaneArray, lane: int, source: RealArray) -> None:
    """As `load_lane`, for a real vector."""
    for index in range(len(target)):
        target[index] = where(lane_numbers() == lane, source[index], target[index])


@helper
def highest(x: Real, among: Mask) -> float:
    top = -math.inf
    for lane in range(LANES):
        top = max(top, pick(x, lane)) if pick(among, lane) else top
    return top


@helper
def total(x: Real | Complex) -> Real | Complex:
    """The sum over the lanes, as a scalar."""
    low = (pick(x, 0) + pick(x, 4)) + (pick(x, 2) + pick(x, 6))
    return low + ((pick(x, 1) + pick(x, 5)) + (pick(x, 3) + pick(x, 7)))


@helper
def pooled(x: Real | Complex, is_split: bool) -> Real | Complex:
    """Where the lanes hold parts of one sum, that sum in every lane. Otherwise x."""
    return spread(total(x)) if is_split else x


@helper
def squared_norm(vector: LaneArray) -> Real:
    total = spread(0.0)
    for index in range(len(vector)):
        total += abs2(vector[index])
    return total


@helper
def inverse(x: Real) -> Real:
    """1 / x, and 0 where x is not positive."""
    return where(x > 0, 1 / x, 0.0)


@helper
def phasor(z: Complex, otherwise: Complex) -> Complex:
    """z / |z|, and `otherwise` where z is 0."""
    squared = abs2(z)
    return where(squared > 0, z * (1 / sqrt(squared)), otherwise)


@helper
def copy_where(lanes: Mask, source: LaneArray, target: LaneArray) -> None:
    for index in range(len(target)):
        target[index] = where(lanes, source[index], target[index])
