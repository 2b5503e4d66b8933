"""The states of a measured element, from a CSV file."""

import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

from irssim.errors import InputError
from irssim.notes import note
from irssim.scenario.sources.state_columns import (
    PHASES,
    SIZES,
    columns_of,
    is_frequency,
    may_be_measured,
    names_states,
)
from irssim.tables import NoHeader, Table, is_number, read_table

State = dict[str, float]  # phase_deg, and gain_db or amplitude

_SAME_DB, _SAME_DEG = 0.11, 1.0  # two columns that differ by no more are one, rounded
_CURE = "Name a size and a phase with their units, as in `gain_db,phase_deg`."
_FREQUENCY_IN_TEXT = re.compile(r"[\d.]+ ?[kmgt]hz", re.I)
_NO_STATE = re.compile(r"//|!|(mean|average|avg|median|std|total)\b", re.I)
_TOUCHSTONE_OPTIONS = re.compile(r"^ *#.*\b(db|ma|ri)\b.*\br +\d", re.I | re.M)


def read_states(path: Path) -> tuple[State, ...]:
    table = _read(path)
    if not table.rows:
        raise InputError(f"{path}: there are no states under the header. Add a row for each.")
    (key, sizes), phases = _sizes(table), _phases(table)
    for column in (c for c, name in enumerate(table.header) if is_frequency(name)):
        if len(_values(table, column)) > 1:
            raise InputError(
                f"{path}: '{table.titles[column]}' holds several frequencies. Keep the rows of one."
            )
    for doubt in itertools.islice(_doubts(table), 1):
        note(
            f"{path}: {doubt}, and all {len(sizes)} rows are read as states. An element has one "
            "row for each state, at one frequency and angle. Remove any others."
        )
    if rivals := _rivals(table):
        read = (f"'{table.titles[c]}'" for c in columns_of(table.header, SIZES + PHASES))
        cure = "If it is meant, rename it, and remove the other."
        note(f"{path}: {' and '.join(read)} are read, and {rivals[0]} is skipped. {cure}")
    return tuple({key: a, "phase_deg": b} for a, b in zip(sizes, phases, strict=True))


def _read(path: Path) -> Table:
    def is_header(header: list[str]) -> bool:
        return all(columns_of(header, kinds) for kinds in (SIZES, PHASES))

    try:
        return read_table(path, [is_header], _CURE)
    except NoHeader as error:
        if re.fullmatch(r"\.s\d+p", path.suffix, re.I) or _TOUCHSTONE_OPTIONS.search(error.text):
            raise InputError(
                f"{path}: this is a Touchstone file, which holds one state at many frequencies. "
                "Write a CSV file with the header `gain_db,phase_deg`, and one row for each "
                "state: the S11 in that state's file, at your one frequency. In the format DB, "
                "those are the two numbers after the frequency. In MA, name the first `amplitude`."
            ) from None
        raise


def _doubts(table: Table) -> Iterator[str]:
    """Signs that the rows are not one element's states, whatever their columns are called."""
    yield from filter(None, [table.parting()])
    used, lines = columns_of(table.header, SIZES + PHASES), list(table.rows)
    others = [column for column in range(len(table.header)) if column not in used]
    labels = [column for column in others if names_states(table.header[column])]
    are_told_apart = len(set(zip(*map(table.column, labels), strict=True))) == len(lines)
    for column in others:
        title, cells, count = (
            table.titles[column],
            table.column(column),
            len(_values(table, column)),
        )
        if 1 < count <= len(lines) / 1.5 and not (column in labels and are_told_apart):
            yield f"'{title}' holds the same {count} values again and again"
        if count > 1 and not labels:
            yield f"'{title}' varies, but is not called `state` or `bias`"
        if len({found for cell in cells for found in _FREQUENCY_IN_TEXT.findall(cell)}) > 1:
            yield f"'{title}' names several frequencies"
        is_numbered = column in labels and any(map(is_number, cells))
        for line, cell in zip(lines, cells, strict=True):
            if _NO_STATE.match(cell) or (is_numbered and not is_number(cell) and cell[:1] != "#"):
                yield f"line {line} is not labelled as the others are, like a row of means"


def _rivals(table: Table) -> list[str]:
    """The columns that are skipped, though they may be the size or the phase that was meant."""
    used = columns_of(table.header, SIZES + PHASES)
    skipped = (column for column in range(len(table.header)) if column not in used)
    return [f"'{table.titles[c]}'" for c in skipped if may_be_measured(table.header[c])]


def _values(table: Table, column: int) -> set[str | float]:
    """Those that differ, where 3.5 is 3.50."""
    cells = filter(None, table.column(column))
    return {float(c) if is_number(c) and c.replace(".", "").isdigit() else c for c in cells}


def _column(table: Table, column: int, others: list[int]) -> list[float]:
    """`others` tell what a comma means."""
    values = {line: row[0] for line, row in table.numbers([column, *others])}
    for line in (line for line, value in values.items() if math.isnan(value)):
        name = table.titles[column]
        raise InputError(f"{table.path}, line {line}: {name} is missing. Add it, or drop the row.")
    return list(values.values())


def _sizes(table: Table) -> tuple[str, list[float]]:
    found, phases = columns_of(table.header, SIZES), list(columns_of(table.header, PHASES))
    if clear := {column: kind for column, kind in found.items() if kind != "unclear"}:
        values = {column: _column(table, column, phases) for column in clear}
    else:
        raise InputError(
            f"{table.path}, line {table.line}: '{table.titles[min(found)]}' may be in dB, or a "
            "ratio of amplitudes or of powers. Name the column gain_db or amplitude."
        )

    def in_db(column: int) -> list[float]:
        if clear[column] == "amplitude":
            return [20 * math.log10(x) if x > 0 else -math.inf for x in values[column]]
        return [-x if clear[column] == "loss_db" else x for x in values[column]]

    first, *others = clear
    for other in others:
        pairs = zip(in_db(first), in_db(other), strict=True)
        if any(
            abs(a - b) > _SAME_DB and abs(10 ** (a / 20) - 10 ** (b / 20)) > 0.006 for a, b in pairs
        ):
            raise _two_columns(table, first, other)
    return (
        ("amplitude", values[first]) if clear[first] == "amplitude" else ("gain_db", in_db(first))
    )


def _phases(table: Table) -> list[float]:
    found = columns_of(table.header, PHASES)
    first, *others = found

    def in_degrees(column: int) -> list[float]:
        values = _column(table, column, list(columns_of(table.header, SIZES[:-1])))
        return list(map(math.degrees, values)) if found[column] == "phase_rad" else values

    for other in others:
        pairs = zip(in_degrees(first), in_degrees(other), strict=True)
        if not all(abs((a - b + 180) % 360 - 180) <= _SAME_DEG for a, b in pairs):
            raise _two_columns(table, first, other)
    if found[first] == "phase":
        cure = "Name it phase_deg to confirm that, or phase_rad."
        note(f"{table.path}: '{table.titles[first]}' is read in degrees. {cure}")
    degrees = in_degrees(first)
    if found[first] == "phase_rad" and (widest := max(map(abs, degrees))) > 361:
        note(
            f"{table.path}: '{table.titles[first]}' is read in radians, and reaches "
            f"{math.radians(widest):.4g}. If these are degrees, name the column phase_deg."
        )
    return degrees


def _two_columns(table: Table, first: int, other: int) -> InputError:
    names = f"'{table.titles[first]}' and '{table.titles[other]}'"
    return InputError(f"{table.path}: {names} say different things. Remove or rename one.")
