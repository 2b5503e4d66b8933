"""Read someone's points from a CSV file. docs/figures.md shows its layouts."""

import math
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from irssim.errors import InputError, name_some
from irssim.notes import note
from irssim.tables import Table, is_number, lines_text, read_table
from irssim.text import unstyled

Points = dict[str, list[tuple[float, float]]]  # by curve

_COLUMNS_CURE = "If each column but x is a curve, make the first line like `x,Ours,Theirs`."
_CURE = f"{_COLUMNS_CURE} If each row is one point, name the columns `x`, `y` and any `curve`."


class _Series(NamedTuple):
    """Two columns, and the curve that each of their rows belongs to."""

    x: int
    y: int
    names: list[str]


def read_points(path: Path) -> Points:
    table = read_table(path, [_has_x_and_y, _has_x], _CURE, ("x", "y"), text_column="curve")
    if not table.line:
        note(f"{path}: there is no header, so the first column is taken as x and the second as y.")
    every = _series(table)
    columns = sorted({column for series in every for column in (series.x, series.y)})
    points: Points = {name: [] for series in every for name in series.names}
    incomplete = {}
    for row, (line, numbers) in enumerate(table.numbers(columns)):
        value = dict(zip(columns, numbers, strict=True))
        for x, y, names in every:
            if not math.isnan(value[x]) and math.isfinite(value[y]):
                points[names[row]].append((value[x], value[y]))
            elif table.rows[line][y] or len(every) == 1:  # beside others, a curve may be shorter
                incomplete[line] = True
    if not any(points.values()):
        raise InputError(f"{path}: there are no points under the header. Add some.")
    if incomplete:
        note(f"{path}: a point lacks x or y in {lines_text(list(incomplete))}, and is left out.")
    points = {name: curve for name, curve in points.items() if curve}
    for doubt in (*_unused(table, columns), *_doubts(table, points)):
        note(f"{path}: {doubt}")
    return points


def _has_x_and_y(header: list[str]) -> bool:
    return {"x", "y"} <= set(_bare(header))


def _has_x(header: list[str]) -> bool:
    """First, and with no other column that looks like one."""
    first, *others = _bare(header) or [""]
    is_alone = not any(re.fullmatch(r"curve|x([\W\d_].*)?", name) for name in others)
    return first == "x" and bool(others) and is_alone


def _bare(header: list[str]) -> list[str]:
    """Without their units."""
    return [re.sub(r"\s*[(\[][^;\t|]*$", "", name) for name in header]


def _series(table: Table) -> list[_Series]:
    header, count = _bare(table.header), len(table.rows)
    if pairs := _named_pairs(table):
        columns = [(x, x + 1, name) for x, name in pairs.items()]
    elif any(header.count(name) > 1 for name in ("curve", "x", "y")):
        raise InputError(
            f"{table.path}, line {table.line}: a column is there twice. Keep one, or name each "
            "pair of columns in the line above, as in `Ours,,Theirs,`."
        )
    elif "y" in header:
        return [_Series(header.index("x"), header.index("y"), _names_by_row(table))]
    else:
        x = header.index("x")
        curves = (y for y in range(len(header)) if y != x and any(map(is_number, table.column(y))))
        columns = [(x, y, table.titles[y]) for y in curves if header[y]]
    names = [_label(name) for *_, name in columns]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{table.path}: two curves are called '{twice[0]}'. Rename one.")
    return [_Series(x, y, [_label(name)] * count) for x, y, name in columns]


def _named_pairs(table: Table) -> dict[int, str]:
    """By the column of its x. WebPlotDigitizer names each curve above its own X and Y."""
    header = list(filter(None, _bare(table.header)))
    names, blanks = table.above[: len(header) : 2], table.above[1::2]
    is_paired = header == _bare(table.header)[: len(header)] == ["x", "y"] * len(names)
    # Above one pair, a line that is not as that program writes it is a title.
    is_titled = len(names) == 1 and (table.titles != ["X", "Y"] or len(table.above) != 2)
    if not is_paired or is_titled or not all(names) or any(blanks):
        return {}
    return {2 * pair: name for pair, name in enumerate(names)}


def _names_by_row(table: Table) -> list[str]:
    """A spreadsheet's merged cells name a curve on its first row only."""
    header, names = _bare(table.header), [table.path.stem]
    for row in table.rows.values():
        names.append(_label(dict(zip(header, row, strict=True)).get("curve", "")) or names[-1])
    return names[1:]


def _label(cell: str) -> str:
    return re.sub(r"[\s\x00-\x1f]+", " ", unicodedata.normalize("NFC", cell)).strip()


def _unused(table: Table, used: list[int]) -> Iterator[str]:
    unused = [
        f"'{table.titles[column][:40]}'" if name else f"column {column + 1}"
        for column, name in enumerate(_bare(table.header))
        if column not in used and name != "curve" and any(table.column(column))
    ]
    if unused:
        yield f"{name_some(unused)} is not drawn. A column that names the curves must be `curve`."


def _doubts(table: Table, points: Points) -> Iterator[str]:
    """Signs that the points are not grouped into the curves that were meant."""
    *lengths, last = map(len, points.values())
    if "curve" in _bare(table.header) and lengths and last == 1:
        if max(lengths) == 1 and all(map(is_number, points)):
            yield f"each row is a curve of one point, named by a number. {_COLUMNS_CURE}"
        elif min(lengths) > 1:
            yield f"'{list(points)[-1]}' is a curve of one point. If it is a total, remove it."
    if "curve" not in _bare(table.header) and (parting := table.parting()):
        yield f"{parting}, and they are joined. For several curves, add a column `curve`."
    spellings: dict[str, str] = {}
    for name, curve in points.items():
        first = spellings.setdefault(unstyled(name).casefold().strip(" ."), name)
        if first != name:
            yield f"'{first}' and '{name}' are two curves. If they are one, spell them alike."
        if len({x for x, _ in curve}) <= len(curve) / 1.5:
            yield f"'{name}' has several points at one x. For several curves, add a column `curve`."
