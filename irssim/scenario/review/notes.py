"""Give a scenario's notes, each once however many points share it."""

import itertools
from collections.abc import Iterator

from irssim.model.links import LINK_AXES
from irssim.scenario.expansion.sweeps import is_under
from irssim.scenario.point import Point, Slip
from irssim.scenario.review import (
    geometry_notes,
    link_budget,
    passivity,
    surface_notes,
    value_notes,
    wideband,
)
from irssim.scenario.sources.links import links_used


def review(points: list[Point], uses_irs: list[set[bool]]) -> None:
    """`uses_irs` has, for each point, the answers of its solvers."""
    said = set()
    for point, kind, slip in _findings(points, uses_irs):
        if kind not in said:
            said.add(kind)
            point.places.note(*slip)


def _findings(points: list[Point], uses: list[set[bool]]) -> Iterator[tuple[Point, object, Slip]]:
    for _, (first, *others) in itertools.groupby(points, lambda point: point.case):
        for finder in (value_notes.slips, surface_notes.slips):
            yield from ((first, slip, slip) for slip in finder([first, *others]))
    for point in points:
        yield from ((point, "budget", slip) for slip in link_budget.doubts(point))
    for point, kinds in zip(points, uses, strict=True):
        links = [link for link in LINK_AXES if any(link in links_used(point, k) for k in kinds)]
        yield from ((point, "budget", slip) for slip in passivity.doubts(point, links))
        yield from ((point, slip[0], slip) for slip in wideband.doubts(point, links))
        if point.settings.channels is None:
            yield from ((point, *found) for found in geometry_notes.doubts(point, links))
    in_step = {key for point in points for group in point.together for key in group}
    for point in points:
        for name in itertools.chain(*point.settings.together):
            if not any(is_under(key, name) for key in in_step):
                message = f"nothing sweeps in step with {name}. Give each key of its group a list."
                yield point, "together", ("together", message)
