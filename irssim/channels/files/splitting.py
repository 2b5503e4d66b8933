"""See an array as if its flattened axes were apart."""

import math
from dataclasses import replace

from irssim.arrays import ComplexArray
from irssim.channels.files.nodes import Index, Numbers


def split(array: Numbers, splits: list[tuple[int, ...]], column_major: bool) -> Numbers:
    """`splits` has, for each axis, the sizes of its parts."""
    if all(len(sizes) == 1 for sizes in splits):
        return array
    shape = tuple(size for sizes in splits for size in sizes)
    groups, first = [], 0  # for each axis of the file, its parts from the slowest to the fastest
    for sizes in splits:
        groups.append(range(first, first + len(sizes))[:: -1 if column_major else 1])
        first += len(sizes)
    order = [place for group in groups for place in group]

    def read(index: Index) -> ComplexArray:
        """Only the slowest part of an axis narrows what is read from the file."""
        stretches, sizes, within = [], list(shape), list(index)
        for slowest, *faster in groups:
            taken, step = range(shape[slowest])[index[slowest]], math.prod(shape[p] for p in faster)
            if faster:
                stretches.append(slice(taken.start * step, (taken[-1] + 1) * step))
                sizes[slowest] = taken[-1] + 1 - taken.start
                within[slowest] = slice(None, None, taken.step)
            else:
                stretches.append(index[slowest])
                sizes[slowest], within[slowest] = len(taken), slice(None)
        block = array.read(tuple(stretches)).reshape([sizes[place] for place in order])
        return block.transpose([order.index(place) for place in range(first)])[tuple(within)]

    return replace(array, shape=shape, read=read)
