"""Read someone's points from a CSV file with the columns curve, x and y."""

import csv
import io
import itertools
import math
import re
from pathlib import Path

from irssim.errors import InputError
from irssim.notes import note
from irssim.text import read_text, unstyled

Points = dict[str, list[tuple[float, float]]]  # by curve

_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_COMMENT = re.compile(r'^ *"?[#%](?!\d).*', re.M)  # but #1 may name a curve
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?\.?inf", re.A)


def read_points(path: Path) -> Points:
    """Without a column `curve`, the points are one curve, named after the file."""
    rows, header, separator = _table(path)
    numbers = [row[header.index(name)] for _, row in rows for name in "xy"]
    # Spreadsheets that write decimal commas separate cells by another sign, or quote them.
    has_commas = any("," in cell for cell in numbers)
    is_grouping = re.compile(r"[^,]*|[-+]?[1-9]\d{0,2},\d{3}").fullmatch
    is_ambiguous = any("." in cell for cell in numbers) or (
        separator != ";" and all(map(is_grouping, numbers))
    )
    points: Points = {}
    skipped = []
    for line, row in rows:
        cells = dict(zip(header, row, strict=True))
        if has_commas and is_ambiguous and "," in cells["x"] + cells["y"]:
            raise InputError(
                f"{path}, line {line}: a comma in '{cells['x'][:20]}' or '{cells['y'][:20]}' may "
                "mark decimals or thousands. Write numbers as 1234.5."
            )
        x, y = (_number(cells[name], f"{path}, line {line}: {name}") for name in "xy")
        # A spreadsheet's merged cells name a curve on its first row only.
        name = re.sub(r"[\s\x00-\x1f]+", " ", cells.get("curve", "")).strip()
        name = name or next(reversed(points), path.stem)
        points.setdefault(name, [])
        if math.isnan(x) or not math.isfinite(y):
            skipped.append(line)
        else:
            points[name].append((x, y))
    if not any(points.values()):
        raise InputError(f"{path}: there are no points under the header. Add some.")
    if skipped:
        note(
            f"{path}: {len(skipped)} rows lack x or y, and are left out. The first is line "
            f"{skipped[0]}."
        )
    return {name: curve for name, curve in points.items() if curve}


def _table(path: Path) -> tuple[list[tuple[int, list[str]]], list[str], str]:
    """The rows under the header with their lines, the header, and the separator."""
    text = re.sub("\r*\n|\r", "\n", read_text(path, "a CSV file"))
    # NumPy writes its header as a comment.
    texts = _COMMENT.sub("", text), _COMMENT.sub("", re.sub(r"\A[#%] *", "", text))
    for bare, separator in itertools.product(texts, ",;\t| "):
        reader = csv.reader(io.StringIO(bare), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise InputError(f"{path}: {error}. Save it as plain CSV.") from None
        for index, (line, row) in enumerate(rows):
            header = _names(row)
            if {"x", "y"} <= set(header):
                if any(header.count(name) > 1 for name in ("curve", "x", "y")):
                    raise InputError(f"{path}, line {line}: a column is there twice. Keep one.")
                return _body(path, rows[index + 1 :], header), header, separator
    raise InputError(f"{path}: there is no header. Make the first line `curve,x,y`.")


def _names(row: list[str]) -> list[str]:
    """A header's cells, without their units."""
    return [re.sub(r"\s*[(\[].*", "", unstyled(cell).lower()) for cell in row]


def _body(
    path: Path, rows: list[tuple[int, list[str]]], header: list[str]
) -> list[tuple[int, list[str]]]:
    body = []
    for line, row in rows:
        if not any(row) or _names(row) == header:
            continue
        if any(row[len(header) :]):
            raise InputError(
                f"{path}, line {line}: this has more cells than the header. Write decimals with "
                "a point, and put a name that holds a comma in double quotes."
            )
        body.append((line, (row + [""] * len(header))[: len(header)]))
    return body


def _number(cell: str, place: str) -> float:
    text = unstyled(cell).lower().replace(",", ".")
    if text in _MISSING:
        return math.nan
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{place}: '{cell[:40]}' is not a number. Write it as 1234.5 or 1e-3.")
    return float(text.replace(".inf", "inf"))
