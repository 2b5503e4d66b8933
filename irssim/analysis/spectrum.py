"""What one design gives on each subcarrier."""

from dataclasses import replace

import numpy as np

from irssim.analysis.designs import Stored
from irssim.arrays import Array, RealArray
from irssim.model import rates
from irssim.model.channel import channel_at
from irssim.model.problem import design_at, true_problem
from irssim.model.surfaces.base import Coefficients
from irssim.scenario.point import Point
from irssim.scenario.sources.links import draw, links_used


def spectrum_of(point: Point, design: Stored, realization: int) -> dict[str, RealArray]:
    """By measure. The rates are sums over the users, and their means are those over the band."""
    N, Nt, uses_irs = point.goal.subcarriers, point.counts.Nt, not np.isnan(design["phases"]).any()
    batch = draw(point, range(realization, realization + 1), links_used(point, uses_irs))
    # The stored beams hold the power, so any budget serves to score them.
    batch = replace(batch, power_dbm=30.0, target=None, statement=None)
    truth = true_problem(batch, uses_irs)
    reflection = design.get("reflection", np.exp(1j * design["phases"]))[: None if uses_irs else 0]
    setting = Coefficients(reflection, design.get("transmission"))

    F = design["precoder" if "precoder" in design else "beamformer"]
    X: Array = F.reshape(N, point.counts.users, Nt, -1).swapaxes(1, 2).reshape(N * Nt, -1)
    if "noise_precoder" in design:
        X = np.hstack([X, design["noise_precoder"].reshape(N * Nt, -1)])
    X = np.asarray(X / truth.amplitudes["tx"], complex)
    (heard,), (leaked,) = rates.rates_by_subcarrier(truth, design_at(setting, X, truth))
    is_served = heard.sum(axis=0) > leaked.sum(axis=0)

    given = np.angle(reflection) if truth.surface.is_ideal else reflection
    H, _ = channel_at(batch, 0, False).effective(given, setting.transmission)
    gains = (abs(H) ** 2).reshape(N, -1).sum(axis=1) / (point.counts.users * point.counts.Nr)
    return {
        "rate": ((heard - leaked) * is_served).sum(axis=1),
        "rate_user": heard.sum(axis=1),
        "rate_eve": leaked.sum(axis=1),
        "gain": 10 * np.log10(np.where(gains > 0, gains, np.nan)),
    }
