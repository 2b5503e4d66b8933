"""A batch of channels, the problem that it poses to a solver, and the design that comes back."""

import functools
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum

import numpy as np

from irssim import limits
from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model import noise
from irssim.model.consumption import PowerModel
from irssim.model.links import (
    DIRECT,
    Counts,
    Goal,
    Links,
    Target,
    Uncertainty,
    at_rows,
    laws_at,
    side_of,
)
from irssim.model.roles import DECODING
from irssim.model.stated.statement import Statement
from irssim.model.stated.syntax import Expression
from irssim.model.surfaces.base import Coefficients, Surface


class Stop(IntEnum):
    """Why a solver stopped. The values are stored in result files."""

    NOT_RUN = 0
    CONVERGED = 1
    ITERATION_CAP = 2
    FAILED = 3


@dataclass(frozen=True)
class Batch:
    """The channels of consecutive realizations."""

    links: Links
    power_dbm: float | RealArray  # or one for each realization; NaN if it is not given
    noise_dbm: noise.Levels
    direct_links: bool
    phase_bits: int | None
    seed: int
    first: int
    goal: Goal = field(default_factory=Goal)
    estimates: Links = field(default_factory=dict)  # what solvers see in place of these links
    # By link, with the realization as the first axis of each mean and variance.
    uncertainty: dict[str, Uncertainty] = field(default_factory=dict)
    target: Target | None = None
    surface: Surface = field(default_factory=Surface)
    phase_error_deg: float = 0.0  # the standard deviation, which solvers may know
    phase_errors: RealArray | None = None  # (realization, M) in radians, which they may not
    statement: Statement | None = None  # in place of the goal's objective
    consumption: PowerModel | None = None
    measures: dict[str, Expression] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(next(iter(self.links.values()))) // self.goal.subcarriers

    @property
    def powers_dbm(self) -> list[float]:
        """One for each realization."""
        return np.broadcast_to(self.power_dbm, len(self)).tolist()

    @property
    def seeks_power(self) -> bool:
        return self.statement is None and math.isnan(self.powers_dbm[0])

    @property
    def budgets_dbm(self) -> list[float]:
        """As `powers_dbm`, but a stated problem with no cap gets one that no design nears."""
        is_open = self.statement is not None and math.isnan(self.powers_dbm[0])
        return [limits.POWER_DBM] * len(self) if is_open else self.powers_dbm

    def part(self, rows: slice) -> "Batch":
        return replace(
            self,
            links=at_rows(self.links, self.goal.stacked(rows)),
            power_dbm=np.broadcast_to(self.power_dbm, len(self))[rows],
            first=self.first + rows.start,
            estimates=at_rows(self.estimates, rows),
            phase_errors=None if self.phase_errors is None else self.phase_errors[rows],
            uncertainty=laws_at(self.uncertainty, rows),
            surface=self.surface.part(rows),
        )


@dataclass(frozen=True)
class Problem:
    """Consecutive realizations, with only the links that carry the signal."""

    links: Links  # C-contiguous
    # For each realization: sqrt(P) / sigma by side, and sqrt(P) for tx.
    amplitudes: dict[str, RealArray]
    goal: Goal = field(default_factory=Goal)
    seed: int = 0
    first: int = 0  # the index of the first realization, which selects the random draws
    phase_bits: int | None = None
    traced: bool = False  # whether to return a trace; then there is one realization
    uncertainty: dict[str, Uncertainty] = field(default_factory=dict)  # as in a `Batch`
    surface: Surface = field(default_factory=Surface)
    phase_error: float = 0.0  # the standard deviation, in radians
    statement: Statement | None = None
    consumption: PowerModel | None = None
    # By side, where its receivers differ: each one's noise over sigma^2. Its links are weakened
    # by as much, so only what is counted in watts needs these.
    noise_ratios: dict[str, RealArray] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.amplitudes["user"])

    @property
    def realizations(self) -> range:
        return range(self.first, self.first + len(self))

    @functools.cached_property
    def counts(self) -> Counts:
        return Counts.of(self.links)

    @property
    def power(self) -> float:
        """The transmitter's watts, in the first realization."""
        return float(self.amplitudes["tx"][0]) ** 2

    @property
    def inputs(self) -> int:
        """The rows of a precoder: Nt for each subcarrier."""
        return self.counts.Nt * self.goal.subcarriers

    @property
    def is_uncertain(self) -> bool:
        return bool(self.phase_error) or any(
            law.variance.any() for law in self.uncertainty.values()
        )

    @property
    def is_pair(self) -> bool:
        return self.counts.is_pair and self.goal.subcarriers == 1

    @property
    def elements(self) -> int:
        """E: the IRS's elements, and one more for the direct link if there is one."""
        return self.counts.M + ("d_user" in self.links)

    def part(self, rows: slice) -> "Problem":
        return replace(
            self,
            links=at_rows(self.links, self.goal.stacked(rows)),
            amplitudes=at_rows(self.amplitudes, rows),
            first=self.first + rows.start,
            uncertainty=laws_at(self.uncertainty, rows),
            surface=self.surface.part(rows),
        )

    def each(self) -> Iterator["Problem"]:
        return (self.part(slice(row, row + 1)) for row in range(len(self)))

    def absorbing(self, settings: Sequence[Coefficients]) -> "Problem":
        """The problem in which an ideal surface, with every phase 0, stands for these settings."""
        pairs = zip(self.each(), settings, strict=True)
        each = [one.surface.absorbed(one, setting) for one, setting in pairs]
        links = {link: np.concatenate([own[link] for own in each]) for link in self.links}
        links = {link: np.ascontiguousarray(array) for link, array in links.items()}
        laws = {
            link: _followed(law, self.links[link], links[link])
            for link, law in self.uncertainty.items()
        }
        return replace(self, links=links, uncertainty=laws, surface=Surface(), phase_bits=None)

    def at_middle(self) -> "Problem":
        """As if the whole band were like its middle subcarrier."""
        N, prefix = self.goal.subcarriers, self.goal.cyclic_prefix
        links = {link: np.ascontiguousarray(a[N // 2 :: N]) for link, a in self.links.items()}
        goal = self.goal._replace(subcarriers=1, cyclic_prefix=prefix / N)
        return replace(self, links=links, goal=goal, traced=False)

    def at_peak(self) -> "Problem":
        """On an ideal surface whose coefficients are as large as any of its own, with no noise."""
        peak = Coefficients(np.full(self.counts.M, self.surface.peak_amplitude, complex))
        return replace(self, links=Surface().applied(self.links, peak), surface=Surface())

    def unheard(self) -> "Problem":
        """The same with its users alone."""
        return self._with_sides({"user"})

    def essential(self) -> "Problem":
        """Without the receivers that make no difference to the best design."""
        return self._with_sides(DECODING if self.statement is None else self.statement.sides)

    def _with_sides(self, sides: Collection[str]) -> "Problem":
        links = {link: a for link, a in self.links.items() if side_of(link) in ("", *sides)}
        if len(links) == len(self.links):
            return self
        laws = {link: law for link, law in self.uncertainty.items() if link in links}
        return replace(self, links=links, uncertainty=laws)


def _followed(law: Uncertainty, before: ComplexArray, after: ComplexArray) -> Uncertainty:
    """Of a link that is its law's mean. Its error is taken to grow or shrink as it does."""
    old, new = (
        (a.real**2 + a.imag**2).reshape(*a.shape[:2], -1).sum(axis=2) for a in (before, after)
    )
    shares = np.divide(new, old, out=np.ones(old.shape), where=old > 0)
    return replace(law, mean=after, variance=(law.variance.T * shares.T).T)


def true_problem(batch: Batch, uses_irs: bool = True) -> Problem:
    """What a design is scored on."""

    def carries(link: str) -> bool:
        return (batch.direct_links or not uses_irs) if link in DIRECT else uses_irs

    links = {link: np.ascontiguousarray(a) for link, a in batch.links.items() if carries(link)}
    surface = batch.surface if uses_irs else Surface()
    if batch.phase_errors is not None:  # an error turns every path through its element alike
        turns = (Coefficients(np.exp(1j * errors)) for errors in batch.phase_errors)
        turned = [Surface().applied(at_rows(links, row), turn) for row, turn in enumerate(turns)]
        links = {link: np.array([each[link] for each in turned]) for link in links}
    ratios = noise.ratios(batch.noise_dbm)
    links = {link: _quietened(array, ratios.get(side_of(link))) for link, array in links.items()}
    amplitudes = {
        side: np.array(
            [10 ** ((power - noise.least(noise_dbm)) / 20) for power in batch.budgets_dbm]
        )
        * math.sqrt(surface.transmit_share)
        for side, noise_dbm in (batch.noise_dbm | {"tx": 30}).items()
    }
    return Problem(
        links,
        amplitudes,
        batch.goal,
        batch.seed,
        batch.first,
        batch.phase_bits,
        surface=surface,
        statement=batch.statement,
        consumption=batch.consumption,
        noise_ratios=ratios,
    )


def _quietened(array: Array, ratios: RealArray | None, power: float = 0.5) -> Array:
    """An array by realization and receiver, over that power of each one's noise ratio."""
    return (
        array if ratios is None else array * ratios.reshape(-1, *[1] * (array.ndim - 2)) ** -power
    )


def seen_problem(batch: Batch, uses_irs: bool = True) -> Problem:
    """What a solver may know: estimates in place of the links that have one."""
    known = replace(batch, links=batch.links | batch.estimates, phase_errors=None)
    problem = true_problem(known, uses_irs)
    laws = {}
    for link in (link for link in batch.uncertainty if link in problem.links):
        law, ratios = batch.uncertainty[link], problem.noise_ratios.get(side_of(link))
        mean, variance = _quietened(law.mean, ratios), _quietened(law.variance, ratios, 1)
        laws[link] = replace(law, mean=mean, variance=variance)
    return replace(
        problem, uncertainty=laws, phase_error=math.radians(batch.phase_error_deg) * uses_irs
    )


@dataclass(frozen=True)
class Report:
    """What a user's solver tells of one realization, besides its design."""

    measures: dict[str, float]
    trace: RealArray | None = None  # see `study/traces.py`


@dataclass(frozen=True)
class Design:
    """A solver's answer for each realization. Together, the precoders have a norm of at most 1."""

    reflection: ComplexArray  # (realization, M), or with the blocks of a connected surface
    precoder: ComplexArray  # F, (realization, user, input, stream): see `Problem.inputs`
    iterations: Array  # (realization,)
    stop: Array  # (realization,) of Stop
    trace: RealArray | None = None  # the objective in bit/s/Hz after each update, not clipped at 0
    noise_precoder: ComplexArray | None = None  # W, (realization, Nt, r)
    transmission: ComplexArray | None = None  # of a STAR surface
    reports: Array | None = None  # (realization,) of Report, from a user's solver

    @property
    def beamformer(self) -> ComplexArray:
        """f, (realization, Nt): the whole precoder where there is one user with one stream."""
        return self.precoder[:, 0, :, 0]

    @property
    def sent(self) -> ComplexArray:
        """X = [F_1, ..., F_U, W], (realization, Nt, column)."""
        count, _, antennas, _ = self.precoder.shape
        sent = [self.precoder.transpose(0, 2, 1, 3).reshape(count, antennas, -1)]
        sent += [] if self.noise_precoder is None else [self.noise_precoder]
        return np.ascontiguousarray(np.concatenate(sent, axis=2))

    @property
    def settings(self) -> list[Coefficients]:
        behind = [None] * len(self.stop) if self.transmission is None else self.transmission
        return list(map(Coefficients, self.reflection, behind))

    def with_settings(self, settings: Sequence[Coefficients]) -> "Design":
        reflections, behind = zip(*settings, strict=True)
        transmission = None if behind[0] is None else np.array(behind)
        return replace(self, reflection=np.array(reflections), transmission=transmission)

    def scaled(self, factors: RealArray) -> "Design":
        """With each realization's precoders multiplied by its factor."""
        W, by_row = self.noise_precoder, factors[:, None, None]
        F = self.precoder * by_row[..., None]
        return replace(self, precoder=F, noise_precoder=None if W is None else W * by_row)

    def part(self, rows: slice) -> "Design":
        return Design(**at_rows({n: a for n, a in vars(self).items() if a is not None}, rows))


def joined(designs: Sequence[Design]) -> Design:
    """Those of consecutive realizations, as one."""
    names = [each.name for each in fields(Design) if getattr(designs[0], each.name) is not None]
    return Design(**{name: np.concatenate([getattr(d, name) for d in designs]) for name in names})


def design_at(setting: Coefficients, X: ComplexArray, problem: Problem) -> Design:
    """Of one realization, with X as `Design.sent` has it. It took no iterations."""
    users, streams = problem.counts.users, problem.goal.streams
    F, W = np.split(X[None], [users * streams], axis=2)
    design = closed_form(setting.reflection[None], F.reshape(1, -1, users, streams).swapaxes(1, 2))
    return replace(design, noise_precoder=W if W.size else None).with_settings([setting])


def as_precoder(beamformer: ComplexArray) -> ComplexArray:
    return beamformer[:, None, :, None]


def stop_reasons(converged: Array) -> Array:
    return np.where(converged, Stop.CONVERGED, Stop.ITERATION_CAP)


def closed_form(reflection: ComplexArray, precoder: ComplexArray) -> Design:
    """A design that took no iterations."""
    count = len(reflection)
    return Design(reflection, precoder, np.zeros(count, int), np.full(count, Stop.CONVERGED))
