"""Cells, structs and groups as one array, even where they differ in their number of paths."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from irssim.arrays import ComplexArray
from irssim.channels.files.nodes import Index, IsEmpty, Member, Numbers, size_text
from irssim.errors import InputError

Keys = Sequence[Any]
_EVERY = (slice(None),) * 64


def stacked(
    ranges: Sequence[Keys], name: Callable[[Keys], str], open_member: Callable[[Keys], Numbers]
) -> Numbers:
    """The members along new first axes. Each is opened, and its size checked, as it is read."""

    def members(index: Index) -> Iterator[Member]:
        taken = [list(enumerate(keys[part])) for keys, part in zip(ranges, index, strict=False)]
        for chosen in itertools.product(*taken):
            place, keys = zip(*chosen, strict=True)
            try:
                yield Member(place, name(keys), open_member(keys))
            except IsEmpty as error:
                yield Member(place, name(keys), error)

    def read(index: Index) -> ComplexArray:
        blocks = []
        for _, called, array in members(index):
            if isinstance(array, IsEmpty):
                raise array
            if array.shape != first.shape:
                raise InputError(_unequal(called, array.shape, first_name, first.shape))
            blocks.append(array.read(index[len(ranges) :]))
        sizes = (len(keys[part]) for keys, part in zip(ranges, index, strict=False))
        return np.reshape(blocks, (*sizes, *blocks[0].shape))

    def linked() -> Iterator[Path]:
        # Only a group's members can lie in different files, and cells can be very many.
        is_group = isinstance(ranges[0][0], str)
        for member in itertools.islice(members(_EVERY), None if is_group else 1):
            yield from member.array.linked() if isinstance(member.array, Numbers) else ()

    counts = tuple(map(len, ranges))
    first_name, first = _first_filled(members(_EVERY), counts)
    shape, depth = (*counts, *first.shape), len(ranges) + first.stacked
    return Numbers(shape, first.kind, read, depth, members, linked)


def _first_filled(members: Iterator[Member], counts: tuple[int, ...]) -> tuple[str, Numbers]:
    errors = []
    for _, name, array in members:
        if isinstance(array, Numbers):
            return name, array
        errors.append(array)
    raise IsEmpty(str(errors[0]), (*counts, *errors[0].shape))


def _unequal(name: str, shape: tuple[int, ...], other: str, other_shape: tuple[int, ...]) -> str:
    return (
        f"{name} holds size {size_text(shape)}, but {other} {size_text(other_shape)}. Sizes may "
        "differ only along an axis that is named `sum`. Otherwise take a range of equal ones."
    )


class Extent(NamedTuple):
    """The smallest array that holds every member."""

    shape: tuple[int, ...]
    uneven: dict[int, str]  # by each axis along which members differ: what to say of it


def extent_of(array: Numbers) -> Extent:
    """This opens every member. MATLAB drops trailing axes of size 1, so they are put back."""
    if array.members is None:
        return Extent(array.shape, {})
    depth, uneven = 0, dict[int, str]()
    names: dict[tuple[int, ...], str] = {}
    for place, name, member in array.members(_EVERY):
        if isinstance(member, Numbers):
            depth, inner = len(place), extent_of(member)
            names.setdefault(inner.shape, name)
            uneven = {depth + axis: text for axis, text in inner.uneven.items()} | uneven
    shapes = list(names)
    by_axis = list(itertools.zip_longest(*shapes, fillvalue=1))
    for axis, sizes in enumerate(by_axis):
        for odd in [s for s, size in zip(shapes, sizes, strict=True) if size != sizes[0]][:1]:
            uneven[depth + axis] = _unequal(names[odd], odd, names[shapes[0]], shapes[0])
    return Extent((*array.shape[:depth], *map(max, by_axis)), uneven)


def padded(array: Numbers, shape: tuple[int, ...]) -> Numbers:
    """With zeros where a member is smaller than its extent, or empty."""

    def read(index: Index) -> ComplexArray:
        sizes = [len(range(size)[part]) for size, part in zip(shape, index, strict=True)]
        _fill(block := np.zeros(sizes, complex), array, index)
        return block

    return replace(array, shape=shape, read=read)


def zeros(shape: tuple[int, ...]) -> Numbers:
    values = np.broadcast_to(0j, shape)
    return Numbers(shape, "zeros", lambda index: values[index].copy())


def _fill(block: ComplexArray, array: Numbers, index: Index) -> None:
    if array.members is not None:
        for place, _, member in array.members(index):
            if isinstance(member, Numbers):
                inner: Any = (*place, ...)  # a view, even of one number
                _fill(block[inner], member, index[len(place) :])
        return
    own = itertools.chain(array.shape, itertools.repeat(1))
    sizes = [len(range(size)[part]) for size, part in zip(own, index, strict=False)]
    if 0 not in sizes:
        block[tuple(map(slice, sizes))] = array.read(index[: len(array.shape)]).reshape(sizes)
