"""Reach single lanes, and move realizations between them and NumPy arrays."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled import simd
from irssim.compiled.arithmetic import spread, where
from irssim.compiled.jit import helper, routine
from irssim.compiled.simd import LANES, Complex, LaneArray, Mask, Real


@intrinsic
def lane_numbers(typing_context: Any) -> Any:
    """The `Real` 0, 1, ..., LANES - 1."""
    return simd.REAL(), lambda *_: simd.VECTOR([float(lane) for lane in range(LANES)])


@intrinsic
def pick(typing_context: Any, lanes: Any, lane: Any) -> Any:
    """`pick(x, lane)` is the scalar in one lane."""
    scalars = {simd.REAL: types.float64, simd.COMPLEX: types.complex128, simd.MASK: types.boolean}

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = simd.parts_of(context, builder, values[0], lanes)
        parts = [builder.extract_element(vector, values[1]) for vector in vectors]
        return cgutils.make_anonymous_struct(builder, parts) if len(parts) == 2 else parts[0]

    return scalars[lanes](lanes, lane), lower


@intrinsic
def any_lane(typing_context: Any, mask: Any) -> Any:
    """Whether a mask holds in at least one lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(mask), lower


@intrinsic
def put(typing_context: Any, array: Any, position: Any, lane: Any, scalar: Any) -> Any:
    """`put(array, position, lane, z)` stores z in one lane, counting positions in C order."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        entry = builder.gep(data, [values[1]], source_etype=context.get_data_type(array.dtype))
        doubles, double = builder.bitcast(entry, ir.PointerType(ir.DoubleType())), ir.DoubleType()
        for part in (0, 1):
            offset = builder.add(values[2], values[2].type(part * LANES))
            place = builder.gep(doubles, [offset], source_etype=double)
            builder.store(builder.extract_value(values[3], part), place)

    return types.none(array, types.intp, types.intp, types.complex128), lower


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
def store_lane(target: Array, source: LaneArray, lane: int) -> None:
    """Copy one lane of a vector out."""
    for index in range(len(source)):
        target[index] = pick(source[index], lane)


@helper
def store_group(target: Array, source: LaneArray, first: int) -> None:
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
def copy_where(lanes: Mask, source: LaneArray, target: LaneArray) -> None:
    for index in range(len(target)):
        target[index] = where(lanes, source[index], target[index])
