"""One realization with its elements across the lanes, and the two products with its rows.

A large surface fills the cache by itself, so here a lane holds an element, not a realization.
Eight elements make a block. Spare lanes hold zeros, which change no sum. The products treat the
beams of all starts in one pass, which keeps them from waiting for memory.
"""

from typing import NamedTuple

from irssim.arrays import ComplexArray
from irssim.compiled.arithmetic import abs2, fma, spread, where
from irssim.compiled.jit import allocator, helper, routine
from irssim.compiled.lanes import lane_numbers, put, total
from irssim.compiled.simd import LANES, Complex, LaneArray, Real, complex_zeros, real_zeros
from irssim.solvers.folding import Rows

_BLOCKS_AT_ONCE = 4  # the products below are written out for this many


class Surface(NamedTuple):
    factored: int  # how many blocks are rows of G
    fixed: Real  # 1 in the lane of the last block whose p is held at 1, if there is one
    basis: LaneArray  # (block of the basis, Nt): G, and then each antenna's whole rows
    gains: LaneArray  # (antenna, block): by which it multiplies its rows of the basis
    power: LaneArray  # (block,): the mean of |x_m|^2 over all beams, as a scale for smoothing
    along: LaneArray  # (vector, block of the basis): what the products give and take
    sums: LaneArray  # (vector, Nt) of scratch
    signals: LaneArray  # (antenna, column, block): x and the y_j, for one beam
    loudness: LaneArray  # (antenna,): the sum of their squared moduli
    weights: LaneArray  # (block,): 1 / r
    pulls: LaneArray  # (antenna,) of scratch
    slopes: LaneArray  # (antenna,) of scratch
    bends: LaneArray  # (antenna, antenna, 3) of scratch


@allocator
def allocate(rows: Rows, vectors: int, columns: int, fixes_last: bool) -> Surface:
    (_, elements, Nt), (_, antennas, others, _) = rows.G.shape, rows.whole.shape
    factored, whole = -(-elements // LANES), -(-others // LANES)
    blocks = factored + whole
    padded = -(-(factored + antennas * whole) // _BLOCKS_AT_ONCE) * _BLOCKS_AT_ONCE
    return Surface(
        factored,
        where(lane_numbers() == (others - 1) % LANES, 1.0 * fixes_last, 0.0),
        complex_zeros((padded, Nt)),
        complex_zeros((antennas, blocks)),
        real_zeros(blocks),
        complex_zeros((vectors, padded + 1)),  # rows a power of 2 apart would evict each other
        complex_zeros((vectors, Nt)),
        complex_zeros((antennas, columns, blocks)),
        real_zeros(antennas),
        real_zeros(blocks),
        complex_zeros(antennas),
        complex_zeros(antennas),
        complex_zeros((antennas, antennas, 3)),
    )


@helper
def place(rows: Rows, m: int) -> tuple[int, int]:
    """The block and the lane of row m."""
    factored = rows.G.shape[1]
    return divmod(m if m < factored else m + -factored % LANES, LANES)


@helper
def _in_basis(surface: Surface, block: int, j: int) -> int:
    whole = len(surface.weights) - surface.factored
    return block if block < surface.factored else block + j * whole


@routine
def load(surface: Surface, rows: Rows, realization: int) -> None:
    basis, gains, power = surface.basis, surface.gains, surface.power
    _, factored, Nt = rows.G.shape
    for m in range(factored + rows.whole.shape[2]):
        block, lane = place(rows, m)
        for j in range(len(gains)):
            gain = rows.gains[realization, j, m] if m < factored else 1 + 0j
            put(gains, j * len(power) + block, lane, gain)
            if m >= factored:
                first = _in_basis(surface, block, j) * Nt
                for n in range(Nt):
                    put(basis, first + n, lane, rows.whole[realization, j, m - factored, n])
        if m < factored:
            for n in range(Nt):
                put(basis, block * Nt + n, lane, rows.G[realization, m, n])
    powers = spread(0.0)
    for block in range(len(power)):
        squared = spread(0.0)
        for n in range(Nt):
            squared += abs2(basis[block, n])
        power[block] = squared * abs2(gains[0, block]) * (1 / Nt)
        powers += power[block]
    others = total(powers) - power[-1]  # a direct link may outweigh them all
    power[-1] = where(others < power[-1], others, power[-1]) * (1 - surface.fixed)


@routine
def multiply(surface: Surface, vectors: ComplexArray, count: int) -> None:
    """Set along[v] to the basis times vectors[v], for the first `count` of them."""
    basis, along = surface.basis, surface.along
    for i in range(0, len(basis), _BLOCKS_AT_ONCE):
        for v in range(count):
            z0 = z1 = z2 = z3 = spread(0j)
            for n in range(basis.shape[1]):
                w = vectors[v, n]
                z0, z1 = fma(w, basis[i, n], z0), fma(w, basis[i + 1, n], z1)
                z2, z3 = fma(w, basis[i + 2, n], z2), fma(w, basis[i + 3, n], z3)
            along[v, i], along[v, i + 1], along[v, i + 2], along[v, i + 3] = z0, z1, z2, z3


@routine
def multiply_back(surface: Surface, vectors: ComplexArray, count: int) -> None:
    """Set vectors[v] to along[v] times the basis, for the first `count` of them."""
    basis, along, sums = surface.basis, surface.along, surface.sums
    for i in range(0, len(basis), _BLOCKS_AT_ONCE):
        for v in range(count):
            z0, z1, z2, z3 = along[v, i], along[v, i + 1], along[v, i + 2], along[v, i + 3]
            for n in range(basis.shape[1]):
                half = fma(z0, basis[i, n], fma(z1, basis[i + 1, n], sums[v, n]))
                sums[v, n] = fma(z2, basis[i + 2, n], fma(z3, basis[i + 3, n], half))
    for v in range(count):
        for n in range(basis.shape[1]):
            vectors[v, n], sums[v, n] = total(sums[v, n]), spread(0j)


@routine
def illuminate(surface: Surface, first: int, direct: ComplexArray) -> None:
    """After `multiply`: set the signals of the beam whose columns begin at vector `first`.

    Those of the fixed row go to `direct` instead.
    """
    gains, along, signals = surface.gains, surface.along, surface.signals
    for j in range(len(gains)):
        loudness = spread(0.0)
        for column in range(signals.shape[1]):
            for block in range(signals.shape[2]):
                signal = gains[j, block] * along[first + column, _in_basis(surface, block, j)]
                signals[j, column, block], loudness = signal, loudness + abs2(signal)
        direct[j], surface.loudness[j] = total(signals[j, 0, -1] * surface.fixed), loudness
        signals[j, 0, -1] *= 1 - surface.fixed


@helper
def mixed(surface: Surface, mix: ComplexArray, antennas: int, column: int, block: int) -> Complex:
    """x - the sum of kappa_j y_j, where `mix` is 1 followed by -kappa."""
    error = surface.signals[0, column, block]
    for j in range(1, antennas):
        error = fma(mix[j], surface.signals[j, column, block], error)
    return error


@helper
def reflect(
    surface: Surface, mix: ComplexArray, antennas: int, vector: int, block: int, p: Complex
) -> None:
    """Before `multiply_back`: make that vector p^T (the sum of mix_j R_j), a block at a time."""
    if block < surface.factored:
        gain = spread(0j)
        for j in range(antennas):
            gain = fma(mix[j], surface.gains[j, block], gain)
        surface.along[vector, block] = p * gain
    else:
        for j in range(antennas):
            surface.along[vector, _in_basis(surface, block, j)] = p * mix[j]
