"""Keep the better of two designs."""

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
    for name in ("reflection", "precoder", "noise_precoder"):
        if getattr(first, name) is not None:
            array = chosen[name] = np.array(getattr(first, name))
            array[wins] = getattr(second, name)[wins]
    traces = [design.trace for design in (first, second) if design.trace is not None]
    return Design(
        iterations=first.iterations + second.iterations * among,
        stop=np.maximum(first.stop, second.stop * among),
        trace=np.maximum.accumulate(np.concatenate(traces)) if traces else None,
        **chosen,
    )
