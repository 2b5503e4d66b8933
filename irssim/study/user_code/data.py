"""The files that a solver's options name."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py

from irssim.errors import InputError
from irssim.notes import note
from irssim.scenario.schema.solver_entries import place_of, texts_in

_MOST_FILES = 10_000  # in a folder that is merely named, as every task checks them all


class DataFiles:
    def __init__(self, folder: Path | None, solver_folder: Path | None) -> None:
        """`folder` is the scenario's. `solver_folder` is given if the code may look there."""
        self.files: dict[str, Path] = {}  # by a name that is the same wherever the folder lies
        self._folder, self._solver_folder = folder or Path.cwd(), solver_folder

    def resolved(self, value: Any) -> Any:
        """An option's value, with every path as the solver can open it. Collects their files."""
        if isinstance(value, list):
            return [self.resolved(item) for item in value]
        if isinstance(value, dict):
            return {key: self.resolved(item) for key, item in value.items()}
        return self._resolved_text(value) if isinstance(value, str) else value

    def require(self, paths: Any) -> None:
        for text in texts_in(paths):
            path = place_of(text, self._folder)
            if path is None:
                raise InputError(f"depends_on: there is no '{text}' in {self._folder}. Correct it.")
            self._add(text, path, list(_files_in(path)))

    def _resolved_text(self, text: str) -> str:
        if text.endswith(".log"):  # the solver's output
            return text
        meant, here = place_of(text, self._folder), place_of(text, Path.cwd())
        beside = place_of(text, self._solver_folder) if self._solver_folder else None
        if beside and beside != (meant or here):
            self._track(text, beside, f"{text}, beside the solver")
            meant = None
        elif meant and meant != here and text.isidentifier() and meant.is_dir():
            note(f"'{text}' is passed as a word. If it means {meant}, write ./{text}.")
            meant = None
        elif meant and here and meant != here:
            note(f"'{text}' is taken to be {meant}, beside the scenario, and not {here}.")
        path = meant or here
        if path is None:
            return text
        self._track(text, path, text)
        return text if path == here and os.path.exists(text) else str(path)

    def _track(self, text: str, path: Path, name: str) -> None:
        # Results are written into the folders that hold the scenario and the working folder.
        if not any(folder.resolve().is_relative_to(path) for folder in (self._folder, Path.cwd())):
            files = [file for file, _ in zip(_files_in(path), range(_MOST_FILES), strict=False)]
            if len(files) < _MOST_FILES:
                return self._add(name, path, files)
        return note(f"changes in '{text}' are not noticed. List what matters in depends_on.")

    def _add(self, name: str, path: Path, files: list[Path]) -> None:
        self.files |= {f"{name}/{file.relative_to(path).as_posix()}": file for file in files}


def _files_in(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
    for folder, folders, names in os.walk(path):
        folders[:] = [name for name in folders if not _is_clutter(name)]
        files = (Path(folder, name) for name in names if not _is_clutter(name))
        yield from (file for file in files if file.is_file() and not _is_result(file))


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name.endswith(("__pycache__", ".parts"))


def _is_result(path: Path) -> bool:
    if path.suffix != ".h5" or not h5py.is_hdf5(path):
        return False
    with path.open("rb") as file, h5py.File(file) as content:
        return "irssim_version" in content.attrs
