"""The kinds of figure. A new one is a function that draws on a Sheet, and a line here."""

from typing import NamedTuple


class Kind(NamedTuple):
    function: str  # named and not imported, so that `--help` loads no plotting library
    options: tuple[str, ...]  # those that only some kinds take


_MEANS = ("measure", "mean", "overlay")

KINDS = {
    "sweep": Kind("sweep.draw", ("x", "published", *_MEANS)),
    "heatmap": Kind("heatmap.draw", ("x", "y", "target_rate", "clabel", "clim", *_MEANS)),
    "convergence": Kind("convergence.draw", ("realization", "overlay")),
    "cdf": Kind("cdf_and_time.draw_cdf", ("measure", "overlay")),
    "outage": Kind("outage.draw", ("x", "target_rate", "measure", "overlay")),
    "gap": Kind("sweep.draw_gap", ("x", "overlay")),
    "time": Kind("cdf_and_time.draw_time", _MEANS),
    "geometry": Kind("geometry.draw", ("overlay",)),
    "direction": Kind("direction.draw", ("realization", "streams")),
    "focus": Kind("focus.draw", ("realization", "clabel", "clim")),
    "subcarriers": Kind("subcarriers.draw", ("realization", "measure", "overlay")),
}
