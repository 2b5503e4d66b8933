"""Read some realizations of a link from the user's files, a small piece at a time."""

import bisect
import math
from collections.abc import Iterator, Sequence

import numpy as np

from irssim import limits
from irssim.arrays import ComplexArray
from irssim.channels.files.axes import Reading
from irssim.channels.files.nodes import Numbers, size_text
from irssim.channels.files.parts import combined
from irssim.channels.files.sources import LinkFile, survey
from irssim.channels.files.splitting import split
from irssim.channels.multipath import response_of
from irssim.errors import InputError
from irssim.model.links import Counts, Links, all_axes

_PIECE = 2**20  # numbers read at once, unless one realization has more
_KEPT_BYTES = 2**26
_KEPT: dict[str, dict[int, ComplexArray]] = {}  # by source, then by realization


def read_link(source: LinkFile, realizations: range, counts: Counts, subcarriers: int = 1) -> Links:
    """The link's first entries, up to `counts`, and the direct link too if it is the last row.

    One with neither subcarriers nor taps is the same on all subcarriers.
    """
    link, found, has_taps = source.link, survey(source), "tap" in source.roles
    wanted = {"tap": found.readings[0].size("tap")} if has_taps else {"subcarrier": subcarriers}
    wanted |= zip(all_axes(link), counts.shape(link), strict=True)
    if source.last_row_is_direct:
        wanted["element"] = found.sizes[0]["element"] + 1
    span = range(1) if found.starts[-1] == 1 else realizations  # one draw serves them all
    block = (_remembered if found.is_scattered else _from_files)(source, span, wanted)
    block = block.conj() if source.conjugate else block
    block = block * 10 ** (source.gain_db / 20) if source.gain_db else block
    if has_taps:
        seen = np.conj if link[0] in "hd" else np.asarray  # the signal sees h^H and d^H
        block = np.array([seen(response_of(seen(taps), subcarriers)) for taps in block])
    shape = block.shape[2:]
    block = np.broadcast_to(block, (len(realizations), subcarriers, *shape)).reshape(-1, *shape)
    if source.last_row_is_direct:
        return {link: block[:, :, : counts.M], source.links[1]: block[:, :, -1].conj()}
    return {link: block}


def _remembered(source: LinkFile, span: range, wanted: dict[str, int]) -> ComplexArray:
    """A file or a cell can take longer to open than to solve, and every point of a sweep asks."""
    rows = _KEPT.setdefault(f"{source.version()} {wanted}", {})
    if all(index in rows for index in span):
        return np.array([rows[index] for index in span])
    block = _from_files(source, span, wanted)
    rows.update(zip(span, map(np.copy, block), strict=True))
    # With about 200 bytes of bookkeeping a row.
    sizes = (
        len(kept) * (next(iter(kept.values())).nbytes + 200) for kept in _KEPT.values() if kept
    )
    if sum(sizes) > _KEPT_BYTES:
        _KEPT.clear()
    return block


def _from_files(source: LinkFile, span: range, wanted: dict[str, int]) -> ComplexArray:
    found, files, pieces = survey(source), source.files(), []
    first = bisect.bisect_right(found.starts, span.start) - 1
    for number in range(first, bisect.bisect_left(found.starts, span.stop)):
        start, stop = found.starts[number : number + 2]
        own = range(max(span.start, start) - start, min(span.stop, stop) - start)
        with source.opened(files[number]) as (array, (reading, *_)):
            if any(reading.size(role) != found.readings[0].size(role) for role in wanted):
                raise InputError(
                    f"the array has size {size_text(array.shape)}, but that in {files[0][0].name} "
                    f"has {size_text(found.readings[0].shape)}. Narrow the pattern in `file`."
                )
            pieces.append(_read(array, reading, own, wanted, source.column_major))
            _check_finite(pieces[-1], own)
    return np.concatenate(pieces)


def _read(
    array: Numbers, reading: Reading, span: range, wanted: dict[str, int], column_major: bool
) -> ComplexArray:
    """Shaped (realization, *wanted)."""
    array = split(array, reading.splits, column_major)
    roles = ("realization", *wanted, "sum", "complex")
    # For each role, its axes from the slowest to the fastest.
    places = {role: reading.places(role)[:: -1 if column_major else 1] for role in roles}
    order = [place for role in roles for place in places[role]]
    order += [place for place in range(len(array.shape)) if place not in order]
    indices = reading.indices
    for role, count in wanted.items():
        for slowest in places[role][:1]:
            faster = reading.size(role) // len(indices[slowest])
            indices[slowest] = indices[slowest][: math.ceil(count / faster)]

    draws = places["realization"]
    each = math.prod(len(taken) for place, taken in enumerate(indices) if place not in draws)
    step, pieces = max(_PIECE // each, 1), []
    for start in span[::step]:
        stop = min(start + step, span.stop)
        for box in _boxes(start, stop, [len(indices[place]) for place in draws]):
            chosen = dict(zip(draws, box, strict=True))
            taken = [own[chosen.get(place, slice(None))] for place, own in enumerate(indices)]
            sizes = [math.prod(len(taken[place]) for place in places[role]) for role in roles]
            block = _gathered(array, taken).transpose(order).reshape(sizes)
            block = combined(block[..., 0], block[..., 1]) if sizes[-1] == 2 else block[..., 0]
            block = block.sum(axis=-1) if sizes[-2] > 1 else block[..., 0]
            pieces.append(block[(slice(None), *map(slice, wanted.values()))])
    return np.concatenate(pieces)


def _boxes(start: int, stop: int, sizes: list[int]) -> Iterator[tuple[slice, ...]]:
    """A stretch of merged axes, as a few boxes in their order."""
    if not sizes:
        yield ()
        return
    row = math.prod(sizes[1:])
    while start < stop:
        index, offset = divmod(start, row)
        if not offset and (rows := (stop - start) // row):
            yield slice(index, index + rows), *[slice(None)] * len(sizes[1:])
            start += rows * row
        else:
            length = min(row - offset, stop - start)
            for box in _boxes(offset, offset + length, sizes[1:]):
                yield slice(index, index + 1), *box
            start += length


def _gathered(array: Numbers, indices: list[Sequence[int]]) -> ComplexArray:
    """These indices of each axis, and nothing between them."""
    slices = []
    for place, taken in enumerate(indices):
        step = max(taken[1] - taken[0], 1) if len(taken) > 1 else 1
        even = range(taken[0], taken[-1] + 1, step)
        if taken != even and tuple(taken) != tuple(even):
            singly = ([*indices[:place], (index,), *indices[place + 1 :]] for index in taken)
            return np.concatenate([_gathered(array, one) for one in singly], axis=place)
        slices.append(slice(even.start, even.stop, step))
    return array.read(tuple(slices))


def _check_finite(block: ComplexArray, span: range) -> None:
    peaks = abs(block).reshape(len(block), -1).max(axis=1)
    for row in np.flatnonzero(~(peaks <= limits.AMPLITUDE)):
        what = f"value above {limits.AMPLITUDE:g}" if np.isfinite(peaks[row]) else "NaN or Inf"
        raise InputError(
            f"there is a {what} in realization {span[row]} of this file (counting from 0). "
            "Repair or remove that realization."
        )
