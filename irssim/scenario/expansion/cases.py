"""Lay cases and overrides over the top-level keys, and write the outcome back as YAML."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from irssim.errors import InputError, name_some, suggest
from irssim.model.surfaces import KINDS, Surface
from irssim.notes import note
from irssim.scenario.expansion.reading import Given, Tree, read_scenario, refuse_bad_values
from irssim.scenario.point import NO_CASE
from irssim.scenario.schema import keys
from irssim.scenario.schema.base import Section
from irssim.scenario.schema.problem_keys import WHERE
from irssim.scenario.schema.settings import PathLoss, Save, Settings
from irssim.scenario.syntax.tree import Node, Table, Text, is_null, parse
from irssim.scenario.syntax.writing import to_yaml


def merged(below: Tree, above: Tree) -> Tree:
    """Mappings merge key by key. Any other value replaces what is below it."""
    result = dict(below)
    for name, value in above.items():
        old = result.get(name)
        if isinstance(old, dict) and isinstance(value, dict):
            value = merged(_suiting(old, value) if name == "surface" else old, value)
        result[name] = value
    return result


def _suiting(below: Tree, above: Tree) -> Tree:
    """A surface's keys, without those of another kind than the one that is laid over them."""
    old, new = (getattr(tree.get("kind"), "value", None) for tree in (below, above))
    if "kind" not in above or old == new:
        return below
    kept = KINDS.get(new or "", Surface).keys()
    return {name: value for name, value in below.items() if name in kept}


def apply_overrides(
    top: Tree, cases: dict[str, Tree], overrides: Iterable[str]
) -> tuple[Tree, dict[str, Tree]]:
    """Apply each KEY=VALUE. It wins over the cases too, or it would seem to do nothing."""
    for override in sorted(overrides, key=_turn_of):
        where = f"--set {override[:60]}"
        key, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"{where}: write KEY=VALUE, such as --set path_loss.exponent=3.")
        wrapped = parse(f"value: {text}", where, numbered=False)
        assert isinstance(wrapped, Table)
        node: Node = wrapped.pairs[0][1]
        path = _path_of(key.strip(), list(cases))
        constant = f"{WHERE}.{key.strip()}"
        is_named = any(constant in keys.flattened(tree) for tree in (top, *cases.values()))
        if is_named and key.strip() not in Settings.model_fields:
            raise InputError(f"{where}: this constant's key is {constant}. Write that.")
        is_removal = path[0].lower() == "cases" and len(path) <= 2 and is_null(node)
        if path[0].lower() == "cases" and path[1:] and path[1] not in cases:
            cases = _before_adding(path[1], cases, is_removal, where)
        if is_removal:
            cases = {name: case for name, case in cases.items() if path[1:] not in ([], [name])}
            continue
        for part in reversed(path):
            node = Table(where, [(Text(where, part), node)])
        new_top, new_cases = read_scenario(node, Path.cwd())
        for tree in (new_top, *new_cases.values()):
            refuse_bad_values(tree)
        top = merged(top, new_top)
        cases = {
            name: merged(case, {key: new_top[key] for key in new_top if key in case})
            for name, case in cases.items()
        }
        cases |= {name: merged(cases.get(name, {}), case) for name, case in new_cases.items()}
    for tree in (top, *cases.values()):
        refuse_bad_values(tree)
    return top, cases


def _turn_of(override: str) -> tuple[bool, bool]:
    """One that names a case comes last, to win. A surface's kind comes first, to drop no other."""
    key, _, text = (part.strip().lower() for part in override.partition("="))
    is_kind = key.endswith("surface.kind") or (key.endswith("surface") and text in KINDS)
    return key.startswith("cases."), not is_kind


def _before_adding(
    name: str, cases: dict[str, Tree], is_removal: bool, where: str
) -> dict[str, Tree]:
    """A scenario without cases stays, beside the new one, as the case that it always was."""
    if is_removal:
        cure = suggest(name, cases) if cases else "This scenario has no cases."
        raise InputError(f"{where}: there is no such case. {cure}")
    cases = cases or {NO_CASE: {}}
    if name not in cases:  # it may be a slip of the pen
        note(f"{where}: this adds the case '{name}' beside {name_some(list(cases))}.")
    return cases


def _path_of(key: str, case_names: list[str]) -> list[str]:
    first, _, rest = key.partition(".")
    if first.lower() != "cases" or not rest:
        return key.split(".")
    for name in sorted(case_names, key=len, reverse=True):  # a name may hold dots
        if f"{rest}.".startswith(f"{name}."):
            return [first, name, *rest[len(name) :].split(".")[1:]]
    return key.split(".")


def resolved_yaml(top: Tree, cases: dict[str, Tree]) -> str:
    """The scenario with its numbers expanded and its main defaults spelled out."""
    from_files = any("channels" in tree for tree in (top, *cases.values()))
    defaults = _defaults(Settings, "seed", "tolerance", "max_iterations")
    defaults["save"] = _defaults(Save, *Save.model_fields)
    if not from_files:
        defaults |= _defaults(Settings, "realizations")
        names = [name for name in PathLoss.model_fields if name != "exponent"]
        defaults["path_loss"] = _defaults(PathLoss, *names) | {"reference_gain_db": Given(0.0, "")}
    document = _plain(merged(defaults, top), Settings, is_case=False)
    if cases:
        document["cases"] = {
            name: _plain(case, Settings, is_case=True) for name, case in cases.items()
        }
    return to_yaml(document)


def _defaults(section: type[Section], *names: str) -> Tree:
    return {name: Given(section.model_fields[name].default, "") for name in names}


def _plain(tree: Tree, section: type[Section], is_case: bool) -> dict[str, Any]:
    """Only in a case does an unset key differ from an absent one."""
    plain: dict[str, Any] = {}
    for name, field in section.model_fields.items():
        value = tree.get(name)
        if isinstance(value, Given):
            plain |= {name: value.value} if is_case or value.value is not None else {}
        elif value is not None and (inner := keys.section_of(field)):
            table = _plain(value, inner, is_case)
            lone = dict.fromkeys(inner.model_fields if is_case else ())
            is_lone = "default" in table and table == lone | {"default": table["default"]}
            plain[name] = table["default"] if is_lone else table
        elif value is not None:  # the user's own names
            named = {key: each.value for key, each in value.items() if isinstance(each, Given)}
            plain[name] = {key: each for key, each in named.items() if is_case or each is not None}
    return plain
