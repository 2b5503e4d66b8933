"""What a column of a table of states holds, by the words of its name."""

import re

SIZES = ("gain_db", "loss_db", "amplitude", "unclear")
PHASES = ("phase_deg", "phase_rad", "phase")

# A name counts only if it is made of these words alone, in any order.
_WORDS = {
    "reflection": "s11|gamma|\u03b3|refl(?:ection)?|coeff(?:icient)?",
    "size": "amp(?:litude)?|mag(?:nitude)?|abs",
    "gain": "gain",
    "loss": "(?:return|insertion)?(?:loss|attenuation)",
    "power": "power",
    "phase": "phase(?:shift)?|phi|\u03c6|arg",
    "angle": "c?ang(?:le)?",  # HFSS calls an unwrapped one cang
    "db": "(?:in)?db",
    "deg": "(?:in)?deg(?:rees?)?",
    "rad": "(?:in)?rad(?:ians?)?",
    "linear": "lin(?:ear)?",
}
_WORD = re.compile("|".join(f"(?P<{meaning}>{words})" for meaning, words in _WORDS.items()))
_UNITS = {"db", "deg", "rad", "linear"}
# By unit, and then by what else the name says. It may name the reflection beside that.
_KINDS: dict[str, dict[str, tuple[str, ...]]] = {
    "db": {"gain_db": ("size", "gain", "reflection", ""), "loss_db": ("loss",)},
    "deg": {"phase_deg": ("phase", "angle", "reflection")},
    "rad": {"phase_rad": ("phase", "angle", "reflection")},
    "linear": {"amplitude": ("size", "reflection"), "unclear": ("gain", "loss", "power")},
    "": {
        "amplitude": ("size",),
        "unclear": ("gain", "loss", "power", "reflection"),
        "phase": ("phase",),
    },
}
_PORT_TO_ITSELF = re.compile(r"\bs\(([^,]+), *\1\)")
_FREQUENCY = re.compile(r"f|freq(uency)?|(f|freq.*|.*[kmgt])hz")
# What sets an element's state, or only counts the rows.
_LABEL = re.compile(
    r"(?<![a-z])(state|bias|volt[a-z]*|[vuc][a-z]?|[fp]f|ma|cap[a-z]*|current|control|dac|code|b|bit"
    r"|pin|diode|level|setting|index|id|no|n|label|name|unnamed)s?(?![a-z])|^#?$"
)


def columns_of(header: list[str], kinds: tuple[str, ...]) -> dict[int, str]:
    """The kind of each column that is one of these, with those of earlier kinds first."""
    found = list(map(_kind, header))
    return {column: kind for kind in kinds for column, own in enumerate(found) if own == kind}


def names_states(name: str) -> bool:
    return bool(_LABEL.search(name))


def may_be_measured(name: str) -> bool:
    return bool(re.search(r"phase|ampl|mag|gain|loss|\bdb\b", name))


def is_frequency(name: str) -> bool:
    return bool(_FREQUENCY.fullmatch(_squeezed(name)))


def _kind(name: str) -> str | None:
    text = _squeezed(_PORT_TO_ITSELF.sub("s11", name))
    if _WORD.sub("", text):
        return None
    said = {str(word.lastgroup) for word in _WORD.finditer(text)}
    units, subjects = said & _UNITS, (said - _UNITS - {"reflection"}) or said - _UNITS
    subjects -= {"angle"} if "phase" in subjects else set()
    if len(units) > 1 or len(subjects) > 1:
        return None
    kinds = _KINDS["".join(units)].items()
    return next((kind for kind, fitting in kinds if "".join(subjects) in fitting), None)


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.replace("\u00b0", "deg"))
