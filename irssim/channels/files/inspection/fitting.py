"""The roles of the axes, once it is known which array is which link.

Sizes decide first. Among equals, the field's custom does: the draws at the end where that program
has them, elements before antennas, and in a cascaded link more elements than all else.
Whatever is then left open stays the user's choice.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from irssim import limits
from irssim.channels.files.axes import BAND, INDEX, UNDECIDED, Axis
from irssim.channels.files.inspection.candidate import Links
from irssim.model.links import DIRECT, LINK_AXES, side_of

Item = TypeVar("Item")

_MOST_AXES = 8  # of one array, that are tried for each role
_NOT_OF_A_NODE = {"realization", "sum", INDEX, *BAND}


@dataclass(frozen=True)
class Fit:
    """The links, read with these numbers of elements and antennas."""

    links: Links
    sizes: dict[str, int]

    @cached_property
    def places(self) -> dict[str, dict[str, int]]:
        """By link, the axis of each of those roles. One of size 1 needs none."""
        places: dict[str, dict[str, int]] = {link: {} for link in self.links}
        for link, found in self.links.items():
            free = sorted(found.free)
            for role in LINK_AXES[link]:
                for place in [p for p in free if found.shape[p] == self.sizes[role]][:1]:
                    places[link][role] = place
                    free.remove(place)
        return places

    def rest(self, link: str) -> dict[int, int]:
        """The size of each other axis, from the end where draws usually are."""
        found, taken = self.links[link], self.places[link].values()
        return {place: found.shape[place] for place in found.free if place not in taken}

    @property
    def is_possible(self) -> bool:
        needed = ((link, role) for link in self.links for role in LINK_AXES[link])
        has_axes = all(role in self.places[link] or self.sizes[role] == 1 for link, role in needed)
        return has_axes and all(map(self._has_known_receivers, self.links.keys() & DIRECT))

    def _has_known_receivers(self, direct: str) -> bool:
        """A direct link has no count that the links through the surface lack, but its paths."""
        if "element" not in self.sizes:
            return True
        side = [link for link in self.links if link != direct and side_of(link) == side_of(direct)]
        if not side:
            return self.links[direct].named_link == direct
        reflected = (link for link in self.links if link in side or link == "G")
        known = {size for link in reflected for size in self.rest(link).values()}
        return all(
            size in known or self._may_be_paths(direct, place)
            for place, size in self.rest(direct).items()
        )

    @cached_property
    def common(self) -> set[int]:
        """The sizes that every link has left over in the same place, as draws and paths are."""
        by_link = (
            {
                (size, found.steps_to(place) - end)
                for place, size in self.rest(link).items()
                for end in (0, len(found.shape))  # counted from either
            }
            for link, found in self.links.items()
        )
        return {size for size, _ in set.intersection(*by_link)}

    @cached_property
    def draws(self) -> int | None:
        """The common size that every link has at the end where draws usually are."""
        firsts = {self.rest(link).get(next(iter(c.free), -1)) for link, c in self.links.items()}
        return firsts.pop() if len(firsts) == 1 and firsts <= self.common else None

    @property
    def unexplained(self) -> int:
        """How many more counts it needs. Receivers may share one, and G only a common one."""
        counts = set()
        for link in self.links:
            sizes = list(self.rest(link).values())
            for turn, size in enumerate(sizes):
                is_apart = link == "G" and size not in self.common
                counts.add((size, sizes[:turn].count(size), is_apart))
        return len(counts)

    @property
    def unexplained_beside_draws(self) -> int:
        return self.unexplained - (self.draws is not None)

    @property
    def oddities(self) -> int:
        """How many customs it breaks."""
        orders = (list(places.values()) for places in self.places.values())
        lacks_draws = self.draws is None and bool(self.common)
        first = next(iter(self.links))
        others = {self.sizes["antenna"], *(n for n in self.rest(first).values() if n != self.draws)}
        is_short = first == "cascaded_user" and self.sizes["element"] < max(others)
        return lacks_draws + any(order != sorted(order) for order in orders) + is_short

    def _may_be_paths(self, link: str, place: int) -> bool:
        return self.is_from_a_model and place > max(self.places[link].values(), default=place)

    @cached_property
    def is_from_a_model(self) -> bool:
        """Channel models save receiving x sending antennas, and then paths or subcarriers."""
        if not {"G", "h_user"} <= self.links.keys():
            return False
        (into, rank), (out, other_rank) = (
            (self.places[link]["element"] - found.stacked, len(found.shape) - found.stacked)
            for link, found in ((link, self.links[link]) for link in ("G", "h_user"))
        )
        return into < out < rank - 1 and rank == other_rank

    @property
    def is_simris(self) -> bool:
        """It has H into the surface and G out of it, with the draws last."""
        names = [self.links[link].variable for link in ("G", "h_user") if link in self.links]
        return names == ["H", "G"] and self.is_from_a_model and self.links["G"].draws_last

    def roles(self, link: str, place: int) -> set[str]:
        """Those that this axis may have."""
        found, by_place = self.links[link], {p: role for role, p in self.places[link].items()}
        if role := by_place.get(place):  # without a G, nothing tells antennas from taps
            return {role} | ({"sum"} if role == "antenna" and "G" not in self.links else set())
        if place not in found.free:
            return {"complex"}
        size, may_be_paths = found.shape[place], self._may_be_paths(link, place)
        if size == self.draws:  # where one link has them first, they are no paths in another
            may_be_paths = all(self._may_be_paths(n, c.free[0]) for n, c in self.links.items())
        if place == found.free[0] and "*" not in found.file:
            is_many = link != "G" and size > limits.EAVESDROPPERS and self.draws is None
            if (size == self.draws or is_many) and (self.is_simris or not may_be_paths):
                return {"realization"}
        if link == "G" or may_be_paths or (size in self.common and "G" in self.links):
            return _NOT_OF_A_NODE
        if self.is_simris:
            return {"receive_antenna"}
        others = _NOT_OF_A_NODE if size in self.common else {"realization"}
        is_drawn = self.draws is not None and size not in self.common and "*" not in found.file
        return {"receiver", "receive_antenna"} | (set() if is_drawn else others)


def best_fits(links: Links) -> list[Fit]:
    """Those between which neither sizes nor custom decide."""
    fits = [fit for fit in _every_fit(links) if fit.is_possible]

    def rank(fit: Fit) -> tuple[int, int]:
        # Draws in G and h alike may as well be as many users as antennas.
        return fit.unexplained if "G" in links else fit.unexplained_beside_draws, fit.oddities

    return least(fits, rank)


def least(items: list[Item], rank: Callable[[Item], tuple[int, ...]]) -> list[Item]:
    best = min(map(rank, items), default=None)
    return [item for item in items if rank(item) == best]


def _every_fit(links: Links) -> Iterator[Fit]:
    first, found = next(iter(links.items()))
    roles, own = LINK_AXES[first], [found.shape[place] for place in sorted(found.free)]
    for sizes in dict.fromkeys(itertools.permutations([*own[:_MOST_AXES], 1], len(roles))):
        if sizes[0] > 1:
            yield Fit(links, dict(zip(roles, sizes, strict=True)))


def axes_of(link: str, fits: list[Fit]) -> list[Axis]:
    found = fits[0].links[link]

    def possible(size: int) -> str:
        alike = [p for p, own in enumerate(found.shape) if own == size and p not in found.summed]
        roles = {role for fit in fits for place in alike for role in fit.roles(link, place)}
        return UNDECIDED.join(sorted(roles, key=lambda role: (role == INDEX, role)))

    return [
        "sum" if place in found.summed else possible(size) if size > 1 else 0
        for place, size in enumerate(found.shape)
    ]
