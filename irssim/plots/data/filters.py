"""Find what a request chooses in each result."""

import contextlib
import itertools
from collections.abc import Sequence

from irssim.analysis.choices import points_of_cases, solver_index, unlisted
from irssim.analysis.facts import facts_at
from irssim.analysis.measures import MEASURES, Measure, doubt_brief_times, measures_named
from irssim.analysis.table import shown
from irssim.errors import InputError, name_some
from irssim.notes import note
from irssim.plots.data.selection import Selection, Solver, keys_by_name
from irssim.plots.request.options import Request
from irssim.scenario.syntax.tree import Text
from irssim.scenario.syntax.values import as_numbers
from irssim.storage.layout import StoredResult
from irssim.text import joined


def select(results: Sequence[StoredResult], request: Request) -> list[Selection]:
    """One for each result and measure. A choice must hold in some result, not in all."""
    cases = [result.outline.columns["case"]["values"] for result in results]
    names = unlisted(request.cases, {case for known in cases for case in known})
    labels = unlisted(request.solvers, {label for result in results for label in result.labels})
    has_case = [[name for name in names if name in known] for known in cases]
    has_solver = [[label for label in labels if _has(result, label)] for result in results]
    for name in names:
        if not any(name in found for found in has_case):
            points_of_cases(results[0], [name])  # raises, with a suggestion
    for label in labels:
        if not any(label in found for found in has_solver):
            solver_index(results[0], label)
    for key, _ in request.where:
        if not any(_varies(result, key) for result in results):
            Selection(results[0], MEASURES["rate"], [], []).key(key)

    selections = []
    for result, name, own_cases, own_labels in zip(
        results, _names(results), has_case, has_solver, strict=True
    ):
        if labels and not own_labels:
            raise InputError(f"{result.path} has none of the chosen solvers. Add one of its own.")
        known = set(result.outline.columns["case"]["values"])
        if names and not own_cases and len(known) > 1:
            raise InputError(f"{result.path} has none of the chosen cases. Add one of its own.")
        selections += _select_in(result, name, own_cases, own_labels, request)
    first = selections[0].measure
    for other in selections:
        if (other.measure.unit, other.measure.is_share) != (first.unit, first.is_share):
            raise InputError(
                f"{first.name} and {other.measure.name} have different units, and cannot share a "
                "figure. Choose one with --measure."
            )
    return selections


def _has(result: StoredResult, label: str) -> bool:
    return label.lower() in map(str.lower, result.labels)


def _varies(result: StoredResult, key: str) -> bool:
    return key.lower() in keys_by_name(result)


def _names(results: Sequence[StoredResult]) -> list[str]:
    """Each file's stem, with as much of its folder as tells them apart."""
    stems = [result.path.stem for result in results]
    if len(set(stems)) == len(stems):
        return stems if len(stems) > 1 else [""]
    paths = [result.path.absolute().with_suffix("") for result in results]
    folders = zip(*(path.parts[:-1] for path in paths), strict=False)
    shared = len(list(itertools.takewhile(lambda names: len(set(names)) == 1, folders)))
    names = ["/".join(path.parts[shared:]) for path in paths]
    return [f"{name} ({i + 1})" if names.count(name) > 1 else name for i, name in enumerate(names)]


def _select_in(
    result: StoredResult, name: str, cases: list[str], labels: list[str], request: Request
) -> list[Selection]:
    everything = Selection(result, MEASURES["rate"], points_of_cases(result, cases), [])
    conditions: dict[str, list[str]] = {}
    for key, text in request.where:
        if _varies(result, key):
            conditions.setdefault(everything.key(key), []).append(text)
        else:
            note(f"{result.path}: {key} does not vary here, so --where does not check its value.")
    for key, texts in conditions.items():
        _keep_where(everything, key, texts)
    points = everything.points

    chosen: list[Solver] = list(dict.fromkeys(solver_index(result, label) for label in labels))
    measures = [
        measure
        for each in request.measure or [None]
        for measure in measures_named(result, each, request.mean, points)
    ]
    if any(measure.is_total for measure in measures):
        doubt_brief_times(result, points)
    selections = []
    for measure in measures:
        own = _measure_name(result, measure, points) if len(measures) > 1 else ""
        solvers = chosen or list(range(len(result.labels)))
        solvers = solvers + [None] * (request.bound and measure.has_bound(result))
        selection = Selection(result, measure, points, solvers, joined(name, own), name)
        selection.solvers = selection.solvers_at(points)
        if not selection.solvers or (selection.solvers == [None] and not measure.is_bound):
            raise InputError(
                f"{result.path} holds no rates for this choice. Choose more, or run on."
            )
        selections.append(selection)
    return selections


def _measure_name(result: StoredResult, measure: Measure, points: list[int]) -> str:
    if measure.user is not None:
        return f"user {measure.user + 1}"
    return measure.title_for(facts_at(result, points))


def _keep_where(selection: Selection, key: str, texts: list[str]) -> None:
    values = {point: selection.value(point, key) for point in selection.points}
    present = {point: "null" if value is None else shown(value) for point, value in values.items()}
    known = dict.fromkeys(present.values())
    wanted = []
    for text in texts:
        named = unlisted(
            [text if text in known else text.strip("[]").replace(".inf", "inf")], known
        )
        if not set(named) <= set(known):
            with contextlib.suppress(InputError):
                unit = selection.result.outline.columns[key]["units"]
                named = [shown(value) for value in as_numbers(Text("", text), unit, whole=False)]
        absent = [name for name in named if name not in known]
        if absent and (absent == named or ":" not in text):  # a range may step between points
            raise InputError(
                f"{selection.result.path}: no point has {key} = {name_some(absent)}. "
                f"It has: {name_some(list(known), 20)}."
            )
        wanted += named
    selection.points = [point for point, value in present.items() if value in wanted]
