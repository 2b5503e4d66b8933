"""Spellings that have two readings. Each note says which was taken, and how to confirm it."""

from collections.abc import Iterator

from irssim.model.roles import ROLES
from irssim.scenario.point import Point
from irssim.scenario.schema.keys import receivers_of
from irssim.scenario.schema.problem_keys import WHERE
from irssim.scenario.syntax import coordinates
from irssim.scenario.syntax.numbers import is_number
from irssim.scenario.syntax.tree import Items, Node, Table, Text


def two_readings(points: list[Point]) -> Iterator[tuple[str, str]]:
    """Of the points of one case, by key."""
    in_step = {key for group in points[0].together for key in group}
    for key, typed in points[0].places.typed.items():
        if key.startswith("positions.") and coordinates.is_list_of_places(typed):
            yield _one_node(key.removesuffix(".x"), key in in_step)
        elif key.startswith(WHERE):
            if key not in in_step and _one_for_each(points, "user", typed):
                cure = "To confirm that, write a range. For one value a user, write {each: [...]}."
                yield key, f"this is a sweep. {cure}"
        elif key.endswith(".axes"):
            yield from ((key, message) for message in _index_or_size(typed))
        elif key not in in_step and (side := _one_for_each(points, key, typed)):
            yield (
                key,
                f"this is a sweep, in which all {ROLES[side].count_key} share each value in turn. "
                f"To confirm that, write a range or cases.{_for_each(key)}",
            )


def _for_each(key: str) -> str:
    form = "{user: {each: [...]}, eve: ...}" if key == "noise_dbm" else "{each: [...]}"
    return f" For one value each, write {form}." * bool(key == "noise_dbm" or receivers_of(key))


def _one_node(key: str, is_in_step: bool) -> tuple[str, str]:
    node = {"tx": "transmitter", "irs": "surface"}[key.rpartition(".")[2]]
    return key, (
        f"there is one {node}, so this is a sweep, with the first list as its x and the second as "
        "its y. To confirm that, write {x: [...], y: [...]}."
        + f" To try it at a few places, also add `together: [{key}]`." * (not is_in_step)
        + " For several surfaces, write {each: [...]}." * (node == "surface")
    )


def _index_or_size(axes: Node) -> Iterator[str]:
    for item in axes.items if isinstance(axes, Items) else ():
        yield from _index_or_size(item)
        for role, taken in item.pairs if isinstance(item, Table) else ():
            if isinstance(taken, Text) and taken.text.isdecimal() and int(taken.text) > 1:
                index = taken.text
                yield (
                    f"{{{role.text}: {index}}} takes the one index {index}, and is not a size. "
                    f"Write [{index}] to confirm it, or 0:{int(index) - 1} for the first {index}."
                )


def _one_for_each(points: list[Point], key: str, typed: Node) -> str | None:
    """The receivers that a swept list has exactly one value for, as `weights` would."""
    words = key.removesuffix(".user_eve").replace(".", "_").split("_")  # that is for one user
    sides = [side for side, role in ROLES.items() if side in words or role.antennas_key == key]
    text = " ".join(n.text for n in getattr(typed, "items", ()) if isinstance(n, Text))
    count = 0 if ":" in text else sum(map(is_number, text.replace(";", " ").split()))
    for side in ["user"] if key == "noise_dbm" else sides:
        counts = {getattr(point.settings, ROLES[side].count_key) for point in points}
        if count > 1 and counts == {count}:
            return side
    return None
