"""Figures from Python."""

import contextlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from irssim.api.arguments import PathLike
from irssim.api.result import Result, load
from irssim.errors import InputError
from irssim.plots.request import figure_file
from irssim.plots.request.options import Request, option_name, read_options

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot(
    result: Result | PathLike | Sequence[Result | PathLike],
    kind: str | None = None,
    *,
    ax: "Axes | Iterable[Axes] | None" = None,
    **options: Any,
) -> "Figure":
    """The figure of `irssim plot`, to show, change or save. The options are that command's.

    A list of results is combined in one figure. A figure file may stand for them, or among them.
    With `ax`, it draws on your own axes, one for each panel, and returns their figure.

    >>> figure = irssim.plot("results/first.h5", solvers=["joint"])
    >>> figure.savefig("first.pdf")
    """
    from irssim.plots import figure

    given = read_options({"kind": kind} | options)
    for name in options:
        if option_name(name) in ("results", "output", "formats"):
            raise InputError(f"{name}: pass the results first, and save with figure.savefig.")

    sources = [result] if isinstance(result, Result | str | os.PathLike) else list(result)
    opened = {source.path: source for source in sources if isinstance(source, Result)}
    paths = [source.path if isinstance(source, Result) else Path(source) for source in sources]
    if not paths or sum(map(figure_file.is_figure_file, paths)) > 1:
        raise InputError("a figure needs one or more results, and takes at most one figure file.")
    request = Request(**figure_file.options_of(paths, given))
    if len(request.results) > 1 and given.get("combine") is False:
        raise InputError("this returns one figure. Give one result, or combine=True.")
    with contextlib.ExitStack() as stack:
        results = [opened.get(path) or stack.enter_context(load(path)) for path in request.results]
        return figure.draw([each._stored for each in results], request, _hosts(ax, given))


def _hosts(ax: Any, given: dict[str, Any]) -> "list[Axes]":
    from matplotlib.axes import Axes

    if ax is None:
        return []
    hosts = list(np.ravel(ax))
    if not hosts or not all(isinstance(each, Axes) for each in hosts):
        raise InputError("ax: give Matplotlib axes, or a list of them, as plt.subplots returns.")
    for name in given.keys() & {"size", "font", "font_size"}:
        raise InputError(f"{name}: with ax, your own figure sets this. Remove it.")
    return hosts
