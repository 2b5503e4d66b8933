"""The powers that a program reads: those that are sent, and those that reach each antenna.

An antenna gets |H X|^2, with H as it was before any whitening. An amplifying surface adds N - 1,
where N is all the noise over the antenna's own. Errors scatter N times their whitened power.
"""

from irssim.compiled.arithmetic import abs2, fma, real, spread
from irssim.compiled.elementary import squared_norm
from irssim.compiled.jit import helper
from irssim.compiled.lanes import pooled
from irssim.compiled.simd import Real
from irssim.compiled.stages import stage
from irssim.numerics.vectors import add_conjugate, product
from irssim.solvers.joint.general.program import ANTENNA_POWER, POWER, RECEIVED
from irssim.solvers.joint.general.surfaces.active_noise import noise_term
from irssim.solvers.joint.general.workspace import Workspace, antennas_of, beams_of


@stage
def sent(work: Workspace) -> None:
    X, inputs, starts = work.X, work.ledger.inputs, work.instance.program.starts
    for n in range(X.shape[1]):
        power = spread(0.0)
        for column in range(len(X)):
            power += abs2(X[column, n])
        if starts[POWER + 1] > starts[POWER]:
            inputs[starts[POWER]] += power
        if starts[ANTENNA_POWER + 1] > starts[ANTENNA_POWER]:
            inputs[starts[ANTENNA_POWER] + n] = power


@stage
def sent_slopes(work: Workspace) -> None:
    X, slopes, starts = work.X, work.ledger.slopes, work.instance.program.starts
    for n in range(X.shape[1]):
        slope = slopes[starts[POWER]] if starts[POWER + 1] > starts[POWER] else spread(0.0)
        if starts[ANTENNA_POWER + 1] > starts[ANTENNA_POWER]:
            slope += slopes[starts[ANTENNA_POWER] + n]
        for column in range(len(X)):
            work.X_slope[column, n] = fma(2 * slope, X[column, n], work.X_slope[column, n])


@stage
def keep_channels(work: Workspace) -> None:
    """Before a surface whitens them."""
    for row in range(len(work.ledger.H)):
        for n in range(work.H.shape[1]):
            work.ledger.H[row, n], work.ledger.H_slope[row, n] = work.H[row, n], spread(0j)


@stage
def kept_channel_slopes(work: Workspace) -> None:
    for row in range(len(work.ledger.H)):
        for n in range(work.H.shape[1]):
            work.H_slope[row, n] += work.ledger.H_slope[row, n]


@stage
def scatter(work: Workspace) -> None:
    """In one sample. As `tally.of_rates` does, it adds the slopes too, once there are any."""
    Y, Y_slope, scattered = work.Y, work.Y_slope, work.ledger.scattered
    first = 0 if work.errors.of_users.size else work.instance.users * work.instance.Nr
    for row in range(first, Y.shape[1]):
        for column in range(Y.shape[2]):
            error = Y[1, row, column] - Y[0, row, column]
            scattered[0, row] += abs2(error) / work.schedule.samples
            slope = error * scattered[1, row] * (2 / work.schedule.samples)
            Y_slope[1, row, column] += slope
            Y_slope[0, row, column] -= slope


@helper
def _noise(work: Workspace, row: int) -> Real:
    """N - 1."""
    total, p = spread(0.0), work.elements.p
    for m in range(len(p) if work.instance.hardware.amplifies else 0):
        total = fma(abs2(p[m]), real(noise_term(work, row, row, m)), total)
    return pooled(total, work.elements.is_split)


@stage
def received(work: Workspace) -> None:
    ledger, first, heard = work.ledger, work.instance.program.starts[RECEIVED], work.scratch[0]
    share, columns = 1 / work.instance.subcarriers, work.Y.shape[2]
    for band in range(work.instance.subcarriers):
        X = work.X[beams_of(work, band).start :]
        for antenna, row in enumerate(antennas_of(work, band)):
            for column in range(columns):
                heard[column] = product(ledger.H[row], X[column])
            scattered, power = ledger.scattered[0, antenna], squared_norm(heard[:columns])
            power = fma(_noise(work, row), 1 + scattered, power + scattered)
            ledger.inputs[first + antenna] += power * share


@stage
def received_slopes(work: Workspace) -> None:
    ledger, first, X = work.ledger, work.instance.program.starts[RECEIVED], work.X
    for band in range(work.instance.subcarriers):
        for antenna, row in enumerate(antennas_of(work, band)):
            slope = ledger.slopes[first + antenna] * (1 / work.instance.subcarriers)
            for column in beams_of(work, band):
                pull = product(ledger.H[row], X[column]) * (2 * slope)
                add_conjugate(ledger.H_slope[row], pull, X[column])
                add_conjugate(work.X_slope[column], pull, ledger.H[row])
            ledger.scattered[1, antenna] = slope * (1 + _noise(work, row))
            slope *= 1 + ledger.scattered[0, antenna]
            for m in range(len(work.elements.p) if work.instance.hardware.amplifies else 0):
                work.elements.power_slopes[m] += slope * real(noise_term(work, row, row, m))
