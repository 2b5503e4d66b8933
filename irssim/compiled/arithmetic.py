"""Operators and functions of lanes, each written as the LLVM instructions that it emits."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, type_callable

from irssim.compiled.simd import COMPLEX, LANES, MASK, REAL, VECTOR, LanesType, Parts, parts_of

_WORDS = ir.VectorType(ir.IntType(64), LANES)


def _padded(parts: Parts) -> Parts:
    return [*parts, VECTOR(None)][:2]


def _widest(kinds: tuple[Any, ...]) -> Any:
    is_complex = any(kind == COMPLEX or isinstance(kind, types.Complex) for kind in kinds)
    return COMPLEX if is_complex else REAL


def _define(function: Any, emit: Callable[..., Parts], result: Any = None) -> None:
    """Teach Numba that `function` of lanes is `emit(builder, *parts)`."""

    def result_type(*kinds: Any) -> Any:
        has_lanes = any(isinstance(kind, LanesType) for kind in kinds)
        return (result or _widest(kinds)) if has_lanes else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        typed = zip(values, signature.args, strict=True)
        parts = emit(builder, *(parts_of(context, builder, *each) for each in typed))
        return cgutils.pack_array(builder, parts) if len(parts) == 2 else parts[0]

    count = emit.__code__.co_argcount - 1
    typer = (
        lambda x: result_type(x),
        lambda x, y: result_type(x, y),
        lambda x, y, z: result_type(x, y, z),
    )[count - 1]
    type_callable(function)(lambda context: typer)
    lower_builtin(function, *[LanesType] * count)(lower)
    if count == 2:
        lower_builtin(function, LanesType, types.Number)(lower)
        lower_builtin(function, types.Number, LanesType)(lower)
    if count == 3:
        lower_builtin(function, types.Any, types.Any, types.Any)(lower)


def _operation(result: Any = None) -> Callable[[Callable[..., Parts]], Any]:
    """Turn an emitter into a function of the same name for kernels to call."""

    def decorate(emit: Callable[..., Parts]) -> Any:
        _define(emit, emit, result)
        return emit

    return decorate


def _llvm(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(VECTOR, [VECTOR] * len(vectors))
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


@_operation(REAL)
def real(builder: Any, x: Parts) -> Parts:
    """The real part."""
    return x[:1]


@_operation(REAL)
def imag(builder: Any, x: Parts) -> Parts:
    """The imaginary part."""
    return _padded(x)[1:]


@_operation(COMPLEX)
def from_parts(builder: Any, x: Parts, y: Parts) -> Parts:
    """`from_parts(x, y)` is x + j y."""
    return x + y


@_operation(REAL)
def abs2(builder: Any, x: Parts) -> Parts:
    """The squared modulus."""
    return _multiply(builder, x, conj(builder, x))[:1]


@_operation(REAL)
def sqrt(builder: Any, x: Parts) -> Parts:
    """The square root of a `Real`."""
    return [_llvm(builder, "sqrt", *x)]


@_operation(REAL)
def exponent(builder: Any, x: Parts) -> Parts:
    """floor(log2(x)) of a positive `Real`."""
    biased = builder.lshr(builder.bitcast(x[0], _WORDS), _WORDS([52] * LANES))
    # As the last bits of 2^52 it needs no conversion, which only the newest processors have.
    shifted = builder.bitcast(builder.or_(biased, _WORDS([1075 << 52] * LANES)), VECTOR)
    return [builder.fsub(shifted, VECTOR([2.0**52 + 1023] * LANES))]


@_operation(REAL)
def mantissa(builder: Any, x: Parts) -> Parts:
    """x / 2^exponent(x)."""
    fraction = builder.and_(builder.bitcast(x[0], _WORDS), _WORDS([2**52 - 1] * LANES))
    return [builder.bitcast(builder.or_(fraction, _WORDS([1023 << 52] * LANES)), VECTOR)]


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
    _define(getattr(operator, _name), _comparison(_symbol), MASK)
_define(operator.and_, lambda builder, x, y: [builder.and_(*x, *y)], MASK)
_define(operator.or_, lambda builder, x, y: [builder.or_(*x, *y)], MASK)
_define(operator.invert, lambda builder, x: [builder.not_(*x)], MASK)


@intrinsic
def spread(typing_context: Any, scalar: Any) -> Any:
    """A float or a complex number, in every lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = parts_of(context, builder, values[0], scalar)
        return cgutils.pack_array(builder, parts) if len(parts) == 2 else parts[0]

    return _widest((scalar,))(scalar), lower
