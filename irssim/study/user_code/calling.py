"""Load a user's function as a solver."""

import functools
import importlib
import inspect
import sys
import types
from collections.abc import Callable
from typing import Any

from irssim.errors import InputError, SolverFailure, suggest
from irssim.model.problem import Batch, Design
from irssim.notes import note
from irssim.study.user_code.finding import RESERVED, OwnSolver, check_on_error
from irssim.study.user_code.isolation import Sandbox
from irssim.study.user_code.live import LiveFunction, UserFunction, keywords_of
from irssim.study.user_code.stepping import describe, solve_each

_loaded: dict[str, "_Loaded"] = {}


def solver_of(own: OwnSolver, traced: int) -> Callable[[Batch], Design]:
    """Each entry loads its own copy of the code, so that none sees another's global values."""
    identity = repr([own.label, own.folder, own.function, own.version, own.arguments, own.stamps])
    if identity not in _loaded:
        _loaded[identity] = _Loaded(own)
    return functools.partial(_loaded[identity].solve, traced=traced)


class _Loaded:
    def __init__(self, own: OwnSolver) -> None:
        self._own, self._sandbox, self._has_skipped = own, Sandbox(own), False
        self._place = own.label if isinstance(own.origin, LiveFunction) else own.origin
        importlib.import_module("irssim.api")  # now, and not on the clock of a solver that uses it
        with self._sandbox.entered():
            self._function = self._load()
        self._options, self._skips = self._fit()

    def solve(self, batch: Batch, traced: int) -> Design:
        with self._sandbox.entered():
            skip = self._skip if self._skips else None
            return solve_each(self._function, self._options, batch, skip, traced)

    def _skip(self, failure: SolverFailure) -> None:
        if not self._has_skipped:
            self._has_skipped = True
            note(
                f"{self._own.label} failed on realization {failure.realization}: {failure.reason}. "
                "The run goes on, and the summary counts such realizations.",
                topic=f"failures of {self._own.label}",
            )

    def _load(self) -> UserFunction:
        own = self._own
        try:
            if isinstance(own.origin, LiveFunction):
                return own.origin.load()
            if isinstance(own.origin, str):
                module = importlib.import_module(own.origin)
            else:
                module = types.ModuleType(f"irssim_user_{own.version}")
                module.__file__, sys.modules[module.__name__] = str(own.origin), module
                self._sandbox.execute(own.origin, module)
        except (Exception, SystemExit) as error:
            reason = describe(error, own.sources).rstrip(".")
            raise InputError(f"cannot load {self._place}: {reason}. Repair it.") from error
        function = getattr(module, own.function, None)
        if not callable(function):
            present = [name for name, value in vars(module).items() if inspect.isfunction(value)]
            cure = suggest(own.function, present) if present else "Define it."
            raise InputError(f"{self._place}: there is no function '{own.function}'. {cure}")
        return function

    def _fit(self) -> tuple[dict[str, Any], bool]:
        """The options to call it with, and whether to skip failures."""
        name, given = self._own.function, self._own.arguments
        signature, kept = inspect.signature(self._function), keywords_of(self._function) or RESERVED
        options = {key: value for key, value in given.items() if key not in RESERVED or key in kept}
        if "on_error" in given and "on_error" not in options:
            check_on_error(given["on_error"])
        try:
            signature.bind(None, **options)
        except TypeError as error:
            raise InputError(
                f"{self._place}: {name} does not fit its entry in `solvers`: {error}. "
                f"It is called as {name}(channel, **options)."
            ) from None
        return options, given.get("on_error") == "skip" and "on_error" not in signature.parameters
