"""NumPy's .npy, mapped into memory so that it is read in pieces."""

import contextlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from irssim.channels.files.nodes import Node, Other, empty
from irssim.channels.files.parts import array_node

PICKLED = Other(
    "pickled",
    "Loading it could run code. Save plain arrays, as with np.savez(file, G=G, h=np.stack(rows)).",
)


def recognises(head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def opened(path: Path, stack: contextlib.ExitStack) -> Node:
    return mapped(path, 0)


def mapped(path: Path, offset: int) -> Node:
    with path.open("rb") as file:
        file.seek(offset)
        shape, is_fortran, dtype = header(file)
        if dtype.hasobject or 0 in shape:
            return PICKLED if dtype.hasobject else empty(shape)
        order: Any = "F" if is_fortran else "C"
        return array_node(np.memmap(file, dtype, "r", file.tell(), shape, order))


def header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    if np.lib.format.read_magic(file) == (1, 0):
        return np.lib.format.read_array_header_1_0(file)
    return np.lib.format.read_array_header_2_0(file)
