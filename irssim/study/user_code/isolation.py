"""Give each solver its own modules, loaded from the very files that were planned with."""

import contextlib
import os
import sys
import types
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from typing import Any

from irssim.channels.files.listing import stamp
from irssim.errors import IrssimError
from irssim.notes import note
from irssim.study.user_code import modules
from irssim.study.user_code.finding import LOADING, OwnSolver
from irssim.study.user_code.imports import search_path
from irssim.study.user_code.source import digest_of_code


class Sandbox:
    """A solver's modules, sys.path and working folder, which are in place only while it runs.

    This keeps solvers from getting each other's modules. It is no defence against hostile code.
    """

    def __init__(self, own: OwnSolver) -> None:
        self._own, self._outer_search = own, list(sys.path)
        self._search, self._folder = search_path(own.folder), os.getcwd()
        self._modules: dict[str, types.ModuleType] = {}
        self._changed: Path | None = None
        self._sought: set[str] = set()

    @contextlib.contextmanager
    def entered(self) -> Iterator[None]:
        search, folder, present = list(sys.path), os.getcwd(), set(sys.modules)
        sys.modules.update(self._modules)
        sys.path[:] = self._search
        sys.meta_path.insert(0, self)
        os.chdir(self._folder)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._take_back(set(sys.modules) - present)
            self._search, self._folder, sys.path[:] = list(sys.path), os.getcwd(), search
            os.chdir(folder)
            self._check_files()  # a change is the cause of whatever else went wrong

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: Any = None
    ) -> ModuleSpec | None:
        """Python calls this for every new import."""
        if name in self._sought:  # another finder hands the question back
            return None
        self._sought.add(name)
        try:
            spec = self._find(name, path)
        finally:
            self._sought.discard(name)
        if spec and type(spec.loader) is SourceFileLoader and modules.is_users(spec):
            spec.loader = _Loader(spec, self)
        return spec

    def _find(self, name: str, path: Sequence[str] | None) -> ModuleSpec | None:
        if path is None:
            spec = modules.find_on(name, sys.path)
            if spec and self._own.folder in [_folder_of(place) for place in modules.places(spec)]:
                return modules.find_library(name, self._outer_search) or spec
            return spec
        is_users = any(not modules.is_library(name, folder) for folder in path)
        return PathFinder.find_spec(name, path) if is_users else None

    def execute(self, file: Path, module: types.ModuleType) -> None:
        """Compile from the source: Python's bytecode cache misses an edit within a second."""
        content = file.read_bytes()
        digest = digest_of_code(content)
        if self._own.sources.get(file.resolve(), digest) != digest:
            self._changed = file
            self._check_files()
        outer, os.environ[LOADING] = os.environ.get(LOADING), str(file)
        try:
            exec(compile(content, file, "exec", dont_inherit=True), vars(module))
        finally:
            del os.environ[LOADING]
            os.environ.update({LOADING: outer} if outer else {})

    def _take_back(self, names: set[str]) -> None:
        places = {name: _places_of(name) for name in names}
        libraries = {name for name in names if not places[name]}
        for name in names - libraries:
            if name.partition(".")[0] not in libraries:
                if name not in self._modules:
                    self._note_if_unseen(Path(places[name][0]).resolve())
                self._modules[name] = sys.modules.pop(name)

    def _note_if_unseen(self, file: Path) -> None:
        if file.is_file() and file not in self._own.sources and file not in self._own.stamps:
            note(
                f"{self._own.label} imports {file} in a way that irssim cannot foresee, so an edit "
                "to it would go unnoticed. List it in the solver's depends_on."
            )

    def _check_files(self) -> None:
        if self._changed is not None:
            raise IrssimError(f"{self._changed} changed during the run. Run the command again.")
        for path, planned in self._own.stamps.items():
            if not path.exists() or stamp(path) != planned:
                raise IrssimError(
                    f"{path} changed during the run. Run the command again. If {self._own.label} "
                    "itself writes it, list that option's name in the solver's `untracked`."
                )


class _Loader(SourceFileLoader):
    def __init__(self, spec: ModuleSpec, sandbox: Sandbox) -> None:
        super().__init__(spec.name, modules.places(spec)[0])
        self._sandbox = sandbox

    def exec_module(self, module: types.ModuleType) -> None:
        self._sandbox.execute(Path(self.path), module)


def _folder_of(place: str) -> Path:
    """The folder in which a top-level module was found."""
    path = Path(place)
    return path.parents[path.stem == "__init__"]


def _places_of(name: str) -> list[str]:
    """Where a loaded module lies, if it is the user's."""
    members = getattr(sys.modules[name], "__dict__", {})
    file = members.get("__file__")
    try:
        places = [file] if isinstance(file, str) else list(members.get("__path__") or [])
    except Exception:  # some libraries' modules are stand-ins
        return []
    return [place for place in places if not modules.is_library(name, place)]
