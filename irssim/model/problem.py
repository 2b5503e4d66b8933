"""What every solver is given, and what it returns."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from enum import IntEnum

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.links import (
    DIRECT,
    Batch,
    Counts,
    Goal,
    Links,
    Uncertainty,
    at_rows,
    laws_at,
    side_of,
)


class Stop(IntEnum):
    """Why a solver stopped. The values are stored in result files."""

    NOT_RUN = 0
    CONVERGED = 1
    ITERATION_CAP = 2
    FAILED = 3


@dataclass(frozen=True)
class Problem:
    """Consecutive realizations, with only the links that carry the signal."""

    links: Links  # C-contiguous
    amplitudes: dict[str, RealArray]  # by side: sqrt(P) / sigma, one for each realization
    goal: Goal = field(default_factory=Goal)
    seed: int = 0
    first: int = 0  # the index of the first realization, which selects the random draws
    phase_bits: int | None = None
    traced: bool = False  # whether to return a trace; then there is one realization
    uncertainty: dict[str, Uncertainty] = field(default_factory=dict)  # as in a `Batch`

    def __len__(self) -> int:
        return len(self.amplitudes["user"])

    @property
    def realizations(self) -> range:
        return range(self.first, self.first + len(self))

    @functools.cached_property
    def counts(self) -> Counts:
        return Counts.of(self.links)

    @property
    def is_pair(self) -> bool:
        return self.counts.is_pair

    @property
    def elements(self) -> int:
        """E: the IRS's elements, and one more for the direct link if there is one."""
        return self.counts.M + ("d_user" in self.links)

    def part(self, rows: slice) -> "Problem":
        return replace(
            self,
            links=at_rows(self.links, rows),
            amplitudes=at_rows(self.amplitudes, rows),
            first=self.first + rows.start,
            uncertainty=laws_at(self.uncertainty, rows),
        )

    def unheard(self) -> "Problem":
        """The same without its eavesdroppers."""
        links = {link: array for link, array in self.links.items() if side_of(link) != "eve"}
        return replace(self, links=links, uncertainty={})


def true_problem(batch: Batch, uses_irs: bool = True) -> Problem:
    """What a design is scored on."""

    def carries(link: str) -> bool:
        return (batch.direct_links or not uses_irs) if link in DIRECT else uses_irs

    links = {link: np.ascontiguousarray(a) for link, a in batch.links.items() if carries(link)}
    amplitudes = {
        side: np.array([10 ** ((power - noise_dbm) / 20) for power in batch.powers_dbm])
        for side, noise_dbm in batch.noise_dbm.items()
    }
    return Problem(links, amplitudes, batch.goal, batch.seed, batch.first, batch.phase_bits)


def seen_problem(batch: Batch, uses_irs: bool = True) -> Problem:
    """What a solver may know: estimates in place of the links that have one."""
    problem = true_problem(replace(batch, links=batch.links | batch.estimates), uses_irs)
    laws = {link: law for link, law in batch.uncertainty.items() if link in problem.links}
    return replace(problem, uncertainty=laws)


@dataclass(frozen=True)
class Design:
    """A solver's answer for each realization. Together, the precoders have a norm of at most 1."""

    reflection: ComplexArray  # the coefficients of the surface, (realization, M)
    precoder: ComplexArray  # F, (realization, user, Nt, stream)
    iterations: Array  # (realization,)
    stop: Array  # (realization,) of Stop
    trace: RealArray | None = None  # the objective in bit/s/Hz after each update, not clipped at 0
    noise_precoder: ComplexArray | None = None  # W, (realization, Nt, r)

    @property
    def beamformer(self) -> ComplexArray:
        """f, (realization, Nt): the whole precoder where there is one user with one stream."""
        return self.precoder[:, 0, :, 0]

    def part(self, rows: slice) -> "Design":
        return Design(**at_rows({n: a for n, a in vars(self).items() if a is not None}, rows))


def joined(designs: Sequence[Design]) -> Design:
    """Those of consecutive realizations, as one."""
    names = [each.name for each in fields(Design) if getattr(designs[0], each.name) is not None]
    return Design(**{name: np.concatenate([getattr(d, name) for d in designs]) for name in names})


def as_precoder(beamformer: ComplexArray) -> ComplexArray:
    return beamformer[:, None, :, None]


def stop_reasons(converged: Array) -> Array:
    return np.where(converged, Stop.CONVERGED, Stop.ITERATION_CAP)


def closed_form(reflection: ComplexArray, precoder: ComplexArray) -> Design:
    """A design that took no iterations."""
    count = len(reflection)
    return Design(reflection, precoder, np.zeros(count, int), np.full(count, Stop.CONVERGED))
