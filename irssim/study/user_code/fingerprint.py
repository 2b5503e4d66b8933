"""Digest a function that exists only in memory, with all that it uses.

A pickle would not do: it holds line numbers and the names of notebook cells, and differs from one
process to the next.
"""

import contextlib
import dis
import functools
import hashlib
import sys
import types
from collections.abc import Iterator
from typing import Any

import cloudpickle
import numpy as np

CACHED = type(functools.cache(print))

_PLAIN = (type(None), type(...), bool, int, float, complex, str)
_BOOKKEEPING = {"__dict__", "__weakref__", "__firstlineno__", "__slotnames__", "_abc_impl"}
_CODE_FIELDS = ("code", "consts", "names", "varnames", "argcount", "kwonlyargcount", "flags")


class Fingerprint:
    def __init__(self, value: Any) -> None:
        self.imports: set[str] = set()  # the modules that it refers to, or imports when it runs
        self._open: list[int] = []
        self._done: dict[int, tuple[Any, bytes]] = {}  # holds each value, lest its id be reused
        self.digest = self._digest(value).hex()[:32]

    def _digest(self, value: Any) -> bytes:
        if id(value) in self._open:
            return b"cycle %d" % self._open[::-1].index(id(value))
        if id(value) not in self._done:
            self._open.append(id(value))
            digest = hashlib.sha256(type(value).__name__.encode())
            if type(value) in _PLAIN or type(value) is bytes:
                digest.update(value if type(value) is bytes else ascii(value).encode())
            else:
                for part in self._parts(value):
                    digest.update(self._digest(part))
            self._done[self._open.pop()] = value, digest.digest()
        return self._done[id(value)][1]

    def _parts(self, value: Any) -> Any:
        if type(value) in (tuple, list):
            return value
        if type(value) is dict:
            return value.items()
        if type(value) in (set, frozenset):
            return sorted(map(self._digest, value))
        if type(value) is np.ndarray and not value.dtype.hasobject:
            return str(value.dtype), value.shape, value.tobytes()
        if isinstance(value, types.CodeType):
            fields = [getattr(value, f"co_{name}") for name in _CODE_FIELDS]
            return *fields, getattr(value, "co_exceptiontable", b"")
        if name := _importable_name(value):
            self.imports.add(name[0])
            return name
        if isinstance(value, types.FunctionType):
            return self._function_parts(value)
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
            return value.__name__, value.__bases__, members
        # Any other wrapper, a bound method among them, has a state or code of its own.
        is_transparent = type(value).__module__.startswith("numba.") or isinstance(value, CACHED)
        if is_transparent and hasattr(value, "__wrapped__"):
            return value.__wrapped__, getattr(value, "targetoptions", None)
        reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
        return [list(part) if isinstance(part, Iterator) else part for part in reduced]

    def _function_parts(self, function: types.FunctionType) -> Iterator[Any]:
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        yield vars(function)
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):  # not yet assigned
                yield cell.cell_contents
        imported = ""
        for step in _instructions(function.__code__):
            if step.opname == "IMPORT_NAME":
                self.imports.add(imported := step.argval)
            elif step.opname == "IMPORT_FROM":
                self.imports.add(f"{imported}.{step.argval}")
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                yield function.__globals__.get(step.argval)


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _importable_name(value: Any) -> list[str] | None:
    """Its module and its name there, if a worker gets it by importing."""
    if isinstance(value, types.ModuleType):
        return [value.__name__] if sys.modules.get(value.__name__) is value else None
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if not isinstance(module, str) or not isinstance(name, str) or module == "__main__":
        return None
    found = sys.modules.get(module)
    for part in name.split("."):
        found = getattr(found, part, None)
    return [module, name] if found is value or module == "builtins" else None


def settings_of(module: types.ModuleType) -> dict[str, str]:
    """Digests of a module's values and functions, to tell whether two imports of it agree."""
    digests = {}
    for name, value in vars(module).items():
        value = value.__code__ if isinstance(value, types.FunctionType) else value
        kinds = (*_PLAIN, tuple, list, dict, np.ndarray, np.generic, types.CodeType)
        if isinstance(value, kinds) and not name.startswith("_"):
            with contextlib.suppress(Exception):
                digests[name] = Fingerprint(value).digest
    return digests
