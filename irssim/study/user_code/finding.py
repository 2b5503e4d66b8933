"""Find a user's solver, and all of the user's that it depends on, without running any of it."""

import ast
import contextlib
import contextvars
import os
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from irssim.channels.files.listing import cannot_open, content_digest, stamp
from irssim.errors import InputError
from irssim.scenario.schema.solver_entries import MAIN, SolverEntry, texts_in
from irssim.study.outline import digest_of
from irssim.study.user_code.data import DataFiles
from irssim.study.user_code.imports import Imports
from irssim.study.user_code.live import LiveFunction, capture
from irssim.study.user_code.source import Source, may_take, only_writes

# irssim's own keys in an entry. A function with a parameter of such a name still gets it.
RESERVED = ("on_error", "depends_on", "untracked")
LOADING = "IRSSIM_LOADING"  # set to a user's file while it loads, also for what that starts

Origin = Path | str | LiveFunction  # a file, a module's name, or the function itself

_found: contextvars.ContextVar[dict[str, "OwnSolver"]] = contextvars.ContextVar("found")


@dataclass(frozen=True)
class OwnSolver:
    function: str
    label: str
    origin: Origin
    folder: Path | None  # where its imports are looked for first
    options: dict[str, Any]  # with the version, these key its work
    arguments: dict[str, Any]  # the options with their paths resolved, and the reserved keys
    version: str
    versions: dict[str, str]  # of each part of that
    sources: dict[Path, str]  # digests of its Python files
    stamps: dict[Path, tuple[int, int]]  # of the files that irssim does not load itself


@contextlib.contextmanager
def remembering() -> Iterator[None]:
    """In here, an entry that many points share is looked into once."""
    token = _found.set({})
    try:
        yield
    finally:
        _found.reset(token)


def find(entry: SolverEntry) -> OwnSolver:
    if loading := os.environ.get(LOADING):
        raise InputError(
            f"{loading} starts a run as it is loaded, so each worker would start another. Put "
            'that call under `if __name__ == "__main__":`.'
        )
    found, key = _found.get({}), repr(entry)
    if key not in found:
        try:
            found[key] = _find(entry)
        except OSError as error:
            raise cannot_open(Path(error.filename or entry.name), error) from None
    return found[key]


def check_on_error(value: Any) -> None:
    if value not in ("skip", "stop"):
        raise InputError(f"on_error is {value}. Write skip or stop.")


def _find(entry: SolverEntry) -> OwnSolver:
    place, _, function = entry.name.rpartition(":")
    if not function.isidentifier():
        raise InputError(f"'{function}' is not a function's name. Write file.py:function.")
    folder = Path(place).parent if place.endswith(".py") else entry.folder
    code = Imports(folder, texts_in(entry.options))
    origin, name, digest = _origin(place, function, code)
    sources = list(code.sources.values())
    definitions = [found for source in sources for found in source.definitions(function)]
    ours = [key for key in RESERVED if key in entry.options and _is_ours(key, origin, definitions)]
    if "on_error" in ours:
        check_on_error(entry.options["on_error"])

    homes = sorted(
        {str(source.path.parent) for source in sources if source.depends_on_its_folder()}
    )
    data = DataFiles(entry.folder, folder if homes else None)
    untracked = {"on_error", *ours, *texts_in(entry.options.get("untracked"))}
    arguments = dict(entry.options)
    for key, value in entry.options.items():
        is_output = bool(definitions) and all(only_writes(found, key) for found in definitions)
        if key not in untracked and not is_output:
            arguments[key] = data.resolved(value)
    if "depends_on" in ours:
        data.require(entry.options["depends_on"])

    files = [*data.files.items(), *((code.names[path], path) for path in code.binaries)]
    stamps = {path: stamp(path) for path in (*data.files.values(), *code.loaded_by_others)}
    parts = [(key, path, content_digest(path)) for key, path in files]
    parts += [(code.names[s.path], s.path, s.digest) for s in sources if not s.is_empty]
    others = sorted([key, part] for key, _, part in parts if part != digest)
    if homes:
        others.append(homes)
    return OwnSolver(
        function,
        entry.label,
        origin,
        folder,
        {key: value for key, value in entry.options.items() if key not in ours},
        arguments,
        digest_of([digest, others]) if others else digest,
        {f"the file {path}": part for _, path, part in parts if part != digest} | {name: digest},
        {source.path: source.digest for source in sources},
        stamps,
    )


def _origin(place: str, function: str, code: Imports) -> tuple[Origin, str, str]:
    """Where the function comes from, what to call that, and its digest. Adds it to `code`."""
    if place == MAIN or _is_unguarded_script(place):
        live = capture(function)
        for module in live.imports:
            code.add_module(module)
        return live, f"the function {function}, or a value that it uses,", live.digest
    file = Path(place) if place.endswith(".py") else code.add_solver_module(place)
    if file is None:
        raise InputError(f"there is no module '{place}'. Install it, or write file.py:function.")
    code.add_file(file)
    source = code.sources.get(file.resolve())
    digest = source.digest if source else content_digest(file)
    return file if place.endswith(".py") else place, f"the file {file}", digest


def _is_unguarded_script(place: str) -> bool:
    """Loading the running script again would repeat all that it does."""
    script = getattr(sys.modules["__main__"], "__file__", None)
    if not script or not place.endswith(".py") or Path(script).resolve() != Path(place).resolve():
        return False
    return MAIN not in Source(Path(place)).texts()


def _is_ours(key: str, origin: Origin, definitions: list[ast.FunctionDef]) -> bool:
    """Whether the function plainly cannot take this option. If unsure, the worker looks again."""
    if isinstance(origin, LiveFunction):
        return origin.keywords is not None and key not in origin.keywords
    return bool(definitions) and not any(may_take(found, key) for found in definitions)
