"""The options of a figure, each listed once. `--help` uses this, so it loads no Matplotlib."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import partial
from pathlib import Path
from typing import Any

from irssim.errors import InputError, suggest
from irssim.plots.request import values
from irssim.plots.request.kind_list import KINDS
from irssim.plots.request.values import FORMATS, Limits

MEASURE_HELP = "In place of the rate or the value: your own, rate_user, snr_db, feasible, ..."
MEAN_HELP = "What the mean of a power or an SNR is of. [default: watts]"

_SCALES = ("linear", "log")
_LEGEND_PLACES = (
    *("above", "none", "best", "center"),
    *(f"{row} {side}" for row in ("upper", "lower") for side in ("left", "center", "right")),
    *("center left", "center right"),
)
_OTHER_NAMES = {
    "result": "results",
    "format": "formats",
    "solver": "solvers",
    "case": "cases",
    "overlays": "overlay",
    "maths": "math",
    "fontsize": "font_size",
    "figsize": "size",
    "x_label": "xlabel",
    "y_label": "ylabel",
}


def _option(read: Callable[[Any], Any], usage: str, text: str, default: Any = None) -> Any:
    """`usage` is what follows the flag. It may begin with other flags, and end in ... to repeat."""
    return field(default=default, metadata={"read": read, "usage": usage, "help": text})


def _text(usage: str, text: str) -> Any:
    return _option(values.as_text, usage, text)


def _limits(text: str) -> Any:
    return _option(values.as_limits, "LOW HIGH", text)


def _choice(choices: Any, text: str) -> Any:
    return _option(partial(values.as_choice, choices), "|".join(choices), text)


def _switch(usage: str, text: str, default: bool = False) -> Any:
    return _option(values.as_switch, usage, text, default)


def _list(read: Callable[[Any], Any], usage: str, text: str) -> Any:
    return _option(read, f"{usage} ...", text, ())


@dataclass(frozen=True)
class Request:
    """Each field is an option of `irssim plot` and `irssim.plot`, and a key of a figure file."""

    results: tuple[Path, ...] = _list(values.as_paths, "", "")  # the command's arguments
    output: tuple[Path, ...] = _list(
        values.as_paths, "-o --output FILE", "A .png, .pdf, .svg or .eps."
    )
    formats: tuple[str, ...] = _list(
        values.as_formats,
        f"--format {'|'.join(FORMATS)}",
        "Without -o, what to write beside the result. [default: png]",
    )
    combine: bool = _switch("", "One figure of all the results.")

    kind: str | None = _choice(KINDS, "[default: by result]")
    measure: tuple[str, ...] = _list(values.as_words, "NAME", MEASURE_HELP)
    mean: str | None = _text("watts|db", MEAN_HELP)
    x: str | None = _text("-x --x KEY", "The key on the x axis.")
    y: str | None = _text("-y --y KEY", "The key on a heat map's y axis.")
    solvers: tuple[str, ...] = _list(values.as_texts, "--solver LABEL", "Only these solvers.")
    cases: tuple[str, ...] = _list(values.as_texts, "--case NAME", "Only these cases.")
    where: tuple[tuple[str, str], ...] = _list(
        values.as_conditions, "KEY=VALUES", "Only these points."
    )
    target_rate: tuple[float, ...] = _option(
        values.as_targets, "R", "Outage is a rate below R bit/s/Hz. A range is the x axis.", ()
    )
    realization: int | None = _option(
        values.as_index, "N", "Which trace or design. [default: the mean trace, or design 0]"
    )
    streams: bool = _switch(
        "--streams/--no-streams", "A pattern for each stream, or their sum.", True
    )
    bands: bool = _switch("--bands/--no-bands", "Draw the 95 % intervals.", True)
    bound: bool = _switch("--bound/--no-bound", "Draw the bound, if it is stored.", True)
    published: bool = _switch("", "Overlay the paper's points on fig4 or fig5.")
    overlay: tuple[Path, ...] = _list(values.as_paths, "CSV", "Add points: columns curve, x, y.")
    overlay_label: str | None = _text("TEXT", "One name for all those points.")

    legend: tuple[str, ...] = _list(values.as_texts, "TEXT", "The entries, each in its turn.")
    rename: tuple[tuple[str, str], ...] = _list(values.as_pairs, "OLD NEW", "Change one name.")
    legend_at: str = _option(
        partial(values.as_choice, _LEGEND_PLACES), "PLACE", "above, none, best, ...", "above"
    )
    title: str | None = _text("TEXT", "The heading.")
    xlabel: str | None = _text("TEXT", "The x axis's label.")
    ylabel: str | None = _text("TEXT", "The y axis's label.")
    clabel: str | None = _text("TEXT", "The colour bar's label.")
    xlim: Limits | None = _limits("The x axis's limits. Either may be auto.")
    ylim: Limits | None = _limits("The y axis's limits.")
    clim: Limits | None = _limits("The colour bar's limits.")
    xscale: str | None = _choice(_SCALES, "[default: by the values]")
    yscale: str | None = _choice(_SCALES, "[default: log for outages, gaps and times]")
    size: tuple[float, ...] = _option(
        values.as_size, "WxH", "3.5x2.5 (inches), 8.8x6cm, column or page.", ()
    )
    font: str | None = _text("NAME", "An installed font.")
    font_size: float | None = _option(partial(values.as_number, 4, 40), "PT", "[default: 8.5]")
    math: bool = _switch("--math/--no-math", "Typeset the maths between dollar signs.")
    notes: bool = _switch("--notes/--no-notes", "Red notes on the figure, or printed here.", True)

    def name_parts(self) -> list[str]:
        """For a file's name, so that figures of different choices do not replace each other."""
        parts = [self.kind, *self.measure, self.mean, self.x, self.y, *self.cases, *self.solvers]
        parts += [f"{key}={values}" for key, values in self.where]
        if self.target_rate:
            ends = dict.fromkeys([self.target_rate[0], self.target_rate[-1]])
            parts.append(f"target={'_'.join(f'{end:g}' for end in ends)}")
        if self.realization or (self.realization == 0 and self.kind == "convergence"):
            parts.append(f"realization={self.realization}")
        parts += [path.stem for path in self.overlay]
        return [re.sub(r"[^\w.=+-]+", "_", part[:40]).strip("_") for part in parts if part]


OPTIONS = {each.name: each.metadata for each in fields(Request)}


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def option_name(typed: str) -> str:
    name = typed.strip().lower().lstrip("-").replace("-", "_").replace(" ", "_")
    name = _OTHER_NAMES.get(name, name)
    if name not in OPTIONS:
        raise InputError(f"a figure has no such option. {suggest(name, OPTIONS)}")
    return name


def read_options(given: Mapping[str, Any], place: Callable[[str], str] = str) -> dict[str, Any]:
    """Fields for a Request, without those that are None. `place` names an option in a message."""
    options = {}
    for typed, value in given.items():
        try:
            name = option_name(typed)
            if value is not None:
                options[name] = OPTIONS[name]["read"](value)
        except InputError as error:
            raise InputError(f"{place(typed)}: {error}") from None
    return options
