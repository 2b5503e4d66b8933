"""What the values in a point's channel files are like. Measuring reads, and so checks, them all."""

import math
from dataclasses import dataclass, replace

import numpy as np

from irssim.channels.files.sources import LinkFile
from irssim.scenario.point import Point
from irssim.scenario.sources import channel_files


@dataclass(frozen=True)
class Measure:
    gain_db: float  # the mean power of one entry
    is_real: bool
    zero_draws: int  # in which some receiver gets nothing


_MEASURED: dict[str, dict[str, Measure]] = {}  # the points of a sweep share their files


def measures(point: Point) -> dict[str, Measure]:
    """By link."""
    found = {}
    for source in channel_files.sources(point):
        sizes = point.counts.shape(source.link), point.settings.subcarriers
        key = f"{source.version()} {sizes} {point.settings.realizations}"
        if key not in _MEASURED:
            _MEASURED[key] = _measured(point, replace(source, gain_db=0.0))
        for link, measure in _MEASURED[key].items():
            found[link] = replace(measure, gain_db=measure.gain_db + source.gain_db)
    return found


def _measured(point: Point, source: LinkFile) -> dict[str, Measure]:
    powers, is_real = dict.fromkeys(source.links, 0.0), dict.fromkeys(source.links, True)
    zero_draws = dict.fromkeys(source.links, 0)
    for block in point.blocks():
        for link, array in channel_files.read_source(point, source, block).items():
            with np.errstate(over="ignore"):
                powers[link] += np.mean(abs(array) ** 2) * len(block) / point.settings.realizations
            is_real[link] = is_real[link] and not array.imag.any()
            shape = len(block), point.settings.subcarriers, 1 if link == "G" else array.shape[1]
            peaks = abs(array).reshape(*shape, -1).max(axis=(1, 3))
            zero_draws[link] += int((peaks.min(axis=1) == 0).sum())
    gains = {link: 10 * math.log10(power) if power else -math.inf for link, power in powers.items()}
    return {link: Measure(gains[link], is_real[link], zero_draws[link]) for link in powers}
