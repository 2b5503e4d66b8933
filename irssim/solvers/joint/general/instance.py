"""One realization as the kernels take it: a row for each receive antenna, the users' first."""

from typing import Any, NamedTuple

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.model.problem import Problem
from irssim.model.surfaces.base import Coefficients
from irssim.solvers.folding import unscaled_rows
from irssim.solvers.joint.general.program import Program

_LARGE = 256  # from this M on, local optima on one subcarrier differ little
_MOST_COPIED = 2**20

TRUE, SAMPLED, NOISE = range(3)  # the sums that `error_weights` makes


class Hardware(NamedTuple):
    """What the stages know of a surface. Its module in `surfaces/` says what the arrays mean."""

    group: int = 1  # consecutive elements that share their unknowns, and so a lane
    parts: int = 1  # unknowns for each element
    numbers: RealArray = np.empty(0)
    states: ComplexArray = np.empty(0, complex)
    series: ComplexArray = np.empty(0, complex)
    keeps_power: bool = True  # whether what leaves it is always as strong as what arrives
    mixes: bool = False  # whether the elements of a group pass the signal to one another
    amplifies: bool = False
    noise: float = 0.0  # that an element adds, before its coefficient and the row's reflection


class Instance(NamedTuple):
    """Row j has the channel H_j = sum over m of p_m reflection[j, m] paths[j, m] + direct[j].

    Power and noise are folded in. `paths` is G, once for all rows, or each row's cascaded matrix.
    The eavesdroppers' rows follow, and then the probes'. Any after those are no antennas:
    see `stages/errors/sampling.py`.

    Each subcarrier has all these rows and paths, after those of the one before. So it is with the
    kernels' H, X and Y, where X has the norm 1 on the mean subcarrier.
    """

    reflection: ComplexArray  # (row, M)
    paths: ComplexArray  # (1 or row, M, Nt)
    direct: ComplexArray  # (row, Nt)
    errors: ComplexArray  # (sample, row, V's width), for all antennas, or all but the users'
    roots: ComplexArray  # (link, Nt, Nt), or no link: see `stages/errors/by_beam.py`
    users: int
    Nr: int
    eavesdroppers: int  # 1 if they collude
    Ne: int
    streams: int
    noise_rank: int
    weights: RealArray  # (user,), the largest being 1
    serves_all: bool  # whether no user may go unserved, as for the least rate
    eve_error: float = 0.0  # the largest mean of |error|^2 at an eavesdropper's antenna
    user_error: float = 0.0  # and a typical one at a user's
    room: int = 0  # how many transmit directions are strong enough to steer beams and nulls
    hardware: Hardware = Hardware()
    has_G: bool = True  # if not, a link's error is as strong in every transmit direction
    # (sum, row, term), with no rows if the samples have their true variance: see `errors/scales.py`
    error_weights: RealArray = np.empty((3, 0, 0))
    probes: int = 0
    # The SNRs down to which constraints need an eavesdropper and a probe to be nulled.
    eve_depth: float = 1.0
    probe_depth: float = np.inf
    program: Program = Program()  # of a stated problem, in place of the weights' sum or the least
    subcarriers: int = 1
    rate_share: float = 1.0  # what a prefix leaves, which can move only a stated problem's optimum

    @property
    def M(self) -> int:
        return self.paths.shape[1]

    @property
    def Nt(self) -> int:
        return self.paths.shape[2]

    @property
    def unknowns(self) -> int:
        """Of the surface."""
        return self.M * self.hardware.parts

    @property
    def is_large(self) -> bool:
        """Whether one climb fills the lanes with its elements. Eight would copy the paths."""
        copied = self.paths.size + self.reflection.size * (self.subcarriers > 1)
        return self.M >= _LARGE or copied > _MOST_COPIED

    @property
    def can_share_links(self) -> bool:
        """Among the lanes. The stages of some surfaces need each lane's own."""
        return self.subcarriers > 1 and not (self.hardware.mixes or self.hardware.amplifies)

    @property
    def aligns(self) -> bool:
        """Whether users with several antennas disturb one another, which has many local optima."""
        return self.users > 1 and self.Nr > 1

    @property
    def has_user_errors(self) -> bool:
        return self.errors.shape[1] > self.eavesdroppers * self.Ne + self.probes

    @property
    def avoided(self) -> int:
        """The antennas that every beam should null."""
        return self.eavesdroppers * self.Ne + self.probes * (self.probe_depth < np.inf)

    @property
    def is_stated(self) -> bool:
        return len(self.program.terms) > 0

    @property
    def needs_weak_users(self) -> bool:
        """Whether serving only the strong ones may fail the objective."""
        return self.serves_all or self.is_stated

    @property
    def fills_water(self) -> bool:
        """Whether the best precoders for any surface are those of `stages/water_filling.py`."""
        if self.subcarriers == 1 or self.eavesdroppers or self.needs_weak_users:
            return False
        is_one_beam = min(self.Nt, self.users * self.Nr) == 1
        return is_one_beam and not self.hardware.amplifies and min(self.weights.tolist()) == 1

    @property
    def is_constrained(self) -> bool:
        return len(self.program.terms) > 1

    @property
    def columns(self) -> int:
        """Of X = [F_1, ..., F_U, W]."""
        return self.users * self.streams + self.noise_rank

    def stream_rows(self) -> Array:
        """For each stream of each user, the row of one of that user's antennas."""
        return (np.arange(self.users)[:, None] * self.Nr + np.arange(self.streams)).ravel()

    def has_room_for(self, users: Any) -> Any:
        """Whether the beams alone can hold every null, with that many users served."""
        return (users * self.Nr + self.avoided <= self.room) | self.fills_water

    def most_nulled_streams(self, by_beams_alone: bool = False) -> int:
        """Whose nulls can all be held. A null that no beam holds takes two phases."""
        Nt, overheard = self.Nt, self.avoided
        phases = 0 if by_beams_alone else max(self.unknowns - 1, 0) // self.subcarriers
        counts = (s for s in range(Nt + 1) if 2 * s * (s + overheard - Nt) <= phases)
        return max(*counts, (Nt - self.Ne) * (self.noise_rank > 0))

    def at(self, phasors: ComplexArray | None) -> "Instance":
        """With these E phasors built in, if any, so that only the precoders are left to choose."""
        if phasors is None:
            return self
        M = self.M
        turned = self.apart(self.reflection * phasors[:M])[:, :, None]
        H = (turned @ self.apart(self.paths)).reshape(self.direct.shape)
        H += self.direct * (phasors[-1] if len(phasors) > M else 1)
        empty = {name: getattr(self, name)[:, :0].copy() for name in ("reflection", "paths")}
        return self._replace(direct=H, **empty)

    @property
    def cascaded(self) -> "Instance":
        """With each row's reflection moved into paths of its own."""
        rows = self.apart(self.reflection)[..., None]
        paths = (rows * self.apart(self.paths)).reshape(*self.reflection.shape, self.Nt)
        return self._replace(reflection=np.ones_like(self.reflection), paths=paths)

    def strengths(self, path_powers: RealArray | None = None) -> RealArray:
        """Each row's mean |H_j|^2 under random phases, over its noise."""
        by_path = self.path_powers() if path_powers is None else path_powers
        return (by_path.sum(axis=1) + self.direct_powers()) / self.noises()

    def path_powers(self) -> RealArray:
        """(row, M), as a mean over the subcarriers, as the next two are."""
        paths = self.apart((abs(self.paths) ** 2).sum(axis=2))
        return _mean(self.apart(abs(self.reflection) ** 2) * paths)

    def direct_powers(self) -> RealArray:
        return _mean(self.apart((abs(self.direct) ** 2).sum(axis=1)))

    def noises(self) -> RealArray:
        """Each row's, with the surface's own, if every coefficient had modulus 1."""
        gains = _mean(self.apart((abs(self.reflection) ** 2).sum(axis=1)))
        return 1 + self.hardware.noise * gains

    def apart(self, rows: Array) -> Array:
        """With the subcarrier as a first axis."""
        return rows.reshape(self.subcarriers, len(rows) // self.subcarriers, *rows.shape[1:])

    def at_middle(self) -> "Instance":
        """With its middle subcarrier alone."""
        if self.subcarriers == 1:
            return self
        names = "reflection", "paths", "direct"
        middle = {name: self.apart(getattr(self, name))[self.subcarriers // 2] for name in names}
        return self._replace(subcarriers=1, **middle)


def _mean(by_subcarrier: RealArray) -> RealArray:
    return by_subcarrier.mean(axis=0) if len(by_subcarrier) > 1 else by_subcarrier[0]


def channel_at(problem: Problem, setting: Coefficients) -> ComplexArray:
    """(row, Nt), in one realization. Each receiver has whitened an active surface's noise."""
    return instance_of(problem.absorbing([setting])).at(np.ones(problem.elements, complex)).direct


def instance_of(problem: Problem) -> Instance:
    """For a problem of one realization, with no noise and no errors yet."""
    counts, goal, M, Nt = problem.counts, problem.goal, problem.counts.M, problem.counts.Nt
    rows, amplitudes = unscaled_rows(problem, range(counts.users))
    antennas = slice(None), slice(counts.receive_antennas)
    gains, whole, scale = (a[antennas] for a in (rows.gains, rows.whole, amplitudes[..., None]))
    gains, whole, scale = (a.reshape(scale.size, *a.shape[2:]) for a in (gains, whole, scale))
    reflection: Array
    paths: Array
    if gains.shape[1] == M:
        reflection, paths = gains * scale, rows.G
    else:
        reflection, paths = np.ones(M, complex) * scale, whole[:, :M]
    direct = (whole[:, -1] if problem.elements > M else np.zeros(Nt, complex)) * scale
    groups = min(counts.eavesdroppers, 1) if goal.colluding else counts.eavesdroppers
    weights = np.array(goal.weights if counts.users > 1 else [1.0])
    return Instance(
        reflection=np.ascontiguousarray(reflection),
        paths=np.array(paths, order="C"),
        direct=np.ascontiguousarray(direct),
        errors=np.empty((0, 0, Nt), complex),
        roots=np.empty((0, Nt, Nt), complex),
        users=counts.users,
        Nr=counts.Nr,
        eavesdroppers=groups,
        Ne=counts.eavesdroppers * counts.Ne // max(groups, 1),
        streams=goal.streams,
        noise_rank=0,
        weights=weights / (weights.max() or 1.0),
        serves_all=goal.rule.serves_all,
        has_G="G" in problem.links,
        probes=counts.probes,
        subcarriers=goal.subcarriers,
        rate_share=1.0 if problem.statement is None else goal.rate_share,
    )
