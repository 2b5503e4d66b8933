"""The groups and datasets of an HDF5 file, with its links to other files followed.

HDF5's own way to follow them reads zeros wherever it cannot open a source, and does not say
which files it read.
"""

import functools
import io
import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any

import h5py
import numpy as np

from irssim.arrays import Array
from irssim.channels.files import listing
from irssim.channels.files.nodes import NESTING
from irssim.channels.files.readers.hdf5_virtual import Virtual
from irssim.errors import InputError


class BrokenLink(InputError):
    """A link that leads nowhere."""

    def __init__(self, what: str) -> None:
        self.what, self.cure = what, "Put the target in place, or mend the link."
        super().__init__(f"there is {what}. {self.cure}")


@dataclass(frozen=True)
class Item:
    """A group or a dataset. A dataset acts like a NumPy array."""

    raw: Any  # h5py's
    file: Path
    via: tuple[Path, ...] = ()  # the files that links led through
    hops: int = 0

    @property
    def is_group(self) -> bool:
        return isinstance(self.raw, h5py.Group)

    @property
    def is_dataset(self) -> bool:
        return isinstance(self.raw, h5py.Dataset)

    def attribute(self, name: str) -> Any:
        return self.raw.attrs.get(name)

    def names(self) -> list[str]:
        """A name that is not UTF-8 cannot be typed, and is left out."""
        return [name for name in self.raw if isinstance(name, str)]

    def get(self, path: str) -> "Item | None":
        item = replace(self, raw=self.raw.file["/"]) if path.startswith("/") else self
        for name in (name for name in path.split("/") if name not in ("", ".")):
            if not item.is_group or (member := item._member(name)) is None:
                return None
            item = member
        return item

    def member(self, path: str) -> "Item":
        if (item := self.get(path)) is None:
            name = path.lstrip("/")
            raise BrokenLink(f"a link to '{name}' in {self.file}, which has no such member")
        return item

    def _member(self, name: str) -> "Item | None":
        if not self.raw.id.links.exists(name.encode()):
            return None
        link = self.raw.get(name, getlink=True)
        if isinstance(link, h5py.HardLink):
            return replace(self, raw=self.raw[name])
        is_external = isinstance(link, h5py.ExternalLink)
        return self.target(link.filename if is_external else None, link.path, "EXT")

    def target(self, file: str | None, path: str, kind: str) -> "Item":
        """Of a link. `kind` names the variable in which HDF5 lets users list folders to search."""
        if self.hops > NESTING:
            raise BrokenLink(f"a link to '{path}' that leads in a circle")
        start = replace(self, hops=self.hops + 1)
        if file is not None:
            found = self._located(file, kind)
            try:
                start = Item(h5py.File(_Unheld(found), "r"), found, (*self.via, found), start.hops)
            except OSError as error:
                raise BrokenLink(f"a link to {found}, which cannot be read ({error})") from None
        return start.member(path)

    def _located(self, name: str, kind: str) -> Path:
        """Where HDF5 would look, in its order. A moved file is found beside the one that links."""
        home, typed = self.file.parent, Path(name.replace("\\", "/"))
        is_absolute = bool(PureWindowsPath(name).anchor)
        prefixes = os.environ.get(f"HDF5_{kind}_PREFIX", "").replace("${ORIGIN}", str(home))
        folders: list[str | Path] = [
            *filter(None, prefixes.split(os.pathsep)),
            home,
            "",
            self.file.resolve().parent,
        ]
        places = [Path(folder, typed.name if is_absolute else typed) for folder in folders]
        for place in [typed] * is_absolute + places:
            if listing.watch(found := Path(os.path.abspath(place))):
                return found
        raise BrokenLink(f"a link to {name}, which is missing from {home}")

    def referenced(self, index: Any) -> "Item":
        return replace(self, raw=self.raw.file[self.raw[index]])

    @functools.cached_property
    def _data(self) -> Any:
        if self.raw.is_virtual:
            return Virtual(self.raw, lambda file, path: self.target(file, f"/{path}", "VDS"))
        return self._raw_bytes() if self.raw.external else self.raw

    @property
    def shape(self) -> tuple[int, ...]:
        return self._data.shape

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.raw.dtype

    def __getitem__(self, index: Any) -> Array:
        return self._data[index]

    def linked(self) -> Iterator[Path]:
        yield from self.via
        if isinstance(self._data, Virtual):
            yield from (file for source in self._data.sources() for file in source.linked())
        yield from (self._located(name, "EXTFILE") for name, _, _ in self.raw.external or ())

    def _raw_bytes(self) -> Array:
        """Of a dataset whose values lie in plain binary files."""
        segments, left = [], self.raw.size * self.dtype.itemsize
        for name, start, most in self.raw.external:
            file, size = self._located(name, "EXTFILE"), min(most, left)
            if size and file.stat().st_size < start + size:
                raise BrokenLink(f"a link to {file}, which is too short")
            segments += [np.memmap(file, np.uint8, "r", start, size)] if size else []
            left -= size
        data = segments[0] if len(segments) == 1 else np.concatenate(segments)
        return data.view(self.dtype).reshape(self.raw.shape)


class _Unheld(io.RawIOBase):
    """A file that is open only while it is read, as links may outnumber the system's handles."""

    def __init__(self, path: Path) -> None:
        self._path, self._place = path, 0

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origin = self._path.stat().st_size if whence == os.SEEK_END else self._place * whence
        self._place = origin + offset
        return self._place

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb") as file:
            file.seek(self._place)
            count = file.readinto(buffer)
        self._place += count
        return count
