"""Cut the missing work into tasks of a second or two, and keep the workers busy with them."""

import contextlib
import time
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass

from irssim import interrupts
from irssim.execution.pool import Pool, Task
from irssim.execution.progress import Progress
from irssim.study.plan import Cell, Plan
from irssim.study.record import Record

# A kill loses the tasks under way, but lanes stand idle at the end of each one.
_TASK_SECONDS = 2.0
# Channel coefficients in a task, which bounds a worker's memory.
_TASK_COEFFICIENTS = 2**18
_MOST_AT_ONCE_COEFFICIENTS = 2**22
_MOST_REALIZATIONS = 2**15
_POLL_SECONDS = 0.1
_REST_SECONDS = 0.5


@dataclass
class _Backlog:
    cell: Cell
    spans: deque[range]
    size: int  # of its next task; the first is small, to learn the cost

    @property
    def least(self) -> int:
        """The fewest realizations that are worth a task."""
        affordable = _MOST_AT_ONCE_COEFFICIENTS // self.cell.point.coefficients
        return max(1, min(self.cell.method.at_once, affordable))

    @property
    def most_tasks(self) -> int:
        return sum(-(-len(span) // self.least) for span in self.spans)

    def cut(self, workers_each: int) -> Task:
        span, settings, least = self.spans.popleft(), self.cell.point.settings, self.least
        coefficients = self.cell.point.coefficients
        fair_share = -(-len(span) // workers_each)
        size = min(self.size, fair_share, _TASK_COEFFICIENTS // coefficients, _MOST_REALIZATIONS)
        size = least if span.start < settings.save.traces else max(size, least)
        if span[size:]:
            self.spans.appendleft(span[size:])
        return Task(self.cell, span[:size])

    def learn(self, record: Record) -> None:
        # A few quick realizations say little about the slow ones, so grow by steps.
        affordable = _TASK_SECONDS * len(record.rows) / max(record.seconds, 1e-6)
        self.size = int(min(affordable, 128 * len(record.rows)))


def compute(
    plan: Plan, missing: dict[str, list[range]], workers: int, meter: Progress
) -> Generator[Record | None, None, None]:
    """Yield each record as it is finished, and None now and then while none is.

    Cells take turns, so an unfinished run already shows every point. One whose kernel is being
    compiled sits out for a moment, so that the other workers compile something else.
    """
    backlogs = {key: _Backlog(plan.cells[key], deque(spans), 1) for key, spans in missing.items()}
    turns, resting = deque(backlogs.values()), dict[str, float]()
    record = None
    with contextlib.closing(Pool(min(workers, sum(b.most_tasks for b in turns)))) as pool:
        while True:
            for key in [key for key, until in resting.items() if until < time.monotonic()]:
                del resting[key]
                turns.append(backlogs[key])
            while turns and pool.has_room:
                backlog = turns.popleft()
                pool.submit(backlog.cut(workers_each=-(-workers // (len(turns) + 1))))
                if backlog.spans:
                    turns.append(backlog)
            yield record
            if not (pool.busy or turns or resting):
                return
            interrupts.check()
            outcome, record = pool.collect(_POLL_SECONDS), None
            if isinstance(outcome, Task):
                backlog = backlogs[outcome.cell.key]
                backlog.spans.appendleft(outcome.span)
                turns = deque(other for other in turns if other is not backlog)
                resting[outcome.cell.key] = time.monotonic() + _REST_SECONDS
            elif record := outcome:
                backlogs[record.key].learn(record)
            meter.advance(len(record.rows) if record else 0, bool(pool.compilers or resting))
