"""A digest of all that a kernel's machine code is made from, so that no other edit recompiles it.

It follows the names that the kernel's bytecode uses, through every helper and constant. Comments,
docstrings and code that only Python runs are left out.
"""

import dis
import hashlib
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types

_PLAIN = (int, float, complex, str, bytes, np.generic, type(None), type(...))


def fingerprint(function: FunctionType, argument_types: Any) -> str:
    parts = _parts((function, tuple(argument_types)), set())
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]


def _parts(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    value = getattr(value, "py_func", value)  # of another kernel
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.tobytes()))
    elif isinstance(value, tuple):
        yield repr((len(value), getattr(value, "_fields", ())))
        for item in value:
            yield from _parts(item, seen)
    elif isinstance(value, types.Type):
        yield _type_text(value)
    elif isinstance(value, type) and issubclass(value, tuple):
        yield from _parts((value._fields, tuple(value._field_defaults.values())), seen)  # type: ignore[attr-defined]
    elif isinstance(value, FunctionType) and getattr(value, "compiled_with", False):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            cells = tuple(cell.cell_contents for cell in value.__closure__ or ())
            yield from _parts((value.compiled_with, value.__defaults__, cells), seen)  # type: ignore[attr-defined]
            yield from _code_parts(value.__code__, value.__globals__, seen)
    else:  # from a library or from this package, whose versions name the cache's folder
        yield f"{getattr(value, '__module__', 'numpy')}.{value.__name__}"  # old ufuncs have none


def _code_parts(code: CodeType, names: dict[str, Any], seen: set[FunctionType]) -> Iterator[str]:
    """A name such as `module.helper` counts as what it leads to."""
    named: Any = None
    for instruction in dis.get_instructions(code):
        operation, argument = instruction.opname, instruction.argval
        if isinstance(argument, CodeType):
            yield from _code_parts(argument, names, seen)
            continue
        yield f"{operation} {argument!r}"
        if operation == "LOAD_GLOBAL":
            named = names.get(argument)
        elif operation in ("LOAD_ATTR", "LOAD_METHOD") and isinstance(named, ModuleType):
            named = getattr(named, argument)
        elif operation != "EXTENDED_ARG":
            named = None
        if named is not None and not isinstance(named, ModuleType):
            yield from _parts(named, seen)


def _type_text(kind: Any) -> str:
    """Numba's own name for a named tuple leaves out its fields' names, and so their order."""
    kind = getattr(kind, "target", kind)  # of a reference
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    return repr((getattr(kind, "fields", ()), [_type_text(each) for each in kind.types]))
