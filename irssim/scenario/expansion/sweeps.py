"""A case's sweeps: keys and solvers' options, alone or in step."""

from collections import Counter
from typing import Any, NamedTuple

from irssim.errors import InputError, suggest
from irssim.scenario.expansion import option_sweeps
from irssim.scenario.point import Places
from irssim.scenario.schema import keys
from irssim.scenario.schema.problem_keys import WHERE
from irssim.scenario.syntax import values
from irssim.scenario.syntax.locations import dotted
from irssim.scenario.syntax.numbers import folded
from irssim.scenario.syntax.tree import Items, Node


class Sweep(NamedTuple):
    """One axis of a case's grid."""

    keys: tuple[str, ...]  # several, if they move in step
    steps: list[tuple[Any, ...]]  # each with a value for each key


def as_together(node: Node) -> tuple[tuple[str, ...], ...]:
    is_nested = isinstance(node, Items) and any(isinstance(item, Items) for item in node.items)
    lists = node.items if is_nested and isinstance(node, Items) else [node]
    if is_nested and not all(isinstance(item, Items) for item in lists):
        raise InputError("write one list of keys, [M, Nt], or a list of such lists.")
    groups = tuple(tuple(map(_as_key, values.as_words(item))) for item in lists)
    names = [name for group in groups for name in group]
    for name, times in Counter(names).items():
        if times > 1 or any(is_under(name, other) for other in set(names) - {name}):
            raise InputError(f"{name} is named twice. Keep one, or join the groups.")
    return groups


def _as_key(node: Node) -> str:
    word = dotted(folded(values.as_text(node)))
    if word.startswith(option_sweeps.PREFIX):  # a label may stand before the option
        return option_sweeps.PREFIX + word.rpartition(".")[2]
    if is_under(word, WHERE):
        return word
    sweepable = [key for key, field in keys.leaves().items() if keys.is_sweepable(field)]
    for key in sweepable:
        if is_under(key, word):
            return key[: len(word)]
    raise InputError(
        f"'{word[:60]}' is no key that can be swept. {suggest(word, sweepable)} "
        "A solver's option is written like solvers.starts."
    )


def is_under(key: str, name: str) -> bool:
    """Whether `name` is this key, or a section that holds it."""
    return f"{key}.".lower().startswith(f"{name}.".lower())


def sweeps_of(given: dict[str, Any], places: Places) -> list[Sweep]:
    """In the schema's order, so that the order of keys in the file does not matter."""
    swept = {key: given[key] for key in keys.in_order(given) if type(given[key]) is list}
    swept |= option_sweeps.swept_options(given.get("solvers") or ())
    groups = [
        tuple(key for name in names for key in swept if is_under(key, name))
        for names in given.get("together") or ()
    ]
    axes = (next((group for group in groups if key in group), (key,)) for key in swept)
    return [_sweep({key: swept[key] for key in axis}, places) for axis in dict.fromkeys(axes)]


def _sweep(swept: dict[str, list[Any]], places: Places) -> Sweep:
    if len({len(each) for each in swept.values()}) > 1:
        counts = ", ".join(f"{key} has {len(each)} values" for key, each in swept.items())
        raise places.error("together", f"{counts}. Give each the same number.")
    steps = list(zip(*swept.values(), strict=True))
    repeated, times = Counter(steps).most_common(1)[0]
    if times > 1:
        shown = " with ".join(
            "null" if value is None else value if isinstance(value, str) else f"{value:g}"
            for value in repeated
        )
        raise places.error(next(iter(swept)), f"the sweep holds {shown} twice. Keep one.")
    return Sweep(tuple(swept), steps)
