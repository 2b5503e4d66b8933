"""Turn names and users' text into what a figure prints."""

import re
import textwrap

from matplotlib.mathtext import MathTextParser

from irssim.errors import InputError, suggest
from irssim.notes import note
from irssim.plots.request.options import Request
from irssim.text import joined

_BUILT_IN = {
    "bcd": "BCD",
    "ao-mm": "AO-MM",
    "joint": "Joint",
    "sdr": "SDR",
    "mrt": "MRT",
    "random": "Random",
    "no-irs": "No IRS",
    "upper bound": "Upper bound",
    "lower bound": "Lower bound",
    "grow-M": "more IRS elements",  # the cases of the paper's Fig. 5
    "grow-Nt": "more antennas",
}
_MATH = re.compile(r"(?<!\\)\$.+?(?<!\\)\$")


def plain(text: str, width: int = 48) -> str:
    """Wrapped, and safe from being read as mathematics."""
    return wrapped(text.replace("$", r"\$"), width)


def wrapped(text: str, width: int) -> str:
    """A line with maths stays whole."""
    lines = text.split("\n")
    return "\n".join(line if _MATH.search(line) else textwrap.fill(line, width) for line in lines)


def _parts(names: list[str]) -> re.Pattern[str]:
    """Finds any of `names` where it is one or more whole parts of `a, b, c`."""
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    return re.compile(rf"(?:^|(?<=, ))(?:{longest_first})(?=, |$)")


def _displayed(text: str) -> str:
    return _parts(list(_BUILT_IN)).sub(lambda found: _BUILT_IN[found[0]], text)


class Lettering:
    def __init__(self, request: Request) -> None:
        self._is_math, self._has_hinted = request.math, False
        self._renames = {_displayed(old): new for old, new in request.rename}
        self._unused = set(self._renames)
        self._seen: dict[str, None] = {}

    def renamed(self, name: str) -> str:
        """A name of irssim's making, such as `joint, near`, after the user's renames."""
        name = _displayed(name)
        self._seen |= dict.fromkeys(filter(None, name.split(", ")))
        if not self._renames:
            return name

        def new_name(found: re.Match[str]) -> str:
            self._unused.discard(found[0])
            return self._renames[found[0]]

        return joined(*_parts(list(self._renames)).sub(new_name, name).split(", "))

    def is_renamed_whole(self, name: str) -> bool:
        return ", " in name and _displayed(name) in self._renames

    def name(self, name: str, width: int = 48) -> str:
        return self.text(self.renamed(name), width)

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
