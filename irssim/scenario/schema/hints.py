"""What the writer of an unknown key most likely meant."""

import difflib
import re

from irssim.errors import suggest
from irssim.scenario.schema import keys
from irssim.scenario.syntax.tree import Items, Node, Table, Text
from irssim.solvers.registry import SOLVERS

# What papers and other tools call a key, where its spelling is no guide.
_SYNONYMS = {
    "M": "element elements irs_elements irs_size irs ris",
    "Nt": "antenna antennas tx_antennas ntx tx",
    "users": "user k ue ues",
    "eavesdroppers": "eve eves",
    "probes": "probe targets harvesters",
    "subject_to": "st s.t. constraint constraints such_that",
    "maximize": "maximise max objective",
    "minimize": "minimise",
    "realizations": "trials draws runs samples monte_carlo",
    "carrier_ghz": "frequency freq fc carrier frequency_ghz",
    "subcarriers": "ofdm tones carriers fft_size nfft n_fft",
    "cyclic_prefix": "cp cp_length guard_interval",
    "bandwidth_mhz": "bw bandwidth_hz bandwidth_ghz bandwidth_khz subcarrier_spacing_khz",
    "delay_profile": "pdp power_delay_profile delays delay_spread",
    "user": "bob ue rx receiver",
    "eve": "eavesdropper eavesdroppers",
    "irs": "ris",
    "tx": "alice bs ap transmitter",
}
_COUNT = r"[\d: ]+|true|false|yes|no|none|null"
_OF_OWN_SOLVERS = ("on_error", "depends_on", "untracked")


def cure_for_unknown(typed: str, value: Node, path: str, known: list[str], before: str) -> str:
    """`known` are the keys of the section at `path`, and `before` is a section just above."""
    word = typed.lower()
    if ":" in word:
        return "Put a space after the colon."
    if word == "cases":
        return "Cases belong at the top level, and do not nest."
    if word == "n" and not path:
        return "Write M for the IRS elements, and Nt for the transmit antennas."
    if word in ("name", "title", "description", "comment") and not path:
        return "A scenario has no such key. Write a comment, after a #."
    homes = _homes(word, value, before)
    if homes and "." in word:
        return "Dotted keys are for --set. In a file, nest them."
    below = [home for home in homes if path and home.startswith(f"{path}.")]
    alike = _alike(word, known)
    # At the top level, `user: 2` is a count, but `user: [50, 2]` has slipped out of its section.
    if alike and not below and (path or not homes or _is_count(value)):
        return f"Did you mean {' or '.join(map(repr, alike))}?"
    if homes:
        where = " or ".join(f"under {h}" if h else "at the top level" for h in (below or homes)[:2])
        other = f" Or did you mean '{alike[0]}'?" if alike and not path else ""
        return f"It belongs {where}: check the indentation.{other}"
    return _as_option(word, value) or suggest(typed, known)


def _alike(word: str, known: list[str]) -> list[str]:
    """A synonym, or else a slip in spelling, or else the keys that the word is a part of."""
    bare = re.sub("^(n|num|no|number_of)_", "", word)
    by_lower_case = {name.lower(): name for name in known}
    return (
        [name for name in known if bare in _SYNONYMS.get(name, "").split()]
        or [by_lower_case[name] for name in difflib.get_close_matches(bare, by_lower_case, 1, 0.8)]
        or [name for name in known if f"_{word}_" in f"_{name.lower()}_"][:3]
    )


def _homes(word: str, value: Node, before: str) -> list[str]:
    """The sections that have this key: first one that takes such a value, or stands above it."""
    homes = dict.fromkeys(
        key[: f".{key.lower()}.".index(f".{word}.")].rstrip(".")
        for key in keys.leaves()
        if f".{word}." in f".{key.lower()}."
    )
    fitting = [home for home in homes if (home == "positions") != isinstance(value, Text)]
    return [home for home in homes if home == before != ""] or fitting or list(homes)


def _is_count(value: Node) -> bool:
    """Or a sweep of counts, which a place of two or three coordinates is not taken for."""
    if isinstance(value, Items):
        is_place = len(value.items) in (2, 3)
        return not is_place and all(map(_is_count, value.items))
    return not isinstance(value, Table) and bool(re.fullmatch(_COUNT, value.text.lower()))


def _as_option(word: str, value: Node) -> str | None:
    owners = {o: name for name, s in reversed(SOLVERS.items()) for o in s.option_names}
    owners |= dict.fromkeys(_OF_OWN_SOLVERS, "file.py:function") | {"label": "joint"}
    for option in difflib.get_close_matches(word, owners, 1, 0.8):
        shown = value.text[:20] if isinstance(value, Text) and value.text else "..."
        return (
            "It is an option of a solver. Write "
            f"solvers: [{{name: {owners[option]}, {option}: {shown}}}]."
        )
    return None
