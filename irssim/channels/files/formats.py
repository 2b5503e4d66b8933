"""Open an array in a file of any format, whatever the file is called."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from irssim.channels.files import parts
from irssim.channels.files.contents import contents
from irssim.channels.files.listing import cannot_open
from irssim.channels.files.nodes import IsEmpty, Node, Numbers, Other, Record
from irssim.channels.files.paths import NotFound, follow
from irssim.channels.files.readers import foreign, hdf5, mat, npy, npz, text
from irssim.errors import InputError, name_some

# Each has `recognises(head)` and `opened(path, stack)`. The first to recognise a file reads it.
READERS = (npy, npz, hdf5, mat, foreign, text)


@contextlib.contextmanager
def open_file(path: Path) -> Iterator[Node]:
    """Any failure to open or read the file becomes an `InputError` that names it."""
    try:
        with contextlib.ExitStack() as stack:
            with path.open("rb") as file:
                head = file.read(4096)
            reader = next(reader for reader in READERS if reader.recognises(head))
            yield reader.opened(path, stack)
    except IsEmpty as error:
        raise IsEmpty(f"{path}: {error}", error.shape) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        if path.is_dir():
            raise InputError(f"{path} is a folder. For its files, write {path}/*.mat.") from None
        raise cannot_open(path, error) from None
    except MemoryError:
        raise
    except Exception as error:  # each library has its own exceptions for a damaged file
        raise InputError(f"{path} is truncated or damaged ({error}). Copy it again.") from None


def can_link(path: Path) -> bool:
    """Whether it is of a format that can lead to other files."""
    with path.open("rb") as file:
        return hdf5.recognises(file.read(4096))


def find(root: Node, variable: str | None, key: str = "variable") -> Numbers:
    """The array at a path, or else the file's only one. `key` is where the path was given."""
    if not isinstance(root, Record):
        return follow(root, "")
    try:
        return follow(root, _only(root) if variable is None else variable)
    except NotFound as error:
        names = _array_names(root)
        cure = f"Set `{key}` to one of: {name_some(names, 30) or 'none'}."
        for name in names:
            twin = parts.imaginary_twin(name, names)
            if twin and (variable or "").lower() in name.lower():
                cure += f" For two parts, write `variable: {name}, imag: {twin}`."
                break
        raise InputError(f"{error}. {cure}") from None


def _array_names(root: Record) -> list[str]:
    return [name for name, node in contents(root).items() if not isinstance(node, Other)]


def _only(root: Record) -> str:
    names = _array_names(root) or list(root.names())
    if len(names) != 1:
        raise NotFound("it is not clear what to read")
    return names[0]
