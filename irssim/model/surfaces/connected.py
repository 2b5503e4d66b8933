"""A beyond-diagonal surface: each group of elements is one lossless, reciprocal network."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from irssim import limits
from irssim.arrays import RealArray
from irssim.model.links import Counts, Links
from irssim.model.surfaces.base import BadKey, Coefficients, Surface, require_near


@dataclass(frozen=True, kw_only=True, eq=False)
class Connected(Surface):
    kind = "connected"
    without_phase_bits = "a connected surface's blocks are continuous."
    without_cascaded = "a connected surface passes the signal between elements, and needs each hop."
    without_phase_errors = "a connected surface's elements have no phases of their own."
    has_phases_alone = False

    group: int = None  # type: ignore[assignment]  # or "all", until it is fitted

    def __post_init__(self) -> None:
        is_number = isinstance(self.group, int | np.integer) and not isinstance(self.group, bool)
        if not (self.group >= 1 if is_number else str(self.group) == "all"):
            what = "missing" if self.group is None else repr(self.group)
            raise BadKey("group", f"this is {what}. Give a divisor of M, or all.")

    @property
    def block_size(self) -> int:
        return self.group

    def description(self, M: int, power: float, first_hop: Callable[[], float]) -> str:
        return f"it has {M // self.group} x {self.group} elements"

    def fitted(self, counts: Counts, colluding: bool) -> Surface:
        M = counts.M
        group = max(M, 1) if isinstance(self.group, str) else int(self.group)
        if M % group:
            raise BadKey("group", f"{group} does not divide M = {M}. Change either, or write all.")
        if group > limits.GROUP or M * group > limits.ELEMENTS_TIMES_GROUP:
            most = min(limits.GROUP, limits.ELEMENTS_TIMES_GROUP // M)
            raise BadKey("group", f"a group may have at most {most} elements here. Lower it.")
        searched = searched_size(group, counts)
        if searched > (most := limits.SEARCHED_GROUP):
            size = f"Nt and the antennas of all receivers add up to more than {most // 2}"
            raise BadKey("group", f"{size}, so a group may have at most {most}. Lower either.")
        return replace(self, group=group)

    def shape(self, M: int) -> tuple[int, ...]:
        return M // self.group, self.group, self.group

    def at_phases(self, phases: RealArray, bits: int | None = None) -> Coefficients:
        return Coefficients(np.exp(1j * phases).reshape(-1, self.group, 1) * np.eye(self.group))

    def random(self, uniforms: Any, M: int, bits: int | None) -> Coefficients:
        """Q Q^T, with Q uniform among the unitary matrices."""
        sizes, angles = uniforms(2, *self.shape(M))
        Q, R = np.linalg.qr(np.sqrt(-np.log(sizes)) * np.exp(2j * math.pi * angles))
        Q = Q * np.exp(1j * np.angle(R.diagonal(0, 1, 2)))[:, None]
        return Coefficients(Q @ Q.swapaxes(1, 2))

    def applied(self, links: Links, setting: Coefficients) -> Links:
        G = links["G"]
        reflected = setting.reflection @ G.reshape(len(G), -1, self.group, G.shape[2])
        return links | {"G": reflected.reshape(G.shape)}

    def checked(self, setting: Coefficients, bits: int | None) -> Coefficients:
        blocks = setting.reflection
        require_near(blocks, blocks.swapaxes(1, 2), "a block must equal its transpose")
        left, sizes, right = np.linalg.svd((blocks + blocks.swapaxes(1, 2)) / 2)
        require_near(sizes, 1.0, "a block must be unitary, with singular values of 1")
        return Coefficients(left @ right)


def searched_size(group: int, counts: Counts) -> int:
    """A block acts on no more dimensions than there are antennas. Twice that reaches all it can."""
    return min(group, 2 * (counts.Nt + counts.receive_antennas))
