"""Turn names and users' text into what a figure prints."""

import re
import textwrap
from collections.abc import Iterable

from matplotlib.mathtext import MathTextParser

from irssim.analysis.names import PRINTED, take_capitals
from irssim.errors import InputError, suggest
from irssim.notes import note
from irssim.plots.request.options import Request
from irssim.text import joined

_MATH = re.compile(r"(?<!\\)\$.+?(?<!\\)\$")
_PLAIN_WORD = re.compile(r"(?!Rayleigh|Rician)([A-Za-z][a-z-]{2,}|no)( |$)")  # and no symbol


def plain(text: str, width: int = 48) -> str:
    """Wrapped, and safe from being read as mathematics."""
    return wrapped(text.replace("$", r"\$"), width)


def wrapped(text: str, width: int) -> str:
    """A line with maths stays whole."""
    lines = text.split("\n")
    return "\n".join(line if _MATH.search(line) else textwrap.fill(line, width) for line in lines)


def _parts(names: list[str], flags: int = 0) -> re.Pattern[str]:
    """Finds any of `names` where it is one or more whole parts of `a, b, c`."""
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.compile(rf"(?:^|(?<=, ))(?:{longest_first})(?=, |$)", flags)


def _displayed(text: str) -> str:
    return _parts(list(PRINTED)).sub(lambda found: PRINTED[found[0]], text)


def _counted_from_1(renames: dict[str, str], typed: set[str]) -> dict[str, str]:
    """Renames that mention `user 0` count the users from 0, as tables do."""
    if not any(map(_parts(["user 0"]).search, renames)) or "user 0" in typed:
        return renames
    number = re.compile(r"(?<=\buser )\d+")
    return {number.sub(lambda n: str(int(n[0]) + 1), old): new for old, new in renames.items()}


class Lettering:
    def __init__(self, request: Request, typed: set[str]) -> None:
        """`typed` are the user's own names, whose capitals are never changed."""
        self._is_math, self._has_hinted = request.math, False
        self._renames = _counted_from_1(
            {_displayed(old): new for old, new in request.rename}, typed
        )
        self._unused = set(self._renames)
        self._seen: dict[str, None] = {}
        self._typed: set[str] = set()
        self.keep_as_typed(typed - PRINTED.keys())
        self.keep_as_typed(self._renames.values())

    def keep_as_typed(self, names: Iterable[str]) -> None:
        self._typed |= {part for name in names for part in name.split(", ")}

    def renamed(self, name: str) -> str:
        """A name of irssim's making, such as `joint, near`, after the user's renames."""
        name = _displayed(name)
        self._seen |= dict.fromkeys(filter(None, name.split(", ")))
        if not self._renames:
            return name

        def new_name(found: re.Match[str]) -> str:
            old = self._old_name(found[0])
            self._unused.discard(old)
            return self._renames.get(old, old)

        return joined(*_parts(list(self._renames), re.I).sub(new_name, name).split(", "))

    def _old_name(self, name: str) -> str:
        """As the renames spell it. irssim's own words may have been printed with a capital."""
        if name in self._renames or name in self._typed:
            return name
        return next((old for old in self._renames if old.lower() == name.lower()), name)

    def is_renamed_whole(self, name: str) -> bool:
        return ", " in name and self._old_name(_displayed(name)) in self._renames

    def name(self, name: str, width: int = 48, has_capital: bool = True) -> str:
        """irssim's own words have a capital only at its start, if there."""
        parts = self.renamed(name).split(", ")
        for place, part in enumerate(parts):
            if _PLAIN_WORD.match(part) and not self._is_typed(part):
                parts[place] = (str.upper if has_capital and not place else str.lower)(
                    part[0]
                ) + part[1:]
        return self.text(", ".join(parts), width)

    def have_capitals(self, names: Iterable[str]) -> bool:
        """Whether a legend of these begins its entries with one. It follows the user's own."""
        firsts = (self.renamed(name).split(", ")[0] for name in names)
        return take_capitals(filter(self._is_typed, firsts))

    def _is_typed(self, part: str) -> bool:
        return part in self._typed or part.partition(" = ")[0] in self._typed

    def text(self, text: str, width: int = 48) -> str:
        """Maths between dollar signs is typeset only on request."""
        if not _MATH.search(text):
            return plain(text, width)
        if not self._is_math:
            if not self._has_hinted:
                self._has_hinted = True
                note(f"'{text[:60]}' is printed as typed. To typeset its maths, add --math.")
            return plain(text, width)
        try:
            for line in text.split("\n"):
                MathTextParser("path").parse(line)
        except (ValueError, RecursionError) as error:
            reason = re.sub(r"^\w+Exception: |\s+\(at char.*", "", str(error).splitlines()[-1])
            raise InputError(
                f"cannot typeset '{text[:60]}': {reason}. Mend it, or write \\$ for a dollar sign."
            ) from None
        return text

    def check_renames(self) -> None:
        for old in sorted(self._unused):
            cure = suggest(old, self._seen) if self._seen else "Remove it."
            raise InputError(f"--rename: the figure shows no '{old}'. {cure}")
