"""One realization: draw it again, solve it and bound it."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import h5py
import numpy as np
from threadpoolctl import ThreadpoolController

from irssim import bounds
from irssim.analysis.designs import check_channels
from irssim.api.arguments import ScenarioLike, as_settings, as_source
from irssim.api.result import Result, load
from irssim.arrays import Array
from irssim.errors import InputError, IrssimError
from irssim.model.channel import Channel, batch_of, channel_at
from irssim.model.links import DIRECT, Counts
from irssim.model.problem import Batch, Stop, true_problem
from irssim.model.solution import Solution
from irssim.model.stated.quantities import measure_name
from irssim.scenario.loading import load_scenario, scenario_from_text
from irssim.scenario.sources.links import draw, links_described, links_used
from irssim.study import methods


def regenerate(
    source: Result | ScenarioLike,
    point: int,
    realization: int,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> Channel:
    """The channel of one realization of a result or a scenario, exactly as the run had it.

    >>> irssim.regenerate("configs/first.yaml", point=1, realization=42).G.shape
    (64, 4)
    """
    if not isinstance(source, Result | Mapping) and h5py.is_hdf5(source):
        with load(source) as result:
            return regenerate(result, point, realization, overrides=overrides)
    if isinstance(source, Result):
        scenario = scenario_from_text(source.scenario, str(source.path), as_settings(overrides))
    else:
        scenario = load_scenario(as_source(source), as_settings(overrides))
    chosen = scenario.point(point, realization)
    if isinstance(source, Result):
        check_channels(source._stored, chosen)
    links = links_described(chosen)
    if not set(links_used(chosen, uses_irs=False)) <= set(links):
        links = [link for link in links if link not in DIRECT]
    channel = channel_at(draw(chosen, range(realization, realization + 1), links), 0, as_seen=False)
    streams = chosen.settings.streams  # if the scenario gives it, it is no default
    return channel if streams is None else replace(channel, streams=streams)


def solve(channel: Channel, solver: str | Callable[..., Any] = "joint", **options: Any) -> Solution:
    """Solve one channel with a built-in solver, or with a function as a scenario would call it.

    `joint` also takes `start`, to climb from, or `hold`, to keep while the beams are found. Each
    is phases, a surface's coefficients or a `Solution`.

    >>> channel = irssim.Channel(G=[[1], [1j]], h_user=[1, 1], power_dbm=0, noise_dbm=0)
    >>> round(irssim.solve(channel).rate, 3)  # both paths in phase: log2(1 + 2**2)
    2.322
    >>> round(irssim.solve(channel, "zero-phases").rate, 3)  # log2(1 + |1 + 1j|**2)
    1.585
    >>> round(irssim.solve(channel, hold=[0, 0]).rate, 3)
    1.585
    >>> round(irssim.solve(channel, start=[0, 0]).rate, 3)
    2.322
    """
    from irssim.study.timing import untimed

    batch = batch_of(channel)
    # A user's solver may be calling this, and is not to pay for loading it.
    columns = untimed(lambda: _prepared(channel, batch, solver, options))()
    row = {name: column[0] for name, column in columns.items()}
    if row["stop_reason"] == Stop.FAILED:
        raise IrssimError(f"{solver} failed on this channel. Try the solver joint.")
    missed = int(row.get("missed", -1))
    return Solution(
        row["phases"],
        row.get("beamformer"),
        float(row["rate"]),
        float(row["rate_user"]),
        float(row["rate_eve"]),
        int(row["iterations"]),
        bool(row["stop_reason"] == Stop.CONVERGED),
        row["precoder"] if "precoder" in row else row["beamformer"][..., None, :, None],
        row.get("noise_precoder"),
        row.get("user_rates", np.maximum([row["rate_user"] - row["rate_eve"]], 0)),
        float(row["least_power_dbm"]) if "least_power_dbm" in row else None,
        row.get("reflection"),
        row.get("transmission"),
        float(row["power_sent"]),
        float(row["surface_power_sent"]) if "surface_power_sent" in row else None,
        float(row.get("value", row["rate"])),
        bool(row.get("feasible", row.get("least_power_dbm") != math.inf)),
        None if missed < 0 or batch.statement is None else batch.statement.constraints[missed].text,
        float(row.get("missed_by", 0)),
        {name: float(row[path]) for path in row if (name := measure_name(path))},
    )


def _prepared(
    channel: Channel, batch: Batch, solver: str | Callable[..., Any], options: dict[str, Any]
) -> Callable[[], dict[str, Array]]:
    from irssim.study.evaluate import Solver, built_in_solver, solve_batch
    from irssim.study.given_surface import solver_for
    from irssim.study.user_code.stepping import solve_each

    if callable(solver):
        run: Solver = functools.partial(solve_each, solver, options)
        method = methods.Method("own", "own", "")
    elif ":" in solver:
        raise InputError(f"'{solver}' is how a scenario names it. Here, pass the function itself.")
    else:
        model = Counts.of(batch.links), batch.goal, batch.surface, True, batch.statement is not None
        start, hold = options.pop("start", None), options.pop("hold", None)
        if np.any(getattr(hold if start is None else start, "noise_precoder", None)):
            options.setdefault("artificial_noise", True)
        method = methods.built_in(solver.lower(), solver, options, {}, *model)
        methods.check_links(method, batch.direct_links)
        is_free = start is None and hold is None
        run = built_in_solver(method) if is_free else solver_for(method, start, hold)
    _require_links(channel, method.uses_irs)
    pools = _thread_pools()

    def solved() -> dict[str, Array]:
        # As in a worker. Threads change the last bits of a product, which a climb would amplify.
        with pools.limit(limits=None if callable(solver) else 1, user_api="blas"):
            return solve_batch(batch, run, method, channel.M, solutions=True, may_repeat=False)[0]

    return solved


def upper_bound(channel: Channel, artificial_noise: bool = False) -> float:
    """A rate, in bit/s/Hz, that no design exceeds on this channel, with or without noise.

    >>> channel = irssim.Channel(G=[[1], [1j]], h_user=[1, 1], power_dbm=0, noise_dbm=0)
    >>> round(irssim.upper_bound(channel), 3)
    2.322
    """
    _require_links(channel, uses_irs=True)
    if channel.problem is not None:
        raise InputError("the bound is on the secrecy rate, and not on a `problem`. Remove that.")
    if channel.power_dbm is None:
        raise InputError("a rate's bound needs a power. Give the Channel a power_dbm.")
    problem = true_problem(batch_of(channel))
    method = methods.bound(problem.counts, problem.goal, problem.surface, artificial_noise)
    with _thread_pools().limit(limits=1, user_api="blas"):
        return float(bounds.upper_bound(problem, **method.options)[0])


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _require_links(channel: Channel, uses_irs: bool) -> None:
    if not (channel.M if uses_irs else channel.d_user is not None):
        needed = "G, h_user and h_eve" if uses_irs else "d_user and d_eve"
        raise InputError(f"this needs a Channel with {needed}. Give them.")
