"""Divide a scenario into cells, each keyed by all that determines its numbers."""

from dataclasses import dataclass
from pathlib import Path

from irssim.channels.files.listing import content_digest, stamp
from irssim.notes import note
from irssim.scenario.loading import Scenario
from irssim.scenario.point import Point
from irssim.scenario.review.notes import review
from irssim.scenario.sources import channel_files
from irssim.scenario.sources.links import links_used, require
from irssim.study.columns import columns_of, facts_of
from irssim.study.methods import Method, methods_of
from irssim.study.outline import Outline
from irssim.study.spans import Coverage
from irssim.study.unused_keys import note_unused
from irssim.study.user_code.finding import remembering
from irssim.study.work_keys import key_of, versions_of


@dataclass(frozen=True)
class Cell:
    """One method at one point."""

    key: str
    index: int  # of the point
    point: Point
    method: Method
    stamps: dict[Path, tuple[int, int]]  # of its channel files, when the key was made

    def __str__(self) -> str:
        settings = self.point.settings
        power = "any power" if settings.power_dbm is None else f"{settings.power_dbm:g} dBm"
        power = "least power" if self.point.target else power
        return (
            f"{self.method.label} at point {self.index} (case {self.point.case}, M = {settings.M}, "
            f"Nt = {settings.Nt}, {power})"
        )


@dataclass(frozen=True)
class Shard:
    index: int
    count: int

    def share(self, realizations: int, turn: int) -> range:
        """Every shard gets a slice of every cell, so their loads are even whatever cells cost.

        The slices rotate with `turn`, which spreads out runs of few realizations too.
        """
        place = (self.index + turn) % self.count
        return range(place * realizations // self.count, (place + 1) * realizations // self.count)


WHOLE = Shard(0, 1)


@dataclass(frozen=True)
class Plan:
    scenario: Scenario
    cells: dict[str, Cell]
    outline: Outline

    def size(self, shard: Shard = WHOLE) -> int:
        """The number of solutions and bounds to compute."""
        wanted = self.outline.wanted
        return sum(len(shard.share(wanted[key], cell.index)) for key, cell in self.cells.items())

    def missing(self, stored: Coverage, shard: Shard = WHOLE) -> dict[str, list[range]]:
        gaps = {
            key: stored[key].gaps(shard.share(self.outline.wanted[key], cell.index))
            for key, cell in self.cells.items()
        }
        return {key: spans for key, spans in gaps.items() if spans}


def count_missing(missing: dict[str, list[range]]) -> int:
    return sum(len(span) for spans in missing.values() for span in spans)


@remembering()
def make_plan(scenario: Scenario) -> Plan:
    cells: dict[str, Cell] = {}
    versions = versions_of(scenario.points[0])
    uses_irs: dict[str, bool] = {}
    trace_units: dict[str, str] = {}
    keys_by_label: list[dict[str, str]] = []
    bound_keys: list[str | None] = []
    irs_uses: list[dict[str, bool]] = []
    every_method = []
    for index, point in enumerate(scenario.points):
        every_method.append(methods := methods_of(point))
        for method in methods:
            require(point, links_used(point, method.uses_irs))

        paths = channel_files.paths(point)
        stamps = {path: stamp(path) for path in paths}
        versions |= {f"the file {path}": content_digest(path) for path in paths}

        keys_by_label.append({})
        irs_uses.append({method.label: method.uses_irs for method in methods})
        bound_keys.append(None)
        for method in methods:
            key = key_of(point, method)
            cells.setdefault(key, Cell(key, index, point, method, stamps))
            for name, version in method.versions.items():  # it can differ between points
                versions[name] = max(version, versions.get(name, version))
            if method.is_bound:
                bound_keys[-1] = key
            else:
                keys_by_label[-1][method.label] = key
                uses_irs[method.label] = uses_irs.get(method.label, True) and method.uses_irs
                trace_units[method.label] = method.trace_unit or trace_units.get(method.label, "")

    review(scenario.points, [set(uses.values()) for uses in irs_uses])
    _note_blind_trust(scenario, cells)
    _note_leaking_beams(cells)
    note_unused(scenario, every_method)
    outline = Outline(
        scenario=scenario.text,
        versions=versions,
        labels=list(uses_irs),
        uses_irs=list(uses_irs.values()),
        columns=columns_of(scenario.points),
        realizations=[point.settings.realizations for point in scenario.points],
        keys=[[by_label.get(label) for label in uses_irs] for by_label in keys_by_label],
        bound_keys=bound_keys,
        facts=facts_of(scenario.points, irs_uses) | {"trace_units": list(trace_units.values())},
    )
    return Plan(scenario, cells, outline)


def _note_leaking_beams(cells: dict[str, Cell]) -> None:
    for cell in (cell for cell in cells.values() if not cell.method.own):
        counts, streams = cell.point.counts, cell.point.goal.streams
        if "beams" in cell.method.options and not counts.can_null_eavesdroppers(streams):
            needed = counts.antennas_to_null(streams) + counts.eavesdroppers * counts.Ne
            message = f"at Nt = {counts.Nt}, zero forcing nulls the other users alone."
            cell.point.places.note("solvers", f"{message} The eavesdroppers too need {needed}.")
            return


def _note_blind_trust(scenario: Scenario, cells: dict[str, Cell]) -> None:
    uncertain = [cell.method for cell in cells.values() if cell.point.unknown_sides]
    # A user's own solver may be robust.
    if uncertain and not any(method.own or method.options.get("robust") for method in uncertain):
        note(
            f"{scenario.source}: these solvers trust their estimates and phases. For a design "
            "that does not, add {name: joint, robust: true, artificial_noise: true, label: robust}."
        )
