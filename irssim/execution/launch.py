"""Start a worker process. This loads next to nothing, so that a command can do it first."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Iterator
from typing import TypeAlias

Process: TypeAlias = "subprocess.Popen[bytes]"

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; import irssim.execution.worker as w; w.main()"
_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)

_early: list[Process] = []


def start() -> Process:
    if _early:
        return _early.pop()
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | dict.fromkeys(_THREAD_VARIABLES, "1"),
        # These keep Ctrl-C from a worker that is still starting: on POSIX, and on Windows.
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


@contextlib.contextmanager
def head_start() -> Iterator[None]:
    """The first worker loads Numba while this process is still reading the scenario."""
    _early.append(start())
    try:
        yield
    finally:
        while _early:
            with _early.pop() as unused:
                unused.kill()
