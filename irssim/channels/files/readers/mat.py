"""MATLAB's formats v4 to v7, which SciPy reads a variable at a time.

The variables are listed here, as SciPy's own listing fails on a string, a table or any object.
"""

import contextlib
import functools
import io
import struct
import zlib
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from irssim.channels.files import nodes
from irssim.channels.files.listing import stamp
from irssim.channels.files.nodes import Cells, Node, Record
from irssim.channels.files.parts import array_node, sparse_node
from irssim.channels.files.readers import mat_elements as elements


class _Variable(NamedTuple):
    start: int
    kind: int
    object_class: str


def recognises(head: bytes) -> bool:
    return head.startswith(b"MATLAB") or head[124:128] in (b"\0\1IM", b"\1\0MI") or _is_v4(head)


def _is_v4(head: bytes) -> bool:
    """It has no signature, but starts with five small numbers and a name that ends in a zero."""
    for order in "<>" if len(head) > 20 else "":
        kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5i", head)
        is_named = length > 1 and head[19 + length : 20 + length] == b"\0"
        if 0 <= kind < 1053 and min(rows, columns) >= 0 and is_complex in (0, 1) and is_named:
            return True
    return False


def opened(path: Path, stack: contextlib.ExitStack) -> Node:
    version = stamp(path)
    return Record.of(_variables(path, version), lambda name: _loaded(path, name, version))


@functools.lru_cache(maxsize=8)
def _variables(path: Path, stamp: tuple[int, int]) -> dict[str, _Variable | None]:
    import scipy.io

    with path.open("rb") as file:
        if _is_v4(head := file.read(4096)):
            return {name: None for name, _, _ in scipy.io.whosmat(file)}
        order, start, variables = elements.byte_order(head), elements.HEADER, {}
        while start < stamp[0]:
            matrix, end = _element(file, start, order, most=4096)
            if end > stamp[0]:
                raise EOFError("it ends inside a variable")
            fields: list[bytes] = []
            place = 8
            while len(fields) < 4 and place + 8 <= len(matrix):
                _, first, length, place = elements.tag(matrix, place, order)
                fields.append(matrix[first : first + length])
            # After the flags come the size and the name, or an object's name, system and class.
            kind = struct.unpack_from(f"{order}I", fields[0])[0] & 0xFF
            name, object_class = (
                (fields[1], fields[3]) if kind == elements.OPAQUE_CLASS else (fields[2], b"")
            )
            if name:
                variables[name.decode("latin1")] = _Variable(
                    start, kind, object_class.decode("latin1")
                )
            start = end
    return dict(variables)


# These formats can only be read whole, so a process keeps what it has read.
@functools.lru_cache(maxsize=8)
def _loaded(path: Path, name: str, stamp: tuple[int, int]) -> Node:
    import scipy.io

    variable = _variables(path, stamp)[name]
    if variable and variable.kind == elements.OPAQUE_CLASS:
        return nodes.matlab_object(variable.object_class)
    if variable and variable.kind == elements.CHAR_CLASS:
        return nodes.TEXT
    with path.open("rb") as file:
        source: IO[bytes] = file
        if variable and variable.kind in elements.CONTAINERS:
            alone = bytearray(file.read(elements.HEADER))
            alone += _element(file, variable.start, elements.byte_order(alone))[0]
            _make_safe(alone)
            source = io.BytesIO(alone)
        return _node(scipy.io.loadmat(source, variable_names=[name])[name])


def _node(value: Any) -> Node:
    import scipy.io.matlab
    import scipy.sparse

    if scipy.sparse.issparse(value):
        return sparse_node(value)
    if isinstance(value, scipy.io.matlab.MatlabOpaque | scipy.io.matlab.MatlabFunction):
        return nodes.matlab_object("object")
    if not isinstance(value, np.ndarray):
        return nodes.empty()
    if not value.size:
        return nodes.empty(value.shape)
    if not value.dtype.hasobject:
        return array_node(value)
    items, fields = np.asarray(value).ravel(order="F"), value.dtype.names
    if not fields:
        return Cells(value.shape, lambda index: _node(items[index]))

    def record(index: int) -> Node:
        return Record.of(fields, lambda name: _node(items[index][name]))

    return record(0) if value.size == 1 else Cells(value.shape, record, "()")


def _element(file: IO[bytes], start: int, order: str, most: int = 0) -> tuple[bytes, int]:
    """A variable's bytes, unpacked, or just the first `most`; and where the next one starts."""
    file.seek(start)
    kind, length = struct.unpack(f"{order}II", tag := file.read(8))
    data = file.read(min(length, most or length))
    matrix = (
        zlib.decompressobj().decompress(data, most) if kind == elements.COMPRESSED else tag + data
    )
    return matrix, start + 8 + length


def _make_safe(file: bytearray) -> None:
    """SciPy recurses in C, where nesting without end would crash the process. It also fails on
    some text beyond ASCII, which nobody needs here, and so is given that as plain bytes."""
    for matrix in elements.matrices(file):
        nodes.check_depth(matrix.depth + (matrix.kind in elements.CONTAINERS))
        if matrix.kind == elements.CHAR_CLASS:
            elements.mark_as_text(file, matrix, elements.UINT8)
