"""A design for one channel, as users' own code sees it and supplies it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from irssim.arrays import ComplexArray, RealArray


@dataclass(frozen=True, eq=False)
class Solution:
    """A design for one channel, with its rates in bit/s/Hz.

    >>> best = irssim.solve(irssim.regenerate("configs/first.yaml", point=0, realization=0))
    >>> best.phases.shape, best.beamformer.shape, best.converged
    ((16,), (4,), True)
    """

    phases: RealArray  # in radians: (M,), or else shaped like `reflection`
    beamformer: ComplexArray | None  # (Nt,): the precoder, if it is a single beam
    rate: float  # the objective: for one user, the secrecy rate
    rate_user: float
    rate_eve: float
    iterations: int
    converged: bool
    # Subcarriers give each precoder a first axis.
    # The squared norms of the two precoders add up to `power_sent`.
    precoder: ComplexArray | None = None  # (users, Nt, streams)
    noise_precoder: ComplexArray | None = None  # (Nt, r), with artificial noise
    user_rates: RealArray | None = None  # (users,): each one's secrecy rate
    least_power_dbm: float | None = None  # for a channel with a target; infinite if none serves
    reflection: ComplexArray | None = None  # the coefficients of any surface but the ideal one
    transmission: ComplexArray | None = None  # of a STAR surface
    power_sent: float | None = None  # by the transmitter, in watts
    surface_power_sent: float | None = None  # by an active surface
    value: float | None = None  # of a stated problem's objective, or else the same as `rate`
    feasible: bool = True  # whether it holds every constraint, or reaches the target
    missed: str | None = None  # the constraint that it misses most, if it misses any
    missed_by: float = 0.0  # in that constraint's own unit
    measures: Mapping[str, float] = field(default_factory=dict)  # that a user's solver returned
