"""The reader of every small table: a CSV file as people, spreadsheets and instruments save one.

What it does not understand, it refuses. What it skips and might have been meant, it names.
"""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from irssim.errors import InputError, name_some
from irssim.notes import note
from irssim.text import SPREADSHEET_ERROR, read_text, unstyled

IsHeader = Callable[[list[str]], bool]  # of a line's cells, in lower case

_SEPARATORS = ",;\t| "
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?|[-+]?\.?inf", re.A | re.I)
_GROUPING = re.compile(r"[^,]*|[-+]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(rf'\s*"?\s*(?!{SPREADSHEET_ERROR}"?(?: *[,;\t|]| +[-+.\d]))[#%]+')
# A name such as Run #2 and a share such as 50 % hold no comment.
_AFTER_TEXT = re.compile(r"(.*?) +#(?: |[^\W\d]).*", re.S)
_AFTER_VALUE = re.compile(r"(.*?) *(?:#|% *\w).*", re.S)


class Line(NamedTuple):
    number: int
    cells: list[str]  # of a comment, those after its sign
    is_comment: bool = False


class Table(NamedTuple):
    path: Path
    separator: str
    line: int  # of the header, or 0 if there is none
    titles: list[str]  # the header as it was typed
    above: list[str]  # the cells of the line before it
    rows: dict[int, list[str]]  # by line, each as long as the header
    repeated_headers: list[int]  # their lines
    blocks: list[int]  # how many rows stand together, between empty lines and remarks

    @property
    def header(self) -> list[str]:
        return _names(self.titles)

    def parting(self) -> str:
        """What shows that its rows are several tables, if anything does."""
        if self.repeated_headers:
            return f"the header comes again in {lines_text(self.repeated_headers)}"
        is_parted = sum(length > 1 for length in self.blocks) > 1
        return f"comments or empty lines part the rows into {len(self.blocks)} blocks" * is_parted

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows.values()]

    def numbers(self, columns: Sequence[int]) -> Iterator[tuple[int, list[float]]]:
        """Each row's line and its numbers in these columns, with NaN where one is missing."""
        cells = [cell for column in columns for cell in self.column(column)]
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
            yield line, [_number(row[c], f"{place}: {self.titles[c][:40]}") for c in columns]


class NoHeader(InputError):
    """With the file's text, by which a caller may know it for another format."""

    text = ""


def read_table(
    path: Path,
    forms: Sequence[IsHeader],
    cure: str,
    bare_header: Sequence[str] = (),
    text_column: str = "",
) -> Table:
    """The table under the first header of the first form that is found.

    A file with nothing but numbers, in as many columns as `bare_header` has, gets that header.
    In the column called `text_column`, a # or a % is a part of the text.
    """
    text = re.sub("\r*\n|\r", "\n", read_text(path, "a CSV file"))
    readings = {separator: _lines(path, text, separator) for separator in _SEPARATORS}
    for is_header, headers in itertools.product(forms, (_plain_headers, _commented_headers)):
        for separator, lines in readings.items():
            for header in headers(lines):
                if is_header(_names(header.cells)):
                    return _table(path, separator, header, lines, text_column)
    width = len(bare_header)
    for separator, lines in readings.items() if width else ():
        rows = [_without_comment(line.cells, width) for line in lines if not line.is_comment]
        if rows and all(len(_filled(row)) == width == _count_numbers(row) for row in rows):
            return _table(path, separator, Line(0, list(bare_header)), lines, text_column)
    error = NoHeader(f"{path}: there is no header that irssim knows. {cure}")
    error.text = text
    raise error


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(unstyled(cell)))


def _lines(path: Path, text: str, separator: str) -> list[Line]:
    """Those that are not empty. Comments are split apart, as their quotes need not close."""
    plain, lines = text.split("\n"), []
    for index, line in enumerate(plain):
        if sign := _COMMENT.match(line):
            plain[index], cells = "", line[sign.end() :].replace('"', "").split(separator)
            cells = [cell.strip() for cell in cells if cell or separator != " "]
            lines.append(Line(index + 1, cells, is_comment=True))
    reader = csv.reader(io.StringIO("\n".join(plain)), delimiter=separator, skipinitialspace=True)
    try:
        start = 1
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                lines.append(Line(start, _filled(cells) if separator == " " else cells))
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: {error}. Save it as plain CSV.") from None
    return sorted(lines)


def _plain_headers(lines: list[Line]) -> Iterator[Line]:
    for line in (line for line in lines if not line.is_comment):
        yield from _as_header(line)


def _commented_headers(lines: list[Line]) -> Iterator[Line]:
    """NumPy writes its header as a comment. It is as wide as the first row."""
    comments = list(itertools.takewhile(lambda line: line.is_comment, lines))
    for header in itertools.chain(*map(_as_header, reversed(comments))):
        for first in lines[len(comments) :][:1]:
            if len(_without_comment(first.cells, len(header.cells))) >= len(header.cells):
                yield header


def _as_header(line: Line) -> Iterator[Line]:
    """Whole, then without a plain comment at its end, and then without all that might be one."""
    if not any(cell.startswith(("#", "%")) for cell in line.cells):
        yield line
    for comment in (_AFTER_TEXT, _AFTER_VALUE):
        cells = []
        for column, cell in enumerate(line.cells):
            if column and re.match(r"[#%]( |$)", cell) and comment is _AFTER_VALUE:
                break
            found = comment.fullmatch(cell)
            cells.append(found[1] if found else cell)
            if found:
                break
        yield line._replace(cells=cells)


def _table(path: Path, separator: str, header: Line, lines: list[Line], text_column: str) -> Table:
    rows: dict[int, list[str]] = {}
    width, repeats, skipped = len(header.cells), [], []
    for line in (line for line in lines if line.number != header.number):
        is_text = len(line.cells) == width and _names(header.cells)[-1] == text_column
        cells = line.cells if is_text else _without_comment(line.cells, width)
        if any(_names(each.cells) == _names(header.cells) for each in _as_header(line)):
            repeats += [line.number] * bool(rows)
        elif line.is_comment or line.number < header.number:
            # A title may well hold a number, and curves may be named by one.
            least = 1 if line.number > header.number else 2 + cells.count("")
            skipped += [line.number] * _is_like_a_row(cells, width, least)
        else:
            _check_row(f"{path}, line {line.number}", cells, width, separator)
            rows[line.number] = (cells + [""] * width)[:width]
    if skipped:
        note(
            f"{path}: what looks like a row is skipped in {lines_text(skipped)}, as it begins with "
            "# or %, or stands above the header. If it is meant to count, mend that."
        )
    above = [line.cells for line in lines if line.number == header.number - 1]
    runs = itertools.groupby(enumerate(sorted([*rows, *skipped])), lambda at: at[1] - at[0])
    blocks = [sum(line in rows for _, line in run) for _, run in runs]
    heading = header.number, header.cells, next(iter(above), [])
    return Table(path, separator, *heading, rows, repeats, list(filter(None, blocks)))


def _without_comment(cells: list[str], width: int) -> list[str]:
    """A comment may follow the last column."""
    if len(cells) < width:
        return cells
    *first, last = cells[:width]
    found = _AFTER_VALUE.fullmatch(last)
    if (found and is_number(found[1])) or (found := _AFTER_TEXT.fullmatch(last)):
        return [*first, found[1]]
    surplus = "".join(cells[width:])
    return cells[:width] if _COMMENT.match(surplus) and surplus != "%" else cells


def _check_row(place: str, cells: list[str], width: int, separator: str) -> None:
    if any(cells[width:]):
        raise InputError(
            f"{place}: this has more cells than the header. Write decimals with a point, and put "
            "a name that holds a comma in double quotes."
        )
    if separator == " " and len(cells) < width:
        raise InputError(
            f"{place}: this has fewer cells than the header, and spaces cannot show which is "
            "missing. Put commas between the cells."
        )
    inner = (part.split(separator) for cell in cells for part in cell.split("\n")[1:])
    if any(_is_like_a_row(part, width, least=2) for part in inner):
        raise InputError(f"{place}: a double quote here takes in the rows below. Close it.")


def _is_like_a_row(cells: list[str], width: int, least: int) -> bool:
    """With at least that many numbers."""
    count, length = _count_numbers(cells), len(_filled(cells))
    return count >= least and (len(cells) == width or 2 * count > length > 1)


def _count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


def _filled(cells: list[str]) -> list[str]:
    return list(filter(None, cells))


def _names(cells: list[str]) -> list[str]:
    return [unstyled(cell).lower() for cell in cells]


def _number(cell: str, place: str) -> float:
    text = unstyled(cell).lower()
    if text in _MISSING:
        return math.nan
    if not is_number(text):
        raise InputError(f"{place}: '{cell[:40]}' is not a number. Write it as 1234.5 or 1e-3.")
    return float(text.replace(",", ".").replace(".inf", "inf"))


def lines_text(lines: Sequence[int]) -> str:
    return f"line{'s' * (len(lines) > 1)} {name_some(list(map(str, lines)), most=5)}"
