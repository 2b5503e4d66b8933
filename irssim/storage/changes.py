"""Tell a request for more work from a change that would discard some, and name the changes."""

from typing import Any

import yaml

from irssim.errors import name_some
from irssim.model.roles import SIDES
from irssim.scenario.point import NO_CASE
from irssim.scenario.schema.keys import flattened
from irssim.study.outline import Outline, digest_of


def extends(new: Outline, old: Outline) -> bool:
    """Whether `new` keeps all of `old`'s numbers. Solvers and cases may have other names."""
    kept = _work(new)
    return all(kept.get(name, 0) >= count for name, count in _work(old).items())


def _work(outline: Outline) -> dict[tuple[str, ...], int]:
    """The realizations of each key, and of each efficiency that is derived from it."""
    work: dict[tuple[str, ...], int] = {}
    for key, point, solver in outline.slots():
        consumption = outline.consumption(point, solver)
        # In the terms of every format, and to the digits that do not depend on the order of a sum.
        drawn = consumption.at_full_budget()[:2] if consumption else ()
        for name in ((key,), (key, *(f"{number:.12g}" for number in drawn))):
            work[name] = max(work.get(name, 0), outline.realizations[point])
    return work


def differences(new: Outline, old: Outline) -> list[str]:
    """The changes from `old` to `new`, leaving out those that only ask for more."""
    lines = [
        f"{name} has changed"
        for name, version in old.versions.items()
        if new.versions.get(name, version) != version
    ]
    before, after = yaml.safe_load(old.scenario), yaml.safe_load(new.scenario)
    old_cases, new_cases = before.pop("cases", {}), after.pop("cases", {})
    lines += _changed_keys(before, after, "")
    if new_cases and not old_cases and NO_CASE not in new_cases:
        lines.append("cases: added to a scenario that had none")
    for name, case in old_cases.items():
        if name in new_cases:
            lines += _changed_keys(case, new_cases[name], f"cases.{name}.")
        else:
            lines.append(f"cases.{name}: removed")
    return lines


def _changed_keys(old: dict[str, Any], new: dict[str, Any], prefix: str) -> list[str]:
    before, after = flattened(old, prefix), flattened(new, prefix)
    lines = []
    for key in before | after:
        was, now = before.get(key), after.get(key)
        if was != now and not _asks_for_more(key.removeprefix(prefix), was, now):
            lines.append(f"{key}: {_shown(was)} -> {_shown(now)}")
    return lines


def _asks_for_more(key: str, was: Any, now: Any) -> bool:
    if key in ("realizations", "certify"):
        return (was or 0) <= (now or 0) and (was is not None or key == "certify")
    if isinstance(now, list) and not key.endswith(
        ("axes", "weights", "states", "subject_to", ".each", *(f"behind.{side}" for side in SIDES))
    ):
        return all(value in now for value in (was if isinstance(was, list) else [was]))
    return False


def _shown(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict) and "phase_deg" in value[0]:
        return f"{len(value)} states ({digest_of(value)[:6]})"
    if isinstance(value, list):
        return f"[{name_some([_shown(item) for item in value], most=12)}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "not set" if value is None else str(value)
