"""The transmit directions: drop those that reach nobody, and even out the rest."""

import numpy as np

from irssim.arrays import ComplexArray
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.program import ANTENNA_POWER

_ROUNDING, _WEAK = 1e-13, 0.03  # singular values, as shares of the largest
_USEFUL_SNR = 100.0


def narrowed(instance: Instance, keeps_all: bool = False) -> tuple[Instance, ComplexArray | None]:
    """The instance in a basis of its paths, with its `room`. X is then multiplied by that basis.

    A beam that hid in a dead direction would score 0 with no slope, whatever the phases could do.
    """
    if instance.fills_water:
        return instance, None
    values = np.linalg.svd(rows := _rows(instance.at_middle()), compute_uv=False)
    rank = max(int((values > _ROUNDING * values[0]).sum()), 1)
    instance = instance._replace(room=int((values > _WEAK * values[0]).sum()))
    keeps_all |= instance.subcarriers > 1  # each would need a basis of its own
    if rank == instance.Nt or keeps_all or instance.program.reads(ANTENNA_POWER):
        return instance, None
    basis = np.linalg.svd(rows, full_matrices=False)[2][:rank].conj()
    return _in_basis(instance, basis)._replace(noise_rank=min(instance.noise_rank, rank)), basis


def evened(instance: Instance) -> tuple[Instance, ComplexArray] | None:
    """The same, with its strong directions weakened to the level of the weak but useful ones.

    Otherwise continuation begins where only the strong ones count, and streams merge for good.
    """
    if instance.room == instance.Nt or len(instance.errors) or instance.hardware.amplifies:
        return None
    if instance.program.reads(ANTENNA_POWER) or instance.subcarriers > 1:
        return None
    _, values, directions = np.linalg.svd(_rows(instance), full_matrices=False)
    level = max(values[-1], _USEFUL_SNR**0.5)
    room = int((values > _WEAK * level).sum())
    if level >= _WEAK * values[0] or room == instance.room:
        return None
    basis = directions.T @ (directions.conj() * (level / np.maximum(values, level))[:, None])
    return _in_basis(instance, basis)._replace(room=room), basis


def _rows(instance: Instance) -> ComplexArray:
    """Every path, as strong as the antenna that hears it best has it."""
    sizes = abs(instance.reflection)
    sizes = sizes if len(instance.paths) > 1 else sizes.max(axis=0, keepdims=True)
    group = instance.hardware.group  # whose elements may pass the signal to one another
    sizes = sizes.reshape(len(sizes), instance.M // group, group).max(axis=2).repeat(group, axis=1)
    paths = (instance.paths * sizes[..., None]).reshape(-1, instance.Nt)
    return np.concatenate([paths, instance.direct])


def _in_basis(instance: Instance, basis: ComplexArray) -> Instance:
    return instance._replace(paths=instance.paths @ basis.T, direct=instance.direct @ basis.T)
