"""One combination of a case's sweeps."""

import contextlib
import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from irssim.channels.files.axes import Known
from irssim.errors import InputError
from irssim.model import noise
from irssim.model.consumption import PowerModel
from irssim.model.links import CASCADED, Counts, Goal, Target
from irssim.model.roles import DECODING
from irssim.model.stated.quantities import Vocabulary
from irssim.model.stated.statement import BadStatement, Statement, measures_from, statement_from
from irssim.model.stated.syntax import Expression
from irssim.model.surfaces import BadKey, Surface, surface_from
from irssim.notes import note
from irssim.scenario.schema.settings import Settings
from irssim.scenario.syntax.locations import PlacedError
from irssim.scenario.syntax.tree import Node

NO_CASE = "default"

Slip = tuple[str, str]  # a key, and the note on it


@dataclass(frozen=True)
class Places:
    """Where each of a case's keys was given."""

    source: str
    case: str
    by_key: dict[str, str]
    typed: dict[str, Node] = field(default_factory=dict)  # how they were spelled

    def has(self, key: str) -> bool:
        return any(f"{given}.".startswith(f"{key}.") for given in self.by_key)

    def note(self, key: str, message: str) -> None:
        note(self.error(key, message))

    def error(self, key: str, message: object) -> InputError:
        """An error at `key`, or else at the nearest section around it that was given."""
        section, where = key, None
        while section and where is None:
            inside = (
                at for given, at in self.by_key.items() if f"{given}.".startswith(f"{section}.")
            )
            where, section = next(inside, None), section.rpartition(".")[0]
        in_case = "" if self.case == NO_CASE else f" (case {self.case})"
        return PlacedError.at((where or self.source) + in_case, key, message)

    def lack(self, key: str, is_direct: bool) -> InputError:
        """For a link that the scenario does not describe."""
        who = "no-irs and direct_links need" if is_direct else "the IRS needs"
        return self.error(key, f"this is missing, and {who} it. Add it.")


@dataclass(frozen=True)
class Point:
    settings: Settings
    places: Places
    swept_options: dict[str, Any] = field(default_factory=dict)  # by column, as solvers.starts
    together: tuple[tuple[str, ...], ...] = ()  # the groups of keys that its case sweeps in step
    split_sizes: dict[str, Known] = field(default_factory=dict)  # by link whose axis is split

    @property
    def case(self) -> str:
        return self.places.case

    @property
    def power_dbm(self) -> float:
        """NaN where the least power for a target is sought, or a problem has no cap."""
        return math.nan if self.settings.power_dbm is None else self.settings.power_dbm

    @property
    def target(self) -> Target | None:
        target = Target(self.settings.target_rate, self.settings.target_snr_db)
        return None if target == (None, None) else target

    @property
    def counts(self) -> Counts:
        return Counts(*(getattr(self.settings, name) for name in Counts._fields))

    @property
    def sides(self) -> tuple[str, ...]:
        """Those that have a receiver."""
        return self.counts.sides

    @functools.cached_property
    def noise_dbm(self) -> noise.Levels:
        given = self.settings.noise_dbm
        for side in (side for side in self.sides if side in DECODING and given.of(side) is None):
            raise self.places.error(
                f"noise_dbm.{side}", "this is missing. Give both, or one number."
            )
        by_side = {side: given.of(side) for side in DECODING}
        is_one_list = isinstance(given.default, tuple) and given.user is given.eve is None
        try:
            return noise.levels_from(given.default if is_one_list else by_side, self.counts)
        except ValueError as error:
            raise self.places.error("noise_dbm", error) from None

    @property
    def csi_errors(self) -> dict[str, float]:
        """By each side whose links the transmitter knows only by an estimate."""
        known = (side for side in self.sides if side in DECODING)
        errors = {side: getattr(self.settings, f"{side}_csi_error") for side in known}
        return {side: error for side, error in errors.items() if error}

    @property
    def unknown_sides(self) -> set[str]:
        """Those whose rates the transmitter cannot foresee."""
        return set(self.sides if self.settings.phase_error_deg else self.csi_errors)

    @property
    def surfaces(self) -> int:
        places = self.settings.positions and self.settings.positions.irs
        return len(places) if isinstance(places, tuple) else 1

    @property
    def goal(self) -> Goal:
        settings = self.settings
        streams = settings.streams or min(settings.Nt, settings.Nr)
        weights = (settings.weights or (1.0,) * settings.users)[: settings.users]
        band = settings.subcarriers, settings.cyclic_prefix
        return Goal(streams, settings.colluding, settings.objective, weights, *band)

    @functools.cached_property
    def surface(self) -> Surface:
        """Who is behind a STAR surface may still follow from the places: see `surface_at`."""
        keys, (size, spare) = self.settings.surface.given(), divmod(self.settings.M, self.surfaces)
        if keys.get("group") == "all" and size and not spare:
            keys["group"] = size
        try:
            return surface_from(keys).fitted(self.counts, self.settings.colluding)
        except BadKey as error:
            key = f"surface.{error.key}"
            is_shared = self.case != NO_CASE and f"--set {key}" in self.places.by_key.get(key, "")
            cure = f" To change one case, set cases.NAME.{key}." * is_shared
            raise self.places.error(key, error.reason + cure) from None

    @functools.cached_property
    def statement(self) -> Statement | None:
        if (keys := self.settings.problem) is None:
            return None
        where = {n: {"each": x} if isinstance(x, tuple) else x for n, x in keys.where.items()}
        with self._placed():
            statement = statement_from(dict(keys) | {"where": where})
            statement.check(self._vocabulary())
        return statement

    @functools.cached_property
    def measures(self) -> dict[str, Expression]:
        constants = {} if self.statement is None else self.statement.constants
        with self._placed():
            texts = self.settings.measures
            return measures_from(texts, self._vocabulary(), constants) if texts else {}

    @property
    def names_used(self) -> set[str]:
        """By its problem and its measures."""
        of_problem = set() if self.statement is None else set(self.statement.names)
        return of_problem.union(*(each.names() for each in self.measures.values()))

    @property
    def consumption(self) -> PowerModel | None:
        given = self.settings.consumption
        return None if given is None else PowerModel(**dict(given))

    def _vocabulary(self) -> Vocabulary:
        return Vocabulary.of(self.counts, self.goal, self.surface, self.consumption is not None)

    @contextlib.contextmanager
    def _placed(self) -> Iterator[None]:
        try:
            yield
        except BadStatement as error:
            raise self.places.error(error.key, error.reason) from None

    @property
    def is_cascaded(self) -> bool:
        files = self.settings.channels
        return files is not None and any(link in CASCADED for link in files.given())

    def blocks(self, count: int | None = None) -> Iterator[range]:
        """Its realizations, or that many, in stretches whose channels take little memory."""
        count, length = count or self.settings.realizations, math.ceil(2**19 / self.coefficients)
        return (range(first, min(first + length, count)) for first in range(0, count, length))

    @property
    def coefficients(self) -> int:
        """About how many complex numbers one realization's channels and design take."""
        counts, N = self.counts, self.settings.subcarriers
        M, Nt, antennas = counts.M, counts.Nt, counts.receive_antennas
        blocks = math.prod(self.surface.shape(M)) - M
        if counts.is_pair and not counts.probes and N == 1:
            return max(M, 1) * Nt + blocks
        if self.is_cascaded:
            return N * M * Nt * antennas
        columns = counts.users * self.goal.streams + Nt
        return N * (M * Nt + antennas * (M + columns) + Nt * columns) + blocks
