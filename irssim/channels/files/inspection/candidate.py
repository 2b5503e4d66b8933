"""An array that may be a link, and what its name suggests."""

import re
from dataclasses import dataclass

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
    def has_vague_name(self) -> bool:
        return self.name in _VAGUE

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

    def steps_to(self, place: int) -> int:
        """From that end."""
        return len(self.shape) - 1 - place if self.draws_last else place


Links = dict[str, Candidate]
