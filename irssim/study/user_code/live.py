"""Carry a function from a script or a notebook to the workers.

Its pickle goes only through the pipes to this process's own workers, and is never stored.
"""

import contextlib
import contextvars
import functools
import importlib
import inspect
import io
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import cloudpickle

from irssim.errors import InputError, name_some
from irssim.notes import note
from irssim.study.user_code.fingerprint import CACHED, Fingerprint, settings_of
from irssim.study.user_code.modules import is_library

UserFunction = Callable[..., Any]

_passed: contextvars.ContextVar[Mapping[str, UserFunction]] = contextvars.ContextVar("passed")


@contextlib.contextmanager
def passing(functions: Mapping[str, UserFunction]) -> Iterator[None]:
    """In here, `__main__:name` means these functions before any of the main program."""
    token = _passed.set(functions)
    try:
        yield
    finally:
        _passed.reset(token)


@dataclass(frozen=True)
class LiveFunction:
    pickled: bytes
    digest: str
    keywords: list[str] | None
    imports: list[str]
    settings: dict[str, dict[str, str]]  # of the user's modules, as the sender has them

    def load(self) -> UserFunction:
        for module, theirs in self.settings.items():
            ours = settings_of(importlib.import_module(module))
            if names := [name for name in theirs if ours.get(name) != theirs[name]]:
                note(
                    f"the run uses {module} as its file has it, where {name_some(names)} is not "
                    "as in your session. Reload the module, or pass such values as options."
                )
        return pickle.loads(self.pickled)


def capture(name: str) -> LiveFunction:
    function = _passed.get({}).get(name, getattr(sys.modules["__main__"], name, None))
    if not callable(function):
        raise InputError(
            f"the running script or notebook has no function '{name}'. Pass the function to "
            "irssim.run, or save it in a file and write file.py:function."
        )
    try:
        _Pickler(pickled := io.BytesIO()).dump(function)
        fingerprint, keywords = Fingerprint(function), keywords_of(function)
    except Exception as error:
        raise InputError(
            f"{name} cannot be sent to the workers, as something that it uses cannot be copied "
            f"({error}). Create that inside the function, or write file.py:function."
        ) from None
    used = {name: sys.modules.get(name) for name in sorted(fingerprint.imports)}
    # A package gives access to whichever of its modules have been imported.
    inside = tuple(f"{name}." for name in used)
    used |= {name: module for name, module in list(sys.modules.items()) if name.startswith(inside)}
    settings = {
        name: settings_of(module)
        for name, module in used.items()
        if module and (file := getattr(module, "__dict__", {}).get("__file__"))
        if not is_library(name, file)
    }
    imports = sorted({*fingerprint.imports, *settings})
    return LiveFunction(pickled.getvalue(), fingerprint.digest, keywords, imports, settings)


def keywords_of(function: UserFunction) -> list[str] | None:
    """The options that it takes, or None if it takes any."""
    parameters = inspect.signature(function).parameters
    return None if any(p.kind is p.VAR_KEYWORD for p in parameters.values()) else list(parameters)


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A function under functools.cache would go by its name, which no worker knows."""
        if isinstance(value, CACHED) and value.__module__ == "__main__":
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: UserFunction, parameters: dict[str, Any]) -> UserFunction:
    return functools.lru_cache(**parameters)(function)
