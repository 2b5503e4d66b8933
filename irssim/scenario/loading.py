"""Load a scenario: read it, merge its cases and expand its sweeps into points."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from irssim import limits
from irssim.channels.files.axes import Known
from irssim.errors import InputError
from irssim.model.roles import ROLES
from irssim.notes import note
from irssim.scenario.expansion import option_sweeps
from irssim.scenario.expansion.cases import apply_overrides, merged, resolved_yaml
from irssim.scenario.expansion.reading import Tree, read_scenario
from irssim.scenario.expansion.sweeps import Sweep, sweeps_of
from irssim.scenario.point import NO_CASE, Places, Point
from irssim.scenario.review.refusals import check_point, check_whole
from irssim.scenario.schema import keys
from irssim.scenario.schema.base import Section
from irssim.scenario.schema.channel_keys import ChannelFiles
from irssim.scenario.schema.settings import Settings
from irssim.scenario.sources import channel_files
from irssim.scenario.syntax.locations import dotted
from irssim.scenario.syntax.tree import Node, parse
from irssim.scenario.syntax.writing import to_yaml
from irssim.text import read_text

AnySection = TypeVar("AnySection", bound=Section)

_SHIPPED_GROUPS = "examples", "other-papers"
_LIMITS = {"ge": "at least", "gt": "more than", "le": "at most", "lt": "less than"}


@dataclass(frozen=True)
class Scenario:
    source: str  # what to call it in messages
    text: str  # resolved YAML, which gives the same points from any folder
    points: list[Point]
    replaced: Places  # the top-level keys that every case replaces

    def point(self, index: int, realization: int) -> Point:
        """A point that has this realization."""
        if not 0 <= index < len(self.points):
            raise InputError(f"{self.source} has points 0 to {len(self.points) - 1}, not {index}.")
        count = self.points[index].settings.realizations
        if not 0 <= realization < count:
            raise InputError(f"{self.source} has realizations 0 to {count - 1}, not {realization}.")
        return self.points[index]


def load_scenario(source: Path | Mapping[str, Any], overrides: Iterable[str] = ()) -> Scenario:
    """Load a file or a dict, with overrides written as KEY=VALUE."""
    if isinstance(source, Mapping):
        return scenario_from_text(to_yaml(source), "scenario", overrides)
    source = found_at(source)
    text = read_text(source, "the scenario's YAML file", "; `irssim init` writes examples")
    return _scenario(parse(text, str(source)), str(source), source.parent, overrides)


def found_at(path: Path) -> Path:
    """A shipped scenario is also found without its group's folder, so that old commands work."""
    grouped = (path.parent / group / path.name for group in _SHIPPED_GROUPS)
    found = path if os.path.lexists(path) else next(filter(os.path.isfile, grouped), path)
    if found != path:
        note(f"{path}: there is no such file, so {found} is read.")
    return found


def scenario_from_text(text: str, source: str, overrides: Iterable[str] = ()) -> Scenario:
    return _scenario(parse(text, source, numbered=False), source, Path.cwd(), overrides)


def _scenario(node: Node, source: str, folder: Path, overrides: Iterable[str]) -> Scenario:
    top, cases = apply_overrides(*read_scenario(node, folder), overrides)
    trees = {name: merged(top, case) for name, case in (cases or {NO_CASE: {}}).items()}
    places = {name: _places(source, name, tree) for name, tree in trees.items()}
    sweeps: dict[str, list[Sweep]] = {}
    count = 0
    for name, tree in trees.items():
        given = {key: each.value for key, each in keys.flattened(tree).items()}
        sweeps[name] = sweeps_of(given, places[name])
        count += math.prod(len(sweep.steps) for sweep in sweeps[name])
        if count > limits.POINTS:
            longest = max(sweeps[name], key=lambda sweep: len(sweep.steps), default=None)
            raise places[name].error(
                longest.keys[0] if longest else "cases",
                f"the sweeps make {count} points, and the limit is {limits.POINTS}. "
                "Sweep fewer values.",
            )
    points = [point for name in trees for point in _points(trees[name], sweeps[name], places[name])]
    check_whole(points)
    replaced = _replaced_everywhere(source, top, trees.values())
    return Scenario(source, resolved_yaml(top, cases), points, replaced)


def _places(source: str, case: str, tree: Tree) -> Places:
    flat = {key: given for key, given in keys.flattened(tree).items() if given.value is not None}
    typed = {key: given.typed for key, given in flat.items() if given.typed}
    return Places(source, case, {key: given.where for key, given in flat.items()}, typed)


def _replaced_everywhere(source: str, top: Tree, cases: Iterable[Tree]) -> Places:
    """The top-level keys that no case keeps. A resolved scenario spells out defaults there."""
    kept = {id(given) for tree in cases for given in keys.flattened(tree).values()}
    lost = {
        key: given.where
        for key, given in keys.flattened(top).items()
        if id(given) not in kept and given.value not in (None, keys.default_of(key))
        if not given.where.startswith("--set")
    }
    return Places(source, NO_CASE, lost)


def _points(tree: Tree, sweeps: list[Sweep], places: Places) -> Iterator[Point]:
    swept = [key for sweep in sweeps for key in sweep.keys]
    firsts = dict(zip(swept, itertools.chain(*(sweep.steps[0] for sweep in sweeps)), strict=True))
    of_files = {key: value for key, value in firsts.items() if key.startswith("channels.")}
    sizes, splits = _implied_counts(_values(tree, of_files), places)
    together = tuple(sweep.keys for sweep in sweeps if len(sweep.keys) > 1)
    for steps in itertools.product(*(sweep.steps for sweep in sweeps)):
        chosen = dict(zip(swept, itertools.chain(*steps), strict=True))
        values: dict[str, Any] = sizes | _values(tree, chosen)
        options = {k: value for k, value in chosen.items() if k.startswith(option_sweeps.PREFIX)}
        if options:
            values["solvers"] = option_sweeps.at_step(values["solvers"], options)
        point = Point(_validated(Settings, values, places), places, options, together, splits)
        check_point(point)
        yield point


def _values(tree: Tree, chosen: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Plain values, with the chosen one in place of each sweep and unset keys left out."""
    values: dict[str, Any] = {}
    for name, item in tree.items():
        if isinstance(item, dict):
            values[name] = _values(item, chosen, f"{prefix}{name}.")
        elif (value := chosen.get(dotted(prefix + name), item.value)) is not None:
            values[name] = value
    return values


def _validated(
    section: type[AnySection], values: dict[str, Any], places: Places, prefix: str = ""
) -> AnySection:
    try:
        return section.model_validate(values)
    except ValidationError as error:
        # A place is one mapping or a list. Report the form that was meant, under its plain key.
        first = max(error.errors(), key=lambda e: e["type"] not in ("model_type", "tuple_type"))
    path = [p for p in first["loc"] if isinstance(p, str) and not p.startswith(("Pos", "tuple["))]
    message = f"{first['msg']}."
    if first["type"] == "missing":
        message = "this key is missing. Add it."
    for name, limit in first.get("ctx", {}).items():
        if name in _LIMITS:
            message = (
                f"{first['input']:.12g} is out of range. Make it {_LIMITS[name]} {limit:.12g}."
            )
    raise places.error(dotted(prefix, *path), message)


def _implied_counts(
    values: dict[str, Any], places: Places
) -> tuple[dict[str, int], dict[str, Known]]:
    """The counts that follow from channel files or lists by receiver, and the files' splits."""
    if "channels" in values:
        files = _validated(ChannelFiles, values["channels"], places, "channels")
        return channel_files.counts_in_files(files, values, places)
    counts: dict[str, int] = {}
    for key, listed in keys.flattened(values).items():
        side = (
            key.removeprefix("positions.")
            if key.startswith("positions.")
            else keys.receivers_of(key)
        )
        if side in ROLES and isinstance(listed, tuple):
            counts[ROLES[side].count_key] = max(len(listed), counts.get(ROLES[side].count_key, 0))
    return counts, {}
