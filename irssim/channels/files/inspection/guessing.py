"""Guess which array is which link, and the role of each axis. Sizes outrank names."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from irssim.channels.files.axes import UNDECIDED, Axis
from irssim.model.links import LINK_AXES

_NAMES = {  # in lower case, and without anything but letters
    "G": "g|gall|h(bi|br|bs?ris|bs?irs|txirs|ai|ar)(all)?",
    "h_user": "h(u|user|users|b|bob|l|r|iu|ru|ib|rb|risue|irsuser)?(all)?",
    "h_eve": "[hg](e|eve|eves|ie|re|irseve)(all)?",
    "cascaded_user": "c(ascaded)?(u|user|b|bob)?|htotal",
    "cascaded_eve": "c(ascaded)?(e|eve)",
    "d_user": "(h?d|h?direct)(u|user|b|bob)?|h(bu|bsue|bsuser|ab)(all)?",
    "d_eve": "(h?d|h?direct)(e|eve)|h(be|ae)(all)?",
}
_VAGUE = ("g", "h", "gall", "hall")  # papers use either letter for either hop
MOST_ARRAYS = 5


@dataclass(frozen=True)
class Candidate:
    file: str
    variable: str  # empty where the file has no names
    shape: tuple[int, ...]
    is_complex: bool
    draws_last: bool  # as MATLAB's users have it
    imag: str | None = None
    stacked: int = 0  # how many of the first axes run over cells
    summed: frozenset[int] = frozenset()  # the axes that seem to count paths
    odd_last: frozenset[int] = frozenset()  # those whose last entry has another power than the rest

    @property
    def name(self) -> str:
        """The last word of its path, or else of its file."""
        text = re.sub(r"\{.*?\}|\(.*?\)" + "|_?(re|real)$" * bool(self.imag), "", self.variable)
        stem = re.split(r"[/\\]", self.file)[-1].rpartition(".")[0]
        word = re.sub("[^a-z]", "", (re.split("[./]", text)[-1] or stem).lower())
        return re.sub("^chan(nel)?(?=..)", "h", word)

    @property
    def named_link(self) -> str | None:
        links = (link for link, words in _NAMES.items() if re.fullmatch(words, self.name))
        return next(links, None)

    @property
    def has_parts(self) -> bool:
        return not self.is_complex and 2 in self.shape

    @property
    def free(self) -> list[int]:
        """The axes that need a role, starting from the end where realizations usually are."""
        places = [p for p, size in enumerate(self.shape) if size > 1 and p not in self.summed]
        if pairs := [place for place in places if self.shape[place] == 2 and self.has_parts]:
            places.remove(pairs[-1 if self.shape[-1] == 2 else 0])
        return places[::-1] if self.draws_last else places


Links = dict[str, Candidate]


class Guess(NamedTuple):
    links: Links
    sizes: dict[str, int]  # by role
    lacking: int  # roles that a link has no axis for
    unexplained: int  # axes that are left over

    def renamed(self) -> Links:
        """The links that are not what their names say."""
        return {link: c for link, c in self.links.items() if c.named_link not in (link, None)}


def ranked_guesses(arrays: list[Candidate]) -> list[Guess]:
    """The best first: by what the sizes forbid, clear names, what they favour, and vague names."""

    def rank(guess: Guess) -> tuple[int, ...]:
        renamed = [c.name in _VAGUE and k[0] in "Gh" for k, c in guess.renamed().items()]
        is_wide = guess.sizes.get("element", 0) < guess.sizes["antenna"]
        return guess.lacking, renamed.count(False), guess.unexplained, renamed.count(True), is_wide

    return sorted(map(_fitted, _arrangements(arrays)), key=rank)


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
            yield {link: links[link] for link in _NAMES if link in links}


def _fitted(links: Links) -> Guess:
    """With the sizes that explain the most axes, and otherwise the usual order."""
    free = {link: [c.shape[place] for place in c.free] for link, c in links.items()}
    first, model = next(iter(links.items()))
    roles, own = LINK_AXES[first], [model.shape[place] for place in sorted(model.free)]

    def guesses() -> Iterator[dict[str, int]]:
        ends = [sizes[end] for end in (0, -1) for sizes in free.values() if sizes]
        ends.sort(key=lambda size: size in own[1:-1])
        cells = [c.shape[0] for c in links.values() if c.stacked]
        one_a_file = [1] * any("*" in c.file for c in links.values())
        for count in dict.fromkeys([*one_a_file, *cells, *ends, 1, *own]):
            rest = list(own)
            if count in rest:
                rest.remove(count)
            for chosen in itertools.permutations([*rest[:8], 1, 1], len(roles)):
                yield dict(zip(roles, chosen, strict=True)) | {"realization": count}

    def misfit(sizes: dict[str, int]) -> tuple[int, int, int]:
        lacking = unexplained = 0
        for link, lengths in free.items():
            rest = list(lengths)
            for role in (*LINK_AXES[link], "realization"):
                if (size := sizes.get(role, 1)) in rest:
                    rest.remove(size)
                elif size > 1 and role != "realization":
                    lacking += 1
            # An axis as long as the surface is not a count of receivers on a direct link.
            lacking += link[0] == "d" and sizes.get("element") in rest
            unexplained += len(rest)
        return lacking + (sizes[roles[0]] == 1), unexplained, [*map(sizes.get, roles)].count(1)

    best = min(guesses(), key=misfit)
    return Guess(links, best, *misfit(best)[:2])


def axes_of(link: str, guess: Guess, receiving: str) -> list[Axis]:
    """`receiving` is the role of the first axis that is left over."""
    found, in_a_file = guess.links[link], ["realization", "sum", *["receiver"] * (link != "G")]
    places, roles = found.free, dict.fromkeys(range(len(found.shape)), "complex")
    for role in (*LINK_AXES[link], "realization"):
        for place in [p for p in places if found.shape[p] == guess.sizes.get(role)][:1]:
            is_doubtful = role == "realization" and "*" in found.file
            roles[place] = UNDECIDED.join(in_a_file) if is_doubtful else role
            places.remove(place)
    spare = [receiving] if len(places) == 1 else ["receiver", "receive_antenna"]
    has_paths = any(c.summed for c in guess.links.values()) and not found.summed
    spare = [*spare * (link != "G"), *[""] * len(places)]
    for place, role in zip(sorted(places), spare, strict=False):
        roles[place] = role or ("sum" if has_paths else f"realization{UNDECIDED}sum")

    def possible(place: int) -> str:
        alike = (p for p in roles if found.shape[p] == found.shape[place] and p not in found.summed)
        return UNDECIDED.join(sorted({word for p in alike for word in roles[p].split(UNDECIDED)}))

    return [
        "sum" if place in found.summed else possible(place) if size > 1 else 0
        for place, size in enumerate(found.shape)
    ]
