"""One realization, as users' own code sees it and supplies it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from irssim import limits
from irssim.arrays import Array, ComplexArray, RealArray
from irssim.errors import InputError
from irssim.model import inheritance, noise, wideband
from irssim.model.channel_checks import (
    check_cascaded,
    check_snr,
    checked_band,
    checked_consumption,
    checked_goal,
    checked_phase_errors,
    checked_statement,
    checked_subcarriers,
    checked_surface,
    checked_uncertainty,
    shaped_setting,
)
from irssim.model.consumption import PowerModel
from irssim.model.links import (
    CASCADED,
    DIRECT,
    REFLECTED,
    Counts,
    Goal,
    Links,
    Target,
    Uncertainty,
    as_given,
    at_rows,
    compact,
    laws_at,
    side_of,
    watts,
)
from irssim.model.objectives import SUM
from irssim.model.problem import Batch
from irssim.model.roles import DECODING, SIDES
from irssim.model.stated.quantities import Vocabulary
from irssim.model.stated.statement import statement_from
from irssim.model.surfaces.base import Coefficients, Surface
from irssim.notes import note


@inheritance.marking_unchanged_fields
@dataclass(frozen=True, kw_only=True, eq=False)
class Channel:
    """One realization of the channels, path loss included, with the power and the noise.

    A receiver has the channel `h^H diag(exp(j phases)) G + d^H`. Give `G` and the `h`, or else the
    cascaded matrices. Leave out the links of eavesdroppers or probes if there are none.

    The shapes below are for a side with one receiver of one antenna. Otherwise its links have the
    receiver as a first axis and its antenna as a last one: `h_user` is (users, M, Nr).

    `dataclasses.replace` gives a changed copy, in which each default follows the new links.

    >>> channel = irssim.Channel(G=np.ones((8, 4)), h_user=np.ones(8), power_dbm=30, noise_dbm=0)
    >>> channel.M, channel.Nt, channel.users, channel.eavesdroppers, channel.power
    (8, 4, 1, 0, 1.0)

    Attributes:
        power_dbm: The transmit power. If it is None, `solve` seeks the least for the target.
            Under a `problem` it is a cap, which `minimize` can do without.
        problem, consumption: The keys of those sections of a scenario, each as a dict.
        target_rate, target_snr_db: As in a scenario. They count only without a power.
        noise_dbm: One noise power, or `{"user": ..., "eve": ...}`. Either side may have a list,
            with one for each receiver.
        G: (M, Nt), from the transmitter to the IRS.
        h_user, h_eve, h_probe: (M,), from the IRS.
        cascaded_user, cascaded_eve, cascaded_probe: (M, Nt), `diag(conj(h)) G`. Computed where G
            is given, unless that would take more than 256 MB.
        d_user, d_eve, d_probe: (Nt,), the direct links, if any.
        direct_links: Whether solvers with an IRS see them. By default, if they are given.
        surface: The keys of a scenario's `surface`, as a dict. It becomes an object that has
            them as attributes. By default it is ideal.
        phase_bits: The resolution of the phases, or None for continuous ones.
        streams, colluding, objective, weights: As in a scenario.
        subcarriers, cyclic_prefix: As in a scenario. With several, every link and precoder has
            them as a first axis. By default they are the first of three axes of G.
        seed, realization: These select a solver's random draws.
        estimate: The channel that solvers see, if it is not this one.
        uncertainty: If this channel is an estimate, the laws of the true links, by name.
        phase_error_deg: The standard deviation of the phases' errors.
        phase_errors: (M,), those errors in radians. They count in rates, and no solver sees them.
    """

    power_dbm: float | None = None
    target_rate: float | None = None
    target_snr_db: float | None = None
    noise_dbm: float | Mapping[str, Any]
    G: ComplexArray | None = field(default=None, repr=False)
    h_user: ComplexArray | None = field(default=None, repr=False)
    h_eve: ComplexArray | None = field(default=None, repr=False)
    cascaded_user: ComplexArray | None = field(default=None, repr=False)
    cascaded_eve: ComplexArray | None = field(default=None, repr=False)
    d_user: ComplexArray | None = field(default=None, repr=False)
    d_eve: ComplexArray | None = field(default=None, repr=False)
    h_probe: ComplexArray | None = field(default=None, repr=False)
    cascaded_probe: ComplexArray | None = field(default=None, repr=False)
    d_probe: ComplexArray | None = field(default=None, repr=False)
    problem: Mapping[str, Any] | None = None
    consumption: Mapping[str, float] | None = None
    direct_links: bool | None = None
    surface: Any = None
    phase_bits: int | None = None
    streams: int | None = None
    colluding: bool = False
    objective: str = SUM.name
    weights: Sequence[float] | None = None
    subcarriers: int | None = None
    cyclic_prefix: int = 0
    seed: int = 1
    realization: int = 0
    estimate: "Channel | None" = None
    uncertainty: Mapping[str, Uncertainty] | None = field(default=None, repr=False)
    phase_error_deg: float = 0.0
    phase_errors: RealArray | None = field(default=None, repr=False)
    M: int = field(init=False)
    Nt: int = field(init=False)
    users: int = field(init=False)
    Nr: int = field(init=False)
    eavesdroppers: int = field(init=False)
    Ne: int = field(init=False)
    probes: int = field(init=False)

    def __post_init__(self) -> None:
        doubts = inheritance.resolve(vars(self))
        self._settle()
        for doubt in doubts:
            note(f"Channel: {doubt}")

    def _settle(self) -> None:
        sizes: dict[str, int] = {}
        N = checked_subcarriers(self.subcarriers, self.cyclic_prefix, self.G)
        links = {n: checked_band(n, getattr(self, n), sizes, N) for n in self._link_names()}
        counts, is_cascaded = Counts(**sizes), "cascaded_user" in links
        goal = checked_goal(counts, self.streams, self.colluding, self.objective, self.weights)
        goal = goal._replace(subcarriers=N, cyclic_prefix=self.cyclic_prefix)
        settled: dict[str, Any] = counts._asdict() | goal._asdict()
        for name, h in ((name, links.get(f"h_{side_of(name)}")) for name in CASCADED):
            is_given = getattr(self, name) is not None
            if h is not None and (is_given or h.size * counts.Nt <= limits.CASCADED_COEFFICIENTS):
                links[name] = h.conj()[:, :, :, None] * links["G"][:, None, ..., None]
                check_cascaded(name, getattr(self, name), links[name], sizes)
        settled |= {name: as_given(compact(name, array)) for name, array in links.items()}
        if self.direct_links is None:
            settled["direct_links"] = "d_user" in links
        if self.uncertainty is not None:
            settled["uncertainty"] = checked_uncertainty(self.uncertainty, links, counts)
        settled["phase_errors"] = checked_phase_errors(
            self.phase_error_deg, self.phase_errors, counts.M
        )
        settled["surface"] = surface = checked_surface(self.surface, counts, goal)
        has_errors = bool(self.phase_error_deg) or self.phase_errors is not None
        if reason := surface.refusal(self.phase_bits, is_cascaded, has_errors):
            raise InputError(f"Channel: {reason}")
        is_wide = max(N, getattr(self.estimate, "subcarriers", 1)) > 1
        if is_wide and (has_errors or self.estimate or self.uncertainty):
            raise InputError(f"Channel: {wideband.NO_ERRORS} Remove the one or the other.")
        if reason := wideband.size_refusal(counts, goal, is_cascaded, surface):
            raise InputError(f"Channel: {reason}")
        settled["consumption"] = checked_consumption(self.consumption)
        vars(self).update(settled)
        if self.phase_bits not in (None, *range(1, 17)) or self.realization < 0:
            raise InputError("Channel: phase_bits must be None or 1 to 16, and realization >= 0.")
        power = 0 if self.power_dbm is None else self.power_dbm
        if not (isinstance(power, int | float | np.number) and abs(power) <= limits.POWER_DBM):
            raise InputError("Channel: power_dbm must be a number within 300 dBm of 0.")
        self._noise_levels()
        if self.problem is not None:
            self._settle_problem(goal)
        elif self.power_dbm is None:
            self._check_target(goal)

    def _settle_problem(self, goal: Goal) -> None:
        if (self.target_rate, self.target_snr_db, self.objective) != (None, None, SUM.name):
            raise InputError("Channel: problem replaces objective and the targets. Remove those.")
        vocabulary, is_capped = self._vocabulary(goal), self.power_dbm is not None
        vars(self)["problem"] = checked_statement(self.problem, vocabulary, self.surface, is_capped)

    def _vocabulary(self, goal: Goal) -> Vocabulary:
        return Vocabulary.of(self._counts(), goal, self.surface, self.consumption is not None)

    def _check_target(self, goal: Goal) -> None:
        rate, snr_db = self.target_rate, self.target_snr_db
        if (rate is None) == (snr_db is None):
            raise InputError("Channel: give power_dbm, or one of target_rate and target_snr_db.")
        value, least, most = (snr_db, -60, 150) if rate is None else (rate, 1e-6, 1e9)
        if not (isinstance(value, int | float | np.number) and least <= value <= most):
            raise InputError(f"Channel: the target must be a number from {least:g} to {most:g}.")
        unknown = {side_of(link) for link in (self.estimate and self.estimate.uncertainty) or ()}
        unknown |= {"eve"} if self.estimate and not unknown else set()
        unknown |= set(SIDES) if self.phase_error_deg or self.phase_errors is not None else set()
        if reason := Target(rate, snr_db).refusal(goal, unknown):
            raise InputError(f"Channel: {reason}")

    @property
    def power(self) -> float:
        """The transmit power in watts: the most that the precoders' squared norms add up to.

        It is infinite for a problem that has no cap.
        """
        if self.power_dbm is None and self.problem is not None:
            return math.inf
        if self.power_dbm is None:
            raise InputError(
                "this Channel has a target and no power. Give it one, with "
                "dataclasses.replace(channel, power_dbm=...)."
            )
        return watts(self.power_dbm) * self.surface.transmit_share

    @property
    def noise_user(self) -> Any:
        """The noise power at each antenna of a user, in watts. It is (users,) if they differ."""
        return self._noise_watts("user")

    @property
    def noise_eve(self) -> Any:
        """The same for the eavesdroppers. NaN if there is none."""
        return self._noise_watts("eve")

    def effective(
        self, phases: Array, transmission: ComplexArray | None = None
    ) -> tuple[ComplexArray, ComplexArray]:
        """The channels of users and eavesdroppers: (users, Nr, Nt) and (eavesdroppers, Ne, Nt).

        They are not divided by the noise: a beam f gives the SNR `abs(H @ f)**2 / noise_user`.
        Any surface but the ideal one takes its coefficients in place of the phases. The phases
        are off by `phase_errors`, if this channel has them. Subcarriers add a first axis.
        """
        channels = self._effective(phases, transmission)
        return channels["user"], channels["eve"]

    def effective_probes(
        self, phases: Array, transmission: ComplexArray | None = None
    ) -> ComplexArray:
        """As `effective`, for the probes: (probes, 1, Nt)."""
        return self._effective(phases, transmission)["probe"]

    def evaluate(
        self,
        phases: Array,
        precoder: ComplexArray,
        noise_precoder: ComplexArray | None = None,
        transmission: ComplexArray | None = None,
    ) -> dict[str, Any]:
        """Every quantity of a design by its name, with its `value` and whether it is `feasible`.

        Give the design as your own solver would return it. It is not feasible if it passes a
        budget. Without a `problem`, the value is the rate that `solve` gives.

        >>> channel = irssim.Channel(G=[[1], [1j]], h_user=[1, 1], power_dbm=30, noise_dbm=30)
        >>> found = channel.evaluate([0, -np.pi / 2], [0.5])
        >>> found["sinr"].round(3).tolist(), found["power"], found["feasible"]
        ([1.0], 0.25, True)
        """
        from irssim.model.evaluation import evaluation  # loads Numba

        batch = batch_of(self)
        vocabulary = self._vocabulary(batch.goal)
        return evaluation(batch, vocabulary, phases, precoder, noise_precoder, transmission)

    def _effective(self, phases: Array, transmission: ComplexArray | None) -> Links:
        links, p = self._links(), np.ones(self.M)
        if self.phase_errors is not None:
            links = Surface().applied(links, Coefficients(np.exp(1j * self.phase_errors)))
        if self.surface.is_ideal:
            p = np.exp(1j * np.ravel(phases))
            if self.M and len(p) not in (1, self.M):
                raise InputError(f"Channel.effective: give M = {self.M} phases, not {len(p)}.")
        elif self.M:
            setting = shaped_setting(self.surface, self.M, phases, transmission)
            links = self.surface.applied(links, setting)
        shapes = {s: (self.subcarriers or 1, *self._counts().receivers(s), self.Nt) for s in SIDES}
        channels = {side: np.zeros(shape, complex) for side, shape in shapes.items()}
        for side, H in channels.items():
            if f"h_{side}" in links:
                H += (links[f"h_{side}"].conj().swapaxes(2, 3) * p) @ links["G"][:, None]
            elif f"cascaded_{side}" in links:
                H += np.einsum("m,skmna->skan", p, links[f"cascaded_{side}"])
            if self.direct_links and f"d_{side}" in links:
                H += links[f"d_{side}"].conj().swapaxes(2, 3)
        return {side: as_given(H) for side, H in channels.items()}

    def rng(self) -> np.random.Generator:
        """A fresh generator that depends only on the seed and the realization."""
        from irssim.model import streams

        return streams.generator(self.seed, "user solver", self.realization)

    def _noise_levels(self) -> noise.Levels:
        try:
            return noise.levels_from(self.noise_dbm, self._counts())
        except ValueError as error:
            raise InputError(f"Channel: noise_dbm: {error}") from None

    def _noise_watts(self, side: str) -> Any:
        level = self._noise_levels().get(side, math.nan)
        return np.array(list(map(watts, level))) if isinstance(level, tuple) else watts(level)

    def _link_names(self) -> tuple[str, ...]:
        """Every link of each group from which one is given, for each side that has any."""

        def if_given(*group: str) -> tuple[str, ...]:
            return group if any(getattr(self, name) is not None for name in group) else ()

        reflected = if_given(*REFLECTED) or if_given(*CASCADED)
        names = reflected + (DIRECT if self.direct_links else if_given(*DIRECT)) or REFLECTED
        sides = [side for side in SIDES if if_given(f"h_{side}", f"cascaded_{side}", f"d_{side}")]
        return tuple(name for name in names if side_of(name) in ("", "user", *sides))

    def _counts(self) -> Counts:
        return Counts(*(getattr(self, name) for name in Counts._fields))

    def _links(self) -> Links:
        shape = self._counts().shape
        return {n: getattr(self, n).reshape(-1, *shape(n)) for n in self._link_names()}


def channel_at(batch: Batch, row: int, as_seen: bool) -> Channel:
    """One realization: the true one with its estimate, or only what a solver may know."""
    links = batch.links | batch.estimates if as_seen else batch.links
    own = at_rows(links, batch.goal.stacked(slice(row, row + 1)))
    settings: dict[str, Any] = {link: as_given(array) for link, array in own.items()}
    if as_seen and batch.uncertainty:
        settings["uncertainty"] = laws_at(batch.uncertainty, row)
    # What equals its default is left to follow the links, should `replace` change them.
    counts, goal = Counts.of(links), batch.goal
    settings |= goal._asdict() | (batch.target._asdict() if batch.target else {})
    settings["streams"] = goal.streams if goal.streams < min(counts.Nt, counts.Nr) else None
    settings["weights"] = goal.weights if set(goal.weights) != {1} else None
    settings["subcarriers"] = None if "G" in links else goal.subcarriers
    is_default = batch.direct_links == ("d_user" in links)
    power_dbm = float(np.broadcast_to(batch.power_dbm, len(batch))[row])
    return Channel(
        power_dbm=None if math.isnan(power_dbm) else power_dbm,
        noise_dbm={side: dbm for side, dbm in batch.noise_dbm.items() if side in DECODING},
        problem=batch.statement,
        consumption=batch.consumption and batch.consumption._asdict(),
        direct_links=None if is_default else batch.direct_links,
        surface=batch.surface.part(slice(row, row + 1)),
        phase_bits=batch.phase_bits,
        phase_error_deg=batch.phase_error_deg,
        phase_errors=None if as_seen or batch.phase_errors is None else batch.phase_errors[row],
        seed=batch.seed,
        realization=batch.first + row,
        estimate=channel_at(batch, row, True) if batch.estimates and not as_seen else None,
        **settings,
    )


def batch_of(channel: Channel) -> Batch:
    seen, shape = channel.estimate or channel, channel._counts().shape
    if seen._counts() != channel._counts():
        raise InputError("Channel: its estimate has other sizes. Give both the same links.")
    if (seen.G is None) != (channel.G is None):
        raise InputError(
            "Channel: only one of it and its estimate is cascaded. Give both one form."
        )
    seeks_power = channel.power_dbm is None and channel.problem is None
    batch = Batch(
        channel._links(),
        math.nan if channel.power_dbm is None else channel.power_dbm,
        channel._noise_levels(),
        bool(channel.direct_links),
        None if channel.phase_bits is None else int(channel.phase_bits),
        channel.seed,
        channel.realization,
        Goal(*(getattr(channel, name) for name in Goal._fields)),
        seen._links() if channel.estimate else {},
        {
            link: replace(law, mean=law.mean.reshape(1, *shape(link)), variance=law.variance[None])
            for link, law in (seen.uncertainty or {}).items()
        },
        Target(channel.target_rate, channel.target_snr_db) if seeks_power else None,
        channel.surface,
        channel.phase_error_deg or seen.phase_error_deg,
        None if channel.phase_errors is None else channel.phase_errors[None],
        None if channel.problem is None else statement_from(channel.problem),
        PowerModel.of(channel.consumption),
    )
    check_snr(batch)
    return batch
