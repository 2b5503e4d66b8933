"""An HDF5 virtual dataset: an array that is pieced together from other datasets."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from h5py import h5s

from irssim.arrays import Array
from irssim.errors import InputError


class _Piece(NamedTuple):
    places: list[Array]  # its indices on each axis of the virtual dataset
    file: str | None  # None is the dataset's own
    path: str
    selection: Any  # within its source


class Virtual:
    def __init__(self, dataset: Any, source: Callable[[str | None, str], Any]) -> None:
        self._source, self._dtype = source, dataset.dtype
        mappings = dataset.virtual_sources()
        # Asked for its shape, a dataset that can grow would open its sources by itself.
        stated = mappings[0].vspace.shape if mappings else dataset.shape
        self._pieces = [piece for each in mappings for piece in self._pieces_of(each, stated)]
        ends = ([axis.max(initial=-1) + 1 for axis in piece.places] for piece in self._pieces)
        self.shape = tuple(map(int, np.max([stated, *ends], axis=0)))

    def sources(self) -> Iterator[Any]:
        return (self._source(piece.file, piece.path) for piece in self._pieces)

    def _pieces_of(self, mapping: Any, shape: tuple[int, ...]) -> Iterator[_Piece]:
        def piece(places: list[Array], number: int = 0) -> _Piece:
            file, path = (
                "%".join(part.replace("%b", str(number)) for part in name.split("%%"))
                for name in (mapping.file_name, mapping.dset_name)
            )
            return _Piece(places, None if file == "." else file, path, mapping.src_space)

        places, axis = _indices(mapping.vspace, shape), _growing_axis(mapping.vspace)
        if axis is None:
            yield piece(places)
            return
        start, stride, _, block = (each[axis] for each in mapping.vspace.get_regular_hyperslab())
        if _growing_axis(mapping.src_space) is not None:  # it is as long as its source
            source = self._source(*piece(places)[1:3])
            count = math.prod(map(len, _indices(mapping.src_space, source.shape)))
            steps = np.arange(count // math.prod(map(len, places[:axis] + places[axis + 1 :])))
            block = min(block, max(len(steps), 1))
            places[axis] = start + steps // block * stride + steps % block
            yield piece(places)
            return
        for number in itertools.count():  # its sources are numbered, and the first gap ends them
            places[axis] = start + number * stride + np.arange(block)
            try:
                self._source(*piece(places, number)[1:3])
            except InputError:
                if number:
                    return
                raise
            yield piece(places.copy(), number)

    def __getitem__(self, index: tuple[slice, ...]) -> Array:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, index, strict=True)]
        block = np.zeros([len(axis) for axis in wanted], self._dtype)
        is_filled = np.zeros(block.shape, bool)
        for piece in self._pieces:
            shared = [
                np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)[1:]
                for ours, theirs in zip(wanted, piece.places, strict=True)
            ]
            if all(len(in_block) for in_block, _ in shared):
                target = np.ix_(*(in_block for in_block, _ in shared))
                values = self._values(piece, [in_piece for _, in_piece in shared])
                fields = block.dtype.names  # which NumPy would match by place, and not by name
                block[target] = values[list(fields)] if fields else values
                is_filled[target] = True
        if not is_filled.all():
            gap = [int(axis[i]) for axis, i in zip(wanted, np.argwhere(~is_filled)[0], strict=True)]
            raise InputError(f"no source fills the virtual dataset at {gap}. Add the missing part.")
        return block

    def _values(self, piece: _Piece, taken: list[Array]) -> Array:
        source, sizes = self._source(piece.file, piece.path), list(map(len, piece.places))
        places = _indices(piece.selection, source.shape)
        is_inside = len(places) == len(source.shape) and all(
            axis.max(initial=0) < size for axis, size in zip(places, source.shape, strict=True)
        )
        if not is_inside or math.prod(map(len, places)) != math.prod(sizes):
            raise InputError(
                f"'{piece.path}' in {source.file} has another size than the virtual dataset "
                "expects. Make that again from its present sources."
            )
        if [len(axis) for axis in places if len(axis) > 1] != [n for n in sizes if n > 1]:
            return _read(source, places).reshape(sizes)[np.ix_(*taken)]
        parts = (part for part, size in zip(taken, sizes, strict=True) if size > 1)
        places = [axis[next(parts)] if len(axis) > 1 else axis for axis in places]
        return _read(source, places).reshape([len(part) for part in taken])


def _read(source: Any, places: list[Array]) -> Array:
    box = np.asarray(source[tuple(slice(axis[0], axis[-1] + 1) for axis in places)])
    return box[np.ix_(*(axis - axis[0] for axis in places))]


def _growing_axis(selection: Any) -> int | None:
    if selection.get_select_type() != h5s.SEL_HYPERSLABS or not selection.is_regular_hyperslab():
        return None
    _, _, counts, blocks = selection.get_regular_hyperslab()
    pairs = enumerate(zip(counts, blocks, strict=True))
    return next((axis for axis, pair in pairs if h5s.UNLIMITED in pair), None)


def _indices(selection: Any, shape: tuple[int, ...]) -> list[Array]:
    """Those that it takes on each axis of an array of this shape."""
    if selection.get_select_type() in (h5s.SEL_ALL, h5s.SEL_NONE):
        is_all = selection.get_select_type() == h5s.SEL_ALL
        return [np.arange(size * is_all) for size in shape]
    if not selection.is_regular_hyperslab():
        boxes = selection.get_select_hyper_blocklist().astype(int).transpose(2, 0, 1)
        places = [np.unique(np.hstack([np.r_[a : b + 1] for a, b in ends])) for ends in boxes]
        if math.prod(map(len, places)) != selection.get_select_npoints():
            raise InputError("a piece of the virtual dataset is no grid. Copy it to a plain one.")
        return places
    places = []
    for axis, slab in enumerate(zip(*selection.get_regular_hyperslab(), strict=True)):
        start, stride, count, block = slab
        if h5s.UNLIMITED in slab:
            offsets = np.arange(max(shape[axis] - start, 0))
            places.append(start + offsets[offsets % stride < min(block, stride)])
        else:
            places.append((start + stride * np.arange(count)[:, None] + np.arange(block)).ravel())
    return places
