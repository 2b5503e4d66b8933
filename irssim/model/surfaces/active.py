"""A surface whose elements amplify, and add noise at their inputs."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from irssim import limits
from irssim.arrays import Array, ComplexArray
from irssim.errors import told_apart
from irssim.model.links import Counts, Links, watts
from irssim.model.roles import SIDES
from irssim.model.surfaces.base import (
    SLACK,
    BadKey,
    Coefficients,
    Realization,
    Surface,
    decibels,
    require_number,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Active(Surface):
    kind = "active"
    without_phase_bits = "an active surface's gains and phases are both continuous."
    without_cascaded = "an active surface's noise and power depend on each hop alone."
    without_several = "nothing says how several active surfaces share their power."
    without_summed_loss = (
        "an active surface needs each hop's own loss, and this gives only that of both."
    )
    has_phases_alone = False
    draws_power = True

    power_dbm: float | None = None
    power_share: float | None = None
    noise_dbm: float = None  # type: ignore[assignment]
    max_gain_db: float | None = None

    def __post_init__(self) -> None:
        if self.power_dbm is None and self.power_share is None:
            raise BadKey("power_dbm", "an active surface needs a power. Add this, or power_share.")
        if self.power_share is None:
            require_number(self, "power_dbm", -300, 300)
        elif self.power_dbm is None:
            require_number(self, "power_share", 1e-12, 0.999999)
        else:
            raise BadKey("power_share", "this replaces power_dbm. Remove one, or set it to null.")
        require_number(self, "noise_dbm", -300, 300)
        if self.max_gain_db is not None:
            require_number(self, "max_gain_db", -100, 200)

    @property
    def transmit_share(self) -> float:
        return 1 - (self.power_share or 0.0)

    @property
    def peak_amplitude(self) -> float:
        return math.inf if self.max_gain_db is None else 10 ** (self.max_gain_db / 20)

    @property
    def noise(self) -> float:
        return watts(self.noise_dbm)

    def budget(self, transmit_power: float) -> float:
        if self.power_dbm is not None:
            return watts(self.power_dbm)
        return transmit_power * (self.power_share or 0.0) / self.transmit_share

    def description(self, M: int, power: float, first_hop: Callable[[], float]) -> str:
        if math.isnan(power):
            return "its gain is not in the table, and depends on the power"
        arriving = power * first_hop()
        gain = min(self.budget(power) / (M * (arriving + self.noise)), self.peak_amplitude**2)
        return (
            f"beyond the table, each element can gain about {decibels(gain)} dB, and the SNR at "
            f"its input is {decibels(arriving / self.noise)} dB"
        )

    def refusal_without_cap(self) -> str:
        return "surface.power_share is a share of it." * (self.power_share is not None)

    def doubts(self, seeks_power: bool) -> Iterator[tuple[str, str]]:
        if self.power_dbm is not None and seeks_power:
            yield "power_dbm", "the least power is the transmitter's, and leaves this out."

    def fitted(self, counts: Counts, colluding: bool) -> Surface:
        if colluding and counts.eavesdroppers * counts.Ne > (most := limits.POOLED_ANTENNAS):
            message = f"eavesdroppers that collude against it may have {most} antennas in all."
            raise BadKey("kind", f"{message} Lower eavesdroppers or Ne.")
        return self

    def absorbed(self, problem: Realization, setting: Coefficients) -> Links:
        """Each receiver whitens its noise, which changes no rate."""
        links = self.applied(problem.links, setting)
        for side in (side for side in SIDES if f"h_{side}" in links):
            ratio, (count, _, antennas) = self.noise / problem.power, links[f"h_{side}"].shape[1:]
            pooled = count * antennas if problem.goal.pools(side) else None
            heard = _by_receiver(links[f"h_{side}"], pooled) * setting.reflection.conj()[:, None]
            heard *= problem.amplitudes[side][0] * math.sqrt(ratio)
            own = np.broadcast_to(np.eye(heard.shape[3]), (*heard.shape[:2], *heard.shape[3:] * 2))
            # R^H R is the covariance, whose own noise would be lost to rounding in a sum.
            whitener = np.linalg.inv(np.linalg.qr(np.concatenate([heard, own], axis=2), "r"))
            for link in links.keys() & {f"h_{side}", f"d_{side}"}:
                links[link] = _by_receiver(_by_receiver(links[link], pooled) @ whitener, antennas)
        return links

    def overload(self, problem: Realization, setting: Coefficients, X: ComplexArray) -> float:
        signal, noise = self._leaving(problem, setting, X)
        room = self.budget(problem.power) - noise
        return signal / room if room > 0 else math.inf

    def power_sent(self, problem: Realization, setting: Coefficients, X: ComplexArray) -> float:
        return sum(self._leaving(problem, setting, X))

    def noise_sent(self, problem: Realization, setting: Coefficients, side: str) -> Array | float:
        gains = (abs(problem.links[f"h_{side}"]) ** 2).sum(axis=3).mean(axis=0)
        return self.noise * (gains * abs(setting.reflection) ** 2).sum(axis=1)

    def beside(self, transmit_power: float) -> Surface:
        if self.power_dbm is not None:
            return self
        dbm = 10 * math.log10(self.budget(transmit_power)) + 30
        return replace(self, power_share=None, power_dbm=max(dbm, -limits.POWER_DBM))

    def powered(self, problem: Realization, setting: Coefficients, X: ComplexArray) -> Coefficients:
        leaving, top = self.power_sent(problem, setting, X), abs(setting.reflection).max()
        gain = math.sqrt(self.budget(problem.power) / leaving * (1 - 1e-12)) if top else 0.0
        return Coefficients(setting.reflection * min(gain, self.peak_amplitude / (top or 1.0)))

    def checked(self, setting: Coefficients, bits: int | None) -> Coefficients:
        excess = np.maximum(abs(setting.reflection) / self.peak_amplitude, 1)
        if excess.max() > 1 + 10 * SLACK:
            gain_db = 20 * math.log10(abs(setting.reflection).max())
            sent, allowed = told_apart(gain_db, self.max_gain_db or 0.0)
            place = f"{sent} dB at index {excess.argmax()}"
            raise ValueError(f"a gain is above max_gain_db: {place}, where {allowed} is allowed")
        return Coefficients(setting.reflection / excess)

    def _leaving(
        self, problem: Realization, setting: Coefficients, X: ComplexArray
    ) -> tuple[float, float]:
        """The watts of signal, and of its own noise."""
        G, gains = problem.links["G"], abs(setting.reflection) ** 2
        arriving = (abs(G @ X.reshape(len(G), G.shape[2], -1)) ** 2).sum(axis=2).sum(axis=0)
        return problem.power * float(gains @ arriving), self.noise * float(gains.sum())


def _by_receiver(link: ComplexArray, antennas: int | None) -> ComplexArray:
    """(subcarrier, receiver, length, antenna), regrouped into receivers of that many antennas."""
    if antennas is None:
        return link
    return link.swapaxes(1, 2).reshape(len(link), link.shape[2], -1, antennas).swapaxes(1, 2)
