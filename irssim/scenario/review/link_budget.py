"""The link budget: what each path loses, and the SNR that it leaves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from irssim import limits
from irssim.model.roles import DECODING
from irssim.scenario.point import Point, Slip
from irssim.scenario.review.file_measures import measures
from irssim.scenario.schema.base import entries, of_receiver
from irssim.scenario.sources import geometry, path_loss
from irssim.scenario.sources.links import links_described

_NO_LOSS_DB, _HUGE_SNR_DB = 20, 55  # a path from files with both has lost its path loss


@dataclass(frozen=True)
class PathBudget:
    """Means for one transmit antenna and, on a reflected path, one IRS element."""

    path: str
    distance: float  # NaN for channels from files
    loss_db: float
    snr_db: float


def link_budget(point: Point) -> list[PathBudget]:
    described, settings = links_described(point), point.settings
    budget, measured = [], measures(point)
    for receiver, noises in point.noise_dbm.items():
        hops = [f"cascaded_{receiver}"]
        for path, links in {
            f"tx-irs-{receiver}": hops if hops[0] in described else ["G", f"h_{receiver}"],
            f"tx-{receiver}": [f"d_{receiver}"],
        }.items():
            if not set(links) <= set(described):
                continue
            if settings.channels is None:
                ways = [
                    (
                        sum(geometry.distance(point, last._replace(link=link)) for link in links),
                        sum(path_loss.gain_db(point, last._replace(link=link)) for link in links),
                        of_receiver(noises, last.receiver),
                    )
                    for last in geometry.every_hop(point, links[-1])
                ]
            else:
                gain = sum(measured[link].gain_db for link in links)
                ways = [(math.nan, gain, noise_dbm) for noise_dbm in entries(noises)]
            for length, gain, noise_dbm in dict.fromkeys(ways):
                snr_db = point.power_dbm + gain - noise_dbm if receiver in DECODING else math.nan
                budget.append(PathBudget(path, length, -gain, snr_db))
    return budget


def first_hop_db(point: Point) -> float:
    """The mean power gain of G."""
    return (
        measures(point)["G"].gain_db
        if point.settings.channels
        else path_loss.gain_db(point, geometry.Hop("G"))
    )


def doubts(point: Point) -> Iterator[Slip]:
    """Refuses an absurd SNR. This reads, and so checks, channel files."""
    for line in link_budget(point):
        if reason := limits.snr_refusal(line.path, line.snr_db):
            raise point.places.error("power_dbm", reason)
        if doubt := _doubt(point, line):
            yield doubt


def _doubt(point: Point, line: PathBudget) -> Slip | None:
    """These are not refused, as some papers normalise their channels."""
    if point.settings.channels is None and line.loss_db < -0.05:
        return "path_loss", (
            f"{line.path} gains {-line.loss_db:.1f} dB, which no passive path can. Check "
            "the sign of reference_gain_db, and distances below reference_distance."
        )
    if point.settings.channels and line.loss_db < _NO_LOSS_DB and line.snr_db > _HUGE_SNR_DB:
        return "channels", (
            f"{line.path} has next to no path loss ({round(line.loss_db)} dB), so its mean SNR is "
            f"{line.snr_db:.0f} dB. If the files hold fading alone, give each link its `gain_db`. "
            "If they are normalised to a noise of 1 W, write `noise_dbm: 30`."
        )
    return None
