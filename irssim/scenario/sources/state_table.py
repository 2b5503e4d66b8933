"""The states of a measured element, from a CSV file."""

import math
import re
from pathlib import Path

from irssim.errors import InputError
from irssim.notes import note
from irssim.tables import Table, read_table

State = dict[str, float]  # phase_deg, and gain_db or amplitude

# Column names, without anything but letters and digits.
_GAMMA = "(s11|gamma|\u03b3|refl(ection)?(coeff(icient)?)?)"
_SIZE = "(amp(litude)?|mag(nitude)?|abs)"
_PHASE = f"{_GAMMA}?(phase(shift)?|phi|\u03c6|arg){_GAMMA}?"
_COLUMNS = {
    "gain_db": f"{_GAMMA}?(gain|{_SIZE})?{_GAMMA}?(in)?db|db{_GAMMA}",
    "loss_db": "(return|reflection|insertion)?(loss|attenuation)(in)?db",
    "amplitude": f"{_GAMMA}?{_SIZE}{_GAMMA}?(lin(ear)?)?|{_GAMMA}lin(ear)?",
    "unclear": f"(gain|loss|power|{_GAMMA})(lin(ear)?)?",
    "phase_deg": f"({_PHASE}|{_GAMMA}?ang(le)?{_GAMMA}?)(in)?(deg(rees?)?)",
    "phase_rad": f"({_PHASE}|{_GAMMA}?ang(le)?{_GAMMA}?)(in)?(rad(ians?)?)",
    "phase": _PHASE,
    "frequency": "f(req(uency)?)?([kmg]?hz)?",
}
_SIZES, _PHASES = (
    ("gain_db", "loss_db", "amplitude", "unclear"),
    ("phase_deg", "phase_rad", "phase"),
)
_SAME_DB, _SAME_DEG = 0.11, 1.0  # two columns that differ by no more are one, rounded


def read_states(path: Path) -> tuple[State, ...]:
    def is_header(header: list[str]) -> bool:
        return all(_find(header, kinds) for kinds in (_SIZES, _PHASES))

    table = read_table(path, is_header, "`gain_db,phase_deg` or `amplitude,phase_deg`")
    if not table.rows:
        raise InputError(f"{path}: there are no states under the header. Add a row for each.")
    for column in _find(table.header, ("frequency",)):
        if len({row[column] for row in table.rows.values()} - {""}) > 1:
            raise InputError(f"{path}: this holds several frequencies. Keep the rows of one.")
    key, sizes = _sizes(table)
    return tuple({key: a, "phase_deg": b} for a, b in zip(sizes, _phases(table), strict=True))


def _find(header: list[str], kinds: tuple[str, ...]) -> dict[int, str]:
    """By column, the first kind that it is, with the columns of earlier kinds first."""
    names = [re.sub(r"[\W_]", "", name.replace("\u00b0", "deg")) for name in header]
    found: dict[int, str] = {}
    for kind in kinds:
        for column in (c for c, name in enumerate(names) if re.fullmatch(_COLUMNS[kind], name)):
            found.setdefault(column, kind)
    return found


def _column(table: Table, column: int, others: list[int]) -> list[float]:
    """`others` tell what a comma means."""
    values = {line: row[0] for line, row in table.numbers([column, *others])}
    for line in (line for line, value in values.items() if math.isnan(value)):
        name = table.header[column]
        raise InputError(f"{table.path}, line {line}: {name} is missing. Add it, or drop the row.")
    return list(values.values())


def _sizes(table: Table) -> tuple[str, list[float]]:
    found, phases = _find(table.header, _SIZES), list(_find(table.header, _PHASES))
    if clear := {column: kind for column, kind in found.items() if kind != "unclear"}:
        values = {column: _column(table, column, phases) for column in clear}
    else:
        raise InputError(
            f"{table.path}, line {table.line}: '{table.header[min(found)]}' may be in dB, or a "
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
    found = _find(table.header, _PHASES)
    first, *others = found

    def in_degrees(column: int) -> list[float]:
        values = _column(table, column, list(_find(table.header, _SIZES[:-1])))
        return list(map(math.degrees, values)) if found[column] == "phase_rad" else values

    for other in others:
        pairs = zip(in_degrees(first), in_degrees(other), strict=True)
        if not all(abs((a - b + 180) % 360 - 180) <= _SAME_DEG for a, b in pairs):
            raise _two_columns(table, first, other)
    if found[first] == "phase":
        cure = "Name it phase_deg to confirm that, or phase_rad."
        note(f"{table.path}: '{table.header[first]}' is read in degrees. {cure}")
    return in_degrees(first)


def _two_columns(table: Table, first: int, other: int) -> InputError:
    names = f"'{table.header[first]}' and '{table.header[other]}'"
    return InputError(f"{table.path}: {names} say different things. Remove or rename one.")
