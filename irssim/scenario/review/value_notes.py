"""Notes on what is allowed, but is nearly always a slip."""

import math
from collections.abc import Iterator

from irssim.channels.files import agreement, parts
from irssim.channels.files.axes import axes_text
from irssim.channels.files.contents import contents
from irssim.channels.files.formats import open_file
from irssim.channels.files.sources import LinkFile, survey
from irssim.model.links import Counts
from irssim.model.stated.meaning import faces_a_negative_limit
from irssim.scenario.point import Point, Slip
from irssim.scenario.review.file_measures import measures
from irssim.scenario.review.spelling_notes import two_readings
from irssim.scenario.schema import keys
from irssim.scenario.schema.base import entries
from irssim.scenario.sources import channel_files

# Nobody means 0.1 dBm or 1e-11 dBm, unless a sweep passes there on its way from 0 or below.
_MOST_LIKE_WATTS = 0.1


def slips(points: list[Point]) -> Iterator[Slip]:
    """Of the points of one case."""
    for finder in (_watts, _no_leak, _negative_limits, two_readings, _readings, _values):
        yield from finder(points)


def _watts(points: list[Point]) -> Iterator[Slip]:
    for key, field in keys.leaves().items():
        if not ((quantity := keys.quantity_of(field)) and quantity.unit == "dBm"):
            continue
        levels = {x for point in points for x in entries(keys.value_at(point.settings, key))} - {
            None
        }
        if levels and 0 < (least := min(levels)) <= _MOST_LIKE_WATTS:
            dbm = round(10 * math.log10(least) + 30, 2)
            cure = f"If you mean watts, {least:g} W is {dbm:g} dBm."
            yield key, f"this is read as {least:g} dBm. {cure}"


def _no_leak(points: list[Point]) -> Iterator[Slip]:
    """It is no error, so that a sweep of the eavesdroppers can begin at 0."""
    if "leak" in points[0].names_used and not any(point.counts.eavesdroppers for point in points):
        yield "eavesdroppers", "there are none, so `leak` is 0."


def _negative_limits(points: list[Point]) -> Iterator[Slip]:
    for statement in filter(None, (point.statement for point in points)):
        for text, *both in statement.constraints:
            pairs = both, both[::-1]
            if any(faces_a_negative_limit(a, b, statement.constants) for a, b in pairs):
                cure = "For a level in dB, put that side in db() or dbm()."
                yield "problem.subject_to", f"in `{text}`, one side is never negative. {cure}"


def _largest(points: list[Point]) -> Point:
    return max(points, key=lambda point: point.counts)


def _readings(points: list[Point]) -> Iterator[Slip]:
    point, counts = _largest(points), (*Counts._fields, "subcarriers", "realizations")
    given = [key for key in counts if point.places.has(key)]
    least = {key: getattr(point.settings, key) for key in given}
    for link, message in agreement.assumptions(channel_files.sources(point), least):
        yield f"channels.{link}", message


def _values(points: list[Point]) -> Iterator[Slip]:
    point = _largest(points)
    measured = measures(point)
    for link, measure in measured.items():
        if measure.gain_db == -math.inf:
            yield f"channels.{link}", "this link is all zeros. Check `variable`, and `axes`."
        elif measure.zero_draws:
            share = f"{measure.zero_draws} of {point.settings.realizations} realizations"
            yield f"channels.{link}", f"this link has no path, and so is zero, in {share}."
    is_real = {link: m.is_real for link, m in measured.items() if m.gain_db > -math.inf}
    halves = [
        (source.link, cure)
        for source in channel_files.sources(point)
        if is_real.get(source.link) and (cure := _other_half(source))
    ]
    if is_real and all(is_real.values()):
        cure = "If imaginary parts are stored apart, name them with `imag`, or the axis `complex`."
        cure = f"For {halves[0][0]}, {halves[0][1]}" if halves else cure
        yield "channels", f"every link is purely real, which a baseband channel is not. {cure}"
    else:
        for link, cure in halves:
            yield f"channels.{link}", f"this link is purely real: {cure}"


def _other_half(source: LinkFile) -> str | None:
    """Where a real link's imaginary part seems to be."""
    taken = survey(source).readings[0]
    with open_file(source.files()[0][0]) as root:
        names = list(contents(root))
    group, _, last = (source.variable or "").replace("/", ".").rpartition(".")
    if group and parts.is_real_part(last):
        return f"write `variable: {(source.variable or '')[: len(group)]}` to read both parts."
    if not source.imag and (twin := parts.imaginary_twin(source.variable or "", names)):
        return f"add `imag: {twin}` if that is its imaginary part."
    pairs = [
        p for p, axis in enumerate(taken.axes) if isinstance(axis, int) and taken.shape[p] == 2
    ]
    if pairs:
        axes = ["complex" if place == pairs[-1] else axis for place, axis in enumerate(taken.axes)]
        return f"write `axes: {axes_text(axes)}` if that axis holds the two parts."
    return None
