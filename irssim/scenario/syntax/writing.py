"""Write Python values as YAML that reads back to the same scenario."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from irssim.errors import InputError
from irssim.scenario.schema.solver_entries import FOLDER_KEY, MAIN, SolverEntry
from irssim.scenario.syntax.numbers import is_number


class Each(tuple[Any, ...]):
    """One value for each surface or receiver. It is written {each: [...]}: a list is a sweep."""


class _Dumper(yaml.SafeDumper):
    """Writes what Python users pass, and quotes text that the reader would take for more."""

    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_data(self, data: Any) -> Any:
        if isinstance(data, SolverEntry):
            options = data.options | ({FOLDER_KEY: data.folder} if data.folder else {})
            is_bare = data.label == data.name and not options and not data.name.startswith(MAIN)
            data = data.name if is_bare else {"name": data.name, "label": data.label} | options
        if isinstance(data, np.ndarray | np.generic):
            data = data.tolist()
        if isinstance(data, str | Path):
            text = str(data)
            is_word = text.replace("-", "_").isidentifier() and text.isascii()
            is_safe = is_word and not is_number(text) and text.lower() != "null"
            return self.represent_scalar("tag:yaml.org,2002:str", text, None if is_safe else '"')
        if callable(data):
            raise InputError(
                "a function can stand only as a solver, or as its `name`. To hand one to a solver, "
                "use functools.partial."
            )
        if isinstance(data, Each):
            data = {"each": list(data)}
        if isinstance(data, range | tuple):
            data = list(data)
        return super().represent_data(dict(data) if isinstance(data, Mapping) else data)


def with_functions_named(value: Any, functions: dict[str, Callable[..., Any]]) -> Any:
    """A scenario, or overrides, with a name in place of each function among the solvers.

    `functions` collects what the names stand for.
    """
    if not isinstance(value, Mapping):
        return value
    return {
        key: _named(item, functions)
        if str(key).lower().rpartition(".")[2] == "solvers" and not isinstance(item, str)
        else with_functions_named(item, functions)
        for key, item in value.items()
    }


def _named(solvers: Any, functions: dict[str, Callable[..., Any]]) -> Any:
    if isinstance(solvers, list | tuple):
        return [_named(entry, functions) for entry in solvers]
    entry = {"name": solvers} if callable(solvers) else solvers
    if not isinstance(entry, Mapping) or not callable(function := entry.get("name")):
        return solvers
    inner = getattr(function, "func", function)  # of a functools.partial
    stem = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    stem = name = stem if stem.isidentifier() else "solver"
    while functions.setdefault(name, function) is not function:
        name = f"{stem}_{len(functions) + 1}" if name == stem else f"{name}_"
    return {**entry, "name": f"{MAIN}:{name}"}


def to_yaml(value: Any, one_line: bool = False) -> str:
    try:
        text = yaml.dump(
            with_functions_named(value, {}),
            Dumper=_Dumper,
            sort_keys=False,
            allow_unicode=True,
            default_flow_style=one_line or None,
            width=2**30,
        )
    except yaml.YAMLError as error:
        raise InputError(f"{error}. Use numbers, text, lists and dicts.") from None
    return text.removesuffix("...\n").strip() if one_line else text
