"""Let one process compile each kernel, also among cluster jobs that share a cache."""

import contextlib
import functools
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

_PATIENCE = 600  # seconds, after which a compiler is taken to hang
_POLL = 0.1

MESSAGE = (
    "irssim is compiling the solvers for this processor, which takes up to a minute. "
    "This happens once for each kind of problem."
)


@functools.cache
def _say_once(is_compiling: bool) -> None:
    if is_compiling:
        print(MESSAGE, file=sys.stderr)


# A worker replaces these: it tells its parent, and may rather do other work than wait.
announce: Callable[[bool], None] = _say_once
may_wait = True


class Claimed(Exception):
    """Another process is compiling a kernel that this one needs."""


@contextlib.contextmanager
def impatience() -> Iterator[None]:
    global may_wait
    before, may_wait = may_wait, False
    try:
        yield
    finally:
        may_wait = before


@contextlib.contextmanager
def claimed(path: Path) -> Iterator[None]:
    """The system releases the lock however its holder dies. Without locks, everyone compiles."""
    from filelock import FileLock, Timeout  # here, as a warm start never needs it

    lock, since = FileLock(path, blocking=False), path.with_suffix(".since")
    announce(True)
    try:
        with contextlib.suppress(OSError, NotImplementedError):
            _require_locks(path.parent)
            while not lock.is_locked:
                try:
                    lock.acquire()
                    since.touch()
                except Timeout:
                    if since.exists() and time.time() - since.stat().st_mtime > _PATIENCE:
                        break
                    if not may_wait:
                        raise Claimed from None
                    time.sleep(_POLL)
        yield
    finally:
        if lock.is_locked:
            with contextlib.suppress(OSError):
                since.unlink()
            lock.release()
        announce(False)


def _require_locks(folder: Path) -> None:
    """On a disk without them filelock would leave a marker file, which outlives a killed holder."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
