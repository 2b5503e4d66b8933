"""Worker processes on plain pipes.

multiprocessing would make users guard their scripts with `if __name__ == "__main__"`, and its
semaphores and helper process outlive a SIGKILL.
"""

import contextlib
import pickle
import queue
import threading
from dataclasses import dataclass
from typing import Any

from irssim.errors import IrssimError, SolverFailure
from irssim.execution import launch
from irssim.execution.launch import Process
from irssim.execution.worker import Note, Status
from irssim.notes import note
from irssim.study.plan import Cell
from irssim.study.record import Record

_FEWER = "If memory ran out, use fewer workers (-j)."


@dataclass(frozen=True)
class Task:
    cell: Cell
    span: range


class TaskFailure(IrssimError):
    """A failure that can be replayed, from `realization` on."""

    def __init__(self, cell: Cell, realization: int, message: str) -> None:
        super().__init__(message)
        self.cell, self.realization = cell, realization


class Pool:
    """Workers, each of which takes tasks once it has loaded. Close it to kill them."""

    def __init__(self, size: int) -> None:
        self.compilers: set[Process] = set()  # those that compile, or wait for another to do so
        self._topics: set[str] = set()
        self._processes: list[Process] = []
        self._tasks: dict[Process, Task | None] = {}  # of those that are ready
        self._replies: queue.SimpleQueue[tuple[Process, Any]] = queue.SimpleQueue()
        for _ in range(size):
            self._start()

    @property
    def busy(self) -> int:
        return sum(task is not None for task in self._tasks.values())

    @property
    def has_room(self) -> bool:
        return self.busy < len(self._tasks)

    def submit(self, task: Task) -> None:
        process = next(process for process, running in self._tasks.items() if running is None)
        self._tasks[process] = task
        self._send(process, task)

    def collect(self, timeout: float) -> Record | Task | None:
        """A finished task's record, a task that must be tried later, or None if nothing came."""
        try:
            process, reply = self._replies.get(timeout=timeout)
        except queue.Empty:
            return None
        if isinstance(reply, Note) or reply in (Status.COMPILING, Status.COMPILED):
            self._heed(process, reply)
            return None
        was_ready, task = process in self._tasks, self._tasks.get(process)
        self._tasks[process] = None
        if isinstance(reply, Record):
            return reply
        if isinstance(reply, Status):
            return task
        if isinstance(reply, SolverFailure) and task:
            message = f"{task.cell} failed on realization {reply.realization}: {reply.reason}."
            raise TaskFailure(task.cell, reply.realization, message)
        if isinstance(reply, IrssimError):
            raise reply
        if not was_ready:
            raise IrssimError(f"a worker died (status {process.wait()}) as it started. {_FEWER}")
        if task is None:  # it died while idle, so nothing is lost
            del self._tasks[process]
            self._start()
            return None
        realizations = f"realizations {task.span.start} to {task.span[-1]}"
        message = f"a worker died (status {process.wait()}) in {task.cell}, {realizations}."
        raise TaskFailure(task.cell, task.span.start, f"{message} {_FEWER}")

    def close(self) -> None:
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.wait()
            assert process.stdin is not None
            with contextlib.suppress(OSError):
                process.stdin.close()

    def _heed(self, process: Process, news: Note | Status) -> None:
        if isinstance(news, Status):
            (self.compilers.add if news is Status.COMPILING else self.compilers.discard)(process)
        elif news.topic not in self._topics:
            self._topics.add(news.topic)
            note(news.text)

    def _start(self) -> None:
        self._processes.append(process := launch.start())
        threading.Thread(target=self._relay, args=(process,), daemon=True).start()

    def _send(self, process: Process, task: Task) -> None:
        assert process.stdin is not None
        with contextlib.suppress(OSError):  # `collect` reports a dead worker
            pickle.dump((task.cell, task.span), process.stdin)
            process.stdin.flush()

    def _relay(self, process: Process) -> None:
        assert process.stdout is not None
        with process.stdout, contextlib.suppress(Exception):
            while True:
                self._replies.put((process, pickle.load(process.stdout)))
        self._replies.put((process, None))
