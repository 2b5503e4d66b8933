"""A point's channel files: the counts that follow from them, their checks and their links."""

import contextlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from irssim.arrays import RealArray
from irssim.channels.files import agreement, listing
from irssim.channels.files.axes import Known
from irssim.channels.files.links import read_link
from irssim.channels.files.sources import LinkFile, survey
from irssim.errors import InputError
from irssim.model.links import REFLECTED, Links, side_of
from irssim.model.roles import ONE_ANTENNA, SIDES
from irssim.scenario.point import Places, Point
from irssim.scenario.schema.channel_keys import ChannelFiles

_MEAN_POWERS: dict[str, RealArray] = {}  # every task asks


def _sources(files: ChannelFiles | None, known: Mapping[str, Known]) -> dict[str, LinkFile]:
    given = files.given() if files else {}
    return {link: LinkFile(link, **dict(s), known=known.get(link, ())) for link, s in given.items()}


def _given(point: Point) -> dict[str, LinkFile]:
    return _sources(point.settings.channels, point.split_sizes)


def sources(point: Point) -> list[LinkFile]:
    """Those of the sides that the point has."""
    return [
        source for source in _given(point).values() if side_of(source.link) in ("", *point.sides)
    ]


def _paths(point: Point, source: LinkFile) -> list[Path]:
    with _at(source.link, point.places):
        return [*source.paths, *source.linked_files()]


def paths(point: Point) -> list[Path]:
    """Every file or pattern that the point's channels come from."""
    return list(
        dict.fromkeys(p for source in _given(point).values() for p in _paths(point, source))
    )


def digests(point: Point) -> dict[str, str]:
    """By link: what stands for its `file` in the key of work."""
    return {
        link: "".join(
            [*map(listing.content_digest, _paths(point, source)), *map(str, source.known)]
        )
        for link, source in _given(point).items()
    }


def links_in_files(point: Point) -> set[str]:
    return {link for source in _given(point).values() for link in source.links}


@contextlib.contextmanager
def _at(link: str, places: Places) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise places.error(f"channels.{link}", error) from None


def read_source(point: Point, source: LinkFile, realizations: range) -> Links:
    with _at(source.link, point.places):
        return read_link(source, realizations, point.counts, point.settings.subcarriers)


def read_links(point: Point, realizations: range) -> Links:
    return {
        link: np.array(array, order="C")
        for source in sources(point)
        for link, array in read_source(point, source, realizations).items()
    }


def mean_powers(point: Point, link: str) -> RealArray:
    """(receiver,): of one entry, over all that the files hold, whatever `realizations` takes."""
    (source,) = (source for source in sources(point) if link in source.links)
    key = f"{source.version()} {source.gain_db} {link} {point.counts}"
    if key not in _MEAN_POWERS:
        count, total = survey(source).starts[-1], np.zeros(point.counts.shape(link)[0])
        for block in point.blocks(count):
            array = read_source(point, source, block)[link]
            total += (abs(array) ** 2).reshape(len(block), len(total), -1).mean(axis=2).sum(axis=0)
        _MEAN_POWERS[key] = total / count
    return _MEAN_POWERS[key]


def counts_in_files(
    files: ChannelFiles, wanted: dict[str, Any], places: Places
) -> tuple[dict[str, int], dict[str, Known]]:
    """The counts and realizations as the files have them, of which the scenario may ask fewer.

    Also, by link, the sizes that split its axes.
    """
    listing.look_again()
    given = _sources(files, {})
    found: dict[str, tuple[int, str]] = {}
    for link in sorted(given, key=lambda link: given[link].is_split):
        counts = wanted | {key: size for key, (size, _) in found.items()}
        source = given[link] = replace(given[link], known=_split_sizes(given[link], counts))
        with _at(link, places):
            survey(source)
        for key, size in agreement.options(source)[0].items():
            found.setdefault(key, (size, link))
    if problem := agreement.disagreement(list(given.values())):
        raise places.error(f"channels.{problem[0]}", problem[1])
    antennas, link = found.pop(ONE_ANTENNA, (1, ""))
    if antennas > 1:
        message = f"a probe has one antenna, and this has {antennas}. Make each a `receiver`."
        raise places.error(f"channels.{link}", message)
    for link, source in given.items():
        if source.is_pattern or "realization" in source.roles:
            found.setdefault("realizations", (1, link))
    for key, (size, link) in found.items():
        if (count := np.max(wanted.get(key, size))) > size:
            message = f"channels.{link} has {size}, not {count}. Lower this key, or remove it."
            raise places.error(key, message)
    # Direct links alone leave M open, and no solver that can run on them reads it.
    absent = {"realizations": 1, "M": 1, "Nt": 1, "eavesdroppers": 0}
    counts = absent | {key: size for key, (size, _) in found.items()}
    return counts, {link: source.known for link, source in given.items() if source.known}


def _split_sizes(source: LinkFile, counts: dict[str, Any]) -> Known:
    """A sweep's largest value is the file's. A scenario often asks for fewer realizations."""
    return tuple(
        (role, int(np.max(counts[key])) + (role == "element" and source.last_row_is_direct))
        for role, key in agreement.keys_of(source.link).items()
        if role in source.split_roles and role != "realization" and key in counts
    )


def check(point: Point) -> None:
    """Refuse what has no meaning beside files."""
    places = point.places
    replaced = "correlation distances positions carrier_ghz path_loss rician_k_db arrays"
    replaced += " bandwidth_mhz taps tap_decay_db delay_profile"
    for key in replaced.split():
        if places.has(key):
            cure = "Remove it, or set it to null in this case."
            raise places.error(key, f"files under `channels` replace this. {cure}")
    given = _given(point)
    for link in (link for link, source in given.items() if "tap" in source.roles):
        if any("subcarrier" in other.roles for other in given.values()):
            message = "this has taps, and another link has subcarriers in an order that is unknown."
            raise places.error(f"channels.{link}", f"{message} Save all links in one way.")
        if not places.has("subcarriers"):
            message = f"this key is missing, and the taps of {link} need it."
            raise places.error("subcarriers", f"{message} Add it, or write `sum` for a flat link.")
    for side in SIDES:
        cascaded = given.get(f"cascaded_{side}")
        doubled = sorted(given.keys() & set(REFLECTED)) if cascaded else []
        if cascaded and cascaded.last_row_is_direct and f"d_{side}" in given:
            doubled.append(f"d_{side}")
        if doubled:
            message = f"cascaded_{side} holds this already. Remove one of them."
            raise places.error(f"channels.{doubled[0]}", message)
