"""A small CSV file with named columns, as spreadsheets and instruments save one."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from irssim.errors import InputError
from irssim.text import read_text, unstyled

_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
# A row may begin with a name such as #1, or with a spreadsheet's error such as #N/A or #REF!.
_COMMENT = re.compile(r'^ *"?[#%](?!\d|N/?[AV]\b|[A-Z/0]+[!?]).*', re.M)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-+]?\.?inf", re.A)
_GROUPING = re.compile(r"[^,]*|[-+]?[1-9]\d{0,2},\d{3}")


class Table(NamedTuple):
    path: Path
    line: int  # of the header
    header: list[str]  # in lower case
    rows: dict[int, list[str]]  # by line, each as long as the header
    separator: str

    def numbers(self, columns: Sequence[int]) -> Iterator[tuple[int, list[float]]]:
        """Each row's line and its numbers in these columns, with NaN where one is missing."""
        cells = [row[column] for row in self.rows.values() for column in columns]
        # Spreadsheets that write decimal commas separate cells by another sign, or quote them.
        is_ambiguous = any("." in cell for cell in cells) or (
            self.separator != ";" and all(map(_GROUPING.fullmatch, cells))
        )
        for line, row in self.rows.items():
            place = f"{self.path}, line {line}"
            for cell in (row[column] for column in columns if "," in row[column] and is_ambiguous):
                raise InputError(
                    f"{place}: a comma in '{cell[:20]}' may mark decimals or thousands. "
                    "Write numbers as 1234.5."
                )
            yield line, [_number(row[c], f"{place}: {self.header[c][:40]}") for c in columns]


def read_table(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """All above the header is skipped. `wanted` is a header to suggest, if none is found."""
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
            if is_header(header := _names(row)):
                return Table(path, line, header, _body(path, rows[index + 1 :], header), separator)
    raise InputError(f"{path}: there is no header. Make the first line {wanted}.")


def _names(row: list[str]) -> list[str]:
    return [unstyled(cell).lower() for cell in row]


def _body(path: Path, rows: list[tuple[int, list[str]]], header: list[str]) -> dict[int, list[str]]:
    body = {}
    for line, row in rows:
        if not any(row) or _names(row) == header:
            continue
        if any(row[len(header) :]):
            raise InputError(
                f"{path}, line {line}: this has more cells than the header. Write decimals with "
                "a point, and put a name that holds a comma in double quotes."
            )
        body[line] = (row + [""] * len(header))[: len(header)]
    return body


def _number(cell: str, place: str) -> float:
    text = unstyled(cell).lower().replace(",", ".")
    if text in _MISSING:
        return math.nan
    if not _NUMBER.fullmatch(text):
        raise InputError(f"{place}: '{cell[:40]}' is not a number. Write it as 1234.5 or 1e-3.")
    return float(text.replace(".inf", "inf"))
