"""What an outline says about its points."""

from typing import Any

from irssim.model.stated.meaning import unit_of
from irssim.model.stated.statement import Statement
from irssim.scenario.point import Point
from irssim.scenario.schema import keys
from irssim.scenario.schema.problem_keys import WHERE
from irssim.study.efficiency import consumption_of
from irssim.study.outline import Wording, digest_of

# Where they are given. The number of states shows a table that was misread.
_ALWAYS = ("M", "Nt", "power_dbm", "target_rate", "target_snr_db", "surface.states")
_UNLESS_DEFAULT = ("surface.kind", "subcarriers", "cyclic_prefix")


def columns_of(points: list[Point]) -> dict[str, dict[str, Any]]:
    """The case, M, Nt, the power or the target, and every other parameter that varies."""
    hidden = {"solvers", "save", "certify", "together", "surface", "measures"}
    rows = [
        keys.flattened(point.settings.model_dump(exclude=hidden))
        | _surface_of(point)
        | point.swept_options
        for point in points
    ]
    cases = {"values": [point.case for point in points], "long_name": "Case", "units": ""}
    columns: dict[str, dict[str, Any]] = {"case": cases}
    names = keys.in_order({*keys.leaves(), *(key for row in rows for key in row)})
    for key in [*names, *sorted({key for point in points for key in point.swept_options})]:
        if key.startswith("channels.") and not key.endswith(".gain_db"):
            continue
        values = _column_values([row.get(key) for row in rows])
        distinct = set(values)
        if key.startswith("channels.") or key.endswith((".radius", ".size")):
            distinct -= {None}  # a case that lacks the whole link or place
        is_constant = key.startswith(f"{WHERE}.")
        is_unusual = key in _UNLESS_DEFAULT and distinct != {keys.default_of(key)}
        is_telling = key in _ALWAYS or is_constant or is_unusual
        if len(distinct) > 1 or (is_telling and distinct != {None}):
            name, unit = keys.describe(key)
            if is_constant and (statement := points[0].statement) is not None:
                unit = statement.unit_of_constant(name)
            columns[key] = {"values": values, "long_name": name, "units": unit}
    return columns


def _surface_of(point: Point) -> dict[str, Any]:
    shown = keys.flattened(point.settings.surface.shown(), "surface.")
    if states := shown.get("surface.states"):
        shown["surface.states"] = f"{len(states)} states ({digest_of(states)[:6]})"
    for key in (key for key in shown if key.startswith(("surface.behind.", "surface.coupled"))):
        shown[key] = shown[key] if shown[key] is None else _as_text(shown[key]).lower()
    return shown


def _column_values(values: list[Any]) -> list[Any]:
    """All text, if any is."""
    if not any(isinstance(value, str | tuple) for value in values):
        return values
    return [value if value is None else _as_text(value) for value in values]


def _as_text(value: Any) -> str:
    if isinstance(value, tuple):
        return ("; " if value and isinstance(value[0], str) else " ").join(map(_as_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


def facts_of(points: list[Point], irs_uses: list[dict[str, bool]]) -> dict[str, list[Any]]:
    """`irs_uses` tells, by point and then by label, whether a solver uses the IRS."""
    stated: dict[str, list[Any]] = {}
    if any(point.counts.probes for point in points):
        stated["probes"] = [point.counts.probes for point in points]
    if not all(point.goal.has_snr for point in points):
        stated["has_snr"] = [point.goal.has_snr for point in points]
    if any(point.measures for point in points):
        stated["measures"] = [{n: unit_of(each) for n, each in p.measures.items()} for p in points]
    if points[0].statement is not None:
        stated["problem"] = [_wording(point.statement) for point in points if point.statement]
    return stated | {
        "users": [point.settings.users for point in points],
        "eavesdroppers": [point.settings.eavesdroppers for point in points],
        "Nr": [point.settings.Nr for point in points],
        "Ne": [point.settings.Ne if point.settings.eavesdroppers else None for point in points],
        "streams": [point.goal.streams for point in points],
        "objective": [point.settings.objective for point in points],
        "weighted": [any(weight != 1 for weight in point.goal.weights) for point in points],
        "together": [list(map(list, point.together)) for point in points],
        "consumption": list(map(consumption_of, points, irs_uses)),
    }


def _wording(statement: Statement) -> Wording:
    constraints = [each.text for each in statement.constraints]
    return Wording(statement.sense, statement.text, unit_of(statement.objective), constraints)
