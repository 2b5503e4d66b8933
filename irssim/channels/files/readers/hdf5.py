"""HDF5, read in pieces: plain, or as MATLAB's v7.3 or Octave's -hdf5 lay their variables out.

Both of those store each array with its axes reversed, and mark it as theirs.
"""

import contextlib
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from irssim.channels.files import nodes
from irssim.channels.files.nodes import Cells, Node, Other, Record
from irssim.channels.files.parts import array_node, combined, sparse_node

if TYPE_CHECKING:
    from irssim.channels.files.readers.hdf5_items import Item

_NUMERIC = {"double", "single", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_LOGICAL = Other("logical")


def recognises(head: bytes) -> bool:
    return any(head.startswith(b"\x89HDF", start) for start in (0, 512, 1024, 2048))


def opened(path: Path, stack: contextlib.ExitStack) -> Node:
    import h5py  # here, as most workers never need it

    from irssim.channels.files.readers.hdf5_items import Item

    # Through a Python file, which takes no lock.
    file = stack.enter_context(h5py.File(stack.enter_context(path.open("rb")), "r"))
    return _group(Item(file, path))


def _node(item: "Item") -> Node:
    if _is_octaves(item):
        return _octave(item)
    if (kind := item.attribute("MATLAB_class")) is not None:
        return _matlab(item, _text(kind))
    if item.is_group:
        return _group(item, "/")
    if not item.is_dataset:
        return Other("a data type")
    return _references(item) if _holds_references(item) else array_node(item)


def _group(group: "Item", joint: str = ".") -> Record:
    from irssim.channels.files.readers.hdf5_items import BrokenLink

    def get(name: str) -> Node | None:
        if "/" in name.removesuffix("/value"):
            return None
        try:
            item = group.get(name.removesuffix("/value"))
            # Octave's variable H may also be named as other programs show it: H/value.
            return _node(item) if item and ("/" not in name or _is_octaves(item)) else None
        except BrokenLink as error:
            return Other(error.what, error.cure)

    def names() -> list[str]:
        return [name for name in group.names() if not name.startswith("#")]

    return Record(names, get, joint, lambda: not len(group.raw))


def _matlab(item: "Item", kind: str) -> Node:
    if kind == "canonical empty":
        return nodes.empty()
    if item.attribute("MATLAB_empty"):  # its values are then its size
        return nodes.empty(map(int, np.ravel(item[()])))
    if kind == "cell":
        return _references(item)
    if kind == "struct":
        # The fields of a struct array are references with no class of their own.
        first = next(map(item.member, item.names()), None)
        if not first or first.attribute("MATLAB_class") or not _holds_references(first):
            return _group(item)
        return _struct_array({name: _references(item.member(name)) for name in item.names()})
    if kind not in _NUMERIC:
        return {"char": nodes.TEXT, "logical": _LOGICAL}.get(kind) or nodes.matlab_object(kind)
    if (height := item.attribute("MATLAB_sparse")) is not None:
        return _sparse(item, "ir", "jc", int(height))
    return array_node(item, reversed_axes=True)


def _references(dataset: "Item") -> Cells:
    shape = dataset.shape
    return Cells(shape[::-1], lambda i: _node(dataset.referenced(np.unravel_index(i, shape))))


def _is_octaves(item: "Item") -> bool:
    return "OCTAVE_NEW_FORMAT" in item.raw.attrs


def _octave(variable: "Item") -> Node:
    """Each variable is a group, with its `type` and its `value`."""
    kind, value = _text(variable.member("type")[()]), variable.member("value")
    if "OCTAVE_EMPTY_MATRIX" in variable.raw.attrs:
        return nodes.empty(map(int, value[()]))
    if "string" in kind or "bool" in kind:
        return nodes.TEXT if "string" in kind else _LOGICAL
    if kind == "cell":
        return _octave_cells(value)
    if kind == "struct" and (names := value.names()):
        return _struct_array({name: _octave_cells(value.member(f"{name}/value")) for name in names})
    if "struct" in kind:
        return _group(value)
    if "sparse" in kind:
        return _sparse(value, "ridx", "cidx", int(value.member("nr")[()]))
    if value.is_group or "range" in kind:
        return Other(f"an Octave {kind}")
    return array_node(value, reversed_axes=True)


def _octave_cells(group: "Item") -> Cells:
    shape = tuple(map(int, group.member("dims")[()][::-1]))
    digits = len(str(math.prod(shape)))
    return Cells(shape, lambda index: _node(group.member(f"_{index:0{digits}}")))


def _struct_array(fields: dict[str, Cells]) -> Node:
    def record(index: int) -> Node:
        return Record.of(fields, lambda name: fields[name].item(index))

    shape = next(iter(fields.values())).shape
    return record(0) if math.prod(shape) == 1 else Cells(shape, record, "()")


def _sparse(group: "Item", rows: str, columns: str, height: int) -> Node:
    """Compressed columns. A matrix of zeros has only the starts of its columns."""
    import scipy.sparse

    members = map(group.get, ("data", rows, columns))
    data, indices, starts = (np.ravel(member[()] if member else []) for member in members)
    values = combined(data["real"], data["imag"]) if data.dtype.names else data
    arrays = values, indices.astype(int), starts.astype(int)
    matrix = scipy.sparse.csc_matrix(arrays, shape=(height, len(starts) - 1))
    return sparse_node(matrix, lambda: group.via)


def _holds_references(item: "Item") -> bool:
    return item.is_dataset and "ref" in (item.dtype.metadata or {})


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
