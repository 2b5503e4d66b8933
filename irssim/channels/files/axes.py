"""Match the axes that a scenario names to those of an array."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from irssim.channels.files.nodes import Numbers, size_text
from irssim.errors import InputError
from irssim.model.links import all_axes

BAND = ("subcarrier", "tap")  # of a frequency response, and of an impulse response
_OF_ANY_LINK = ("realization", *BAND, "complex", "sum")
ROLES = ("element", "antenna", "receiver", "receive_antenna", *_OF_ANY_LINK)
UNDECIDED = "_or_"  # `inspect` joins the roles of equal axes with it, and a scenario refuses it
INDEX = "index"  # among those, it stands for a number, which takes one subcarrier or instant

Plain = str | int | dict[str, tuple[int, ...]]  # a role, an index, or a role with its indices
Axis = Plain | tuple[Plain, ...]  # several split one axis of the file
Known = tuple[tuple[str, int], ...]  # the sizes of roles, for an axis that is split

_MOST_TRIED, _MOST_KEPT = 500, 12  # readings of one array


def role_of(axis: Plain) -> str | None:
    return None if isinstance(axis, int) else axis if isinstance(axis, str) else next(iter(axis))


def flattened(axes: Sequence[Axis]) -> list[Plain]:
    return [part for axis in axes for part in (axis if isinstance(axis, tuple) else [axis])]


def roles_in(axes: Sequence[Axis]) -> list[str]:
    return list(filter(None, map(role_of, flattened(axes))))


def axes_text(axes: Sequence[Axis]) -> str:
    """As a scenario writes them."""

    def text(axis: Axis) -> str:
        if not isinstance(axis, dict):
            return axes_text(axis) if isinstance(axis, tuple) else str(axis)
        ((role, indices),) = axis.items()
        return f"{{{role}: {list(indices)}}}"

    return f"[{', '.join(map(text, axes))}]"


@dataclass(frozen=True)
class Reading:
    """Exactly one entry of `axes` for each axis of an array. A role left out has size 1.

    Places and indices count the axes as they are after any split.
    """

    axes: tuple[Axis, ...]
    shape: tuple[int, ...]
    known: Known = ()

    @property
    def splits(self) -> list[tuple[int, ...]]:
        """For each axis of the array, the sizes that it is split into."""
        return [
            split_sizes(axis, size, dict(self.known)) if isinstance(axis, tuple) else (size,)
            for axis, size in zip(self.axes, self.shape, strict=True)
        ]

    @property
    def _sized(self) -> list[tuple[Plain, int]]:
        return list(zip(flattened(self.axes), itertools.chain(*self.splits), strict=True))

    @property
    def indices(self) -> list[Sequence[int]]:
        """Those taken on each axis."""
        return [
            range(size)
            if isinstance(axis, str)
            else (axis,)
            if isinstance(axis, int)
            else next(iter(axis.values()))
            for axis, size in self._sized
        ]

    def places(self, role: str) -> list[int]:
        return [place for place, axis in enumerate(flattened(self.axes)) if role_of(axis) == role]

    def size(self, role: str) -> int:
        return math.prod(len(self.indices[place]) for place in self.places(role))

    def fault(self) -> str | None:
        whole = f"(read as {size_text(self.shape)})"
        try:
            sized = self._sized
        except InputError as error:
            return str(error)
        for (axis, size), indices in zip(sized, self.indices, strict=True):
            for index in () if isinstance(axis, str) else indices:
                if not 0 <= index < size:
                    return (
                        f"`axes` picks index {index} of an axis of size {size} {whole}. "
                        "Indices count from 0."
                    )
        if self.places("complex") and (size := self.size("complex")) != 2:
            return f"the axis `complex` has size {size}, not 2 {whole}. Check the order of `axes`."
        return None


def split_sizes(parts: tuple[Plain, ...], length: int, known: dict[str, int]) -> tuple[int, ...]:
    """One part may be of unknown size, and takes what the others leave."""
    known = known | {"complex": 2}
    sizes = [known.get(part, 0) if isinstance(part, str) else 0 for part in parts]
    if sizes.count(0) > 1:
        unknown = axes_text([part for part, size in zip(parts, sizes, strict=True) if not size])
        raise InputError(
            f"to split an axis of size {length}, all sizes but one must be known, and those of "
            f"{unknown} are not. Give M, Nt and the counts of receivers in the scenario."
        )
    product = math.prod(filter(None, sizes))
    if length % product if 0 in sizes else length != product:
        asked = " x ".join(str(size or "any") for size in sizes)
        raise InputError(
            f"an axis of size {length} cannot be split into {axes_text(parts)}, which is {asked}. "
            "Make M, Nt and the counts those of the file, or sweep them up to those."
        )
    return tuple(size or length // product for size in sizes)


def check_roles(link: str, axes: Sequence[Axis]) -> None:
    allowed = (*all_axes(link), *_OF_ANY_LINK)
    for role in roles_in(axes):
        if role not in allowed:
            own = ", ".join(allowed[:-2])
            cure = {"antenna": "A receiver's antennas are receive_antenna. "}.get(role, "")
            raise InputError(f"{link} has no axis `{role}`. {cure}Name {own}, or give an index.")
    if roles_in(axes).count("complex") > 1:
        raise InputError("`axes` names `complex` twice. Keep one.")
    for taken in (axis.get("tap") for axis in flattened(axes) if isinstance(axis, dict)):
        if taken and tuple(taken) != tuple(range(len(taken))):
            raise InputError("leaving out a tap would move the later ones. Take the first few.")
    if set(BAND) <= set(roles_in(axes)):
        raise InputError("`axes` names `subcarrier` and `tap`. Keep one, and `sum` for paths.")


def readings(
    axes: tuple[Axis, ...], array: Numbers, is_one_of_many: bool, known: Known = ()
) -> list[Reading]:
    """The reading that irssim takes, and then the others that the array's size would allow.

    They differ in where an axis of size 1 is dropped, as of a 1 x N vector, or put back, as
    after MATLAB or `squeeze` removed it. Both are taken to be as late as possible.
    """
    shape, has_parts = array.shape, "complex" in roles_in(axes)
    if has_parts and array.is_complex:
        raise InputError("the array is complex already. Remove `complex` from `axes`.")
    if len(shape) - len(axes) > shape.count(1):
        raise InputError(_too_few(axes, array, has_parts))
    ways = (_dropped if len(axes) <= len(shape) else _added)(axes, shape, known)
    if is_one_of_many and len(axes) > len(shape) and axes[0] == "realization":
        ways = itertools.chain(_added(axes[1:], shape, known), ways)  # that entry means the files
    taken = next(ways)
    found: dict[str, Reading] = {}
    for reading, fault in itertools.chain([taken], itertools.islice(ways, _MOST_TRIED)):
        if not fault:
            large = [axis for axis, size in zip(reading.axes, shape, strict=True) if size > 1]
            found.setdefault(axes_text(large), reading)
    if taken[1]:
        raise InputError(taken[1])
    return list(found.values())[:_MOST_KEPT]


def _dropped(
    axes: tuple[Axis, ...], shape: tuple[int, ...], known: Known
) -> Iterator[tuple[Reading, str | None]]:
    singletons = [place for place, size in enumerate(shape) if size == 1]
    for dropped in itertools.combinations(singletons[::-1], len(shape) - len(axes)):
        named = iter(axes)
        entries = tuple(0 if place in dropped else next(named) for place in range(len(shape)))
        yield (reading := Reading(entries, shape, known)), reading.fault()


def _added(
    axes: tuple[Axis, ...], shape: tuple[int, ...], known: Known
) -> Iterator[tuple[Reading, str | None]]:
    for present in itertools.combinations(range(len(axes)), len(shape)):
        sizes = dict(zip(present, shape, strict=True))
        padded = Reading(axes, tuple(sizes.get(place, 1) for place in range(len(axes))), known)
        yield Reading(tuple(axes[place] for place in present), shape, known), padded.fault()


def _too_few(axes: tuple[Axis, ...], array: Numbers, has_parts: bool) -> str:
    cells = " Its cells come first." if array.stacked else ""
    parts = ""
    if 2 in array.shape and not array.is_complex and not has_parts:
        parts = "It is real, so an axis of size 2 may hold two parts: name that one `complex`. "
    return (
        f"the array has size {size_text(array.shape)}, but `axes` has {len(axes)} entries.{cells} "
        f"{parts}Give each axis a role, such as `receiver`, or `sum` for paths. An index keeps "
        "one slice, and discards the rest."
    )
