"""Users' text: read in whatever encoding their editor chose, cleaned, and joined into names."""

import codecs
from pathlib import Path

from irssim import limits
from irssim.errors import InputError
from irssim.notes import note

MINUS_SIGNS = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d"
# Excel's error values. They begin as a comment does, but are cells.
SPREADSHEET_ERROR = r"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)"

_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_NOT_TEXT = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x89HDF", b"\x89PNG", b"%PDF", b"MATLAB ")
_CLEANED = str.maketrans(
    dict.fromkeys([*"\u00a0\u202f\u205f\u3000", *map(chr, range(0x2000, 0x200B))], " ")
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060\x1a")
)
# Not Unicode's own folding, which would read 10 with a superscript 3 as 103.
_PLAIN = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}
    | {"\ufb00": "ff", "\ufb01": "fi", "\ufb02": "fl"}
)


def encoding_of(data: bytes) -> str | None:
    """By its mark, or by the zeros of UTF-16. None leaves UTF-8 or a code page."""
    encoding = next((name for marks, name in _MARKS.items() if data.startswith(marks)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return encoding


def cleaned(text: str) -> str:
    """With plain spaces for odd ones, and without what cannot be seen."""
    return text.translate(_CLEANED)


def unstyled(text: str) -> str:
    """Undo the minus signs, ligatures and full-width letters of PDFs and Asian keyboards."""
    return text.translate(_PLAIN)


def joined(*parts: str) -> str:
    """A name of several parts, of which any may be empty."""
    return ", ".join(filter(None, parts))


def read_text(path: Path, wanted: str, where_from: str = "") -> str:
    """Of a small file. The last two arguments are for the cure, if it is no such file."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path{where_from}.") from None
    if data.startswith(_NOT_TEXT):
        what = "an HDF5 file" if data.startswith(b"\x89HDF") else "not a text file"
        raise InputError(f"{path}: this is {what}. Give {wanted}.")
    if len(data) > limits.FILE_BYTES:
        cure = "Shorten it, or write long lists as ranges, such as 0:0.1:30."
        raise InputError(f"{path}: this may have at most {limits.FILE_BYTES} bytes. {cure}")
    encoding = encoding_of(data)
    try:
        return cleaned(data.decode(encoding or "utf-8"))
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(f"{path}: this is not valid {encoding}. Save it as UTF-8.") from None
    text = cleaned(data.decode("cp1252", errors="replace"))
    # No mark tells one code page from another, which matters only outside comments.
    for number, line in enumerate(text.splitlines(), 1):
        if not line.split("#")[0].isascii():
            note(f"{path}, line {number}: not UTF-8, so read as Windows-1252: {line.strip()}")
            break
    return text
