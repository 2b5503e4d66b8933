"""A worker process: it evaluates the tasks on its standard input until that closes."""

import ctypes
import enum
import gc
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from irssim.compiled import claims
from irssim.errors import IrssimError
from irssim.notes import logger

if TYPE_CHECKING:
    from irssim.study.plan import Cell
    from irssim.study.record import Record

_PR_SET_PDEATHSIG = 1


class Note(NamedTuple):
    topic: str
    text: str


class Status(enum.Enum):
    READY = enum.auto()
    COMPILING = enum.auto()
    COMPILED = enum.auto()
    POSTPONED = enum.auto()  # its task needs a kernel that another process is compiling


def main() -> None:
    # Schedulers signal every process of a job. The parent decides what happens.
    for name in ("SIGINT", "SIGTERM", "SIGUSR1", "SIGUSR2"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    if sys.platform == "linux":  # works even while a user's C code keeps other threads waiting
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    # Move the pipes aside, so that a user's solver can print.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if hasattr(sys.stdout, "reconfigure"):  # nor may a letter that the code page lacks end a run
        sys.stdout.reconfigure(errors="backslashreplace")

    def send(message: Any) -> None:
        pickle.dump(message, replies)
        replies.flush()

    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    logger.handlers, logger.propagate = [_Notes(send)], False
    claims.announce = lambda is_busy: send(Status.COMPILING if is_busy else Status.COMPILED)
    _load()
    send(Status.READY)
    while True:
        cell, span = tasks.get()
        claims.may_wait = cell.method.own is not None  # a user's function is not called twice
        reply = answer(cell, span)
        sys.stdout.flush()
        send(reply)


def _load() -> None:
    """All that any task needs. Nothing of it is garbage, so looking for some is wasted time."""
    gc.disable()
    import irssim.study.evaluate  # noqa: F401

    gc.freeze()
    gc.enable()


def answer(cell: "Cell", span: range) -> "Record | IrssimError | Status":
    from irssim.study.evaluate import evaluate

    try:
        return evaluate(cell, span)
    except claims.Claimed:
        return Status.POSTPONED
    except IrssimError as error:
        return error
    except MemoryError:
        return IrssimError(f"{cell} ran out of memory. Use fewer workers (-j).")
    except Exception:
        return IrssimError(f"{cell} met a fault in irssim:\n{traceback.format_exc()}")


class _Notes(logging.Handler):
    """Sends notes to the parent, which shows one on each topic."""

    def __init__(self, send: Callable[[Note], None]) -> None:
        super().__init__()
        self._send = send

    def emit(self, record: logging.LogRecord) -> None:
        self._send(Note(vars(record)["topic"], record.getMessage()))


def _listen(requests: IO[bytes], tasks: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent dies, however it dies, and takes this process along."""
    try:
        while True:
            tasks.put(pickle.load(requests))
    finally:
        os._exit(0)
