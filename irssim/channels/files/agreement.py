"""Whether links agree on their sizes, and what irssim assumed in reading them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from irssim.channels.files.axes import axes_text
from irssim.channels.files.listing import files_of
from irssim.channels.files.nodes import size_text
from irssim.channels.files.sources import LinkFile, survey
from irssim.model.links import all_axes, count_names

Sizes = dict[str, int]  # by the scenario's key, such as M

_MERGED = (
    "They were merged as NumPy does, the last counting fastest. For MATLAB's order, add "
    "`column_major: true`."
)


def keys_of(link: str) -> dict[str, str]:
    """The scenario's key for each role."""
    keys = dict(zip(all_axes(link), count_names(link), strict=True))
    return keys | {"subcarrier": "subcarriers", "realization": "realizations"}


def options(source: LinkFile) -> list[Sizes]:
    """For each reading. One realization binds no other link, since it is then fixed."""
    keys = keys_of(source.link)
    return [
        {keys[role]: size for role, size in sizes.items() if (role, size) != ("realization", 1)}
        for sizes in survey(source).sizes
    ]


def disagreement(sources: Sequence[LinkFile]) -> tuple[str, str] | None:
    """The first link whose sizes do not fit an earlier one's, and what to say."""
    known: dict[str, tuple[int, LinkFile]] = {}
    for source in sources:
        sizes = options(source)[0]
        for role, key in keys_of(source.link).items():
            if key not in sizes:
                continue
            size, other = known.setdefault(key, (sizes[key], source))
            if size != sizes[key]:
                return source.link, (
                    f"its {role} axis has size {sizes[key]}, but that of {other.link} has size "
                    f"{size}. {_as_read(source)}, and {_as_read(other)}. {_cure(sources, role)}"
                )
    return None


def _as_read(source: LinkFile) -> str:
    taken = survey(source).readings[0]
    return f"{source.link} is {size_text(taken.shape)}, read as {axes_text(taken.axes)}"


def _cure(sources: Sequence[LinkFile], role: str) -> str:
    if choice := _agreeing([options(source) for source in sources], {}):
        changes = [
            f"{axes_text(survey(source).readings[index].axes)} for {source.link}"
            for source, index in zip(sources, choice, strict=True)
            if index
        ]
        return f"If an axis of size 1 was lost, `axes` would fit as {' and '.join(changes)}."
    cascaded = role == "element" and any(s.link.startswith("cascaded") for s in sources)
    return f"Check the order of `axes`{', and last_row_is_direct' if cascaded else ''}."


def _agreeing(links: list[list[Sizes]], known: Sizes) -> list[int] | None:
    """One reading for each link, such that all fit `known` and one another."""
    if not links:
        return []
    for index, sizes in enumerate(links[0]):
        if all(known.get(key, size) == size for key, size in sizes.items()):
            rest = _agreeing(links[1:], known | sizes)
            if rest is not None:
                return [index, *rest]
    return None


def assumptions(sources: Sequence[LinkFile], least: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    """Links that could be read in another way, with what to say. `least` holds given counts."""
    yield from _other_readings(sources, least)
    yield from _inferred_counts(sources, least)
    yield from _unlike_merges(sources)
    yield from _unlike_patterns(sources)


def _other_readings(
    sources: Sequence[LinkFile], least: Mapping[str, int]
) -> Iterator[tuple[str, str]]:
    def is_enough(sizes: Sizes) -> bool:
        return all(size >= least.get(key, 0) for key, size in sizes.items())

    every = [list(filter(is_enough, options(source))) for source in sources]
    for source in sources:
        others = [
            index
            for index, sizes in enumerate(options(source))
            if index and is_enough(sizes) and _agreeing(every, sizes) is not None
        ]
        others.sort(key=lambda index: options(source)[index].get("M") == 1)  # the least likely
        if others:
            message = (
                f"the array is {size_text(survey(source).readings[0].shape)}, and `axes` has "
                f"{len(source.axes)} entries, so it was read as {_outcome(source, 0)}. Write that "
                f"to confirm it, or else {' or '.join(_outcome(source, i) for i in others[:3])}."
            )
            yield source.link, message


def _outcome(source: LinkFile, index: int) -> str:
    found, keys = survey(source), keys_of(source.link)
    sizes = [
        f"{keys[role]} = {size}"
        for role, size in found.sizes[index].items()
        if size > 1 or role in source.roles
    ]
    return f"{axes_text(found.readings[index].axes)} ({', '.join(sizes)})"


def _inferred_counts(
    sources: Sequence[LinkFile], given: Mapping[str, int]
) -> Iterator[tuple[str, str]]:
    """Any wrong size beside it that divides the axis would go unnoticed."""
    for source in sources:
        for role, key in keys_of(source.link).items():
            is_known = key in given if role == "realization" else role in dict(source.known)
            if role in source.split_roles and not is_known:
                size = options(source)[0].get(key, 1)
                yield source.link, f"its split axis leaves {key} = {size}. Write that to confirm."


def _unlike_merges(sources: Sequence[LinkFile]) -> Iterator[tuple[str, str]]:
    """Merged axes may count in either order, which matters once another link has them apart."""
    if any(source.column_major for source in sources):
        return
    splits: dict[str, dict[tuple[int, ...], tuple[str, str]]] = {}
    for source in sources:
        taken = survey(source).readings[0]
        for role, key in keys_of(source.link).items():
            lengths = [len(taken.indices[place]) for place in taken.places(role)]
            if split := tuple(length for length in lengths if length > 1):
                splits.setdefault(key, {}).setdefault(split, (source.link, role))
    for by_split in splits.values():
        merged, *others = sorted(by_split, key=len, reverse=True)
        if len(merged) > 1 and others:
            (link, role), (other, _) = by_split[merged], by_split[others[0]]
            sizes = f"{size_text(merged)}, and those of {other} {size_text(others[0])}"
            yield link, f"its {role} axes are {sizes}. {_MERGED}"


def _unlike_patterns(sources: Sequence[LinkFile]) -> Iterator[tuple[str, str]]:
    """Files pair up by their order, so a gap in one pattern would pair the wrong ones."""
    patterns = [(s.link, files_of(Path(s.file))) for s in sources if s.is_pattern]
    for link, files in patterns[1:]:
        other, others = patterns[0]
        if len(files) != len(others):
            counts = f"{len(files)} files, and that of {other} {len(others)}"
            yield link, f"its pattern matches {counts}."
            continue
        pairs = zip(_numbers(files), _numbers(others), files, others, strict=True)
        for file, partner in [pair[2:] for pair in pairs if pair[0] != pair[1]][:1]:
            yield link, f"{file.name} goes with {partner.name} of {other}. Is a file missing?"


def _numbers(files: list[Path]) -> list[list[int]]:
    """Those in each path that tell it from the others."""
    found = [list(map(int, re.findall(r"\d+", str(file)))) for file in files]
    varying = [place for place, n in enumerate(zip(*found, strict=False)) if len(set(n)) > 1]
    return [[numbers[place] for place in varying] for numbers in found]
