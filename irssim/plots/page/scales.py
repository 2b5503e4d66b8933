"""Choose an axis's scale and ticks from the values on it."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from irssim.arrays import Array
from irssim.plots.data.selection import word
from irssim.plots.page.labels import plain

_MOST_TICKS = 8


def _rank(key: str, value: Any) -> Any:
    """An unset key is the limit of its values: no line of sight, or phases without steps."""
    if value is None:
        return -math.inf if key.startswith("rician") else math.inf
    return value


def _is_finite(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def places(key: str, values: set[Any]) -> dict[Any, float]:
    """Where each value stands, in order. Null and infinity stand a step beyond the numbers."""
    finite = sorted(filter(_is_finite, values))
    found = {value: value for value in finite}
    ends = finite if len(finite) > 1 else [sum(finite) - 1, sum(finite), sum(finite) + 1]
    low, high = (ends[0], ends[-1]) if len(finite) > 1 else (ends[1], ends[1])
    is_geometric = _is_geometric([value for value in finite if value])
    step = max(ends[-1] - ends[-2], (high - low) / 6)
    for value in sorted(values - set(finite), key=lambda value: value is None):
        if _rank(key, value) > 0:
            found[value] = high = high * ends[-1] / ends[-2] if is_geometric else high + step
        else:
            found[value] = low = low * ends[0] / ends[1] if is_geometric and low else low - step
    return dict(sorted(found.items(), key=lambda item: item[1]))


def fit_x(ax: Axes, key: str, placed: dict[Any, float], scale: str | None) -> None:
    """Logarithmic if the values suit that. A first value of 0 gets a linear stretch."""
    values = [value for value in placed if _is_finite(value)]
    positive = values[1:] if values[:1] == [0] else values
    is_log = scale == "log" or (scale is None and _is_geometric(positive))
    if is_log and positive != values and len(positive) > 1:
        stretch = 0.9 * np.log10(positive[1] / positive[0])
        ax.set_xscale("symlog", linthresh=positive[0], linscale=stretch)
    elif is_log and scale is None:
        ax.set_xscale("log")
    if len(values) < len(placed) or (is_log and len(values) <= _MOST_TICKS):
        skipped = set(values) - set(values[:: -(-len(values) // _MOST_TICKS) or 1])
        ticks = {place: tick(key, x) for x, place in placed.items() if x not in skipped}
        if is_log and ax.get_xscale() == "linear" and min(ticks) > 0:
            ax.set_xscale("log")
        ax.set_xticks(list(ticks), list(ticks.values()))
        ax.xaxis.set_minor_locator(NullLocator())
    elif not is_log and all(float(value).is_integer() for value in values):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def tick(key: str, value: Any) -> str:
    if isinstance(value, str):
        return plain(value, 20)
    return (f"{value:.5g}" if _is_finite(value) else word(key, value)).replace("-", "\u2212")


def _is_geometric(values: list[float]) -> bool:
    """Whether they span a wide range, and their ratios are more even than their steps."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < 16 * values[0]:
        return False
    ratios, steps = np.diff(np.log(values)), np.diff(values)
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def logarithmic_y(ax: Axes, bottom: float, top: float) -> None:
    """A value of 0 is left out, and an interval that reaches 0 runs off the bottom."""
    ax.set_ylim(bottom, top)
    ax.set_yscale("log", nonpositive="mask")
    for band in ax.collections:
        for path in band.get_paths():
            vertices = np.asarray(path.vertices)
            vertices[:, 1] = vertices[:, 1].clip(bottom / 1e3)


def logarithmic_y_from_zero(ax: Axes, least: float, top: float) -> None:
    """With a short linear stretch under the decades, so that a value of 0 is seen."""
    exponents = np.arange(math.floor(math.log10(least)), math.floor(math.log10(top)) + 1)
    lowest, stretch = 10.0 ** exponents[0], 0.18 * max(math.log10(top) - exponents[0], 1)
    ax.set_yscale("symlog", linthresh=lowest, linscale=stretch, subs=range(2, 10))
    ax.set_yticks([0, *10.0 ** exponents[:: -(-len(exponents) // _MOST_TICKS)]])
    ax.set_ylim(-0.25 * lowest, top)


def ranked(key: str, values: list[Any]) -> tuple[list[Any], list[int]]:
    """The distinct values in order, and the index among them of each value."""
    has_words = any(isinstance(value, str) for value in values)
    distinct = list(dict.fromkeys(values))
    if not has_words:
        distinct.sort(key=lambda value: _rank(key, value))
    indices = {value: index for index, value in enumerate(distinct)}
    return distinct, [indices[value] for value in values]


def is_even(values: list[Any]) -> bool:
    if not all(map(_is_finite, values)):
        return False
    steps = np.diff(values)
    return bool(np.allclose(steps, steps[:1], rtol=1e-6, atol=0))


def cell_centres(axis: Axis, key: str, values: list[Any]) -> Array:
    """Where a heat map's equal cells stand: at their values, or in order if those are uneven."""
    centres = np.array(values) if is_even(values) else np.arange(len(values))
    if not is_even(values) or len(values) <= _MOST_TICKS:
        every = -(-len(values) // _MOST_TICKS)
        axis.set_ticks(centres[::every], [tick(key, value) for value in values[::every]])
    return centres
