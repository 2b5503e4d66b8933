"""Guess a `channels` block from the names and sizes of arrays, and say what was guessed."""

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import replace

from irssim.channels.files import agreement
from irssim.channels.files.axes import UNDECIDED, Axis, axes_text
from irssim.channels.files.inspection import guessing
from irssim.channels.files.inspection.guessing import Candidate, Guess
from irssim.channels.files.sources import LinkFile
from irssim.errors import InputError, name_some
from irssim.model.links import DIRECT, LINK_AXES, all_axes, side_of

Entries = dict[str, tuple[Candidate, list[Axis]]]  # by link

_CANNOT_TELL = "irssim cannot tell how these arrays make up a channel"
_BY_HAND = "Write the `channels` block by hand: see docs/channel-files.md."


def suggested_block(candidates: list[Candidate]) -> str:
    """Or else a sentence on why there is none."""
    is_result = any(found.variable == "rate" for found in candidates)
    if is_result and (own := _own_links(candidates)):
        remarks = ["Point 0 of a result of irssim."]
        remarks += ["Add `direct_links: true` if its scenario has that."] * ("d_user" in own)
        return _block(remarks, own, {})
    every = [c for c in candidates if any(size > 1 for size in c.shape)]
    arrays = _likely(every, is_result)
    if not arrays:
        return "Nothing here looks like a channel."
    if not any(c.is_complex or c.has_parts or c.named_link for c in arrays):
        return (
            f"{_CANNOT_TELL}, as all are real. If each row is one flattened draw, give M and Nt, "
            "and split it, as in `axes: [realization, [complex, element, antenna]]`."
        )
    guesses = guessing.ranked_guesses(arrays) if len(arrays) <= guessing.MOST_ARRAYS else []
    if not guesses or guesses[0].lacking:
        reason = "their sizes do not fit together" if guesses else "there are many"
        return f"{_CANNOT_TELL}, as {reason}. {_BY_HAND}"
    guess = (simris := _as_simris(guesses)) or guesses[0]
    receiving = "receive_antenna" if simris else "receiver"
    entries = {
        link: (c, guessing.axes_of(link, guess, receiving)) for link, c in guess.links.items()
    }
    keys = _switches(entries, is_as_seen=bool(simris) or any(c.summed for c in arrays))
    if fault := _fault(entries):
        return f"{_CANNOT_TELL}: {fault} {_BY_HAND}"
    left_out = [_called(c) for c in every if c not in arrays and (c.is_complex or c.named_link)]
    remarks = [*_remarks(guess, guesses, entries, keys)]
    remarks += [f"Not used: {name_some(left_out)}."] * bool(left_out)
    return _block(remarks, entries, keys) + _direct_links(entries, keys)


def _likely(arrays: list[Candidate], is_result: bool) -> list[Candidate]:
    """Those with the names of links if they make a channel, or else the complex ones too."""
    has_complex = any(c.is_complex for c in arrays)
    named = [c for c in arrays if c.named_link and (c.is_complex or not has_complex)]
    links = {c.named_link for c in named}
    if {"G", "h_user"} <= links:
        named = [c for c in named if not (c.named_link or "").startswith("cascaded")]
    elif "cascaded_user" in links or (
        links <= set(DIRECT) and named == [c for c in arrays if c.is_complex] != []
    ):
        named = [c for c in named if (c.named_link or "")[0] in "cd"]
    else:
        return [] if is_result else [c for c in arrays if c.is_complex] or arrays
    # Two of one name may be two links, as their sizes will tell, or versions of one.
    guesses = guessing.ranked_guesses(named) if len(named) <= guessing.MOST_ARRAYS else []
    if guesses and not guesses[0].lacking:
        return named
    return [c for i, c in enumerate(named) if all(o.named_link != c.named_link for o in named[:i])]


def _as_simris(guesses: list[Guess]) -> Guess | None:
    """SimRIS has H into the surface and G out of it, both as receive x transmit antennas."""
    for guess in guesses:
        into, out = guess.links.get("G"), guess.links.get("h_user")
        if into and out and (into.variable, out.variable) == ("H", "G") and into.draws_last:
            is_chain = into.shape[0] == out.shape[1] == guess.sizes["element"] != out.shape[0]
            if is_chain and not guess.lacking:
                return guess
    return None


def _switches(entries: Entries, is_as_seen: bool) -> dict[str, list[str]]:
    """By link, the keys to set to true."""
    keys = {link: ["conjugate"] * (is_as_seen and link[0] in "hd") for link in entries}
    cascaded = {link: entry for link, entry in entries.items() if link.startswith("cascaded")}
    is_odd = (any(axes[p] == "element" for p in c.odd_last) for c, axes in cascaded.values())
    if all(is_odd) and "d_user" not in entries:
        keys |= {link: ["last_row_is_direct"] for link in cascaded}
    return keys


def _fault(entries: Entries) -> str | None:
    """What a run would say against the block, unless that is still to be decided."""
    sources = [
        LinkFile(link, c.file, tuple(axes), c.variable or None, c.imag)
        for link, (c, axes) in entries.items()
        if UNDECIDED not in str(axes)
    ]
    try:
        problem = agreement.disagreement(sources)
    except InputError as error:
        return str(error)
    return problem and f"for {problem[0]}, {problem[1]}"


def _remarks(
    guess: Guess, guesses: list[Guess], entries: Entries, keys: dict[str, list[str]]
) -> Iterator[str]:
    links, roles = guess.links, {str(axis) for _, axes in entries.values() for axis in axes}
    is_direct = any("last_row_is_direct" in each for each in keys.values())
    sizes = {role: size - (is_direct and role == "element") for role, size in guess.sizes.items()}
    counts = [f"{size} {role}s" for role, size in sizes.items() if size > 1]
    yield f"Check these guesses: {', '.join(counts)}."
    if "realization" in roles:
        yield "Sizes cannot tell draws from paths (sum) or receivers. Draws were assumed."
    if "G" not in links:
        yield "irssim cannot tell the axes apart without a G, and took the usual order."
    if unnamed := [link for link, c in links.items() if not c.named_link]:
        yield f"irssim cannot tell {name_some(unnamed)} by name, and went by sizes and order."
    if renamed := guess.renamed():
        taken = name_some([f"{_called(c)} holds the link {link}" for link, c in renamed.items()])
        yield f"By the sizes, and against the names, {taken}."
    rivals = (
        other.links["G"]
        for other in guesses
        if other.links.keys() == links.keys() and "G" in links and not other.lacking
        if renamed or other.unexplained < guess.unexplained
    )
    if rival := next((found for found in rivals if found != links["G"]), None):
        yield f"irssim cannot tell for sure, as {_called(rival)} would also fit as the link G."
    if any(UNDECIDED in role for role in roles):
        yield f"irssim cannot tell the role of an axis where it says {UNDECIDED}. Keep one."
    if roles & {"receiver", "receive_antenna"}:
        yield "irssim cannot tell users (receiver) from one user's antennas (receive_antenna)."
    if "receiver" in roles and "h_eve" not in links:
        yield "For eavesdroppers, take {receiver: [0, 1]} here and the rest in h_eve."
    if is_direct:
        yield "The last row has another power than the rest, and is taken for the direct link."
    elif "cascaded_user" in links and "d_user" not in links:
        yield "If the last row is the direct link, set `last_row_is_direct` and `direct_links`."
    if any("conjugate" in each for each in keys.values()):
        yield "The arrays look like a channel model's, which holds h^H and d^H: hence `conjugate`."
    else:
        yield "Add `conjugate: true` where a file holds h^H or d^H, as ray tracers' do."


def _direct_links(entries: Entries, keys: dict[str, list[str]]) -> str:
    """Without this key, solvers with an IRS would not see them."""
    direct = {
        side_of(link) for link in entries if link[0] == "d" or "last_row_is_direct" in keys[link]
    }
    reflected = {side_of(link) for link in entries if link[0] in "hc"}
    if not direct:
        return ""
    if not reflected:
        return "\n# With direct links alone, the solver is no-irs."
    if direct != reflected:
        return "\n# `direct_links: true` would use the direct links, but needs one for each side."
    return "\ndirect_links: true"


def _called(found: Candidate) -> str:
    return _quoted(found.variable or found.file.rpartition("/")[2])


def _block(remarks: list[str], entries: Entries, switches: dict[str, list[str]]) -> str:
    lines = [*(f"# {remark}" for remark in remarks), "channels:"]
    for link, (found, axes) in entries.items():
        keys = {"file": found.file, "variable": found.variable, "imag": found.imag}
        texts = [f"{key}: {_quoted(value)}" for key, value in keys.items() if value]
        texts += [f"axes: {axes_text(axes)}", *(f"{key}: true" for key in switches.get(link, ()))]
        lines.append(f"  {link}: {{{', '.join(texts)}}}")
    return "\n".join(lines)


def _own_links(candidates: list[Candidate]) -> Entries:
    """In a result or its .mat export, the axes are known."""
    entries: Entries = {}
    for link, found in itertools.product(LINK_AXES, candidates):
        if own := re.fullmatch(rf"channels/0/{link}|{link}\{{1(:\d+)?\}}", found.variable):
            is_whole = len(found.shape) - bool(own[1]) > len(all_axes(link))
            axes: list[Axis] = ["realization", *(all_axes(link) if is_whole else LINK_AXES[link])]
            entries[link] = replace(found, variable=found.variable.replace(own[1] or ":", "")), axes
    return entries


def _quoted(text: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z./][\w./-]*", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)
