"""Discrete phases for a pair whose beam has no room for a null, as with one antenna.

The grid must then hold the null. A local search at the true power finds one by luck, and finds
another at the next power, so that the rate could fall as the power grew.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from irssim.arrays import RealArray
from irssim.model.phases import rounded
from irssim.model.problem import Design, Problem, as_precoder, closed_form
from irssim.solvers.folding import fold
from irssim.solvers.joint.pair.grid_search import anneal, exhaust
from irssim.solvers.pair_steps.beamformer import optimal_beamformer
from irssim.solvers.pair_steps.discrete import ROUNDINGS, moves_of

_MOST_EXHAUSTED = 19  # bits, of all phases but one
_HEAT, _HOT_SWEEPS = 0.7, 12
_LOWEST_SNR = 0.05


def solve(
    problem: Problem, eve_gains: RealArray, continuous: Callable[[Problem], Design]
) -> Design:
    """The best of a set of phases that is the same at every power."""
    assert problem.phase_bits is not None
    pair = fold(problem)
    levels, best = 2**problem.phase_bits, np.empty(pair.user.shape[:2], complex)
    if problem.phase_bits * (pair.elements - 1) <= _MOST_EXHAUSTED:
        exhaust(pair.user, pair.eve, np.exp(2j * np.pi * np.arange(levels) / levels), best)
        return closed_form(best, as_precoder(optimal_beamformer(pair, best)))

    # At this SNR, the smallest move of an element changes the leak by about the noise.
    step = 2 - 2 * math.cos(2 * math.pi / levels)
    snr = 4 * pair.elements / step
    eve = np.sqrt(snr / np.where(eve_gains > 0, eve_gains, snr))
    gains = (eve / problem.amplitudes["eve"]) ** 2
    # Rounded, as the climb would amplify even the last bit that the power leaves in it.
    lead = (problem.amplitudes["user"] / problem.amplitudes["eve"]).astype(np.float32)
    amplitudes = {"user": eve * lead, "eve": eve}
    design = continuous(replace(problem, amplitudes=amplitudes, phase_bits=None, traced=False))
    starts = [rounded(design.reflection, levels, turn / ROUNDINGS) for turn in range(ROUNDINGS)]
    sweeps = _sweeps(snr, _HEAT * step / pair.elements)
    anneal(pair.user, pair.eve, np.array(starts), moves_of(levels), gains, sweeps, best)
    best = rounded(best, levels)
    return replace(design, reflection=best, precoder=as_precoder(optimal_beamformer(pair, best)))


def _sweeps(snr: float, temperature: float) -> RealArray:
    """Search for deep nulls at that SNR, and then follow the best phases down to a low one."""
    hot = [(4.0 ** (1 - sweep % 3), temperature) for sweep in range(_HOT_SWEEPS)]
    cold = [(2.0**-halving, 0.0) for halving in range(-2, math.ceil(math.log2(snr / _LOWEST_SNR)))]
    return np.array([(1.0, 0.0), *hot, *cold, *cold[-1:] * 3])
