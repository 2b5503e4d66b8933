"""A figure's options kept as YAML, so that it can be drawn again."""

import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import yaml

from irssim.errors import InputError
from irssim.plots.request.options import Request, option_name, read_options
from irssim.scenario.syntax.tree import Table, parse
from irssim.scenario.syntax.values import as_plain
from irssim.storage.atomic import cannot_write, written
from irssim.text import read_text

SUFFIXES = (".yaml", ".yml")
_PATHS = ("results", "output", "overlay")
_OF_SCENARIOS = {"m", "nt", "noise_dbm", "power_dbm", "channels", "positions", "distances"}


def is_figure_file(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def options_of(paths: list[Path], options: dict[str, Any]) -> dict[str, Any]:
    """`options` over those of the figure file among `paths`. The other paths are the results."""
    files = [path for path in paths if is_figure_file(path)]
    results = tuple(dict.fromkeys(path for path in paths if not is_figure_file(path)))
    kept = _read(files[0]) if files else {}
    if results:  # the file is then a style for these, and must not replace its own figure
        kept = {key: value for key, value in kept.items() if key != "output"} | {"results": results}
    elif files and "results" not in kept:
        raise InputError(f"{files[0]}: results: this is missing. Add it, or name a result too.")
    if "formats" in options:
        kept.pop("output", None)
    if "output" in options:
        kept.pop("formats", None)
    return kept | options


def _read(path: Path) -> dict[str, Any]:
    root = parse(read_text(path, "a figure's YAML file"), str(path))
    if not isinstance(root, Table):
        raise InputError(f"{path}: a figure file holds options. Write `results: results/fig4.h5`.")
    if any(key.text.lower() in _OF_SCENARIOS for key, _ in root.pairs):
        raise InputError(f"{path} is a scenario. Name its result, such as results/{path.stem}.h5.")

    options: dict[str, Any] = {}
    for key, node in root.pairs:
        typed = key.text[:60]
        place = f"{key.where}: {typed}"
        try:
            name, value = option_name(typed), as_plain(node, lambda leaf: leaf.text)
            if name in options:
                raise InputError("this is given twice. Keep one.")
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        options |= read_options({name: value}, {name: place}.__getitem__)
    for name in options.keys() & _PATHS:
        typed_paths = (str(each).replace("\\", "/") for each in options[name])
        options[name] = tuple(Path(os.path.normpath(path.parent / each)) for each in typed_paths)
    return options


def check_target(path: Path) -> None:
    """Only a figure file may be replaced by one."""
    if not is_figure_file(path):
        raise InputError(f"--save {path}: the name must end in .yaml.")
    if path.exists():
        try:
            _read(path)
        except InputError:
            message = f"{path} exists, and is no figure file. Choose another name."
            raise InputError(message) from None


def write(request: Request, path: Path) -> None:
    document: dict[str, Any] = {}
    for field in fields(request):
        if (value := getattr(request, field.name)) != field.default:
            document[field.name] = _as_written(field.name, value, path.parent)
    text = yaml.safe_dump(document, sort_keys=False, allow_unicode=True, default_flow_style=None)
    try:
        with written(path) as file:
            file.write(text.encode())
    except OSError as error:
        raise cannot_write(path, error, "Choose another place with --save.") from None


def _as_written(name: str, value: Any, folder: Path) -> Any:
    if name in _PATHS:
        return [_relative(path, folder) for path in value]
    if name == "where":
        return [f"{key}={values}" for key, values in value]
    if name == "rename":
        return dict(value)
    return list(value) if isinstance(value, tuple) else value


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another drive
        return path.absolute().as_posix()
