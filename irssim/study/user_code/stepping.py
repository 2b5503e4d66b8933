"""Run a user's function on each realization, and follow it through the designs that it yields.

Only the function's own time is on the clock.
"""

import copy
import traceback
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from irssim import limits
from irssim.arrays import RealArray
from irssim.compiled.claims import Claimed
from irssim.errors import SolverFailure
from irssim.model.channel import channel_at
from irssim.model.problem import Batch, Design, true_problem
from irssim.study.timing import untimed
from irssim.study.traces import step_of
from irssim.study.user_code import answers
from irssim.study.user_code.live import UserFunction

# These say something about the machine, not about the realization.
_NEVER_SKIPPED = (MemoryError, ImportError)


def solve_each(
    function: UserFunction,
    options: dict[str, Any],
    batch: Batch,
    skip: Callable[[SolverFailure], None] | None = None,
    traced: int = 0,
) -> Design:
    """The realizations below `traced` get a trace.

    With `skip`, a failure is handed to it and counted, instead of being raised.
    """
    checked = []
    for row in range(len(batch)):
        call = untimed(partial(_Call, function, options, batch, row, traced))
        try:
            checked.append(call.answer())
        except SolverFailure as failure:
            if skip is None or isinstance(failure.__cause__, _NEVER_SKIPPED):
                raise
            skip(failure)
            checked.append(answers.failure(call.channel))
    return answers.design_of(checked)


class _Call:
    """Of the function, on one realization."""

    def __init__(
        self, function: UserFunction, options: dict[str, Any], batch: Batch, row: int, traced: int
    ) -> None:
        self.channel = channel_at(batch, row, as_seen=True)
        self._function, self._options = function, copy.deepcopy(options)
        self._taken, is_traced = batch.measures, batch.first + row < traced
        self._truth = true_problem(batch.part(slice(row, row + 1))) if is_traced else None
        self._steps: list[RealArray] = []
        self._count = 0  # of the designs that it has yielded

    def answer(self) -> answers.Answer:
        returned = self._guarded(lambda: self._function(self.channel, **self._options))
        if not isinstance(returned, Iterator):
            return untimed(partial(self._checked, returned, "it returned"))
        last, has_ended = None, False
        while not has_ended:
            design, has_ended = self._guarded(partial(_advanced, returned))
            if design is not None or not has_ended:
                last = untimed(partial(self._step, design))  # now, as it may change its arrays
        if last is None:
            raise self._failure("it yielded no design")
        trace = np.concatenate(self._steps) if self._steps else None
        return last._replace(iterations=self._count, report=replace(last.report, trace=trace))

    def _step(self, design: Any) -> answers.Answer:
        self._count += 1
        if self._count > (most := limits.YIELDED_DESIGNS):
            raise self._failure(f"it has yielded {most} designs, which is the limit. End its loop")
        answer = self._checked(design, "it yielded")
        if self._truth is not None:
            self._steps.append(step_of(self._truth, answers.design_of([answer])))
        return answer

    def _checked(self, design: Any, verb: str) -> answers.Answer:
        try:
            return answers.checked(design, self.channel, verb, self._taken)
        except (TypeError, ValueError) as error:
            when = f"in iteration {self._count}, " * (self._count > 0)
            raise self._failure(f"{when}{error}") from None

    def _guarded(self, work: Callable[[], Any]) -> Any:
        try:
            return work()
        except Claimed:  # it has called irssim.solve, and the worker will come back to it
            raise
        except (Exception, SystemExit) as error:
            file = getattr(getattr(self._function, "__code__", None), "co_filename", "")
            raise self._failure(describe(error, [Path(file).resolve()])) from error

    def _failure(self, reason: str) -> SolverFailure:
        if answers.is_searching(self.channel):
            reason = f"at the trial power of {self.channel.power_dbm:g} dBm, {reason}"
        return SolverFailure(self.channel.realization, reason)


def _advanced(designs: Iterator[Any]) -> tuple[Any, bool]:
    """The next design, and whether that is the end. A generator may return its last."""
    try:
        return next(designs), False
    except StopIteration as end:
        return end.value, True


def describe(error: BaseException, files: Collection[Path]) -> str:
    """With the last line that it passed in these files."""
    frames = [(Path(f.filename), f.lineno) for f in traceback.extract_tb(error.__traceback__)]
    places = [f" ({file.name}, line {line})" for file, line in frames if file.resolve() in files]
    return f"{type(error).__name__}: {error}{''.join(places[-1:])}"
