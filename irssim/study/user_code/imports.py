"""Follow a solver's imports through the user's files, without running any."""

import contextlib
import importlib.util
import os
import pkgutil
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from irssim.notes import note
from irssim.study.user_code import modules
from irssim.study.user_code.source import Source

_LEVELS_UP = 3  # how far above a file to look for the folders that it adds to sys.path


class Imports:
    """Collects files. Where an import is computed, it takes every module that could be meant."""

    def __init__(self, folder: Path | None, option_texts: Iterable[str]) -> None:
        importlib.invalidate_caches()
        self.sources: dict[Path, Source] = {}
        self.binaries: set[Path] = set()  # compiled modules
        self.loaded_by_others: set[Path] = set()  # those, and what Python loads without asking us
        self.names: dict[Path, str] = {}  # of every module, by its file
        self._folder, self._option_texts = folder, set(option_texts)
        self._own_package: str | None = None
        self._added_folders: set[str] = set()
        self._asked: set[str] = set()

    def add_solver_module(self, name: str) -> Path | None:
        """Its file, if it exists. Its package counts as the user's even if it is installed."""
        top, *inner = name.split(".")
        if not all(part.isidentifier() for part in (top, *inner)):
            return None
        self._own_package = top
        self.add_module(name)
        *_, spec = None, *modules.descend(self._find(top), inner)
        is_found = spec is not None and spec.name == name and spec.has_location
        return Path(modules.places(spec)[0]) if spec and is_found else None

    def add_module(self, name: str, package: str = "") -> None:
        with contextlib.suppress(ImportError):  # a relative import outside a package
            name = importlib.util.resolve_name(name, package)
        top, *inner = name.split(".")
        if name in self._asked or not top.isidentifier():
            return
        self._asked.add(name)
        guesses = [PathFinder.find_spec(top, [folder]) for folder in sorted(self._added_folders)]
        for root in filter(None, (self._find(top), *guesses)):
            if top == self._own_package or modules.is_users(root):
                for spec in _with_starred(list(modules.descend(root, inner)), name):
                    if spec.has_location:
                        self.add_file(Path(modules.places(spec)[0]), spec.name)

    def add_file(self, file: Path, name: str = "") -> None:
        path = file.resolve()
        if path in self.names or (name and not path.is_file()):  # such as a module in a ZIP
            return
        self.names[path] = name
        if file.suffix != ".py" or modules.is_library(name, str(file)):
            self.loaded_by_others.add(path)
        if file.suffix != ".py":
            self.binaries.add(path)
            return
        source = self.sources[path] = Source(path)
        package = name if file.stem == "__init__" else name.rpartition(".")[0]
        if source.extends_search():
            self._added_folders |= {str(p) for p in _near(source) if os.path.isdir(p)}
            for earlier in list(self._asked):
                self._asked.discard(earlier)
                self.add_module(earlier)
        for imported in source.imports():
            self.add_module(imported, package)
        if source.imports_by_text():
            for text in sorted(source.texts() | self._option_texts):
                self.add_module(f"{text}*" if text.endswith(".") else text, package)
            for near in _near(source):
                if near.suffix == ".py" and os.path.isfile(near):
                    self.add_file(near, near.stem)
                    self.loaded_by_others.add(near.resolve())

    def _find(self, name: str) -> ModuleSpec | None:
        beside = [str(self._folder)] if self._folder else []
        library = modules.find_library(name, sys.path)
        if library is None:
            return modules.find_on(name, search_path(self._folder))
        hidden = PathFinder.find_spec(name, beside)
        if hidden and hidden.has_location and hidden.origin != library.origin:
            note(
                f"`import {name}` gives the installed {name}, not {hidden.origin}. "
                "If you mean your own, rename it."
            )
        return library


def search_path(folder: Path | None) -> list[str]:
    """sys.path for a solver in this folder."""
    return [*([str(folder)] if folder else []), *sys.path, os.getcwd()]


def _with_starred(chain: list[ModuleSpec], name: str) -> Iterator[ModuleSpec]:
    """`package.*` may import any module of the package."""
    yield from chain
    if name == f"{chain[-1].name}.*":
        for member in pkgutil.iter_modules(modules.folders_of(chain[-1])):
            yield from modules.descend(chain[-1], [member.name])


def _near(source: Source) -> list[Path]:
    """The paths that a file's texts may spell."""
    bases = [Path.cwd(), *list(source.path.parents)[: _LEVELS_UP + 1]]
    texts = {Path(), *source.paths()}
    tails = texts | {Path(*text.parts[1:]) for text in texts if text.root}  # folder + "/lib"
    return sorted({Path(os.path.normpath(base / tail)) for base in bases for tail in tails})
