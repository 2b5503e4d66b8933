"""Problems with subcarriers, and their rates as the literal formulas."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from tests import assorted, surfaces
from tests.general import general_problem


def over_band(problem, taps, subcarriers):
    """`taps` has, for each, the links of a problem of one realization."""
    links = {
        link: np.fft.fft([each[link][0] for each in taps], subcarriers, axis=0) / len(taps) ** 0.5
        for link in problem.links
    }
    return replace(problem, links=links, goal=problem.goal._replace(subcarriers=subcarriers))


def wide_problem(seed, N=4, taps=2, **sizes):
    each = [general_problem([seed, tap], **sizes) for tap in range(taps)]
    return over_band(each[0], [one.links for one in each], N)


def assorted_wide(seed, kind="ideal", **fixed):
    rng = np.random.default_rng([13, seed])
    N, taps = (
        fixed.pop("N", int(rng.choice([2, 4, 16]))),
        fixed.pop("taps", int(rng.choice([1, 2, 2, 4]))),
    )
    case = assorted.assorted(seed, kind, csi_error=0, **fixed)
    links = [
        assorted._links(case.problem, case.keys, 9 * seed + tap) for tap in range(min(taps, N))
    ]
    problem, keys = over_band(case.problem, links, N), case.keys | {"N": N, "taps": taps}
    return case._replace(problem=problem, keys=keys)


def as_one_link(problem, design):
    """The same link and design without subcarriers: N copies of each array, which never mix.

    Its rates are N times the means. An active surface's copies each add their part of its noise.
    """
    N, surface = problem.goal.subcarriers, problem.surface

    def side_by_side(link, array):
        if link == "G":
            return block_diag(*array)[None]
        return np.array([[block_diag(*each) for each in array.swapaxes(0, 1)]])

    def apart(X):
        return block_diag(*np.split(X, N))

    if surface.draws_power:
        surface = replace(surface, noise_dbm=surface.noise_dbm - 10 * np.log10(N))
    flat = replace(
        problem,
        links={link: side_by_side(link, array) for link, array in problem.links.items()},
        amplitudes={
            side: a * N ** (0.5 * (side != "tx")) for side, a in problem.amplitudes.items()
        },
        goal=problem.goal._replace(subcarriers=1, streams=N * problem.goal.streams),
        surface=surface,
    )
    if design is None:
        return flat, None
    W, t = design.noise_precoder, design.transmission
    return flat, replace(
        design,
        reflection=np.concatenate([design.reflection] * N, axis=1),
        transmission=None if t is None else np.tile(t, N),
        precoder=np.array([[apart(F) for F in design.precoder[0]]]),
        noise_precoder=None if W is None else apart(W[0])[None],
    )


def literal_rates(problem, design):
    """Each user's secrecy rate."""
    samples = problem.goal.subcarriers + problem.goal.cyclic_prefix
    return surfaces.literal_rates(*as_one_link(problem, design)) / samples
