"""Simulate a scenario from Python."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from irssim.api.arguments import PathLike, ScenarioLike, as_settings, as_source
from irssim.api.result import Result, load
from irssim.errors import InputError
from irssim.execution import runner
from irssim.scenario.syntax.writing import with_functions_named
from irssim.storage.stock import Conflict
from irssim.study.user_code import live


def run(
    scenario: ScenarioLike,
    output: PathLike | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    force: bool = False,
    recompute: str | Sequence[str] = (),
    progress: bool = True,
) -> Result:
    """Simulate a scenario file or dict, as `irssim run` does. `overrides` takes dotted keys.

    Among the solvers, a function may stand in place of a name. `recompute` takes the labels of
    solvers whose stored work is to be discarded.

    >>> result = irssim.run("configs/first.yaml", progress=False)
    >>> result.solvers, result["rate"].shape
    (['joint', 'random'], (2, 2, 200))
    """
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Make it 1 or more, or None for all allowed cores.")
    if isinstance(scenario, Result):
        raise InputError("this is a result. To run it again, save `result.scenario` as a file.")
    target = None if output is None else Path(output)
    functions: dict[str, live.UserFunction] = {}
    source = as_source(with_functions_named(scenario, functions))
    settings = as_settings(with_functions_named(overrides, functions))
    with live.passing(functions):
        job = runner.prepare(source, target, settings, force)
    try:
        runner.forget(job, [recompute] if isinstance(recompute, str) else recompute)
        runner.run(job, workers, progress=progress)
    except Conflict as conflict:
        cure = "Give another `output` to keep both, or force=True to replace it."
        raise InputError(f"{conflict.differences}\n{cure}") from None
    return load(job.output)
