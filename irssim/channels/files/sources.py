"""A link's entry in a scenario: its files, and the sizes that they give it."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from irssim.channels.files import listing, parts, stacks
from irssim.channels.files.axes import Axis, Known, Reading, check_roles, readings, roles_in
from irssim.channels.files.formats import can_link, find, open_file
from irssim.channels.files.nodes import IsEmpty, Numbers, Record
from irssim.errors import InputError
from irssim.model.links import all_axes

Found = TypeVar("Found")

_FOUND: dict[tuple[str, object], Any] = {}


@dataclass(frozen=True)
class LinkFile:
    link: str
    file: str  # or a pattern, whose files follow one another as realizations
    axes: tuple[Axis, ...]
    variable: str | None = None
    imag: str | None = None  # a variable, or without `variable` a file beside the first
    conjugate: bool = False
    last_row_is_direct: bool = False
    column_major: bool = False
    gain_db: float = 0.0
    known: Known = ()

    @property
    def paths(self) -> list[Path]:
        """Its file or pattern, and that of its imaginary part if there is one."""
        path = Path(self.file)
        return [path, path.parent / self.imag] if self.imag and not self.variable else [path]

    @property
    def links(self) -> list[str]:
        return [self.link, self.link.replace("cascaded", "d")][: 1 + self.last_row_is_direct]

    @property
    def roles(self) -> set[str]:
        return set(roles_in(self.axes))

    @property
    def split_roles(self) -> list[str]:
        """Those inside a list, and nowhere else, that are taken whole."""
        inner = [part for axis in self.axes if isinstance(axis, tuple) for part in axis]
        return [p for p in inner if isinstance(p, str) and roles_in(self.axes).count(p) == 1]

    @property
    def is_split(self) -> bool:
        return any(isinstance(axis, tuple) for axis in self.axes)

    @property
    def is_pattern(self) -> bool:
        return listing.is_pattern(Path(self.file))

    @property
    def has_merged_axes(self) -> bool:
        roles = [role for role in roles_in(self.axes) if role != "sum"]
        return len(set(roles)) < len(roles)

    def has_variables(self) -> bool:
        def look() -> bool:
            with open_file(self.files()[0][0]) as root:
                return isinstance(root, Record)

        return _remembered(self, "has variables", look)

    def version(self) -> str:
        """Changes with the files, and with how they are read."""
        try:
            stamps = [*map(listing.stamp, self.paths), listing.link_changes]
            return repr([replace(self, gain_db=0.0), *stamps])
        except OSError as error:
            if Path(error.filename) == self.paths[0]:
                raise listing.cannot_open(self.paths[0], error) from None
            raise InputError(
                f"without `variable`, `imag` names a file, and there is no {self.paths[1]}. "
                "For two arrays in one file, give both `variable` and `imag`."
            ) from None

    def files(self) -> list[tuple[Path, ...]]:
        """Each file, with that of its imaginary part if there is one."""
        found = [listing.files_of(path) for path in self.paths]
        if len(found[0]) != len(found[-1]):
            counts = f"`file` matches {len(found[0])} files, and `imag` {len(found[-1])}"
            raise InputError(f"{counts}. Give both parts of each.")
        return list(zip(*found, strict=True))

    @contextlib.contextmanager
    def _array(self, files: tuple[Path, ...]) -> Iterator[Numbers]:
        with open_file(files[0]) as root, contextlib.ExitStack() as stack:
            array = find(root, self.variable)
            if len(files) == 1 and self.imag and not isinstance(root, Record):
                raise InputError("it has no variables. Remove `variable`, and give `imag` a file.")
            if len(files) > 1 or self.imag:
                other = stack.enter_context(open_file(files[1])) if len(files) > 1 else root
                try:
                    imaginary = find(other, self.imag if other is root else None, "imag")
                except IsEmpty as error:  # beside a real part, that is not a lack of paths
                    raise InputError(str(error)) from None
                array = parts.joined(array, imaginary)
            yield array

    @contextlib.contextmanager
    def opened(self, files: tuple[Path, ...]) -> Iterator[tuple[Numbers, list[Reading]]]:
        """The array in one entry of `files()`, and its readings."""
        with contextlib.ExitStack() as stack:
            uneven: dict[int, str] = {}
            try:
                array = stack.enter_context(self._array(files))
            except IsEmpty as error:
                array = self._without_paths(error)
            if array.members and "sum" in self.roles:
                shape, uneven = _remembered(self, files, lambda: stacks.extent_of(array))
                array = stacks.padded(array, shape)
            found = readings(self.axes, array, self.is_pattern, self.known)
            for axis, message in uneven.items():
                if not _is_summed(found[0], axis):
                    raise InputError(message)
            yield array, [each for each in found if all(_is_summed(each, a) for a in uneven)]

    def _without_paths(self, error: IsEmpty) -> Numbers:
        """Zeros, if what an empty array lacks is paths."""
        if "sum" in self.roles:
            if self.is_pattern and (draw := _remembered(self, "one draw", self._one_draw)):
                return stacks.zeros(draw)
            array = stacks.zeros(tuple(max(size, 1) for size in error.shape))
            with contextlib.suppress(InputError):
                reading = readings(self.axes, array, self.is_pattern, self.known)[0]
                if all(size or _is_summed(reading, a) for a, size in enumerate(error.shape)):
                    return array
        raise error

    def _one_draw(self) -> tuple[int, ...] | None:
        """The shape in the first file that has paths, if each file is one realization."""
        for files in self.files():
            with contextlib.suppress(IsEmpty), self._array(files) as array:
                array = stacks.zeros(stacks.extent_of(array).shape)
                reading = readings(self.axes, array, self.is_pattern, self.known)[0]
                return None if reading.places("realization") else array.shape
        return None

    def linked_files(self) -> list[Path]:
        """The others that its HDF5 files lead to."""

        def find_all() -> list[Path]:
            found: dict[Path, None] = {}
            for files in self.files():
                if any(map(can_link, files)):
                    with self.opened(files) as (array, _):
                        found |= dict.fromkeys(array.linked())
            return list(found)

        return _remembered(self, "linked files", find_all)

    def sizes(self, reading: Reading) -> dict[str, int]:
        """By role, for one file."""
        roles = *all_axes(self.link), *self.roles & {"subcarrier"}, "realization"
        sizes = {role: reading.size(role) for role in roles}
        return sizes | ({"element": sizes["element"] - 1} if self.last_row_is_direct else {})


@dataclass(frozen=True)
class Survey:
    """What a link's files hold, as far as their headers tell."""

    readings: list[Reading]  # of the first file. The first is the one taken
    sizes: list[dict[str, int]]  # by role for each reading, over all files
    starts: list[int]  # each file's first realization, and then their number
    is_scattered: bool  # over many files or cells


def survey(source: LinkFile) -> Survey:
    check_roles(source.link, source.axes)
    if source.last_row_is_direct and not source.link.startswith("cascaded"):
        raise InputError("last_row_is_direct is for cascaded links. Remove it.")
    return _remembered(source, "survey", lambda: _survey(source))


def _remembered(source: LinkFile, what: object, find: Callable[[], Found]) -> Found:
    """Every task asks, and a link may have many files or cells."""
    if (key := (source.version(), what)) not in _FOUND:
        _FOUND[key] = find()
    return _FOUND[key]


def _is_summed(reading: Reading, axis: int) -> bool:
    entry = reading.axes[axis]
    return not isinstance(entry, tuple) and roles_in([entry]) == ["sum"]


def _survey(source: LinkFile) -> Survey:
    first, *others = source.files()
    with source.opened(first) as (array, found):
        sizes = [source.sizes(reading) for reading in found]
    if sizes[0].get("element") == 0:
        raise InputError("there is one row only, so last_row_is_direct leaves none. Check `axes`.")
    counts = [sizes[0]["realization"]]
    for files in others:
        if "realization" not in source.roles:
            counts.append(1)  # reading it will check its size
            continue
        with source.opened(files) as (_, own):
            counts.append(own[0].size("realization"))
    for other in sizes[1:]:
        other["realization"] *= len(counts)
    sizes[0]["realization"] = sum(counts)
    return Survey(found, sizes, [0, *itertools.accumulate(counts)], bool(others or array.stacked))
