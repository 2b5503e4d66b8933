"""Write a `channels` block for some arrays. It runs only if nothing is left to choose."""

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import replace

from irssim.channels.files import agreement
from irssim.channels.files.axes import INDEX, UNDECIDED, Axis, axes_text
from irssim.channels.files.inspection import guessing
from irssim.channels.files.inspection.candidate import Candidate
from irssim.channels.files.inspection.fitting import axes_of
from irssim.channels.files.inspection.guessing import Guess
from irssim.channels.files.sources import LinkFile
from irssim.errors import InputError, name_some
from irssim.model.links import LINK_AXES, all_axes, side_of

Entries = dict[str, tuple[Candidate, list[Axis]]]  # by link

_MOST_SHOWN = 4  # blocks to choose from
_CANNOT_TELL = "irssim cannot tell how these arrays make up a channel"
_BY_HAND = "Write the `channels` block by hand: see docs/channel-files.md."
_DEEPMIMO = (
    "If DeepMIMO made these in the frequency domain, it divided each link's power by the number",
    "of subcarriers. For its default of 512, give every link `gain_db: 27.09`.",
)


def suggested_block(candidates: list[Candidate]) -> str:
    """Or else a sentence on why there is none."""
    is_result = any(found.variable == "rate" for found in candidates)
    if is_result and (own := _own_links(candidates)):
        remarks = ["Point 0 of a result of irssim."]
        remarks += ["Add `direct_links: true` if its scenario has that."] * ("d_user" in own)
        has_prefix = any(found.variable.endswith("cyclic_prefix") for found in candidates)
        remarks += ["Add the `cyclic_prefix` of its scenario."] * has_prefix
        return _block(remarks, own, {})
    every = [
        c for c in candidates if max(c.shape, default=1) > 1 or (c.is_complex and c.named_link)
    ]
    named, others = _likely(every, is_result)
    if not named and not others:
        return "Nothing here looks like a channel."
    if not named and not any(c.is_complex or c.has_parts for c in others):
        return (
            f"{_CANNOT_TELL}, as all are real. If each row is one flattened draw, give M and Nt, "
            "and split it, as in `axes: [realization, [complex, element, antenna]]`."
        )
    guesses = guessing.guesses_for(named, others)
    faults = [_fault(_entries(guess)) for guess in guesses]
    guesses = [guess for guess, fault in zip(guesses, faults, strict=True) if not fault]
    if not guesses:
        is_many = len(named or others) > guessing.MOST_ARRAYS
        reason = "there are many" if is_many else "their sizes do not fit together"
        return f"{_CANNOT_TELL}{f': {faults[0]}' if faults else f', as {reason}.'} {_BY_HAND}"
    blocks = [_block_for(guess, every) for guess in guesses[:_MOST_SHOWN]]
    if len(guesses) == 1 and guesses[0].is_sure:
        return blocks[0]
    count = f"{len(blocks)} of the {len(guesses)}" if len(guesses) > len(blocks) else "the"
    heading = (
        f"# irssim cannot tell which array is which link. Here are {count} ways that fit.\n"
        "# Take the right one, and remove the # before its `channels:` and the lines below that."
    )
    return "\n\n".join([heading, *(re.sub("(?m)^(?!#)", "# ", block) for block in blocks)])


def _likely(arrays: list[Candidate], is_result: bool) -> tuple[list[Candidate], list[Candidate]]:
    """Those with the names of links, and the others that may be links."""
    every, arrays = arrays, [c for c in arrays if c.is_complex] or arrays
    named = [c for c in arrays if c.named_link]
    links = {c.named_link for c in named}
    if {"G", "h_user"} <= links:
        named = [c for c in named if not (c.named_link or "").startswith("cascaded")]
    elif "cascaded_user" in links:
        named = [c for c in named if (c.named_link or "")[0] in "cd"]
    elif is_result:
        return [], []
    # Two of one name may be two links, as their sizes will tell, or versions of one.
    if not guessing.guesses_using(named):
        named = [c for i, c in enumerate(named) if c.named_link not in _named_links(named[:i])]
    others = [c for c in arrays if not c.named_link and not is_result]
    is_whole = {"G", "h_user"} <= links or "cascaded_user" in links
    taken = [link for guess in guessing.guesses_using(named)[:1] for link in guess.links]
    real = [c for c in every if c not in arrays and c.named_link not in (None, *links, *taken)]
    return named, [c for c in others if c.is_complex or not is_whole] + real


def _named_links(arrays: list[Candidate]) -> list[str | None]:
    return [found.named_link for found in arrays]


def _entries(guess: Guess) -> Entries:
    return {link: (found, axes_of(link, guess.fits)) for link, found in guess.links.items()}


def _block_for(guess: Guess, every: list[Candidate]) -> str:
    entries, used = _entries(guess), guess.links.values()
    is_as_seen = all(fit.is_from_a_model for fit in guess.fits) or any(c.summed for c in used)
    keys = _switches(entries, is_as_seen)
    left_out = [_called(c) for c in every if c not in used and (c.is_complex or c.named_link)]
    remarks = [*_remarks(guess, entries, keys)]
    remarks += [f"Not used: {name_some(left_out)}."] * bool(left_out)
    return _block(remarks, entries, keys) + _direct_links(entries, keys)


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


def _remarks(guess: Guess, entries: Entries, keys: dict[str, list[str]]) -> Iterator[str]:
    links, axes = guess.links, {str(axis) for _, each in entries.values() for axis in each}
    is_direct = any("last_row_is_direct" in each for each in keys.values())
    sizes = {
        axis: size - (is_direct and axis == "element")
        for found, each in entries.values()
        for axis, size in zip(map(str, each), found.shape, strict=True)
    }
    counts = [f"{sizes[r]} {r}s" for r in ("element", "antenna", "realization") if r in sizes]
    yield f"Check these guesses: {', '.join(counts)}." if counts else "Check these guesses."
    if "realization" in axes:
        yield "The draws are taken from their usual place. If they are paths, write `sum` there,"
        yield "and for a frequency or an impulse response write `subcarrier` or `tap`."
    if unnamed := [link for link, c in links.items() if not c.named_link]:
        yield f"irssim cannot tell {name_some(unnamed)} by name, and went by sizes and order."
    if renamed := guess.renamed():
        taken = name_some([f"{_called(c)} holds the link {link}" for link, c in renamed.items()])
        yield f"By the sizes, and against the names, {taken}."
    if not guess.knows_sides:
        yield "The user's arrays and the eavesdropper's may be the other way round."
    if any(UNDECIDED in axis for axis in axes):
        yield f"irssim cannot tell the role of an axis where it says {UNDECIDED}. Keep one."
    if any(INDEX in axis for axis in axes):
        yield "`subcarrier` reads a frequency response, and `tap` an impulse response. `sum` adds"
        yield f"up paths. For `{INDEX}`, write the number of one subcarrier or instant."
    if any("receiver" in axis for axis in axes) and "h_eve" not in links:
        yield "For eavesdroppers, take {receiver: [0, 1]} here and the rest in h_eve."
    if is_direct:
        yield "The last row has another power than the rest, and is taken for the direct link."
    elif "cascaded_user" in links and "d_user" not in links:
        yield "If the last row is the direct link, set `last_row_is_direct` and `direct_links`."
    if any("conjugate" in each for each in keys.values()):
        yield "The arrays look like a channel model's, which holds h^H and d^H: hence `conjugate`."
    else:
        yield "Add `conjugate: true` where a file holds h^H or d^H, as ray tracers' do."
    if _may_be_deepmimo(guess):
        yield from _DEEPMIMO


def _may_be_deepmimo(guess: Guess) -> bool:
    """It has one axis after the antennas, and in Python the users before them."""
    fit, (found, *_) = guess.fits[0], guess.links.values()
    rank = len(found.shape) - found.stacked
    has_its_layout = fit.is_from_a_model and not fit.is_simris and rank <= 4 - found.draws_last
    return has_its_layout or bool(re.search(r"deepmimo|\.channel$", found.variable, re.I))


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
            more = len(found.shape) - bool(own[1]) - 1 - len(LINK_AXES[link])
            is_whole, is_wideband = divmod(max(more, 0), 2)
            axes: list[Axis] = ["realization", *["subcarrier"] * is_wideband]
            axes += all_axes(link) if is_whole else LINK_AXES[link]
            entries[link] = replace(found, variable=found.variable.replace(own[1] or ":", "")), axes
    return entries


def _quoted(text: str) -> str:
    is_plain = re.fullmatch(r"[A-Za-z./][\w./-]*", text)
    return text if is_plain else json.dumps(text, ensure_ascii=False)
