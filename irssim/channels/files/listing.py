"""The files that a name with * stands for, and whether they have changed."""

import functools
import glob
import hashlib
import itertools
import os
import re
import time
from pathlib import Path
from typing import NamedTuple

from irssim.errors import InputError

FILES = 20_000  # for one pattern

_WHERE = "Paths are relative to the scenario file, or in --set to the current folder."


class _Listing(NamedTuple):
    files: list[Path]
    stamp: tuple[int, int]
    expiry: float


_LISTINGS: dict[Path, _Listing] = {}
_WATCHED: dict[Path, tuple[int, int] | None] = {}  # where links have led, with None for no file
link_changes = 0  # what a process remembers of files holds only while this stays the same


def is_pattern(path: Path) -> bool:
    return "*" in str(path) and not os.path.exists(path)


def files_of(path: Path) -> list[Path]:
    """The file itself, or those that its pattern matches, with ch_2 before ch_10."""
    return _listing(path).files if is_pattern(path) else [path]


def covers(path: Path, file: Path) -> bool:
    """Whether `file` is among the files of `path`, or would be once it is written."""
    if is_pattern(path) and Path(os.path.abspath(file)).match(_escaped(path)):
        return True
    return file.exists() and any(map(file.samefile, files_of(path)))


def look_again() -> None:
    """Call this before a scenario is read, so that it sees its folders as they are now."""
    global link_changes
    _LISTINGS.clear()
    if any(_stamp_if_there(path) != seen for path, seen in _WATCHED.items()):
        link_changes += 1
        _WATCHED.clear()


def watch(path: Path) -> bool:
    """Whether a file is where a link points. `look_again` notices if that file then changes."""
    _WATCHED.setdefault(path, now := _stamp_if_there(path))
    return now is not None


def _stamp_if_there(path: Path) -> tuple[int, int] | None:
    return stamp(path) if os.path.isfile(path) else None


def _listing(path: Path) -> _Listing:
    """Every point and task asks, so a listing serves for twenty times as long as it took."""
    if path not in _LISTINGS or _LISTINGS[path].expiry < time.monotonic():
        start, files = time.monotonic(), _matches(path)
        try:
            stamps = repr([(str(file), stamp(file)) for file in files])
        except OSError as error:
            raise cannot_open(Path(error.filename), error) from None
        version = len(files), int(hashlib.sha256(stamps.encode()).hexdigest()[:15], 16)
        _LISTINGS[path] = _Listing(files, version, start + 20 * (time.monotonic() - start))
    return _LISTINGS[path]


def _escaped(path: Path) -> str:
    return "*".join(map(glob.escape, re.split(r"\*+", str(path))))


def _matches(path: Path) -> list[Path]:
    found = list(itertools.islice(glob.iglob(_escaped(path)), FILES + 1))
    if not found:
        raise InputError(f"no file matches {path}. {_WHERE}")
    if len(found) > FILES:
        raise InputError(f"{path} matches more than {FILES} files. Join them into fewer.")
    return [Path(name) for name in sorted(found, key=natural_order)]


def natural_order(name: str) -> tuple[list[str | int], str]:
    words = re.split(r"(\d+)", name.lower())
    return [int(word) if place % 2 else word for place, word in enumerate(words)], name


def cannot_open(path: Path, error: OSError) -> InputError:
    """For a file that a scenario names."""
    return InputError(f"cannot open {path}: {error.strerror}. {_WHERE}")


def stamp(path: Path) -> tuple[int, int]:
    """Changes whenever a file changes, appears or goes, without reading any."""
    if is_pattern(path):
        return _listing(path).stamp
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def content_digest(path: Path) -> str:
    return _digest(path, stamp(path))


@functools.lru_cache(maxsize=256)
def _digest(path: Path, stamp: tuple[int, int]) -> str:
    if is_pattern(path):
        return hashlib.sha256("".join(map(_hashed, files_of(path))).encode()).hexdigest()[:32]
    return _hashed(path)


def _hashed(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(2**20):
            digest.update(block)
    return digest.hexdigest()[:32]
