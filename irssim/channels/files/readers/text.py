"""A matrix as text: CSV and its kin, with complex numbers as 1+2i, 1+2j or (1+2j)."""

import contextlib
import csv
import functools
import re
from pathlib import Path

import numpy as np

from irssim.channels.files.listing import stamp
from irssim.channels.files.nodes import Node
from irssim.channels.files.parts import array_node
from irssim.errors import InputError
from irssim.text import MINUS_SIGNS, SPREADSHEET_ERROR, cleaned, encoding_of

Rows = dict[int, list[str]]  # by line number

_UNKNOWN = (
    "this is not a MATLAB, NumPy, HDF5 or CSV file of numbers. Save it as one: with save -v7 in "
    "MATLAB or Octave, or np.save in Python."
)
_SPACED_SIGN = re.compile(r" *([-+]) +")  # as in 1 + 2i
# A spreadsheet's error is a cell, in any language if more cells follow it.
_COMMENT = re.compile(rf"\s*(?!{SPREADSHEET_ERROR}|#[A-Z/0]+[!?] *[,;\t|])[#%]")


def recognises(head: bytes) -> bool:
    """Text has no signature, so this reader comes last."""
    return True


def opened(path: Path, stack: contextlib.ExitStack) -> Node:
    return _matrix(path, stamp(path))


@functools.lru_cache(maxsize=8)
def _matrix(path: Path, stamp: tuple[int, int]) -> Node:
    rows = _rows(_decoded(path))
    values = {line: [_number(cell) for cell in row] for line, row in rows.items()}
    # Lines of words alone, above the numbers, are a title or a header.
    first = next((line for line, row in values.items() if set(row) != {None}), None)
    rows = {line: row for line, row in rows.items() if first and line >= first}
    if (
        first is None
        or sum(None in values[n] and row[0][:2].isalpha() for n, row in rows.items()) > 4
    ):
        raise InputError(_UNKNOWN)
    _refuse_numbering(list(rows.values()))
    for line, row in rows.items():
        if None in values[line]:
            cell = row[values[line].index(None)][:40]
            raise InputError(f"line {line}: '{cell}' is not a number. Write 1.5, 1+2i or 1+2j.")
        if len(row) != len(rows[first]):
            raise InputError(
                f"line {line} has {len(row)} numbers, but line {first} has {len(rows[first])}. "
                "Save one matrix, with a point in its decimals."
            )
    matrix = np.array([values[line] for line in rows], complex)
    return array_node(matrix if matrix.imag.any() else matrix.real)


def _decoded(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
        encoding = encoding_of(head) or "utf-8"
        if "\0" in head.decode(encoding, "replace"):
            raise InputError(_UNKNOWN)
        # Numbers are the same in every code page, and other text is skipped or refused.
        return (head + file.read()).decode(encoding, "replace")


def _rows(text: str) -> Rows:
    text = cleaned(text).translate(str.maketrans(dict.fromkeys(MINUS_SIGNS, "-")))
    lines = {
        number: line
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(' \t,;"') and not _COMMENT.match(line)
    }
    last = next(reversed(lines.values()), "").strip()
    if not (delimiter := next((mark for mark in ";\t|," if mark in last.rstrip(";")), None)):
        return {n: _SPACED_SIGN.sub(r"\1", line).strip(" ;").split() for n, line in lines.items()}
    if delimiter == "\t" and re.search(r",\s|\s,", last):
        delimiter = ","
    rows = {
        number: [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
        for number, line in lines.items()
    }
    # A comma inside a cell is a decimal comma, unless points are there for that.
    has_points = any(re.search(r"\d\.\d", line) for line in lines.values())
    for row in rows.values():
        while row and not row[-1]:
            row.pop()
        row[:] = row if has_points else [cell.replace(",", ".") for cell in row]
    return rows


def _number(cell: str) -> complex | None:
    plain = _SPACED_SIGN.sub(r"\1", cell.strip("\"' ;")).replace("+-", "-")
    plain = re.sub(r"\*?(im|[ijIJ])(?=\)?$)", "j", plain)
    if "(" in plain and "j" not in plain:  # a spreadsheet may mean a minus sign
        return None
    try:
        return None if plain == "j" or "_" in plain else complex(plain)
    except ValueError:
        return None


def _refuse_numbering(rows: list[list[str]]) -> None:
    """A row or column that counts 0, 1, 2 among decimals is a label, as pandas writes them."""
    if all(cell.lstrip("-").isdigit() for cell in rows[-1]):
        return
    for what, cells in {"row": rows[0], "column": [row[0] for row in rows]}.items():
        cells = cells if cells[0] else cells[1:]
        counts = ([str(n) for n in range(start, start + len(cells))] for start in (0, 1))
        if len(cells) > 1 and cells in counts:
            raise InputError(
                f"the first {what} only counts {cells[0]}, {cells[1]} and so on. Remove it: in "
                "pandas, with to_csv(header=False, index=False). If it is data, write 1 as 1.0."
            )
