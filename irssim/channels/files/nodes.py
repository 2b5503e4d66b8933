"""What a file holds, in terms that every format shares. Values are read only when asked for."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeAlias

from irssim.arrays import ComplexArray
from irssim.errors import InputError

NESTING = 32  # cells, structs and groups inside one another

Index: TypeAlias = tuple[slice, ...]


@dataclass(frozen=True)
class Numbers:
    """An array, with its axes in the order that its own program shows."""

    shape: tuple[int, ...]
    kind: str  # such as "complex double"
    read: Callable[[Index], ComplexArray]  # takes a slice for each axis
    stacked: int = 0  # how many of the first axes run over cells
    members: "Callable[[Index], Iterator[Member]] | None" = None  # the cells that an index takes
    linked: Callable[[], Iterable[Path]] = tuple  # the other files that it is read from

    @property
    def is_complex(self) -> bool:
        return self.kind.startswith("complex")


class Member(NamedTuple):
    """One cell of a stack."""

    place: tuple[int, ...]  # among those taken
    name: str
    array: "Numbers | IsEmpty"


@dataclass(frozen=True)
class Record:
    """Named parts: a file's variables, a struct's fields or a group's members."""

    names: Callable[[], Collection[str]]
    get: Callable[[str], "Node | None"]
    joint: str = "."  # how its own program writes a path. Either spelling is read
    is_empty: Callable[[], bool] = lambda: False  # of a group, whose names can be very many

    @classmethod
    def of(cls, names: Collection[str], part: Callable[[str], "Node"]) -> "Record":
        return cls(lambda: names, lambda name: part(name) if name in names else None)


@dataclass(frozen=True)
class Cells:
    """A cell array or a struct array."""

    shape: tuple[int, ...]
    item: Callable[[int], "Node"]  # by MATLAB's linear index, but from 0
    brackets: str = "{}"


@dataclass(frozen=True)
class Other:
    """Anything that cannot be a channel. It is in the way only if it is asked for."""

    what: str
    cure: str = "Save a plain real or complex array."
    shape: tuple[int, ...] | None = None  # of an empty array


Node: TypeAlias = Numbers | Record | Cells | Other

TEXT = Other("text")


def empty(shape: Iterable[int] = (0, 0)) -> Other:
    return Other("empty", "Fill it. Only along a `sum` axis does empty mean zero.", tuple(shape))


class IsEmpty(InputError):
    """An array with no entries, which stands for zero if they would have been added up."""

    def __init__(self, message: str, shape: tuple[int, ...] = (0, 0)) -> None:
        super().__init__(message)
        self.shape = shape


def matlab_object(kind: str) -> Other:
    return Other(f"a MATLAB {kind}", "In MATLAB, copy its numbers to an array, and save that.")


class TooDeep(InputError):
    """Nested beyond the limit."""


def check_depth(depth: int) -> None:
    if depth > NESTING:
        raise TooDeep(f"the data is nested more than {NESTING} deep. Save a plain array.")


def size_text(shape: tuple[int, ...]) -> str:
    return " x ".join(map(str, shape)) or "1"
