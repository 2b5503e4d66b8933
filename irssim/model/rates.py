"""The rates of a design, whoever made it. docs/model.md defines them.

These loops are compiled rather than NumPy, whose rounding can depend on an array's size.
"""

import math

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.jit import helper, kernel
from irssim.model.links import watts
from irssim.model.phases import angles_of
from irssim.model.problem import Batch, Design, Problem, Stop
from irssim.model.surfaces.base import nearest_phases


def score(truth: Problem, design: Design) -> dict[str, Array]:
    """Named as in a result file. Rates are NaN where the solver failed."""
    heard, leaked = rates_by_user(truth, design)
    failed = design.stop == Stop.FAILED
    heard[failed] = leaked[failed] = np.nan
    secret, weights = np.maximum(heard - leaked, 0), truth.goal.weights
    rates = truth.goal.rule.of(weights, heard, leaked)
    if len(weights) == 1:  # a lone user's weight is in the objective alone
        rates = rates[0], heard[:, 0], leaked[:, 0]
    columns: dict[str, Array] = dict(zip(("rate", "rate_user", "rate_eve"), rates, strict=True))
    columns["iterations"] = design.iterations.astype(np.int64)
    columns["stop_reason"] = design.stop.astype(np.int8)
    return columns | ({"user_rates": secret} if len(weights) > 1 else {})


def powers_sent(truth: Problem, design: Design) -> dict[str, RealArray]:
    """In watts, and named as in a result file. They are NaN where the solver failed."""
    X = design.sent
    # A running sum rounds alike for any number of realizations.
    shares = (X.real**2 + X.imag**2).reshape(len(X), -1).cumsum(axis=1)[:, -1]
    powers = {"power_sent": shares * truth.amplitudes["tx"] ** 2}
    if truth.surface.draws_power:
        each = zip(truth.each(), design.settings, X, strict=True)
        powers["surface_power_sent"] = np.array([truth.surface.power_sent(*one) for one in each])
    return {name: np.where(design.stop == Stop.FAILED, np.nan, w) for name, w in powers.items()}


def rates_by_user(problem: Problem, design: Design) -> tuple[RealArray, RealArray]:
    """Each user's own rate, and the most that an eavesdropper gets of it: (realization, user)."""
    heard, leaked = rates_by_subcarrier(problem, design)
    return _mean(heard), _mean(leaked)


def rates_by_subcarrier(problem: Problem, design: Design) -> tuple[RealArray, RealArray]:
    """(realization, subcarrier, user). The leak is to who gets most over the whole band."""
    (count, users, _, streams), X, p = design.precoder.shape, design.sent, design.reflection
    if not problem.surface.is_ideal:
        problem = problem.absorbing(design.settings)
        p = np.ones((count, problem.counts.M), complex)

    def information(Y: ComplexArray, is_eavesdropper: bool) -> RealArray:
        rates = np.zeros((len(Y), users))
        _rates(np.ascontiguousarray(Y), streams, is_eavesdropper, rates)
        return rates.reshape(count, -1, users) * problem.goal.rate_share

    heard = information(received(problem, "user", p, X), False)
    if not problem.counts.eavesdroppers:
        return heard, np.zeros(heard.shape)
    Y = received(problem, "eve", p, X)
    Y = Y.reshape(len(Y), 1, -1, X.shape[2]) if problem.goal.colluding else Y
    # The kernel takes the largest leak in each row, which is too early for several subcarriers.
    first, *others = np.split(Y, Y.shape[1] if problem.goal.subcarriers > 1 else 1, axis=1)
    leaked = information(first, True)
    for other in (information(each, True) for each in others):
        leaked = np.where((_mean(other) > _mean(leaked))[:, None], other, leaked)
    return heard, leaked


def _mean(rates: RealArray) -> RealArray:
    """Over the subcarriers. A running sum rounds alike for any number of realizations."""
    return rates.cumsum(axis=1)[:, -1] / rates.shape[1]


def received(problem: Problem, side: str, p: ComplexArray, X: ComplexArray) -> ComplexArray:
    """H X over the noise, for X as in `Design.sent`: (row of a link, receiver, antenna, column)."""
    links, counts, amplitudes = problem.links, problem.counts, problem.amplitudes[side]
    if (N := problem.goal.subcarriers) > 1:  # each has that part of the noise
        amplitudes, p = amplitudes.repeat(N) * math.sqrt(N), p.repeat(N, axis=0)
        X = X.reshape(len(p), counts.Nt, -1)
    assert p.shape[1] == counts.M, "the kernel would read past the links"
    Y = np.zeros((len(X), *counts.receivers(side), X.shape[2]), complex)
    given = {"G": 3, f"h_{side}": 4, f"cascaded_{side}": 5, f"d_{side}": 4}
    G, h, cascaded, d = (
        links.get(link, np.empty((0,) * rank, complex)) for link, rank in given.items()
    )
    _receive(G, h, cascaded, d, amplitudes, np.ascontiguousarray(p), X, Y)
    return Y


def physical(batch: Batch, design: Design, elements: int, uses_irs: bool) -> dict[str, Array]:
    """The surface's setting, with its phases in [0, 2 pi), and precoders at their power."""
    solution: dict[str, Array] = {"phases": np.full((len(batch), elements), np.nan)}
    if uses_irs:
        phases = nearest_phases(angles_of(design.reflection), batch.phase_bits)
        solution["phases"] = phases % (2 * math.pi)
    for name in ("reflection", "transmission") if uses_irs and not batch.surface.is_ideal else ():
        if (coefficients := getattr(design, name)) is not None:
            solution[name] = coefficients.copy()
    is_one_beam = design.precoder.shape[1] == design.precoder.shape[3] == 1
    sent = {"beamformer": design.beamformer} if is_one_beam else {"precoder": design.precoder}
    if design.noise_precoder is not None:
        sent["noise_precoder"] = design.noise_precoder
    if (N := batch.goal.subcarriers) > 1:
        axes = dict.fromkeys(sent, 1) | {"precoder": 2}
        sent = {n: np.stack(np.split(X, N, axes[n]), axis=1) for n, X in sent.items()}
    share = batch.surface.transmit_share if uses_irs else 1.0
    amplitudes = np.sqrt([watts(power) * share for power in batch.budgets_dbm])
    solution |= {n: X * amplitudes.reshape(-1, *[1] * (X.ndim - 1)) for n, X in sent.items()}
    for array in solution.values():
        array[design.stop == Stop.FAILED] = np.nan
    return solution


@kernel
def _receive(
    G: ComplexArray,
    h: ComplexArray,
    cascaded: ComplexArray,
    d: ComplexArray,
    amplitudes: RealArray,
    p: ComplexArray,
    X: ComplexArray,
    Y: ComplexArray,
) -> None:
    """A link that is absent has no realizations."""
    antennas, columns = X.shape[1:]
    path, H = np.empty(antennas, np.complex128), np.empty(antennas, np.complex128)
    for row, k, a in np.ndindex(Y.shape[:3]):
        H[:] = 0
        for m in range(p.shape[1] + (len(d) > 0)):
            coefficient = p[row, m] if m < p.shape[1] else 1 + 0j
            for n in range(antennas):
                if m == p.shape[1]:
                    path[n] = d[row, k, n, a].conjugate()
                elif len(h):
                    path[n] = h[row, k, m, a].conjugate() * G[row, m, n]
                else:
                    path[n] = cascaded[row, k, m, n, a]
                path[n] *= amplitudes[row]
            # The first column is summed in the order in which stored results have it, to the bit.
            x = 0j
            for n in range(antennas):
                x += path[n] * X[row, n, 0]
            Y[row, k, a, 0] += coefficient * x
            for n in range(antennas if columns > 1 else 0):
                H[n] += coefficient * path[n]
        for column in range(1, columns):
            for n in range(antennas):
                Y[row, k, a, column] += H[n] * X[row, n, column]


@kernel
def _rates(Y: ComplexArray, streams: int, is_eavesdropper: bool, rates: RealArray) -> None:
    """A user suffers every column but its own. An eavesdropper suffers only the noise."""
    count, receivers, _, columns = Y.shape
    users = rates.shape[1]
    order = np.empty(columns, np.int64)
    L, x = np.empty((columns, columns), np.complex128), np.empty(columns, np.complex128)
    excess = np.empty(columns)
    for user in range(users):
        size = 0
        for column in range(users * streams if is_eavesdropper else 0, columns):
            if column // streams != user:
                order[size], size = column, size + 1
        for stream in range(streams):
            order[size], size = user * streams + stream, size + 1
        for row in range(count):
            for k in range(receivers) if is_eavesdropper else range(user, user + 1):
                nats = _information(Y[row, k], order[:size], streams, L, excess, x)
                rates[row, user] = max(rates[row, user], nats / math.log(2))


@helper
def _information(
    Y: ComplexArray, order: Array, streams: int, L: ComplexArray, excess: RealArray, x: ComplexArray
) -> float:
    """ln det(I + Y^H Y) on the columns in `order`, less the same without the last `streams`.

    That is the sum of the logarithms of the last pivots of L D L^H. Updating the factors one
    antenna at a time never forms Y^H Y, which would swamp I at high SNR. L is stored transposed.
    """
    size = len(order)
    for i in range(size):
        excess[i] = 0.0  # D - I
        for j in range(i + 1, size):
            L[i, j] = 0j
    for antenna in range(len(Y)):
        for i in range(size):
            x[i] = Y[antenna, order[i]].conjugate()
        t = 1.0
        for i in range(size):
            power, pivot = x[i].real ** 2 + x[i].imag ** 2, 1 + excess[i]
            excess[i] += power / t
            t += power / pivot
            for j in range(i + 1, size):
                x[j] -= x[i] * L[i, j]
                L[i, j] += x[i].conjugate() * x[j] * (1 / (pivot * t))
    nats = 0.0
    for i in range(size - streams, size):
        nats += math.log1p(excess[i])
    return nats
