"""Runs stay in the test's own process, unless it is marked `processes` or has a user's solver."""

import contextlib
import gc
import pickle

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from irssim.compiled import claims
from irssim.execution import launch, runner, scheduler, worker
from irssim.execution.cpus import allowed_cpus
from irssim.execution.pool import Pool

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# These take longest, or compile most, so they start first.
FIRST_FILES = ("test_slurm", "test_laws", "test_general_bound", "test_resume", "test_general")


class PoolInProcess(Pool):
    def _start(self):
        self._replies.put((object(), worker.Status.READY))

    def _send(self, process, task):
        self._replies.put(
            (process, worker.answer(*pickle.loads(pickle.dumps((task.cell, task.span)))))
        )


def compute(plan, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        if not any(cell.method.own for cell in plan.cells.values()):
            patch.setattr(scheduler, "Pool", PoolInProcess)
        yield from scheduler.compute(plan, *arguments)


@pytest.fixture(autouse=True, scope="session")
def in_process():
    """Yields what it has replaced."""
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        real = runner.compute, launch.head_start
        patch.setattr(runner, "compute", compute)
        patch.setattr(launch, "head_start", contextlib.nullcontext)
        patch.setattr(claims, "announce", lambda is_compiling: None)
        yield real


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch, request, in_process):
    monkeypatch.chdir(tmp_path)
    if request.node.get_closest_marker("processes"):
        monkeypatch.setattr(runner, "compute", in_process[0])
        monkeypatch.setattr(launch, "head_start", in_process[1])


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run the slow tier too")


def is_slow(item):
    markers = map(item.get_closest_marker, ("slow", "processes"))
    return any(markers) or "cluster" in item.fixturenames


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=list(filter(is_slow, items)))
        items[:] = [item for item in items if not is_slow(item)]
    # Python would search the many loaded modules for garbage again and again.
    gc.freeze()
    gc.set_threshold(20_000)
    items.sort(key=lambda item: (*FIRST_FILES, item.path.stem).index(item.path.stem))


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, as many tests wait for Slurm, a signal or another's compiler."""
    return min(allowed_cpus() + 1, 8)
