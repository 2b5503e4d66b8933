"""Keep the better of two designs."""

import operator
from dataclasses import replace
from typing import Any

import numpy as np

from irssim.arrays import Array
from irssim.model.problem import Design, Problem
from irssim.model.rates import score
from irssim.model.stated.scoring import verdicts


def better(problem: Problem, first: Design, second: Design, among: Array | bool = True) -> Design:
    """Realization by realization. The effort, and a cap that was hit, are those of both.

    The second counts only in the realizations `among`.
    """
    is_better = wins(problem, first, second) & among
    chosen = {}
    for name in ("reflection", "transmission", "precoder", "noise_precoder"):
        if getattr(first, name) is not None:
            array = chosen[name] = np.array(getattr(first, name))
            array[is_better] = getattr(second, name)[is_better]
    unseen = replace(second, iterations=second.iterations * among, stop=second.stop * among)
    return with_effort_of(replace(first, **chosen), [first, unseen])


def wins(problem: Problem, first: Design, second: Design) -> Array:
    """Where the second does."""
    return np.array(list(map(operator.gt, _ranks(problem, second), _ranks(problem, first))))


def _ranks(problem: Problem, design: Design) -> list[Any]:
    """Of two designs that miss a constraint, the nearer is the better."""
    if problem.statement is None:
        return list(score(problem, design)["rate"].tolist())
    sign, found = problem.statement.sign, verdicts(problem, design)
    return [(-each.distance, np.fmax(sign * each.value, -np.inf)) for each in found]


def with_effort_of(design: Design, searches: list[Design]) -> Design:
    """With their iterations added up, any cap that one hit, and their traces one after another."""
    traces = [each.trace for each in searches if each.trace is not None]
    return replace(
        design,
        iterations=np.sum([each.iterations for each in searches], axis=0),
        stop=np.max([each.stop for each in searches], axis=0),
        trace=np.maximum.accumulate(np.concatenate(traces)) if traces else None,
    )
