"""Numbers that hold eight realizations at once, one in each SIMD lane.

In compiled code a `Real` or a `Complex` does arithmetic like a scalar, and mixes with scalars.
A comparison gives a `Mask`, and `where` takes the place of `if`. Every lane runs the same
instructions and none reads another, so a result cannot depend on its lane or its neighbours.
LLVM splits the vectors into whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

# These exist only in compiled code, so to a type checker they are just names.
Real: TypeAlias = Any
Complex: TypeAlias = Any
Mask: TypeAlias = Any
LaneArray: TypeAlias = Any

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    pass


_REAL, _COMPLEX, _MASK = (_LanesType(f"{kind}Lanes") for kind in ("Real", "Complex", "Mask"))
_LAYOUTS = {
    _REAL: _VECTOR,
    _COMPLEX: ir.ArrayType(_VECTOR, 2),
    _MASK: ir.VectorType(ir.IntType(1), LANES),
}


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: _LanesType) -> None:
        super().__init__(manager, lanes_type, _LAYOUTS[lanes_type])


# An operation is written on "parts": [real] or [real, imaginary], each an LLVM vector.
Parts: TypeAlias = list[Any]


def _parts(context: Any, builder: Any, value: Any, kind: Any) -> Parts:
    if kind in (_REAL, _MASK):
        return [value]
    if kind == _COMPLEX:
        return [builder.extract_value(value, index) for index in (0, 1)]
    if isinstance(kind, types.Complex):
        return [_broadcast(builder, builder.extract_value(value, index)) for index in (0, 1)]
    return [_broadcast(builder, context.cast(builder, value, kind, types.float64))]


def _broadcast(builder: Any, scalar: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, LANES)(None))


def _padded(parts: Parts) -> Parts:
    return [*parts, _VECTOR(None)][:2]


def _widest(kinds: tuple[Any, ...]) -> Any:
    is_complex = any(kind == _COMPLEX or isinstance(kind, types.Complex) for kind in kinds)
    return _COMPLEX if is_complex else _REAL


def _define(function: Any, emit: Callable[..., Parts], result: Any = None) -> None:
    """Teach Numba that `function` of lanes is `emit(builder, *parts)`."""

    def result_type(*kinds: Any) -> Any:
        has_lanes = any(isinstance(kind, _LanesType) for kind in kinds)
        return (result or _widest(kinds)) if has_lanes else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        typed = zip(values, signature.args, strict=True)
        parts = emit(builder, *(_parts(context, builder, *each) for each in typed))
        return cgutils.pack_array(builder, parts) if len(parts) == 2 else parts[0]

    count = emit.__code__.co_argcount - 1
    typer = (
        lambda x: result_type(x),
        lambda x, y: result_type(x, y),
        lambda x, y, z: result_type(x, y, z),
    )[count - 1]
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[_LanesType] * count)(lower)
    if count == 2:
        lower_builtin(function, _LanesType, types.Number)(lower)
        lower_builtin(function, types.Number, _LanesType)(lower)
    if count == 3:
        lower_builtin(function, types.Any, types.Any, types.Any)(lower)


def _operation(result: Any = None) -> Callable[[Callable[..., Parts]], Any]:
    """Turn an emitter into a function of the same name for kernels to call."""

    def decorate(emit: Callable[..., Parts]) -> Any:
        _define(emit, emit, result)
        return emit

    return decorate


def _llvm(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, vectors)


def _add(builder: Any, x: Parts, y: Parts) -> Parts:
    sums = [builder.fadd(a, b) for a, b in zip(x, y, strict=False)]
    return sums + x[len(sums) :] + y[len(sums) :]


def _negate(builder: Any, x: Parts) -> Parts:
    return [builder.fneg(part) for part in x]


def _subtract(builder: Any, x: Parts, y: Parts) -> Parts:
    return _add(builder, x, _negate(builder, y))


def _multiply(builder: Any, x: Parts, y: Parts) -> Parts:
    return fma(builder, x, y, [])


def _divide(builder: Any, x: Parts, y: Parts) -> Parts:
    (real_divisor,) = y
    return [builder.fdiv(part, real_divisor) for part in x]


@_operation()
def fma(builder: Any, x: Parts, y: Parts, z: Parts) -> Parts:
    """`fma(x, y, z)` is x y + z, fused where the processor can."""
    total = dict(enumerate(z))
    for i, left in enumerate(x):
        for j, right in enumerate(y):
            factor = builder.fneg(left) if i == j == 1 else left
            part = (i + j) % 2
            if part in total:
                total[part] = _llvm(builder, "fmuladd", factor, right, total[part])
            else:
                total[part] = builder.fmul(factor, right)
    return [total[part] for part in sorted(total)]


@_operation()
def conj(builder: Any, x: Parts) -> Parts:
    """The complex conjugate."""
    return x[:1] + _negate(builder, x[1:])


@_operation(_REAL)
def real(builder: Any, x: Parts) -> Parts:
    """The real part."""
    return x[:1]


@_operation(_REAL)
def imag(builder: Any, x: Parts) -> Parts:
    """The imaginary part."""
    return _padded(x)[1:]


@_operation(_COMPLEX)
def from_parts(builder: Any, x: Parts, y: Parts) -> Parts:
    """`from_parts(x, y)` is x + j y."""
    return x + y


@_operation(_REAL)
def abs2(builder: Any, x: Parts) -> Parts:
    """The squared modulus."""
    return _multiply(builder, x, conj(builder, x))[:1]


@_operation(_REAL)
def sqrt(builder: Any, x: Parts) -> Parts:
    """The square root of a `Real`."""
    return [_llvm(builder, "sqrt", *x)]


@_operation(_REAL)
def exponent(builder: Any, x: Parts) -> Parts:
    """floor(log2(x)) of a positive `Real`."""
    biased = builder.lshr(builder.bitcast(x[0], _WORDS), _WORDS([52] * LANES))
    # As the last bits of 2^52 it needs no conversion, which only the newest processors have.
    shifted = builder.bitcast(builder.or_(biased, _WORDS([1075 << 52] * LANES)), _VECTOR)
    return [builder.fsub(shifted, _VECTOR([2.0**52 + 1023] * LANES))]


@_operation(_REAL)
def mantissa(builder: Any, x: Parts) -> Parts:
    """x / 2^exponent(x)."""
    fraction = builder.and_(builder.bitcast(x[0], _WORDS), _WORDS([2**52 - 1] * LANES))
    return [builder.bitcast(builder.or_(fraction, _WORDS([1023 << 52] * LANES)), _VECTOR)]


@_operation()
def where(builder: Any, mask: Parts, x: Parts, y: Parts) -> Parts:
    """`where(mask, x, y)` is x in the lanes where mask holds, and y in the others."""
    pairs = list(zip(_padded(x), _padded(y), strict=True))[: max(len(x), len(y))]
    return [builder.select(mask[0], *pair) for pair in pairs]


def _comparison(symbol: str) -> Callable[..., Parts]:
    return lambda builder, x, y: [builder.fcmp_ordered(symbol, *x, *y)]


for _function in (operator.add, operator.iadd):
    _define(_function, _add)
for _function in (operator.sub, operator.isub):
    _define(_function, _subtract)
for _function in (operator.mul, operator.imul):
    _define(_function, _multiply)
_define(operator.truediv, _divide)
_define(operator.neg, _negate)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_symbol), _MASK)
_define(operator.and_, lambda builder, x, y: [builder.and_(*x, *y)], _MASK)
_define(operator.or_, lambda builder, x, y: [builder.or_(*x, *y)], _MASK)
_define(operator.invert, lambda builder, x: [builder.not_(*x)], _MASK)


@intrinsic
def spread(typing_context: Any, scalar: Any) -> Any:
    """A float or a complex number, in every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = _parts(context, builder, values[0], scalar)
        return cgutils.pack_array(builder, parts) if len(parts) == 2 else parts[0]

    return _widest((scalar,))(scalar), lower


@intrinsic
def lane_numbers(typing_context: Any) -> Any:
    """The `Real` 0, 1, ..., LANES - 1."""
    return _REAL(), lambda *_: _VECTOR([float(lane) for lane in range(LANES)])


@intrinsic
def pick(typing_context: Any, lanes: Any, lane: Any) -> Any:
    """`pick(x, lane)` is the scalar in one lane."""
    scalar = {_REAL: types.float64, _COMPLEX: types.complex128, _MASK: types.boolean}[lanes]

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vectors = _parts(context, builder, values[0], lanes)
        parts = [builder.extract_element(vector, values[1]) for vector in vectors]
        return cgutils.make_anonymous_struct(builder, parts) if len(parts) == 2 else parts[0]

    return scalar(lanes, lane), lower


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
        doubles = builder.bitcast(builder.gep(data, [values[1]]), ir.DoubleType().as_pointer())
        for part in (0, 1):
            offset = builder.add(values[2], values[2].type(part * LANES))
            builder.store(builder.extract_value(values[3], part), builder.gep(doubles, [offset]))

    return types.none(array, types.intp, types.intp, types.complex128), lower


def _allocator(element: _LanesType, item_bytes: int) -> Any:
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
real_zeros = _allocator(_REAL, 8 * LANES)
complex_zeros = _allocator(_COMPLEX, 16 * LANES)
