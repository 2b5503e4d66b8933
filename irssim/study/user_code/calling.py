"""Load a user's function and run it as a solver."""

import copy
import functools
import importlib
import inspect
import sys
import traceback
import types
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from irssim.errors import InputError, SolverFailure, suggest
from irssim.model.channel import Channel, channel_at
from irssim.model.problem import Batch, Design
from irssim.notes import note
from irssim.study.user_code import answers
from irssim.study.user_code.finding import RESERVED, OwnSolver, check_on_error
from irssim.study.user_code.isolation import Sandbox
from irssim.study.user_code.live import LiveFunction, UserFunction, keywords_of

# These say something about the machine, not about the realization.
_NEVER_SKIPPED = (MemoryError, ImportError)

_loaded: dict[str, "_Loaded"] = {}


def solver_of(own: OwnSolver) -> Callable[[Batch], Design]:
    """Each entry loads its own copy of the code, so that none sees another's global values."""
    identity = repr([own.label, own.folder, own.function, own.version, own.arguments, own.stamps])
    if identity not in _loaded:
        _loaded[identity] = _Loaded(own)
    return _loaded[identity].solve


class _Loaded:
    def __init__(self, own: OwnSolver) -> None:
        self._own, self._sandbox, self._has_skipped = own, Sandbox(own), False
        self._place = own.label if isinstance(own.origin, LiveFunction) else own.origin
        with self._sandbox.entered():
            self._function = self._load()
        self._options, self._skips = self._fit()

    def solve(self, batch: Batch) -> Design:
        with self._sandbox.entered():
            skip = self._skip if self._skips else None
            return solve_each(self._function, self._options, batch, skip)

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
            reason = _describe(error, own.sources).rstrip(".")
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


def solve_each(
    function: UserFunction,
    options: dict[str, Any],
    batch: Batch,
    skip: Callable[[SolverFailure], None] | None = None,
) -> Design:
    """With `skip`, a failure is handed to it and counted, instead of being raised."""
    checked = []
    for channel in map(functools.partial(channel_at, batch, as_seen=True), range(len(batch))):
        try:
            checked.append(_answer(function, options, channel))
        except SolverFailure as failure:
            if skip is None or isinstance(failure.__cause__, _NEVER_SKIPPED):
                raise
            skip(failure)
            checked.append(answers.failure(channel))
    return answers.design_of(checked)


def _answer(function: UserFunction, options: dict[str, Any], channel: Channel) -> answers.Answer:
    try:
        answer = function(channel, **copy.deepcopy(options))
    except (Exception, SystemExit) as error:
        file = getattr(getattr(function, "__code__", None), "co_filename", "")
        reason = _describe(error, [Path(file).resolve()])
        raise _failure(channel, reason) from error
    try:
        return answers.checked(answer, channel)
    except (TypeError, ValueError) as error:
        raise _failure(channel, str(error)) from None


def _failure(channel: Channel, reason: str) -> SolverFailure:
    if answers.is_searching(channel):
        reason = f"at the trial power of {channel.power_dbm:g} dBm, {reason}"
    return SolverFailure(channel.realization, reason)


def _describe(error: BaseException, files: Collection[Path]) -> str:
    """With the last line that it passed in these files."""
    frames = [(Path(f.filename), f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    places = [f" ({file.name}, line {line})" for file, line in frames if file.resolve() in files]
    return f"{type(error).__name__}: {error}{''.join(places[-1:])}"
