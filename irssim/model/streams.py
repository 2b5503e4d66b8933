"""Random numbers addressed by (seed, name, shape, realization).

Each stream is a Philox counter generator, and each realization owns a fixed stretch of it. So any
realization can be drawn alone, in any process. Only Philox's raw words are used: NumPy promises
to keep those the same across versions, which it does not promise of its distributions.
"""

import cmath
import hashlib
import math
from collections.abc import Callable

import numpy as np

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.jit import kernel

Uniforms = Callable[..., RealArray]
Streams = Callable[[str], Uniforms]  # by name

_WORDS_PER_COUNT = 4


def gaussians(seed: int, name: str, realizations: range, shape: tuple[int, ...]) -> ComplexArray:
    """Independent CN(0, 1) numbers, of shape (realization, *shape)."""
    values = np.empty((len(realizations), math.prod(shape)), complex)
    _box_muller(_words(seed, f"{name} {shape}", realizations, 2 * values.shape[1]), values)
    return values.reshape(-1, *shape)


def phasors(seed: int, name: str, realizations: range, size: int) -> ComplexArray:
    """Independent points of the unit circle, of shape (realization, size)."""
    values = np.empty((len(realizations), size), complex)
    _unit_circle(_words(seed, f"{name} {size}", realizations, size), values)
    return values


def shares(seed: int, name: str, realizations: range, size: int) -> RealArray:
    """Independent uniform numbers in (0, 1), of shape (realization, size)."""
    return _as_shares(_words(seed, f"{name} {size}", realizations, size)[:, :size])


def generator(seed: int, name: str, realization: int) -> np.random.Generator:
    """A NumPy generator for one realization, for code that draws as it goes."""
    return np.random.Generator(np.random.Philox(key=_key(seed, f"{name} #{realization}")))


def uniforms(seed: int, name: str, realization: int) -> Uniforms:
    """A function of a shape, which draws the next numbers in (0, 1) for one realization."""
    philox = generator(seed, name, realization).bit_generator
    return lambda *shape: _as_shares(philox.random_raw(shape))


def _as_shares(words: Array) -> RealArray:
    return ((words >> np.uint64(12)) + 0.5) * 2.0**-52


def _key(seed: int, name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:16], "little")


def _words(seed: int, name: str, realizations: range, size: int) -> Array:
    counts = -(-size // _WORDS_PER_COUNT)
    philox = np.random.Philox(key=_key(seed, name), counter=realizations.start * counts)
    return philox.random_raw((len(realizations), counts * _WORDS_PER_COUNT))


# Compiled rather than NumPy, whose vector and scalar loops can round differently: the last bit
# of a draw would then depend on how many realizations were drawn with it.
@kernel
def _box_muller(words: Array, values: ComplexArray) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            radius = math.sqrt(-math.log((words[row, 2 * column] + 0.5) * 2.0**-64))
            angle = words[row, 2 * column + 1] * (2 * math.pi * 2.0**-64)
            values[row, column] = complex(radius * math.cos(angle), radius * math.sin(angle))


@kernel
def _unit_circle(words: Array, values: ComplexArray) -> None:
    for row in range(values.shape[0]):
        for column in range(values.shape[1]):
            values[row, column] = cmath.exp(1j * words[row, column] * (2 * math.pi * 2.0**-64))
