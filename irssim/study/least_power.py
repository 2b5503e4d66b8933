"""The least power at which a solver reaches a target, and a power below which none can.

Every realization has a search of its own, so its answer does not depend on its neighbours. The
searches advance in rounds, each of which is solved in batches.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from irssim import limits
from irssim.arrays import Array, RealArray
from irssim.bounds import upper_bound
from irssim.model import rates
from irssim.model.links import Counts, Links
from irssim.model.noise import least
from irssim.model.problem import Batch, Design, Stop, true_problem
from irssim.model.roles import DECODING
from irssim.study.bracketing import STEPS_PER_DB, Trial, bracket
from irssim.study.methods import Method

_ROUNDING_DB = 1e-9

# At each realization's power: the rate attained (NaN on failure), and the arrays that attain it.
Attempt = Callable[[Batch], tuple[RealArray, dict[str, Array]]]


class Found(NamedTuple):
    """Powers in dBm, for each realization."""

    reached: RealArray  # infinite where no power serves, and NaN on failure
    used: RealArray  # `reached` where that is finite, and otherwise the highest power tried
    arrays: dict[str, Array]  # of the attempt that goes with `used`


def solve(batch: Batch, solver: Callable[[Batch], Design], method: Method) -> tuple[Design, Found]:
    def attempt(part: Batch) -> tuple[RealArray, dict[str, Array]]:
        design, truth = solver(part), true_problem(part, method.uses_irs)
        if batch.target is not None and batch.target.is_secret:
            attained = rates.score(truth, design)["rate"]
        else:
            attained = rates.rates_by_user(truth.unheard(), design)[0].min(axis=1)
            attained[design.stop == Stop.FAILED] = np.nan
        return attained, {name: array for name, array in vars(design).items() if array is not None}

    is_linear = method.scales and _is_one_beam(batch) and not Counts.of(batch.links).eavesdroppers
    found = _find(batch, method, attempt, is_linear)
    return Design(**found.arrays), found


def lower_bound(batch: Batch, method: Method) -> RealArray:
    """The best rate never falls as the power grows, so a power whose bound misses is too low."""
    is_secret = batch.target is not None and batch.target.is_secret

    def attempt(part: Batch) -> tuple[RealArray, dict[str, Array]]:
        problem = true_problem(part)
        if not is_secret:
            goal = problem.goal._replace(weights=(1.0,) * len(problem.goal.weights))
            problem = replace(problem.unheard(), goal=goal)
        return upper_bound(problem, **method.options), {}

    is_linear = _is_one_beam(batch) and not (is_secret and Counts.of(batch.links).eavesdroppers)
    is_linear &= not batch.surface.draws_power
    reached = _find(batch, method, attempt, is_linear).reached
    return reached - (2 * _ROUNDING_DB if is_linear else 1 / STEPS_PER_DB)


def _is_one_beam(batch: Batch) -> bool:
    return len(batch.goal.weights) * batch.goal.streams == 1 and batch.goal.has_snr


def _find(batch: Batch, method: Method, attempt: Attempt, is_linear: bool) -> Found:
    target, goal = batch.target, batch.goal
    assert target is not None
    beams = goal.streams * goal.rule.unit(goal.weights)
    beams = beams if target.is_secret else 1
    needed_db = _snr_db(target.rate / beams)

    def trial(step: int, rate: float) -> Trial:
        return Trial(step, rate >= target.rate, _snr_db(rate / beams) - needed_db)

    links = true_problem(replace(batch, power_dbm=0.0), method.uses_irs).links
    noises = {side: least(dbm) for side, dbm in batch.noise_dbm.items() if side in DECODING}
    gains = {side: _aligned_db(links, side).reshape(len(batch), -1).max(axis=1) for side in noises}
    snrs = {side: gains[side] - noise for side, noise in noises.items()}
    highest = _whole_db(limits.SNR_DB - np.max(list(snrs.values()), axis=0))
    start = np.minimum(_whole_db(needed_db - snrs["user"]), highest)
    if not is_linear:
        return _search(batch, attempt, trial, start, highest, method.at_once)
    # The SNR is proportional to the power, so one attempt tells all.
    attained, arrays = attempt(replace(batch, power_dbm=start))
    exact = start - [trial(0, rate).excess_db for rate in attained.tolist()]
    exact += _ROUNDING_DB
    return Found(np.where(exact > highest, np.inf, exact), np.fmin(exact, highest), arrays)


def _search(
    batch: Batch,
    attempt: Attempt,
    trial: Callable[[int, float], Trial],
    start: RealArray,
    highest: RealArray,
    at_once: int,
) -> Found:
    searches = {
        row: bracket(*(int(dbm) * STEPS_PER_DB for dbm in (first, -limits.POWER_DBM, last)))
        for row, (first, last) in enumerate(zip(start, highest, strict=True))
    }
    steps = np.array([next(search) for search in searches.values()])
    found = Found(np.full(len(batch), np.inf), start.copy(), {})
    while searches:
        powers = steps / STEPS_PER_DB
        for rows in _runs(list(searches), at_once):
            attained, arrays = attempt(replace(batch, power_dbm=powers).part(rows))
            for row in filter(searches.__contains__, range(rows.start, rows.stop)):
                rate = float(attained[row - rows.start])
                outcome, has_failed = trial(int(steps[row]), rate), math.isnan(rate)
                is_highest_miss = found.reached[row] == np.inf and powers[row] >= found.used[row]
                if outcome.is_reached or has_failed:
                    found.reached[row] = np.nan if has_failed else powers[row]
                if outcome.is_reached or has_failed or is_highest_miss:
                    found.used[row] = powers[row]
                    _keep(found, row, arrays, row - rows.start)
                try:
                    steps[row] = searches[row].send(outcome)
                except StopIteration:
                    del searches[row]
                if has_failed:
                    searches.pop(row, None)
    return found


def _runs(rows: list[int], at_once: int) -> Iterator[slice]:
    """Solvers take consecutive realizations. A short gap is cheaper to solve again than to skip."""
    first = rows[0]
    for row, following in itertools.pairwise(rows):
        if following - row > at_once:
            yield slice(first, row + 1)
            first = following
    yield slice(first, rows[-1] + 1)


def _keep(found: Found, row: int, arrays: dict[str, Array], place: int) -> None:
    """A user's solver may send noise at some powers only."""
    for name, array in arrays.items():
        if name not in found.arrays:
            found.arrays[name] = np.zeros((len(found.used), *array.shape[1:]), array.dtype)
    for name, kept in found.arrays.items():
        kept[row] = arrays[name][place] if name in arrays else 0


def _snr_db(rate: float) -> float:
    """10 log10(2^rate - 1), without overflow."""
    if rate <= 0:
        return -math.inf
    return 10 * (rate * math.log10(2) + math.log10(-math.expm1(-rate * math.log(2))))


def _aligned_db(links: Links, side: str) -> RealArray:
    """The most gain that any receiver of a side could have: that of all its paths in phase."""
    amplitudes: Any = 0.0
    if "G" in links:
        hops = np.linalg.norm(links[f"h_{side}"], axis=3), np.linalg.norm(links["G"], axis=2)
        amplitudes = np.einsum("rkm,rm->rk", *hops)
    elif f"cascaded_{side}" in links:
        amplitudes = np.linalg.norm(links[f"cascaded_{side}"], axis=(3, 4)).sum(axis=2)
    if f"d_{side}" in links:
        amplitudes = amplitudes + np.linalg.norm(links[f"d_{side}"], axis=(2, 3))
    with np.errstate(divide="ignore"):
        return 20 * np.log10(amplitudes.max(axis=1))


def _whole_db(powers_dbm: RealArray) -> RealArray:
    """This hides NumPy's rounding, which varies with a batch. Round numbers lie off the edges."""
    return np.clip(np.floor(powers_dbm - 0.0123), -limits.POWER_DBM, limits.POWER_DBM)
