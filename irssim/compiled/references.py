"""Hand a large named tuple from routine to routine as one pointer.

Numba passes a tuple field by field. For a workspace of forty arrays that is hundreds of arguments
in every call, which takes a third of the time of compiling.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

_INDEX = ir.IntType(32)


class Reference(types.Type):
    """It has the tuple's attributes. Those that are named tuples are references too."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")

    @property
    def key(self) -> Any:
        return self.target

    def field(self, name: str) -> Any:
        kind = self.target.types[self.target.fields.index(name)]
        return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


@register_model(Reference)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, cgutils.voidptr_t)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return reference.field(name) if name in reference.target.fields else None


@lower_getattr_generic(Reference)
def _load(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    layout, index = context.get_value_type(reference.target), reference.target.fields.index(name)
    place, kind = _member(builder, pointer, layout, index), reference.field(name)
    if isinstance(kind, Reference):
        return builder.bitcast(place, cgutils.voidptr_t)
    value = _unchanging(builder, place, layout.elements[index])
    if context.enable_nrt:
        context.nrt.incref(builder, kind, value)
    return value


def _member(builder: Any, pointer: Any, layout: Any, index: int) -> Any:
    """Each access names its type, as llvmlite means to drop the types of pointers."""
    pointer = builder.bitcast(pointer, ir.PointerType(layout))  # for releases that still have them
    member = builder.gep(pointer, [_INDEX(0), _INDEX(index)], source_etype=layout)
    member.type = ir.PointerType(layout.elements[index])  # llvmlite 0.44 gives it the whole's
    return member


def _unchanging(builder: Any, place: Any, kind: Any) -> Any:
    """Loaded number by number, each marked so that LLVM may take it out of a loop."""
    if not isinstance(kind, ir.Aggregate):
        value = builder.load(place, typ=kind)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = kind(ir.Undefined)
    for index, inner in enumerate(kind.elements):
        part = _unchanging(builder, _member(builder, place, kind, index), inner)
        value = builder.insert_value(value, part, index)
    return value


@intrinsic
def refer(typing_context: Any, target: Any) -> Any:
    """`refer(x)` serves until its caller returns. That must call `keep(x)` after the last use."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = builder.bitcast(cgutils.alloca_once_value(builder, values[0]), cgutils.voidptr_t)
        # An empty instruction that hides the pointer's origin, so that no load passes the store.
        barrier = ir.FunctionType(pointer.type, [pointer.type])
        return builder.asm(barrier, "", "=r,0,~{memory}", [pointer], side_effect=True)

    return Reference(target)(target), lower


@intrinsic
def keep(typing_context: Any, target: Any) -> Any:
    """Does nothing, but Numba would free a tuple's arrays after the last line that names it."""
    return types.none(target), lambda context, *_: context.get_dummy_value()
