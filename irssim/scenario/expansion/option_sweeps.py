"""Sweeps of solvers' options. Each is one key, `solvers.<option>`, for all solvers that have it."""

from typing import Any

from irssim.errors import InputError
from irssim.scenario.schema.solver_entries import SolverEntry
from irssim.scenario.syntax.locations import placed
from irssim.scenario.syntax.numbers import check_length, is_number, read_numbers

PREFIX = "solvers."


def swept_options(entries: tuple[SolverEntry, ...]) -> dict[str, list[Any]]:
    swept: dict[str, list[Any]] = {}
    for entry in entries:
        for option in filter(lambda option: _is_swept(entry, option), entry.options):
            with placed(entry.where, PREFIX + option[:60]):
                if not (option.isascii() and option.isidentifier()):
                    raise InputError("to sweep an option, name it with letters, digits and _.")
                steps = _steps(entry.options[option])
                if swept.setdefault(_key(option), steps) != steps:
                    raise InputError(
                        "another solver sweeps this over other values, and they share one axis. "
                        "Give both the same values, or use cases."
                    )
    return dict(sorted(swept.items()))


def at_step(entries: tuple[SolverEntry, ...], chosen: dict[str, Any]) -> tuple[SolverEntry, ...]:
    """With the chosen value in place of each sweep. Null leaves an option at its default."""

    def options(entry: SolverEntry) -> dict[str, Any]:
        return {
            option: chosen[_key(option)] if _is_swept(entry, option) else value
            for option, value in entry.options.items()
            if not _is_swept(entry, option) or chosen[_key(option)] is not None
        }

    return tuple(entry.model_copy(update={"options": options(entry)}) for entry in entries)


def _key(option: str) -> str:
    return PREFIX + option.lower()


def _is_swept(entry: SolverEntry, option: str) -> bool:
    """A user's solver may want a list as it is, so there a sweep is written {sweep: ...}."""
    value = entry.options[option]
    if isinstance(value, dict):
        return list(value) == ["sweep"]
    is_vector = isinstance(value, str) and _is_vector(value) and not is_number(value)
    return ":" not in entry.name and (is_vector or isinstance(value, list))


def _is_vector(text: str) -> bool:
    return text.lower().startswith((*"0123456789+-.[", "linspace", "logspace"))


def _steps(value: Any) -> list[Any]:
    value = value["sweep"] if isinstance(value, dict) else value
    steps: list[Any] = []
    for item in value if isinstance(value, list) else [value]:
        if isinstance(item, list | dict) or not str(item).isprintable():
            raise InputError("a sweep holds numbers, words or true and false. For more, use cases.")
        is_vector = isinstance(item, str) and _is_vector(item)
        steps += _numbers(item) if is_vector else [item]
        check_length(len(steps))
    if not steps:
        raise InputError("the list is empty. Give at least one value.")
    return steps


def _numbers(text: str) -> list[float]:
    numbers = read_numbers(text)
    is_whole = all(number == number.to_integral_value() for number in numbers)
    return [int(number) if is_whole else float(number) for number in numbers]
