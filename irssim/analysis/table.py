"""The summary as a table of text."""

import math
from collections.abc import Callable
from typing import Any

from irssim.analysis.facts import Facts, facts_at
from irssim.analysis.measures import FEASIBLE, UNSERVED, Measure, available, measures_named
from irssim.analysis.statistics import summarise
from irssim.storage.layout import StoredResult

Column = tuple[str, str, Callable[[Any], str]]  # its heading, its key in a row, and its format

OBJECTIVES_DIFFER = "The objectives differ. To compare the designs, choose a --measure."

_RECEIVERS = ("users", "Nr", "eavesdroppers", "Ne", "probes")
_OF_A_PROBLEM = ("problem.maximize", "problem.minimize", "problem.subject_to")  # told in words
_MOST_MISSES = 6


def aligned(header: list[str], rows: list[list[str]], left: set[str]) -> str:
    """Columns are right-aligned, except those named in `left`."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if name in left else cell.rjust(width)
            for cell, name, width in zip(line, header, widths, strict=True)
        ).rstrip()
        for line in (header, *rows)
    )


def shown(value: Any) -> str:
    """A parameter's value."""
    if isinstance(value, bool):
        return str(value).lower()
    return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def summary_table(
    result: StoredResult,
    against: str | None = None,
    measure: str | None = None,
    mean: str | None = None,
) -> str:
    rows = summarise(result, against, measure, mean)
    points = range(result.point_count)
    chosen, links = measures_named(result, measure, mean, points)[0], facts_at(result, points)
    parameters = [name for name in result.outline.columns if name not in _OF_A_PROBLEM]
    fixed = [name for name in parameters if len({row[name] for row in rows}) == 1]
    cases = {row["case"]: row for row in rows}
    of_cases = [
        name
        for name in parameters
        if name not in (*fixed, "case") and all(r[name] == cases[r["case"]][name] for r in rows)
    ]
    varying = [name for name in parameters if name not in fixed + of_cases]
    facts = _settings(rows[0], fixed) + _receivers(result)
    counts = {row["count"] for row in rows}
    if len(counts) == 1:
        is_part = any(row.get(UNSERVED.name) or row.get("missed") for row in rows)
        word = " feasible" if result.outline.is_stated else " served"
        word *= is_part and not chosen.is_share
        word = " counted" if any(row["failed"] or row.get("not_finite") for row in rows) else word
        facts.append(f"realizations{word} = {min(counts)}")

    columns: list[Column] = [(name, name, shown) for name in varying]
    columns += [("user", "user", str)] * (chosen.user is not None)
    columns += [("solver", "solver", str)] + [("count", "count", str)] * (len(counts) > 1)
    numbers, notes = _numbers(rows, chosen, links, against)
    columns += numbers
    notes += _misses(rows, varying)
    if chosen.source == "value" and len({result.outline.problem(p).objective for p in points}) > 1:
        notes.append(OBJECTIVES_DIFFER)
    telling = *result.every_measure, "user_rates", "efficiency"
    others = [name for name in available(result, links) if name in telling]
    if others and measure is None:
        notes.append(f"Also stored, for --measure: {', '.join(others)}.")

    cells = [[form(row[key]) for _, key, form in columns] for row in rows]
    table = aligned([name for name, _, _ in columns], cells, left={"case", "solver"})
    title = f"{result.path}{' (PARTIAL: the run is unfinished)' * result.partial}"
    heading = [f"{title}: {', '.join(facts)}".removesuffix(": ")]
    is_stated = result.outline.is_stated
    problems = {c: str(result.outline.problem(r["point"])) for c, r in cases.items() if is_stated}
    if len(set(problems.values())) == 1:
        heading.append(f"  {problems.popitem()[1]}")
        problems.clear()
    for case, row in cases.items():
        if settings := _settings(row, of_cases) + [problems.get(case, "")] * bool(problems):
            heading.append(f"  {case}: {', '.join(settings)}")
    return "\n".join([*heading, "", table, "", *notes])


def _numbers(
    rows: list[dict[str, Any]], measure: Measure, links: set[Facts], against: str | None
) -> tuple[list[Column], list[str]]:
    """The columns that have something to say, and the notes that explain them."""

    def has(name: str) -> bool:
        return any(not math.isnan(row.get(name, math.nan)) for row in rows)

    # A user's own values may be watts, and so far too small for a few decimals.
    sizes = [abs(row[measure.name]) for row in rows if measure.is_own and not measure.linear]
    number = _scientific if any(0 < size < 0.1 or size >= 1e5 for size in sizes) else _number
    name, form = measure.name, percent if measure.is_share else number
    columns: list[Column] = [(name, name, form), ("+/-", f"{name}_ci95", form)]
    what = "mean " * (not measure.is_share) + measure.title_for(links)
    unit = f", {measure.unit}" * bool(measure.unit)
    notes = [f"{name}: {what}{unit}. +/-: its 95 % confidence interval."]
    if measure.mean_of:
        other, flag = (
            (measure.linear, "watts" if measure.linear == "watts" else "linear")
            if measure.mean_of == "dB"
            else ("dB", "db")
        )
        notes.append(f"The mean is of {measure.mean_of}. For that of {other}, add --mean {flag}.")
    paired = "on the same channels"
    if has(UNSERVED.name) and name != UNSERVED.name:
        columns.append((UNSERVED.name, UNSERVED.name, percent))
        notes.append("unserved: share of draws that no power serves; the mean leaves them out.")
        paired = "on the channels that both serve"
        if any(row[UNSERVED.name] for row in rows) and (has("difference") or has("gap")):
            notes.append("The means then cover different draws: compare by the paired columns.")
    if has(FEASIBLE.name) and name != FEASIBLE.name:
        columns.append((FEASIBLE.name, FEASIBLE.name, percent))
        notes.append("feasible: share of draws that hold every constraint; the mean covers those.")
        paired = "on the channels where both are feasible"
        if any(row["missed"] for row in rows) and has("difference"):
            notes.append("The means then cover different draws: compare by the paired column.")
    if any(row.get("not_finite") for row in rows):
        columns.append(("not finite", "not_finite", str))
        notes.append("not finite: draws where it is NaN or infinite; the mean leaves them out.")
    columns.append(("capped", "capped", percent))
    notes.append(
        "capped: share of runs that hit the iteration cap. time: solver time a realization."
    )
    if has(FEASIBLE.name) and any(row["capped"] for row in rows):
        notes.append("A draw also counts as capped if ever more, or less, power would be better.")
    if any(row["failed"] for row in rows):
        columns.append(("failed", "failed", str))
        notes.append("failed: realizations on which the solver failed; the mean leaves them out.")
    in_db = " in dB" * bool(measure.linear)
    if has("difference"):
        heading = f"vs {rows[0]['against']}"
        columns += [
            (heading, "difference", lambda x: number(x, "+")),
            ("+/-", "difference_ci95", number),
        ]
        notes.append(f"{heading}: mean difference{in_db} {paired}.")
    elif against is not None:
        notes.append(f"No other solver has run beside {against}, so there are no differences.")
    if has("gap") and measure.bound:
        columns += [("gap", "gap", _number), ("proven", "proven", percent)]
        near = measure.bound.proven
        notes.append(f"gap: mean distance{in_db} to the bound. proven: share within {near} of it.")
    if any(row.get("loose_bound") for row in rows):
        columns += [("loose", "loose_bound", shown)] * (not all(r["loose_bound"] for r in rows))
        notes.append("The bound is loose: even the best solver's gap is wide, and may be either's.")
    return [*columns, ("time", "seconds_each", _duration)], notes


def missed_text(constraint: str, amount: float) -> str:
    return f"no draw is feasible. Most miss `{constraint}`, by {amount:.3g} on average"


def _misses(rows: list[dict[str, Any]], keys: list[str]) -> list[str]:
    lines = [
        ", ".join([row["solver"], *(f"{key} = {shown(row[key])}" for key in keys)])
        + f": {missed_text(row['missed'], row['missed_by'])}."
        for row in rows
        if row.get(FEASIBLE.name) == 0
    ]
    lines = list(dict.fromkeys(lines))
    rest = f"So it is in {len(lines) - _MOST_MISSES} more rows: see `irssim export --summary`."
    return lines[:_MOST_MISSES] + [rest] * (len(lines) > _MOST_MISSES)


def _receivers(result: StoredResult) -> list[str]:
    """Their counts, unless those vary and so are columns. They show a file that was misread."""
    outline = result.outline
    stored = outline.facts or {name: [1] for name in _RECEIVERS}  # format 1 has only the pair
    counts = {name: set(stored.get(name, ())) - {None} for name in _RECEIVERS}
    return [f"{n} = {min(c)}" for n, c in counts.items() if c and n not in outline.columns]


def _settings(row: dict[str, Any], names: list[str]) -> list[str]:
    return [f"{n} = {shown(row[n])}" for n in names if n != "case" and row[n] is not None]


def _number(value: float, sign: str = "") -> str:
    if math.isnan(value):
        return "-"
    return f"{value:{sign}.1e}" if 0 < abs(value) < 5e-4 else f"{value:{sign}.4f}"


def _scientific(value: float, sign: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{sign}.3e}"


def percent(value: float) -> str:
    """A share never rounds to none or to all."""
    if math.isnan(value):
        return "-"
    return "<0.1%" if 0 < value < 0.001 else ">99.9%" if 0.999 < value < 1 else f"{value:.1%}"


def _duration(seconds: float) -> str:
    if math.isnan(seconds):
        return "-"
    scale, unit = (1e6, "us") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * scale:.1f} {unit}"
