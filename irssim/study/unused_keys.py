"""Notes on keys that are given, but that no number of the run depends on."""

import math
from collections.abc import Iterator

from irssim.channels.files.sources import LinkFile
from irssim.errors import name_some
from irssim.model.links import CASCADED, DIRECT, PATHS, side_of
from irssim.model.roles import ARRAYS, DECODING, ROLES, noise_side
from irssim.scenario.expansion.sweeps import is_under
from irssim.scenario.loading import Scenario
from irssim.scenario.point import Point
from irssim.scenario.schema import keys
from irssim.scenario.schema.problem_keys import WHERE
from irssim.scenario.schema.settings import APERTURE
from irssim.scenario.sources import band, channel_files, geometry
from irssim.scenario.sources.links import links_used, rician_factors
from irssim.scenario.syntax.numbers import is_number
from irssim.solvers.registry import SOLVERS
from irssim.study.methods import Method

Idle = Iterator[tuple[str, str]]  # a key or a section, and why it is not used

_BY_PATH = ("distances", "path_loss.exponent", "path_loss.reference_gain_db", "rician_k_db", "taps")
_SPARE = " in full, as "
_ABSENT = {side: f"there is no {role.noun}." for side, role in ROLES.items()}
_NO_CARRIER = (
    "it shapes a line of sight, and no link has one. See `rician_k_db`. For the carrier's path "
    "loss, set `path_loss.reference_gain_db` to free-space."
)
_NO_RAYS = "it needs an array of several elements with a line of sight. See `rician_k_db`."
_NO_FADING = "it needs an array of several elements whose links fade."
_NO_IRS = "no solver here uses the IRS."
_NO_DIRECT = "solvers with an IRS see the direct links only with `direct_links: true`."


def note_unused(scenario: Scenario, methods: list[list[Method]]) -> None:
    """One note for each reason. A key is used if any point that has it uses it."""
    idle: dict[tuple[str, str], tuple[Point, str]] = {}  # by key and the place where it is given
    used: set[tuple[str, str]] = set()
    for point, own in zip(scenario.points, methods, strict=True):
        given = _given(point)
        if set(given.items()) <= used:
            continue
        reasons = list(_idle(point, [method for method in own if not method.is_bound]))
        for key, where in given.items():
            if reason := next((why for name, why in reasons if _holds(name, key)), None):
                idle.setdefault((key, where), (point, reason))
            else:
                used.add((key, where))
    by_reason: dict[str, dict[str, Point]] = {}
    for (key, where), (point, reason) in idle.items():
        if (key, where) not in used:
            by_reason.setdefault(reason, {}).setdefault(_shown(key, reason), point)
    for reason, points in by_reason.items():
        first, *others = points
        points[first].places.note(first, _message(others, reason))
    if scenario.replaced.by_key:
        first, *others = scenario.replaced.by_key
        scenario.replaced.note(first, _message(others, "every case has its own value."))


def _message(others: list[str], reason: str) -> str:
    subject = f"this, like {name_some(others)}," if others else "this"
    return f"{subject} is not used{'' if reason.startswith(_SPARE) else ', as '}{reason}"


def _holds(name: str, key: str) -> bool:
    """A final dot stands for a section's lone value, and leaves its other keys out."""
    return key == name[:-1] if name.endswith(".") else is_under(key, name)


def _shown(key: str, reason: str) -> str:
    """A whole link or place is named once."""
    is_whole = reason in (*_ABSENT.values(), _NO_IRS, _NO_DIRECT)
    is_whole &= not key.endswith("last_row_is_direct")
    return ".".join(key.split(".")[:2]) if is_whole and key.startswith(("chan", "pos")) else key


def _given(point: Point) -> dict[str, str]:
    """Where each key or option stands. A default that is spelled out asks for nothing."""
    given = {
        key: where
        for key, where in point.places.by_key.items()
        if keys.value_at(point.settings, key) != keys.default_of(key)
    }
    for entry in point.settings.solvers:
        given |= {f"solvers.{o.lower()}": entry.where for o, on in entry.options.items() if on}
    return given


def _idle(point: Point, methods: list[Method]) -> Idle:
    links = {link for method in methods for link in links_used(point, method.uses_irs)}
    yield from _receivers(point)
    yield from _links(point, links, any(method.uses_irs for method in methods))
    yield from _options(point, methods)
    if point.settings.channels is None:
        yield from _arrays(point, links)
        yield from _delays(point, links)
    for source in channel_files.sources(point):
        yield from _file(source)


def _receivers(point: Point) -> Idle:
    settings = point.settings
    for side in ROLES.keys() - point.sides:
        names = [ROLES[side].antennas_key, *["colluding"] * ROLES[side].may_collude]
        names += [f"{side}_csi_error", f"noise_dbm.{side}", f"correlation.{side}"]
        names += [f"positions.{side}", f"arrays.{side}_axis_deg", f"surface.behind.{side}"]
        names += [f"correlation.user_{side}"]
        yield from ((name, _ABSENT[side]) for name in names)
    if "probe_power" not in point.names_used:
        yield from (
            (key, "no expression names probe_power.") for key in ("probes", "positions.probe")
        )
    for name in settings.problem.where.keys() - point.names_used if settings.problem else ():
        yield f"{WHERE}.{name}", "no expression names it."
    if settings.eavesdroppers == 1:
        yield "colluding", "there is one eavesdropper."
    if settings.users == 1:
        yield "objective", "there is one user."
    lists = [("weights", "user"), *((f"positions.{side}", side) for side in point.sides)]
    lists += [(f"surface.behind.{side}", side) for side in point.sides]
    by_receiver = ((key, keys.receivers_of(key)) for key in point.places.by_key)
    lists += [(key, side) for key, side in by_receiver if side in point.sides]
    for key, side in lists:
        listed, count = keys.value_at(settings, key), getattr(settings, ROLES[side].count_key)
        if isinstance(listed, tuple) and len(listed) > count:
            yield key, f"{_SPARE}{ROLES[side].count_key} is lower than its number of entries."
    if all(getattr(settings.noise_dbm, noise_side(side)) is not None for side in point.sides):
        yield "noise_dbm.", "each receiver has its own."


def _links(point: Point, links: set[str], uses_irs: bool) -> Idle:
    def why(link: str) -> str:
        is_absent = side_of(link) not in ("", *point.sides)
        return _ABSENT[side_of(link)] if is_absent else _NO_DIRECT if link in DIRECT else _NO_IRS

    files = point.settings.channels
    for link in files.given() if files else ():
        if link not in links:
            yield f"channels.{link}", why(link)
    for link in PATHS.keys() - links:
        yield from ((f"{section}.{PATHS[link]}", why(link)) for section in _BY_PATH)
    for section in _BY_PATH[1:]:
        own = (keys.value_at(point.settings, f"{section}.{PATHS.get(link)}") for link in links)
        if None not in own:
            yield f"{section}.", "each link has its own."
    if links.isdisjoint(DIRECT):
        yield "path_loss.direct_loss_db", _NO_DIRECT
        yield from ((f"channels.{link}.last_row_is_direct", _NO_DIRECT) for link in CASCADED)
    if not uses_irs:
        names = ["phase_bits", "path_loss.reflected", "correlation.irs", "consumption.element_dbm"]
        names += ["surface", "phase_error_deg", "arrays.irs_pattern"]
        size = point.places.typed.get("M")  # one value is required, but a sweep is not
        names += ["direct_links"] + ["M"] * (not is_number(getattr(size, "text", "")))
        names += ["arrays.irs_axis_deg", "arrays.irs_rows"]
        yield from ((name, _NO_IRS) for name in names if not point.settings.certify)


def _options(point: Point, methods: list[Method]) -> Idle:
    settings = point.settings
    built_in = [entry for entry in settings.solvers if entry.name in SOLVERS]
    for key in ("tolerance", "max_iterations"):
        takers = [name for name, solver in SOLVERS.items() if key in solver.options]
        if not any(e.name in takers and key not in map(str.lower, e.options) for e in built_in):
            yield key, f"it is a default for {name_some(takers)} alone. joint has max_evaluations."
    if all(method.name in ("zero-phases", "no-irs") and not method.own for method in methods):
        yield "phase_bits", "no solver here sets phases."
    if any(method.own for method in methods):  # its options mean what it makes of them
        return
    if point.statement is not None and not point.statement.can_use_noise(point.sides):
        yield "solvers.artificial_noise", "the problem concerns the users alone."
    if point.statement is None and not settings.eavesdroppers:
        yield "solvers.artificial_noise", _ABSENT["eve"]
    if point.surface.is_ideal:
        yield "solvers.assume_ideal", "the surface is ideal. See `surface`."
    if not point.unknown_sides:
        errors = "eve_csi_error, user_csi_error or phase_error_deg"
        yield "solvers.robust", f"every channel is known exactly. Give {errors}."


def _arrays(point: Point, links: set[str]) -> Idle:
    """A layout matters to a line of sight, and a correlation to the fading beside it."""
    settings, is_spaced = point.settings, False
    correlated, by_link = [], {link: rician_factors(point, link) for link in links}
    for node in ARRAYS:
        factors = [k for link in links if node in PATHS[link].split("_") for k in by_link[link]]
        is_array = geometry.array_of(point, node).size > 1
        has_rays = is_array and any(factors)
        fades = is_array and any(factor < math.inf for factor in factors)
        kind = settings.correlation.of(node) if fades else None
        is_spaced |= has_rays or kind == "sinc"
        correlated += [node] * (fades and getattr(settings.correlation, node) is None)
        has_sides = point.surface.transmits or settings.arrays.irs_pattern is not None
        if not has_rays and not (node == "irs" and has_sides):
            yield f"arrays.{node}_axis_deg", _NO_RAYS
        if not fades:
            yield f"correlation.{node}", _NO_FADING
        if node == "irs" and not has_rays and not kind:
            yield "arrays.irs_rows", _NO_RAYS
    for side in point.sides:
        if all(min(by_link[link]) == math.inf for link in links if side_of(link) == side):
            yield f"{side}_csi_error", "it is an error in the fading, and those links have none."
            if side in DECODING:
                yield "correlation.user_eve", "it correlates the fading, and one side has none."
    laws = settings.path_loss.carrier_laws()
    if not laws and not any(map(any, by_link.values())) and not band.samples_per_metre(point):
        yield "carrier_ghz", _NO_CARRIER
    if not is_spaced and APERTURE not in laws:
        yield "arrays.spacing", _NO_RAYS
    if not correlated:
        yield "correlation.", _NO_FADING


def _delays(point: Point, links: set[str]) -> Idle:
    settings, of_echoes = point.settings, ("taps", "tap_decay_db", "delay_profile")
    if settings.subcarriers == 1:
        reason = "there is one subcarrier. See `subcarriers`."
        yield from ((key, reason) for key in (*of_echoes, "bandwidth_mhz"))
        return
    fading = {link for link in links if min(rician_factors(point, link)) < math.inf}
    idle = [f"taps.{PATHS[link]}" for link in links - fading] + [*of_echoes] * (not fading)
    yield from ((key, "echoes are scattered, and a line of sight alone has none.") for key in idle)
    if all(len(each.delays) == 1 for link in fading if (each := band.echoes(point, link))):
        yield "tap_decay_db", "no link has a second tap. See `taps`."
    if not settings.delay_profile and not band.samples_per_metre(point):
        yield "bandwidth_mhz", "taps are counted in samples. See delay_profile and carrier_ghz."


def _file(source: LinkFile) -> Idle:
    key = f"channels.{source.link}"
    if source.column_major and not source.is_split and not source.has_merged_axes:
        yield f"{key}.column_major", "no axes are merged or split. To reorder them, change `axes`."
    if source.variable and not source.has_variables():
        yield f"{key}.variable", "the file holds one array, with no name."
