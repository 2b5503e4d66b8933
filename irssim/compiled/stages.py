"""Stages: functions that are compiled and cached one by one, and put together at run time.

A stage takes a reference to a workspace, and returns nothing. A kernel gets the addresses of its
stages as data. So a run compiles only the stages that it uses, and none of them twice.
"""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import box, intrinsic

from irssim.arrays import Array
from irssim.compiled import claims
from irssim.compiled.jit import cached, helper
from irssim.compiled.references import Reference

Stage: TypeAlias = Any

_UNBOXED = {"no_cpython_wrapper": True}


def stage(function: Callable[[Any], None]) -> Stage:
    return cached(function, _nrt=False, **_UNBOXED)


def allocating_stage(function: Callable[[Any], None]) -> Stage:
    return cached(function, **_UNBOXED)


def addresses(stages: Iterable[Stage], workspace: Reference) -> dict[Stage, int]:
    """Processes that need the same stages share out the compiling, and wait only at the end."""
    stages = list(stages)
    with claims.impatience():
        for each in stages:
            with contextlib.suppress(claims.Claimed):
                each.compile((workspace,))
    for each in stages:
        each.compile((workspace,))
    compiled = {each: each.overloads[workspace,] for each in stages}
    return {
        each: result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        for each, result in compiled.items()
    }


@intrinsic
def call(typing_context: Any, address: Any, workspace: Any) -> Any:
    """`call(address, workspace)` runs one stage."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kind = ir.PointerType(convention.get_function_type(types.none, [workspace]))
        function = builder.inttoptr(values[0], kind)
        status, _ = convention.call_function(builder, function, types.none, [workspace], values[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, workspace), lower


@helper
def run(stages: Array, workspace: Any) -> None:
    for index in range(len(stages)):
        call(stages[index], workspace)


@box(Reference)
def _as_none(kind: Reference, value: Any, boxing: Any) -> Any:
    """A kernel may return a reference, so that Python can read its type off the signature."""
    return boxing.pyapi.make_none()
