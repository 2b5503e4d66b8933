"""Resolve a scenario's solver entries into methods that a worker can run."""

import importlib.util
from dataclasses import dataclass, field
from typing import Any

from irssim import bounds, limits
from irssim.errors import InputError, name_some, suggest
from irssim.model.links import Counts, Goal
from irssim.model.surfaces import Surface
from irssim.scenario.point import Point
from irssim.scenario.schema.settings import Settings
from irssim.scenario.schema.solver_entries import BOUND_LABEL, SolverEntry
from irssim.scenario.syntax.locations import placed
from irssim.scenario.syntax.numbers import folded
from irssim.solvers import routes
from irssim.solvers.registry import SOLVERS, BuiltIn, Option
from irssim.study.outline import OWN_STEPS
from irssim.study.user_code.finding import OwnSolver, find


@dataclass(frozen=True)
class Method:
    """A built-in solver, a user's function, or the upper bound."""

    name: str  # in the registry, or the name of the user's function
    label: str
    version: str  # with the name and the options, this keys its work
    options: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)  # what to name if its work goes stale
    uses_irs: bool = True
    at_once: int = 1
    trace_unit: str = ""
    own: OwnSolver | None = None
    is_bound: bool = False
    scales: bool = False  # one beam with nobody to listen in would be the same at any power


def methods_of(point: Point) -> list[Method]:
    """Its solvers, and last the bound if it is wanted."""
    methods = []
    for entry in point.settings.solvers:
        with placed(entry.where, "solvers"):
            methods.append(_method(entry, point))
    if point.settings.certify:
        if point.statement is not None:
            message = "the bound is on the secrecy rate, and not on a stated problem. Remove this."
            raise point.places.error("certify", message)
        # Nothing tells in advance whether a user's solver sends noise.
        covered = [m for m in methods if m.uses_irs or point.settings.direct_links]
        noise = any(m.own or m.options.get("artificial_noise") for m in covered)
        counts = point.counts
        if point.target and not point.target.is_secret:
            counts = counts.unheard()
        methods.append(bound(counts, point.goal, point.surface, noise))
    return methods


def _method(entry: SolverEntry, point: Point) -> Method:
    if ":" in entry.name:
        own = find(entry)
        keyed = own.version, own.options, own.versions
        return Method(own.function, entry.label, *keyed, trace_unit=OWN_STEPS, own=own)
    inherited = {key: getattr(point.settings, key) for key in ("tolerance", "max_iterations")}
    model = point.counts, point.goal, point.surface, point.settings.phase_bits is None
    method = built_in(
        entry.name, entry.label, entry.options, inherited, *model, point.statement is not None
    )
    check_links(method, point.settings.direct_links)
    sampled = point.counts.receive_antennas * point.settings.Nt * ("user" in point.unknown_sides)
    if method.options.get("robust") and sampled > (most := limits.ROBUST_COEFFICIENTS):
        message = f"Nt x the antennas of all receivers may be at most {most}"
        raise InputError(f"robust samples every receiver's channel, so {message}. Lower one.")
    return method


def check_links(method: Method, direct_links: bool) -> None:
    if SOLVERS[method.name].needs_direct_links and not direct_links:
        raise InputError(f"{method.name} aims along the direct link. Set direct_links to true.")


def bound(counts: Counts, goal: Goal, surface: Surface, noise: bool) -> Method:
    version, options = bounds.version(counts, goal, surface), {}
    versions = {f"the code of {BOUND_LABEL}": version}
    if bounds.depends_on_noise(counts, goal, surface):
        options["noise"] = noise
        versions["whether the bound covers artificial noise"] = str(noise)
    return Method(BOUND_LABEL, BOUND_LABEL, version, options, versions, at_once=8, is_bound=True)


def built_in(
    name: str,
    label: str,
    given: dict[str, Any],
    inherited: dict[str, float],
    counts: Counts,
    goal: Goal,
    surface: Surface,
    is_continuous: bool = True,
    is_stated: bool = False,
) -> Method:
    if name not in SOLVERS:
        cure = f"{suggest(name, SOLVERS)} Your own is written file.py:function."
        raise InputError(f"there is no solver '{name}'. {cure}")
    solver = SOLVERS[name]
    options = _options(name, solver, given, inherited)
    if is_stated and not solver.solves_any_problem:
        others = ", ".join(other for other, each in SOLVERS.items() if each.solves_any_problem)
        raise InputError(f"{name} is made for a rate, and cannot solve a `problem`. Use {others}.")
    if goal.subcarriers > 1 and (solver.needs_pair or solver.needs_one_antenna):
        raise InputError(f"{name} is made for one subcarrier. Use joint, mrt or narrowband.")
    _check_fit(name, solver, counts)
    _check_defences(options, counts, goal)
    _fit_to_surface(name, options, surface := surface if solver.uses_irs else Surface())
    # Otherwise its steps are not those of the design that it gives, or not of the true objective.
    is_traceable = not is_stated and options.keys().isdisjoint({"assume_ideal", "beams"})
    heard = counts.unheard() if solver.is_deaf else counts
    model = surface.is_ideal, "robust" in options, is_continuous, is_stated, goal.subcarriers > 1
    choice = routes.choose(solver.version, heard, *model)
    version = str(choice.version) + f".{routes.WIDEBAND}" * (goal.subcarriers > 1)
    versions = {f"the code of {name}": version}
    if "beams" in options:
        _check_nulls(counts, goal)
        versions["the code of zero forcing"] = str(routes.ZERO_FORCING_VERSION)
        version += f".{routes.ZERO_FORCING_VERSION}"
    return Method(
        name,
        label,
        version,
        options,
        versions,
        solver.uses_irs,
        choice.at_once if solver.has_lanes else 1,
        solver.trace_unit * is_traceable,
        scales=not options.get("artificial_noise") and not surface.draws_power,
    )


def _fit_to_surface(name: str, options: dict[str, Any], surface: Surface) -> None:
    """On an ideal surface assume_ideal changes nothing, and so is dropped."""
    solver, kind = SOLVERS[name], surface.kind
    if surface.is_ideal:
        options.pop("assume_ideal", None)
    elif "assume_ideal" in options and not surface.has_phases_alone:
        raise InputError(
            f"assume_ideal sets phases alone, and the kind {kind} has more to set. It is for the "
            "kinds lossy and measured. Give this case its own `solvers`."
        )
    elif solver.needs_ideal and "assume_ideal" not in options:
        may_assume = "assume_ideal" in solver.switches and surface.has_phases_alone
        raise InputError(
            f"{name} needs an ideal surface, and this one is {kind}. Use joint or mrt"
            + (", or give it `assume_ideal: true`." if may_assume else ".")
        )


def _check_fit(name: str, solver: BuiltIn, counts: Counts) -> None:
    if solver.needs_pair and not counts.is_pair:
        raise InputError(
            f"{name} solves one user and at most one eavesdropper, each with one antenna. Here "
            f"users = {counts.users}, Nr = {counts.Nr}, eavesdroppers = {counts.eavesdroppers} and "
            f"Ne = {counts.Ne}. Use joint."
        )
    if solver.needs_one_antenna and counts.users * counts.Nr > 1:
        raise InputError(
            f"{name} aligns the phases for one user with one antenna. Here users = {counts.users} "
            f"and Nr = {counts.Nr}. Use mrt."
        )
    if solver.extra and importlib.util.find_spec(solver.extra) is None:
        raise InputError(
            f"{name} needs {solver.extra}, which is not installed. Install irssim with its "
            f"`{name}` extra, or run: pip install {solver.extra}"
        )
    if solver.most_elements and solver.most_elements < counts.M:
        raise InputError(f"{name} handles at most M = {solver.most_elements}. Use joint.")


def _check_nulls(counts: Counts, goal: Goal) -> None:
    if (needed := counts.antennas_to_null(goal.streams)) > counts.Nt:
        raise InputError(
            f"zero forcing needs Nt of at least (users - 1) x Nr + streams = {needed}, and it is "
            f"{counts.Nt}. Raise Nt, or remove `beams`."
        )


def _check_defences(options: dict[str, Any], counts: Counts, goal: Goal) -> None:
    columns = counts.users * goal.streams + counts.Nt
    size = goal.subcarriers * counts.Nt * columns
    if options.get("artificial_noise") and size > limits.PRECODER_COEFFICIENTS:
        what = "subcarriers x " * (goal.subcarriers > 1) + "Nt x (users x streams + Nt)"
        most = limits.PRECODER_COEFFICIENTS
        raise InputError(f"with artificial_noise, {what} may be at most {most}. Lower Nt.")
    sampled = counts.eavesdroppers * counts.Ne * counts.Nt
    if options.get("robust") and sampled > limits.ROBUST_COEFFICIENTS:
        raise InputError(
            "robust samples the eavesdroppers' channels, so eavesdroppers x Ne x Nt may be at "
            f"most {limits.ROBUST_COEFFICIENTS}. Lower one of them."
        )


def _options(
    name: str, solver: BuiltIn, given: dict[str, Any], inherited: dict[str, float]
) -> dict[str, Any]:
    """A switch or a word at its default is left out, so that the key of the work stays."""
    options: dict[str, Any] = {
        key: min(inherited[key], option.inherited_most) if key in inherited else option.default
        for key, option in solver.options.items()
    }
    for typed, value in given.items():
        key = typed.lower()
        if key in solver.options:
            options[key] = _checked(typed, value, solver.options[key])
        elif key in solver.words:
            word, (default, *others) = folded(str(value)).replace("_", "-"), solver.words[key]
            if word not in solver.words[key]:
                raise InputError(
                    f"{typed} is '{word[:40]}'. Write {default} or {name_some(others)}."
                )
            options |= {key: word} if word != default else {}
        elif key not in solver.switches:
            known = solver.option_names
            others = [n for n, other in SOLVERS.items() if key in (*other.switches, *other.words)]
            cure = suggest(key, known) if known else "It has none."
            cure = f"Use {', '.join(others)}." if others else cure
            if key in map(str.lower, Settings.model_fields) and key not in SOLVERS["bcd"].options:
                cure = "It is a key of the scenario. To vary it, use a sweep or cases."
            raise InputError(f"{name} has no option '{typed}'. {cure}")
        elif value not in (True, False):
            raise InputError(f"{typed} is {value}. Write true or false.")
        elif value:
            options[key] = True
    return options


def _checked(key: str, value: Any, option: Option) -> float:
    kind = type(option.default)
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = float("nan")
    is_in_range = option.least <= number <= option.most and not isinstance(value, bool)
    if not is_in_range or kind(number) != number:
        wanted = f"a {'whole ' * (kind is int)}number from {option.least} to {option.most}"
        raise InputError(f"{key} is {value}. Make it {wanted}.")
    return kind(number)
