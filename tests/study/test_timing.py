"""What is charged to a solver, on a clock that the test sets."""

import pytest
from numba.core import event

from irssim.study import timing
from tests.helpers import cli, simulate


@pytest.mark.parametrize(
    ("calls", "may_repeat", "expected"),
    [
        ([(0.9, 30), (0.01, 0)], True, 0.01),  # slowed by compiling
        ([(0.004, 0.2), (0.001, 0), (0.0005, 0)], True, 0.0005),  # by loading, and by cold caches
        ([(0.001, 0), (0.0005, 0)], True, 0.0005),
        ([(3, 0.2)], True, 3),  # too long for that to show
        ([(0.001, 0.2)], False, 0.001),  # a user's solver is never called twice
    ],
)
def test_warming_up_is_not_charged(calls, may_repeat, expected, monkeypatch):
    now, remaining = [0.0], list(calls)

    def work():
        own, compiling = remaining.pop(0)
        with event.trigger_event("numba:compiler_lock"):
            now[0] += compiling
        now[0] += own
        return len(remaining)

    monkeypatch.setattr(timing.time, "perf_counter", lambda: now[0])
    monkeypatch.setattr(event, "timer", lambda: now[0])
    assert timing.timed(work, may_repeat) == (len(calls) - 1, pytest.approx(expected))
    assert not remaining


@pytest.mark.parametrize(("seconds", "is_noted"), [(0.001, True), (1.0, False)])
def test_times_of_a_brief_run_get_a_note(seconds, is_noted, monkeypatch):
    monkeypatch.setattr("irssim.study.evaluate.timed", lambda work, _: (work(), seconds))
    simulate(realizations=2).close()
    for options in (["--kind", "time"], ["--measure", "time"]):
        assert ("run more realizations" in cli("plot", "r.h5", *options).text) == is_noted
    assert cli("summary", "r.h5", "--measure", "time").text.count("run more") == is_noted
