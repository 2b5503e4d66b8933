"""Keep the better of two designs."""

from dataclasses import replace

import numpy as np

from irssim.arrays import Array
from irssim.model.problem import Design, Problem
from irssim.model.rates import score


def better(problem: Problem, first: Design, second: Design, among: Array | bool = True) -> Design:
    """Realization by realization. The effort, and a cap that was hit, are those of both.

    The second counts only in the realizations `among`.
    """
    wins = (score(problem, second)["rate"] > score(problem, first)["rate"]) & among
    chosen = {}
    for name in ("reflection", "transmission", "precoder", "noise_precoder"):
        if getattr(first, name) is not None:
            array = chosen[name] = np.array(getattr(first, name))
            array[wins] = getattr(second, name)[wins]
    unseen = replace(second, iterations=second.iterations * among, stop=second.stop * among)
    return with_effort_of(replace(first, **chosen), [first, unseen])


def with_effort_of(design: Design, searches: list[Design]) -> Design:
    """With their iterations added up, any cap that one hit, and their traces one after another."""
    traces = [each.trace for each in searches if each.trace is not None]
    return replace(
        design,
        iterations=np.sum([each.iterations for each in searches], axis=0),
        stop=np.max([each.stop for each in searches], axis=0),
        trace=np.maximum.accumulate(np.concatenate(traces)) if traces else None,
    )
