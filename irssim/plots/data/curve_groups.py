"""Divide a result's points into curves, along each of which only the x key changes."""

from dataclasses import replace

from irssim.errors import name_some
from irssim.plots.data.selection import Selection
from irssim.plots.page.curves import Group
from irssim.text import joined

_SIZES = ("M", "Nt")
SIZES = "sizes"  # the panel in which both share an axis, as in the paper's Fig. 5


def commonest_key(selections: list[Selection]) -> str | None:
    """The key that most of them sweep. Of equals, that with most values in the first."""
    swept = [key for each in selections for key in each.swept(each.points)]
    return max(swept, key=swept.count, default=None)


def _x_keys(selection: Selection, main: str, is_forced: bool) -> dict[int, str]:
    """Each point's x axis. A case keeps its own, unless it sweeps the main key too."""
    keys: dict[int, str] = {}
    for case in selection.split(selection.points, ["case"]):
        swept = selection.swept(case)
        keys |= dict.fromkeys(case, main if is_forced or main in swept or not swept else swept[0])
    return keys


def groups_along(selections: list[Selection], main: str, is_forced: bool) -> list[Group]:
    groups = [g for each in selections for g in _groups(each, _x_keys(each, main, is_forced))]
    shares_sizes = set(_SIZES) <= {group.x for group in groups}
    return [replace(g, panel=SIZES if shares_sizes and g.x in _SIZES else g.x) for g in groups]


def _groups(selection: Selection, keys: dict[int, str]) -> list[Group]:
    cases = selection.split(selection.points, ["case"])
    if all(keys[case[0]] not in selection.swept(case) for case in cases):
        return _across_cases(selection, keys[selection.points[0]])
    groups = []
    for points in cases:
        key = keys[points[0]]
        others = [other for other in selection.swept(points) if other != key]
        parts = selection.split(points, selection.free(points, [key]))
        named = [k for k in others if all(selection.value_count(part, k) == 1 for part in parts)]
        groups += [Group(selection, selection.name(part[0], named), part, key) for part in parts]
    return groups


def _across_cases(selection: Selection, key: str) -> list[Group]:
    """Cases are joined only where they differ in nothing else."""
    points, swept = selection.points, selection.swept(selection.points)
    columns = [name for name in selection.result.outline.columns if name not in ("case", key)]
    others = [name for name in columns if selection.value_count(points, name) > 1]
    groups = []
    for alike in selection.split(points, others):
        line = [point for point in alike if selection.value(point, key) is not None]
        if len(line) < 2 or selection.value_count(line, key) < len(line):
            line = []
        else:
            cases = name_some([selection.value(point, "case") for point in line])
            name = selection.name(line[0], others, with_case=False) or cases
            groups.append(Group(selection, joined(selection.prefix, name), line, key))
        alone = [point for point in alike if point not in line]
        groups += [Group(selection, selection.name(p, swept), [p], key) for p in alone]
    return groups
