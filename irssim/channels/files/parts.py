"""Arrays of any numeric type, and complex numbers that are stored as two real parts."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from irssim.arrays import Array, ComplexArray
from irssim.channels.files import nodes
from irssim.channels.files.nodes import Index, IsEmpty, Member, Node, Numbers, Other, Record
from irssim.errors import InputError

_SPELLINGS = (("real", "imag"), ("real", "imaginary"), ("re", "im"), ("r", "i"), ("i", "q"))


def array_node(data: Any, reversed_axes: bool = False) -> Node:
    """`data` is a NumPy array or acts like one. MATLAB's axes lie reversed in HDF5."""
    if data.shape is None:
        return nodes.empty()
    shape, fields = tuple(data.shape[::-1] if reversed_axes else data.shape), data.dtype.names
    if 0 in shape:
        return nodes.empty(shape)

    def numbers(dtype: np.dtype[Any], is_complex: bool, pick: Callable[[Array], Array]) -> Node:
        if dtype.kind not in "iufc":
            return nodes.TEXT if dtype.kind in "SUO" else Other(f"of type {dtype.name}")

        def read(index: Index) -> ComplexArray:
            block = pick(np.asarray(data[index[::-1] if reversed_axes else index]))
            return np.array(block.T if reversed_axes else block, complex)

        return Numbers(shape, _kind(dtype, is_complex), read, linked=getattr(data, "linked", tuple))

    if not fields:
        return numbers(data.dtype, False, lambda block: block)
    if len(fields) == 2 and (pair := pair_among(fields)):
        return numbers(data.dtype[0], True, lambda block: combined(*(block[n] for n in pair)))
    return Record.of(fields, lambda name: numbers(data.dtype[name], False, lambda b: b[name]))


def sparse_node(matrix: Any, linked: Callable[[], Iterable[Path]] = tuple) -> Node:
    if 0 in matrix.shape:
        return nodes.empty(matrix.shape)
    columns, kind = matrix.tocsc(), f"{_kind(matrix.dtype, False)}, sparse"
    columns.check_format(full_check=True)  # SciPy trusts the indices otherwise
    return Numbers(
        columns.shape, kind, lambda index: columns[index].toarray().astype(complex), linked=linked
    )


def _kind(dtype: np.dtype[Any], is_complex: bool) -> str:
    bits = np.finfo(dtype).bits if dtype.kind in "fc" else 0
    precision = {0: "integer", 16: "half", 32: "single"}.get(bits, "double")
    return f"{'complex' if is_complex or dtype.kind == 'c' else 'real'} {precision}"


def combined(real: Array, imaginary: Array) -> ComplexArray:
    block = np.array(real, complex)
    block.imag = imaginary.real
    return block


def joined(real: Numbers, imaginary: Numbers) -> Numbers:
    if real.is_complex or imaginary.is_complex:
        raise InputError("a part is complex already. Name it alone, with no `imag`.")
    if real.shape != imaginary.shape:
        raise InputError(
            f"the real part has size {nodes.size_text(real.shape)}, but the imaginary part "
            f"{nodes.size_text(imaginary.shape)}. Name two arrays of one size."
        )

    def members(index: Index) -> Iterator[Member]:
        assert real.members and imaginary.members
        return map(_joined_member, real.members(index), imaginary.members(index))

    return Numbers(
        real.shape,
        real.kind.replace("real", "complex"),
        lambda index: combined(real.read(index), imaginary.read(index)),
        real.stacked,
        members if real.members and imaginary.members else None,
        lambda: (*real.linked(), *imaginary.linked()),
    )


def _joined_member(real: Member, imaginary: Member) -> Member:
    if isinstance(real.array, Numbers) and isinstance(imaginary.array, Numbers):
        return real._replace(array=joined(real.array, imaginary.array))
    if isinstance(real.array, IsEmpty) != isinstance(imaginary.array, IsEmpty):
        raise InputError(f"only one of {real.name} and {imaginary.name} is empty. Save both parts.")
    return real


def pair_among(names: Collection[str]) -> tuple[str, str] | None:
    """The two names that are just words for the real and the imaginary part."""
    plain = {_plain(name): name for name in names}
    pairs = ((plain[a], plain[b]) for a, b in _SPELLINGS if a in plain and b in plain)
    return next(pairs, None)


def is_real_part(name: str) -> bool:
    return any(_plain(name) == real for real, _ in _SPELLINGS)


def _plain(name: str) -> str:
    return re.sub("_|part$", "", name.lower())


def imaginary_twin(name: str, names: Collection[str]) -> str | None:
    """The name that is to `name` as G_im is to G_re."""
    by_lower_case, lower = {other.lower(): other for other in names}, name.lower()
    for real, imaginary in _SPELLINGS:
        for found in re.finditer(real, lower):
            twin = lower[: found.start()] + imaginary + lower[found.end() :]
            if twin in by_lower_case:
                return by_lower_case[twin]
    return None
