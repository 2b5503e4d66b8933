"""The best split of power among parallel channels."""

import numpy as np

from irssim.arrays import RealArray


def water_filling(gains: RealArray, weights: RealArray | float = 1.0) -> RealArray:
    """The shares p, shaped like the gains, that maximise the sum of weights ln(1 + gains p)."""
    weights, worths = np.broadcast_to(weights, gains.shape).ravel(), (gains * weights).ravel()
    order, shares = np.argsort(-worths, kind="stable"), np.zeros(gains.size)
    if len(order := order[worths[order] > 1e-290]):
        marks, weights = 1 / worths[order], weights[order]
        marks -= marks[0]  # which keeps the digits at a low SNR
        level = ((1 + np.cumsum(weights * marks)) / np.cumsum(weights)).min()
        shares[order] = weights * np.maximum(level - marks, 0)
    return shares.reshape(gains.shape) / (shares.sum() or 1.0)
