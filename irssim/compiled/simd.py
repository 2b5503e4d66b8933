"""Numbers that hold eight realizations at once, one in each SIMD lane.

In compiled code a `Real` or a `Complex` does arithmetic like a scalar, and mixes with scalars.
A comparison gives a `Mask`, and `where` takes the place of `if`. Every lane runs the same
instructions and none reads another, so a result cannot depend on its lane or its neighbours.
LLVM splits the vectors into whatever registers the processor has.
"""

from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 8

# These exist only in compiled code, so to a type checker they are just names.
Real: TypeAlias = Any
Complex: TypeAlias = Any
Mask: TypeAlias = Any
LaneArray: TypeAlias = Any

VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)


class LanesType(types.Type):
    pass


REAL, COMPLEX, MASK = (LanesType(f"{kind}Lanes") for kind in ("Real", "Complex", "Mask"))
_LAYOUTS = {
    REAL: VECTOR,
    COMPLEX: ir.ArrayType(VECTOR, 2),
    MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: LanesType) -> None:
        super().__init__(manager, lanes_type, _LAYOUTS[lanes_type])


# An operation is written on "parts": [real] or [real, imaginary], each an LLVM vector.
Parts: TypeAlias = list[Any]


def parts_of(context: Any, builder: Any, value: Any, kind: Any) -> Parts:
    if kind in (REAL, MASK):
        return [value]
    if kind == COMPLEX:
        return [builder.extract_value(value, index) for index in (0, 1)]
    if isinstance(kind, types.Complex):
        return [_broadcast(builder, builder.extract_value(value, index)) for index in (0, 1)]
    return [_broadcast(builder, context.cast(builder, value, kind, types.float64))]


def _broadcast(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(VECTOR(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _allocator(element: LanesType, item_bytes: int) -> Any:
    @intrinsic
    def zeros(typing_context: Any, shape: Any) -> Any:
        rank = len(shape) if isinstance(shape, types.BaseTuple) else 0
        array_type = types.Array(element, max(rank, 1), "C")

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            sizes = cgutils.unpack_tuple(builder, values[0]) if rank else [values[0]]
            strides = [context.get_constant(types.intp, item_bytes)]
            for size in reversed(sizes):
                strides.insert(0, builder.mul(strides[0], size))
            # A vector that straddles two cache lines loads at half the speed.
            memory = context.nrt.meminfo_alloc_aligned(builder, strides[0], 8 * LANES)
            data = context.nrt.meminfo_data(builder, memory)
            cgutils.memset(builder, data, strides[0], 0)
            array = cgutils.create_struct_proxy(array_type)(context, builder)
            array.meminfo, array.data = memory, builder.bitcast(data, array.data.type)
            array.itemsize, array.nitems = strides[-1], builder.udiv(strides[0], strides[-1])
            array.shape = cgutils.pack_array(builder, sizes)
            array.strides = cgutils.pack_array(builder, strides[1:])
            return array._getvalue()  # as Numba's guide to extensions has it

        return array_type(types.UniTuple(types.intp, rank) if rank else types.intp), lower

    return zeros


# `real_zeros(shape)` and `complex_zeros(shape)` make a `LaneArray`, indexed like any array.
real_zeros = _allocator(REAL, 8 * LANES)
complex_zeros = _allocator(COMPLEX, 16 * LANES)
