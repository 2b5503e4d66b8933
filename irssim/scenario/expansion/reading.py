"""Read a tree of text against the schema, into nested dicts whose values remember their line."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, get_args, get_origin

from pydantic.fields import FieldInfo

from irssim import limits
from irssim.errors import InputError
from irssim.model.stated.statement import SENSES
from irssim.scenario.expansion.sweeps import as_together
from irssim.scenario.schema import keys
from irssim.scenario.schema.base import Quantity, Section, Shared
from irssim.scenario.schema.channel_keys import as_axes
from irssim.scenario.schema.hints import cure_for_unknown
from irssim.scenario.schema.problem_keys import (
    NAMED,
    WHERE,
    ProblemKeys,
    as_constraints,
    as_expression,
)
from irssim.scenario.schema.settings import Position, Settings
from irssim.scenario.schema.solver_entries import as_solvers
from irssim.scenario.schema.surface_keys import SurfaceKeys, as_sides, as_states
from irssim.scenario.syntax import coordinates, values
from irssim.scenario.syntax.locations import PlacedError, dotted, pairs_of, placed
from irssim.scenario.syntax.numbers import folded, read_switch
from irssim.scenario.syntax.tree import Items, Node, Table, Text, is_null
from irssim.scenario.syntax.writing import Each


@dataclass(frozen=True)
class Given:
    """A key's value. A list is a sweep, and None unsets the key.

    A value that cannot be read is kept as its error, as an override may yet replace it.
    """

    value: Any
    where: str
    typed: Node | None = None


Tree: TypeAlias = dict[str, "Given | Tree"]

_MOST_BAD_VALUES = 20
_BY_SURFACE = ("positions.irs", "arrays.irs_axis_deg")
_VECTORS = {"weights": "", "delays_ns": "ns", "powers_db": "dB"}  # never sweeps, with their units
_CONSTANT = FieldInfo.from_annotation(Annotated[float, Quantity("Constant")])  # type: ignore[arg-type]
_EXPRESSION = FieldInfo.from_annotation(str)


@dataclass
class _Reading:
    folder: Path
    swept_values: int = 0  # so far, as a small file can hold many long ranges
    bad_values: int = 0


def read_scenario(node: Node, folder: Path) -> tuple[Tree, dict[str, Tree]]:
    """The top-level keys and the cases. Paths are taken relative to `folder`."""
    if isinstance(node, Text) and not node.text:
        raise InputError(f"{node.where}: the scenario is empty. `irssim init` writes examples.")
    pairs = pairs_of(node, "", folded)
    cases, reading = {}, _Reading(folder)
    if "cases" in pairs:
        title, named = pairs.pop("cases")
        if isinstance(named, Items):
            message = "this takes names, not a list. Write {small: {M: 10}, large: {M: 60}}."
            raise PlacedError.at(title.where, "cases", message)
        for key, case in pairs_of(named, "cases", str).values():
            with placed(key.where, "cases"):
                name = values.as_label(key)
            is_bare = is_null(case) or (isinstance(case, Text) and not case.text)
            cases[name] = {} if is_bare else _section(case, Settings, "", reading)
    return _section(Table(node.where, list(pairs.values())), Settings, "", reading), cases


def _section(node: Node, section: type[Section], path: str, reading: _Reading) -> Tree:
    tree: Tree = {}
    if issubclass(section, Shared) and (not isinstance(node, Table) or "each" in _keys_in(node)):
        tree = dict.fromkeys(section.model_fields, Given(None, node.where))
        node = Table(node.where, [(Text(node.where, "default"), node)])
    if section is SurfaceKeys and isinstance(node, Text):
        node = Table(node.where, [(Text(node.where, "kind"), node)])
    if section is ProblemKeys and isinstance(node, Text):
        message = "this takes keys. Write {minimize: power, subject_to: [sinr_db >= 10]}."
        raise PlacedError.at(node.where, path, message)
    if path and isinstance(node, Items):
        form = ", ".join(f"{name}: ..." for name in section.model_fields)
        raise PlacedError.at(node.where, path, f"this takes keys, not a list. Write {{{form}}}.")
    names = {name.lower(): name for name in section.model_fields}
    for lower_case, (key, value) in pairs_of(node, path, folded).items():
        if lower_case not in names:
            known = [*section.model_fields, *([] if path else ["cases"])]
            last = next(reversed(tree), "")
            before = dotted(path, last) if _is_mapping(tree.get(last)) else ""
            cure = cure_for_unknown(key.text, value, path, known, before)
            raise PlacedError.at(key.where, dotted(path, key.text[:60]), f"unknown key. {cure}")
        name = names[lower_case]
        field, full = section.model_fields[name], dotted(path, name)
        if is_null(value):
            tree[name] = Given(None, key.where)
        elif full in NAMED:
            tree[name] = _named(value, full, reading)
        elif "each" in _keys_in(value) and (full in _BY_SURFACE or keys.quantity_of(field)):
            tree[name] = Given(_each(value, field, full, reading), key.where)
        elif (inner := keys.section_of(field)) and (
            inner is not Position or isinstance(value, Table)
        ):
            tree[name] = _section(value, inner, full, reading)
        else:
            tree[name] = _leaf(value, field, key.where, full, reading)
    if section is ProblemKeys and any(getattr(tree.get(s), "value", None) for s in SENSES):
        tree = {sense: Given(None, node.where) for sense in SENSES} | tree  # a case may turn it
    return tree


def _named(node: Node, path: str, reading: _Reading) -> Tree:
    """Constants or measures, whose names keep their capitals."""
    tree: Tree = {}
    for name, (key, value) in pairs_of(node, path, str).items():
        full, field = f"{path}.{name[:80]}", _CONSTANT if path == WHERE else _EXPRESSION
        if is_null(value):
            tree[name] = Given(None, key.where)
        elif path == WHERE and "each" in _keys_in(value):
            tree[name] = Given(_each(value, field, full, reading), key.where)
        else:
            tree[name] = _leaf(value, field, key.where, full, reading)
    return tree


def _keys_in(node: Node) -> list[str]:
    return [folded(key.text) for key, _ in node.pairs] if isinstance(node, Table) else []


def _each(node: Node, field: FieldInfo, path: str, reading: _Reading) -> Each:
    (_, listed), *others = pairs_of(node, path, folded).values()
    with placed(node.where, path):
        if others:
            raise InputError("`each` stands alone. Put the other keys inside its entries.")
        if quantity := keys.quantity_of(field):
            _check_takes_each(path, quantity)
            steps = values.as_steps(listed, quantity, whole=False)
            if None in steps and not path.startswith("rician_k_db"):
                raise InputError("`each` takes no null here. Give every entry a value.")
            return Each(steps)
        if not coordinates.is_list_of_places(listed):
            raise InputError("`each` takes a list of places. Write {each: [[40, 30], [30, 40]]}.")
        return Each(_places(listed, path, reading))


def _check_takes_each(path: str, quantity: Quantity) -> None:
    if keys.receivers_of(path) or path in (*_BY_SURFACE, "noise_dbm") or path.startswith(WHERE):
        return
    if quantity.by_receiver:
        form = "Give it under a path that ends at them, as in {irs_user: {each: [...]}}."
        raise InputError(f"`each` is for the receivers of one side. {form}")
    raise InputError("this has one value for all, and takes no `each`. For a sweep, write a list.")


def _is_mapping(read: "Given | Tree | None") -> bool:
    """As it was typed, where one value for all links is not."""
    return isinstance(read, dict) and "default" not in read


def _leaf(node: Node, field: FieldInfo, where: str, path: str, reading: _Reading) -> Given | Tree:
    try:
        with placed(where, path):
            may_list = tuple[Position, ...] in keys.kinds_of(field) and path not in _BY_SURFACE
            if may_list and coordinates.is_list_of_places(node):
                return Given(_places(node, path, reading), where)
            if Position in keys.kinds_of(field):
                return _place(node, path, reading)
            return Given(_value(node, path.rpartition(".")[2], field, reading), where, node)
    except PlacedError as error:
        reading.bad_values += 1
        if reading.bad_values > _MOST_BAD_VALUES or reading.swept_values > limits.NODES:
            raise
        return Given(error, where)


def refuse_bad_values(tree: Tree) -> None:
    for given in keys.flattened(tree).values():
        if isinstance(given.value, InputError):
            raise given.value


def _place(node: Node, path: str, reading: _Reading) -> Tree:
    """Coordinates stand for the whole place, so they unset a height or a shape below them."""
    unset: Tree = dict.fromkeys(Position.model_fields, Given(None, node.where))
    table = node if isinstance(node, Table) else coordinates.as_mapping(node)
    place = unset | _section(table, Position, path, reading)
    if isinstance(x := place["x"], Given) and coordinates.is_list_of_places(node):
        place["x"] = replace(x, typed=node)  # so that a note can tell it from one swept coordinate
    return place


def _places(node: Node, path: str, reading: _Reading) -> tuple[dict[str, Any], ...]:
    assert isinstance(node, Items)
    places = []
    for item in node.items:
        refuse_bad_values(tree := _place(item, path, reading))
        place = {name: g.value for name, g in keys.flattened(tree).items() if g.value is not None}
        if any(isinstance(value, list) for value in place.values()):
            raise PlacedError.at(item.where, path, "a place in a list cannot be swept. Use cases.")
        if missing := sorted({"x", "y"} - place.keys()):
            raise PlacedError.at(item.where, path, f"a place lacks {missing[0]}. Add it.")
        places.append(place)
    return tuple(places)


def _value(node: Node, name: str, field: FieldInfo, reading: _Reading) -> Any:
    if quantity := keys.quantity_of(field):
        numbers = values.as_steps(node, quantity, whole=int in keys.kinds_of(field))
        if len(numbers) == 1:
            return numbers[0]
        if not quantity.sweepable:
            raise InputError("this cannot be swept. Give one number, or use cases.")
        reading.swept_values += len(numbers)
        if reading.swept_values > limits.NODES:
            raise InputError(f"the sweeps hold more than {limits.NODES} values. Sweep fewer.")
        return numbers
    if field is _EXPRESSION or name in SENSES:
        return as_expression(node)
    if name == "subject_to":
        return as_constraints(node)
    if name == "solvers":
        return as_solvers(node, reading.folder)
    if name == "together":
        return as_together(node)
    if name == "size":
        if len(sides := values.as_numbers(node, "m", whole=False)) != 2:
            raise InputError("this is never a sweep. Write [along x, along y], such as [20, 10].")
        return tuple(sides)
    if name in _VECTORS:
        return tuple(values.as_numbers(node, _VECTORS[name], whole=False))
    if name == "states":
        return as_states(node, reading.folder)
    if tuple[bool, ...] in keys.kinds_of(field):
        return as_sides(node)
    if name == "axes":
        return as_axes(node)
    if isinstance(node, Items) and len(node.items) > 1:
        raise InputError("only numbers can be swept. Give one value, or use cases.")
    if field.annotation is bool:
        return read_switch(values.as_text(node))
    if get_origin(field.annotation) is Literal:
        return values.as_choice(node, get_args(field.annotation))
    text = values.as_text(node)
    return values.as_path(text, reading.folder) if name == "file" else text
