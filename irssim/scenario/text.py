"""Turn a scenario's bytes into text that a YAML parser accepts, keeping its line numbers."""

import codecs
import logging
import re
from pathlib import Path

from irssim.errors import InputError
from irssim.scenario import limits

MINUS_SIGNS = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_NUMBER = rf"[-+{MINUS_SIGNS}]?[\d.]{{1,30}}(?:[eE][-+]?\d{{1,4}})?"
_SPACED_RANGE = re.compile(rf"(: {{1,80}}|\[ ?)({_NUMBER}(?: {{0,9}}: {{0,9}}{_NUMBER}){{1,2}})")
_AFTER_VECTOR = re.compile(
    r"(?<=[\d.fF])\]('?(?: ?[A-Za-z]{1,9})?(?: ?;)?)(?= {0,200}(?:$|#|,|\}))"
)
# Unicode keeps these two for a program's own use. They mark what `_as_yaml` has changed.
_SPACE, _MOVED = "\ufdd0", "\ufdd1"


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        cure = "Check the path; `irssim init` writes scenarios to start from."
        raise InputError(f"{path}: {error.strerror}. {cure}") from None
    if data.startswith(b"\x89HDF"):
        raise InputError(f"{path}: this is an HDF5 file. Give the scenario's YAML file.")
    if len(data) > limits.FILE_BYTES:
        cure = "Write long lists as ranges, such as 0:0.1:30."
        raise InputError(f"{path}: a scenario may have at most {limits.FILE_BYTES} bytes. {cure}")
    return _decode(data, path)


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(f"{path}: this is not valid {encoding}. Save it as UTF-8.") from None
    text = data.decode("cp1252", errors="replace")
    # No mark tells one code page from another, which matters only outside comments.
    for number, line in enumerate(text.splitlines(), 1):
        if not _ODD_SPACES.sub(" ", line.split("#")[0]).isascii():
            logging.getLogger("irssim").warning(
                f"{path}, line {number}: not UTF-8, so read as Windows-1252: {line.strip()}"
            )
            break
    return text


def readings(text: str) -> list[str]:
    """The cleaned text, once for each tab width that could change its meaning."""
    lines = re.split("\r*\n|\r", _ODD_SPACES.sub(" ", _INVISIBLE.sub("", text)))
    indents = [line[: len(line) - len(line.lstrip(" \t"))] for line in lines]
    bodies = [_as_yaml(line.strip(" \t").replace("\t", " ")) for line in lines]
    used = "".join(indent for indent, body in zip(indents, bodies, strict=True) if body)
    widths = (2, 4, 8) if "\t" in used and " " in used else (2,)
    return [
        "\n".join(i.expandtabs(width) + body for i, body in zip(indents, bodies, strict=True))
        for width in widths
    ]


def _as_yaml(line: str) -> str:
    """Disguise MATLAB's `0 : 5 : 30`, `[1 2] dBm` and `[1 2]';`, which YAML cannot parse."""
    code = line.split("#")[0]
    if '"' in code or code.count("'") > 1:
        return line
    line = _SPACED_RANGE.sub(lambda found: found[1] + found[2].replace(" ", _SPACE), line)
    return _AFTER_VECTOR.sub(lambda it: f"{_MOVED}{it[1]}]" if it[1] else it[0], line)


def as_typed(text: str) -> str:
    """Undo `_as_yaml`. Where the bracket did close a vector, its unit stays with the last entry."""
    text = re.sub(rf"{_MOVED}([^\]]*)\]", r"]\1", text.replace(_SPACE, " "))
    return re.sub(rf"{_MOVED}'? ?(\w*) ?;?", r" \1", text).rstrip(" ") if _MOVED in text else text
