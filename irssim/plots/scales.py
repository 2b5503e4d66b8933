"""Choose an axis's scale and ticks from the values on it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator, NullLocator

from irssim.arrays import Array

_MOST_TICKS = 8


def fit_x(ax: Axes, values: list[float]) -> None:
    """Logarithmic if the sorted values suit that. A first value of 0 gets a linear stretch."""
    positive = values[1:] if values[:1] == [0] else values
    if _is_geometric(positive):
        if positive == values:
            ax.set_xscale("log")
        else:
            stretch = 0.9 * np.log10(positive[1] / positive[0])
            ax.set_xscale("symlog", linthresh=positive[0], linscale=stretch)
        if len(values) <= _MOST_TICKS:
            ax.set_xticks(values, [f"{value:.5g}" for value in values])
            ax.xaxis.set_minor_locator(NullLocator())
    elif all(float(value).is_integer() for value in values):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _is_geometric(values: list[float]) -> bool:
    """Whether they span a wide range, and their ratios are more even than their steps."""
    if len(values) < 3 or values[0] <= 0 or values[-1] < 16 * values[0]:
        return False
    ratios, steps = np.diff(np.log(values)), np.diff(values)
    return bool(ratios.std() / ratios.mean() < steps.std() / steps.mean())


def logarithmic_y(ax: Axes, bottom: float, top: float) -> None:
    """A value of 0 is left out, and a band that reaches 0 runs off the bottom."""
    ax.set_ylim(bottom, top)
    ax.set_yscale("log", nonpositive="mask")
    for band in ax.collections:
        for path in band.get_paths():
            vertices = np.asarray(path.vertices)
            vertices[:, 1] = vertices[:, 1].clip(bottom / 2)


def cell_centres(axis: Axis, values: Array) -> Array:
    """Where a heat map's equal cells stand: at their values, or in order if those are uneven."""
    steps = np.diff(values)
    is_even = np.allclose(steps, steps[0], rtol=1e-6, atol=0)
    centres = values if is_even else np.arange(len(values))
    if not is_even or len(values) <= _MOST_TICKS:
        every = -(-len(values) // _MOST_TICKS)
        labels = [f"{value:.5g}".replace("-", "\u2212") for value in values[::every]]
        axis.set_ticks(centres[::every], labels)
    return centres
