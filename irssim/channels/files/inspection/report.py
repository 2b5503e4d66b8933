"""What `irssim inspect` finds in a file: each array's size, type and mean power."""

import contextlib
import itertools
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from irssim.arrays import ComplexArray
from irssim.channels.files import listing, parts, stacks
from irssim.channels.files.contents import contents
from irssim.channels.files.formats import open_file
from irssim.channels.files.inspection.candidate import Candidate
from irssim.channels.files.nodes import IsEmpty, Node, Numbers, Other, size_text
from irssim.channels.files.paths import follow
from irssim.errors import InputError

SAMPLE = 2**21  # numbers whose power is measured, in a larger array
_SAMPLE_CELLS, _SAMPLE_FILES = 2000, 20


@dataclass(frozen=True)
class Entry:
    variable: str
    size: str
    kind: str
    power: str  # in dB, with ~ before it if it is that of a sample


def grouped(paths: list[Path]) -> list[Path]:
    """With a pattern in place of files that differ only in a number, as a shell expands ch_*."""
    series: dict[Path, list[Path]] = {}
    for path in paths:
        name = re.sub(r"\d+(?=\D*$)", "*", path.stem) + path.suffix
        series.setdefault(path.with_name(name) if path.is_file() else path, []).append(path)
    found = []
    for pattern, files in series.items():
        is_series = len(files) > 1 and set(listing.files_of(pattern)) == set(files)
        found += [pattern] if is_series else files
    return found


def examine(path: Path) -> tuple[list[Entry], list[Candidate]]:
    """Of the file, or of a pattern's first file."""
    entries, names = [], []
    files = listing.files_of(path)
    if not files[0].exists():
        raise InputError(f"there is no file {files[0]}. Check the path.")
    with open_file(files[0]) as root:
        for name, node in contents(root, lambda inner: _stacks(root, inner)).items():
            if isinstance(node, Other):
                entries.append(Entry(name, "", node.what, ""))
                names += [name] * (node.shape is not None)
                continue
            try:
                array = follow(root, name)
                entries.append(Entry(name, size_text(array.shape), array.kind, _power(array)))
                names.append(name)
            except InputError as error:
                entries.append(Entry(name, "", f"unreadable: {str(error).partition('. ')[0]}", ""))
        arrays = _in_series(root, names)
    twins = {name: parts.imaginary_twin(name, arrays) for name in arrays}
    candidates = []
    for name in arrays:
        found = _candidate(path, name)
        if found and (found.is_complex or name not in twins.values()):
            twin = None if found.is_complex else twins[name]
            candidates.append(replace(found, is_complex=found.is_complex or bool(twin), imag=twin))
    return entries, candidates


def _in_series(root: Node, names: list[str]) -> list[str]:
    """With one path for numbered cells or groups that stack, if only along their paths."""
    series: dict[str, list[str]] = {}
    for name in names:
        whole = re.sub(r"(?<=[{(])\d+(?=[})])", ":", name)
        whole = whole if whole != name else re.sub(r"\d+(?![\d:,]*[})])", "*", name)
        series.setdefault(whole, []).append(name)
    found = []
    for whole, members in series.items():
        try:
            # Two may well be the user and the eavesdropper.
            is_one = len(members) > 2 and len(stacks.extent_of(follow(root, whole)).uneven) < 2
        except InputError:
            is_one = False
        found += [whole] if is_one else members
    return found


def _candidate(path: Path, name: str) -> Candidate | None:
    """Where cells or files differ in size, or Sionna would have them, there are paths."""
    shapes, found = [], None
    for file in listing.files_of(path)[:_SAMPLE_FILES]:
        with contextlib.suppress(InputError), open_file(file) as root:
            try:
                array = follow(root, name)
            except IsEmpty as error:
                shapes += [error.shape] * any(error.shape)
                continue
            shape, uneven = (array.shape, {}) if _stacks(root, name) else stacks.extent_of(array)
            shapes.append(shape)
            found = found or (array, set(uneven), _odd_last(stacks.padded(array, shape)))
    if found is None:
        return None
    array, summed, odd_last = found
    by_axis = list(itertools.zip_longest(*shapes, fillvalue=1))
    with listing.files_of(path)[0].open("rb") as raw:
        is_matlab = not raw.read(4).startswith((b"\x93NUM", b"PK", b"\x89HDF"))
    # Files may also differ in their number of draws, which is at one end.
    inner = range(1, len(by_axis) - 1)
    summed |= {a for a, n in enumerate(by_axis) if 0 in n or (len(set(n)) > 1 and a in inner)}
    # Sionna's last axes are paths and instants, but for a frequency response instants and tones.
    is_sionnas = len(by_axis) in (6, 7) and not is_matlab and max(by_axis[-1]) == 1
    summed |= {len(by_axis) - 2} if is_sionnas else set()
    return Candidate(
        path.as_posix(),
        name,
        tuple(map(max, by_axis)),
        array.is_complex,
        is_matlab and not array.stacked,  # NumPy's users put realizations first
        stacked=array.stacked,
        summed=frozenset(summed),
        odd_last=odd_last,
    )


def _odd_last(array: Numbers) -> frozenset[int]:
    """The axes whose last entry is at least 6 dB stronger or weaker than each of the others."""
    odd = set()
    with np.errstate(over="ignore", invalid="ignore"):
        powers = abs(_sample(array)) ** 2
        for axis, size in enumerate(powers.shape):
            if size == array.shape[axis] > 2 and powers.size >= 8 * size:
                *rest, last = np.moveaxis(powers, axis, 0).reshape(size, -1).mean(axis=1)
                odd |= {axis} if last > 4 * max(rest) or 4 * last < min(rest) else set()
    return frozenset(odd)


def _stacks(root: Node, path: str) -> bool:
    try:
        _power(follow(root, path))
    except InputError:
        return False
    return True


def _sample(array: Numbers) -> ComplexArray:
    sample = list(array.shape)
    while math.prod(sample[: array.stacked]) > _SAMPLE_CELLS:
        sample[np.argmax(sample[: array.stacked])] //= 2
    while math.prod(sample) > SAMPLE:
        sample[np.argmax(sample)] //= 2
    return array.read(tuple(map(slice, sample)))


def _power(array: Numbers) -> str:
    values = _sample(array)
    if not np.isfinite(values).all():
        return "NaN or Inf"
    with np.errstate(over="ignore"):
        power = np.mean(abs(values) ** 2)
    mark = "" if values.shape == array.shape else "~"
    return f"{mark}{10 * math.log10(power):.1f}" if power else f"{mark}all zeros"
