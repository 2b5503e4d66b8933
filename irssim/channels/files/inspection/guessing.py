"""Which array is which link: every way that the sizes allow, less those that names rule out."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from irssim.channels.files.inspection.candidate import Candidate, Links
from irssim.channels.files.inspection.fitting import Fit, best_fits, least
from irssim.model.links import CASCADED, LINK_AXES

MOST_ARRAYS = 5


class Guess(NamedTuple):
    links: Links
    fits: list[Fit]

    def renamed(self) -> Links:
        """The links that are not what their names say."""
        return {link: c for link, c in self.links.items() if c.named_link not in (link, None)}

    @property
    def misnamed(self) -> int:
        renamed = self.renamed().items()
        return sum(link in CASCADED or not found.has_vague_name for link, found in renamed)

    @property
    def is_sure(self) -> bool:
        """A real array beside complex ones may be anything, such as distances."""
        return self.knows_sides and len({found.is_complex for found in self.links.values()}) == 1

    @property
    def knows_sides(self) -> bool:
        """Sizes never tell a user from an eavesdropper."""
        has_eve = any(link.endswith("eve") for link in self.links)
        named = (c.named_link == link for link, c in self.links.items() if link != "G")
        return not has_eve or all(named)


def guesses_for(named: list[Candidate], others: list[Candidate]) -> list[Guess]:
    """With as many of the others as fit, and then with the named arrays alone if they suffice."""
    alone, is_few = guesses_using(named), len(named) + len(others) <= MOST_ARRAYS
    whole = [guess for guess in alone if _is_as_named(guess) and "element" in guess.fits[0].sizes]
    for count in range(len(others) * is_few, 0, -1):
        chosen = itertools.combinations(others, count)
        guesses = [guess for some in chosen for guess in guesses_using([*named, *some])]
        if guesses := [guess for guess in guesses if not (whole and guess.misnamed)]:
            return guesses + whole
    return alone


def guesses_using(arrays: list[Candidate]) -> list[Guess]:
    """The likeliest first."""
    ways = _arrangements(arrays) if 0 < len(arrays) <= MOST_ARRAYS else ()
    guesses = [Guess(links, fits) for links in ways if (fits := best_fits(links))]
    if simris := [guess for guess in guesses if all(fit.is_simris for fit in guess.fits)]:
        guesses = simris

    def rank(guess: Guess) -> tuple[int, ...]:
        unexplained = min(fit.unexplained_beside_draws for fit in guess.fits)
        return guess.misnamed, unexplained, guess.fits[0].oddities

    by_sizes, by_names = least(guesses, rank), least(list(filter(_is_as_named, guesses)), rank)
    if agreed := [guess for guess in by_sizes if guess in by_names]:
        return agreed
    by_sizes.sort(key=lambda guess: (-guess.fits[0].sizes.get("element", 0), len(guess.renamed())))
    return by_sizes + by_names


def _is_as_named(guess: Guess) -> bool:
    return any(found.named_link for found in guess.links.values()) and not guess.renamed()


def _arrangements(arrays: list[Candidate]) -> Iterator[Links]:
    """Each array as a link. Of two of one kind, the user's is the first, unless names say no."""
    arrays = sorted(arrays, key=lambda c: (c.named_link or "").endswith("eve"))
    kinds = {(c.named_link or "?")[0] for c in arrays}
    ways = [("d",) * len(arrays)] * (kinds == {"d"})
    for first in sorted(range(len(arrays)), key=lambda index: -len(arrays[index].free)):
        others = itertools.product("hd", repeat=len(arrays) - 1)
        ways += [(*way[:first], "G", *way[first:]) for way in others if "h" in way]
    if kinds != {"d"}:
        every = itertools.product(("cascaded", "d"), repeat=len(arrays))
        ways += [way for way in every if "cascaded" in way]
    for way in ways:
        sides = {kind: iter(("user", "eve")) for kind in way}
        names = [kind if kind == "G" else f"{kind}_{next(sides[kind], '')}" for kind in way]
        links = dict(zip(names, arrays, strict=True))
        if links.keys() <= LINK_AXES.keys():
            yield {link: links[link] for link in LINK_AXES if link in links}
