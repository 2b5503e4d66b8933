"""The summary as a booktabs table, with a row for each point and a column for each solver."""

import math
import re
import statistics
import unicodedata
from typing import Any

from irssim.analysis.facts import facts_at
from irssim.analysis.measures import Measure, measures_named
from irssim.analysis.names import printed
from irssim.analysis.table import percent, shown
from irssim.errors import name_some
from irssim.notes import note
from irssim.storage.layout import StoredResult

Row = dict[str, Any]

# What would be a command, a ligature or another glyph. A row's [ or * would belong to its \\.
_ESCAPES = {
    **{letter: rf"\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[*`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "\u2212": "$-$",
    "\u2264": r"$\le$",
    "\u2265": r"$\ge$",
    "\u221e": r"$\infty$",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
_SYMBOLS = {"M": "$M$", "power_dbm": "$P$"} | {f"N{n}": rf"$N_\mathrm{{{n}}}$" for n in "tre"}


def _greek(name: str) -> str:
    size = "small" if name.islower() else "capital"
    return unicodedata.lookup(f"greek {size} letter {name.lower().replace('lambda', 'lamda')}")


_ESCAPES |= {_greek(name): rf"$\{name}$" for name in _GREEK.split()}


def text(words: str) -> str:
    """So that LaTeX prints them as they are."""
    letters = (_ESCAPES.get(letter, letter) for letter in unicodedata.normalize("NFC", words))
    return re.sub("-(?=-)", "-{}", "".join(letters))


def table(result: StoredResult, rows: list[Row], measure: str | None, mean: str | None) -> str:
    """`rows` are those of the summary."""
    points = sorted({row["point"] for row in rows})
    chosen, solvers = measures_named(result, measure, mean, points)[0], _distinct(rows, "solver")
    keys = _telling_keys(result, rows) + ["user"] * (chosen.user is not None)
    lines: dict[tuple[Any, ...], dict[str, Row]] = {}
    rows = [
        row | {"covered": row["count"] / result.outline.realizations[row["point"]]} for row in rows
    ]
    for row in rows:
        lines.setdefault((row["point"], row.get("user")), {})[row["solver"]] = row

    first, last = len(keys) + 1, len(keys) + len(solvers)
    title = _title(chosen, chosen.title_for(facts_at(result, points)))
    margins = [x for row in rows if 0 < (x := row[f"{chosen.name}_ci95"]) < math.inf]
    typical = statistics.median(margins or [0.0])
    body = [
        [_parameter(key, next(iter(own.values()))[key]) for key in keys]
        + [_cell(own.get(solver), chosen, typical) for solver in solvers]
        for own in lines.values()
    ]
    notes = _notes(result, rows, chosen)
    source = [
        r"% Needs \usepackage{booktabs}. Put it in a table environment with \input.",
        rf"\begin{{tabular}}{{{'l' * len(keys)}{'c' * len(solvers)}}}",
        r"\toprule",
        _line([""] * len(keys) + [rf"\multicolumn{{{len(solvers)}}}{{c}}{{{title}}}"]),
        rf"\cmidrule(lr){{{first}-{last}}}",
        _line([_heading(result, key) for key in keys] + list(map(text, printed(solvers)))),
        r"\midrule",
        *map(_line, body),
        r"\bottomrule",
        *(_line([rf"\multicolumn{{{last}}}{{l}}{{\footnotesize {each}}}"]) for each in notes),
        r"\end{tabular}",
    ]
    if foreign := sorted({letter for letter in "".join(source) if not _is_western(letter)}):
        note(f"pdfLaTeX may lack {name_some(foreign)}. Use XeLaTeX with a font that has them.")
    return "\n".join([*source, ""])


def _is_western(letter: str) -> bool:
    return (
        unicodedata.normalize("NFD", letter)[0].isascii()
        or letter in "\u2013\u2014\xdf\xf8\xd7\xb0"
    )


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _distinct(rows: list[Row], key: str) -> list[Any]:
    return list(dict.fromkeys(row[key] for row in rows))


def _telling_keys(result: StoredResult, rows: list[Row]) -> list[str]:
    """The case, and what varies within one."""
    cases = [[row for row in rows if row["case"] == case] for case in _distinct(rows, "case")]
    swept = [k for k in result.outline.columns if any(len(_distinct(c, k)) > 1 for c in cases)]
    return ["case"] * (len(cases) > 1) + swept


def _heading(result: StoredResult, key: str) -> str:
    column = result.outline.columns.get(key, {"long_name": "User", "units": ""})
    unit = f" ({text(column['units'])})" * bool(column["units"])
    return _SYMBOLS.get(key, text(column["long_name"])) + unit


def _title(measure: Measure, name: str) -> str:
    name = name.capitalize() if measure.is_share and not measure.is_own else f"Mean {name}"
    unit = "%" if measure.is_share else measure.unit
    return text(name + f" ({unit})" * bool(unit))


def _parameter(key: str, value: Any) -> str:
    if key == "user":
        return str(value + 1)
    if isinstance(value, int | float) and not isinstance(value, bool):
        return "$" + shown(value).replace("inf", r"\infty").replace("e", r"\mathrm{e}") + "$"
    return "--" if value is None else text(shown(value))


def _cell(row: Row | None, measure: Measure, typical: float) -> str:
    if row is None:
        return "--"
    scale = 100 if measure.is_share else 1
    value, margin = (row[key] * scale for key in (measure.name, f"{measure.name}_ci95"))
    share = text(percent(row["covered"]))
    return _estimate(value, margin, typical * scale) + f" ({share})" * (row["covered"] < 1)


def _estimate(value: float, margin: float, typical: float) -> str:
    """To about two digits of the table's typical interval, or three of its own."""
    if not math.isfinite(value):
        return "--" if math.isnan(value) else "$" + "-" * (value < 0) + r"\infty$"
    decimals = max(1 - math.floor(math.log10(typical * 3)), 0) if typical else math.inf
    if decimals <= 4 and abs(value) < 1e6 and (not value or abs(value) >= 10.0**-decimals):
        return "$" + _with_margin(value, margin, int(decimals)) + "$"
    power = math.floor(math.log10(abs(value))) if value else 0
    if -2 <= power <= 2:
        return "$" + _with_margin(value, margin, 2 - power) + "$"
    digits = _with_margin(value / 10.0**power, margin / 10.0**power, 2)
    return rf"${f'({digits})' if math.isfinite(margin) else digits} \times 10^{{{power}}}$"


def _with_margin(value: float, margin: float, decimals: int) -> str:
    """The margin is rounded up, so that it never reads as less than it is."""
    if not math.isfinite(margin):
        return f"{value:.{decimals}f}"
    margin = math.ceil(round(margin * 10**decimals, 6)) / 10**decimals
    return rf"{value:.{decimals}f} \pm {margin:.{decimals}f}"


def _notes(result: StoredResult, rows: list[Row], measure: Measure) -> list[str]:
    counts = sorted({result.outline.realizations[row["point"]] for row in rows})
    drawn = " to ".join(map(str, dict.fromkeys([counts[0], counts[-1]])))
    notes = [
        f"{drawn} realizations." + r" $\pm$: 95\,\% confidence interval." * (not measure.is_total)
    ]
    if measure.mean_of:
        notes.append(f"The mean is of {measure.mean_of}.")
    if any(row["covered"] < 1 for row in rows):
        notes.append("In brackets: the share of draws that the mean covers.")
    if measure.source == "value":
        objectives = {result.outline.problem(row["point"]).objective for row in rows}
        notes += ["The objectives differ."] * (len(objectives) > 1)
    return notes
