"""The built-in solvers. Their code is imported on first use, so this loads no Numba."""

import importlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from irssim.model.problem import Design, Problem
from irssim.model.surfaces.base import Surface
from irssim.solvers import routes


@dataclass(frozen=True)
class Option:
    """A numerical option. It is a whole number if its default is."""

    default: float
    least: float
    most: float
    # The scenario's key of the same name, if there is one, sets it up to this value.
    inherited_most: float = float("inf")


@dataclass(frozen=True)
class BuiltIn:
    function: str  # module:function within irssim.solvers
    # Raise this with any change to the solver's numbers: stored work is keyed by it.
    version: int | routes.Versions
    options: Mapping[str, Option] = field(default_factory=dict)
    switches: tuple[str, ...] = ()  # options that are false unless they are given
    words: Mapping[str, tuple[str, ...]] = field(
        default_factory=dict
    )  # each with its default first
    uses_irs: bool = True
    needs_pair: bool = False  # it takes a `Pair`, and so solves the paper's model only
    needs_one_antenna: bool = False  # of one user, with any eavesdroppers
    needs_direct_links: bool = False
    needs_ideal: bool = False  # as its surface
    solves_any_problem: bool = False  # that a user states
    is_deaf: bool = False  # to the eavesdroppers
    trace_unit: str = ""  # what its trace has an entry for, if it has one
    has_lanes: bool = True  # whether several realizations can take no longer than one
    extra: str | None = None  # the optional dependency, whose extra is named after the solver
    most_elements: int | None = None

    @property
    def option_names(self) -> list[str]:
        return [*self.options, *self.switches, *self.words]

    def load(self) -> Callable[..., Design]:
        module, name = self.function.split(":")
        return getattr(importlib.import_module(f"irssim.solvers.{module}"), name)

    def solve(self, problem: Problem, assume_ideal: bool = False, **options: Any) -> Design:
        from irssim.solvers.folding import fold, unfold

        if "beams" not in options:  # which null the eavesdroppers, whether those count or not
            problem = problem.essential()
        if assume_ideal:
            from irssim.solvers.baselines import on_real_surface

            ideal = self.solve(replace(problem, surface=Surface()), **options)
            heard = problem.unheard() if self.is_deaf else problem
            return on_real_surface(heard, ideal, **for_beams(options))
        if self.needs_pair:
            return unfold(self.load()(fold(problem), **options), problem)
        return self.load()(problem, **options)


def for_beams(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that concern the beams on a surface that is given."""
    return {name: options[name] for name in (*_DEFENCES, *_BEAMS) if name in options}


_ALTERNATING = {
    "tolerance": Option(1e-6, 0, 1),
    "max_iterations": Option(10_000, 0, 10**9),
}
_CLIMBING = {"starts": Option(8, 1, 10_000), "max_evaluations": Option(10_000, 1, 10**7)}
_SDR = _ALTERNATING | {
    "max_iterations": Option(30, 0, 10**9, inherited_most=30),
    "draws": Option(100, 1, 100_000),
}
_DEFENCES = ("artificial_noise", "robust")
_ASSUMING = ("assume_ideal",)
_BEAMS = {"beams": ("best", routes.ZERO_FORCING)}
_PAPERS: dict[str, Any] = {
    "switches": _ASSUMING,
    "needs_pair": True,
    "needs_ideal": True,
    "trace_unit": "block updates",
}
_FIXED_BEAM: dict[str, Any] = {"needs_one_antenna": True, "needs_ideal": True}
_PRECODING: dict[str, Any] = {
    "version": routes.PRECODING,
    "switches": _DEFENCES,
    "words": _BEAMS,
    "solves_any_problem": True,
}

SOLVERS = {
    "bcd": BuiltIn("paper.bcd:solve", 1, _ALTERNATING, **_PAPERS),
    "ao-mm": BuiltIn("paper.ao_mm:solve", 1, _ALTERNATING, **_PAPERS),
    "joint": BuiltIn(
        "joint:solve",
        routes.JOINT,
        _CLIMBING,
        _DEFENCES + _ASSUMING,
        _BEAMS,
        solves_any_problem=True,
        trace_unit="evaluations",
    ),
    "sdr": BuiltIn(
        "paper.sdr:solve", 1, _SDR, **_PAPERS, has_lanes=False, extra="cvxpy", most_elements=256
    ),
    "mrt": BuiltIn("baselines:maximum_ratio", routes.MRT, _CLIMBING, _ASSUMING, is_deaf=True),
    "mrt-direct": BuiltIn(
        "fixed_beams:along_direct_link", 1, **_FIXED_BEAM, needs_direct_links=True
    ),
    "mrt-irs": BuiltIn("fixed_beams:towards_irs", 1, **_FIXED_BEAM),
    "zero-phases": BuiltIn("baselines:zero_phases", **_PRECODING),
    "random": BuiltIn("baselines:random_phases", **_PRECODING),
    "no-irs": BuiltIn("baselines:zero_phases", **_PRECODING, uses_irs=False),
    "narrowband": BuiltIn(
        "joint:narrowband", routes.JOINT, _CLIMBING, _DEFENCES, solves_any_problem=True
    ),
}
