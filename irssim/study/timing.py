"""Time a solver, without what a process spends on getting ready for it."""

import time
from collections.abc import Callable
from typing import TypeVar

from numba.core import event

Value = TypeVar("Value")

# A call after other work takes up to a millisecond longer, until caches have filled again.
_BRIEF_SECONDS = 0.005

_pauses: list[float] = []  # the seconds to leave out, for each clock that is running


def timed(work: Callable[[], Value], may_repeat: bool) -> tuple[Value, float]:
    """The outcome, and its seconds. Work is done again where warming up would show in them.

    Loading or compiling a kernel also slows what follows it, by a part of its own time.
    """
    value, seconds, compiling = _once(work)
    if may_repeat and seconds < compiling:
        seconds = min(seconds, _once(work)[1])
    if may_repeat and seconds < _BRIEF_SECONDS:
        seconds = min(seconds, _once(work)[1])
    return value, seconds


def untimed(work: Callable[[], Value]) -> Value:
    """For irssim's own work within a solver's call, such as checking what it yields."""
    value, seconds, _ = _once(work)
    if _pauses:
        _pauses[-1] += seconds
    return value


def _once(work: Callable[[], Value]) -> tuple[Value, float, float]:
    """With its own time, and apart from that what Numba took to compile or load kernels."""
    compiling: list[float] = []
    _pauses.append(0.0)
    try:
        with event.install_timer("numba:compiler_lock", compiling.append):
            began = time.perf_counter()
            value = work()
            elapsed = time.perf_counter() - began
    finally:
        paused = _pauses.pop()
    return value, elapsed - sum(compiling) - paused, sum(compiling)
