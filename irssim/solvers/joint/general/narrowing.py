"""Drop the transmit directions that reach nobody.

A beam that hid in them would score 0 with no slope, whatever the phases could do for it. They
would also pass for room to steer nulls in.
"""

import numpy as np

from irssim.arrays import ComplexArray
from irssim.solvers.joint.general.instance import Instance

_ROUNDING, _WEAK = 1e-13, 0.03  # singular values, as shares of the largest


def narrowed(instance: Instance, keeps_all: bool = False) -> tuple[Instance, ComplexArray | None]:
    """The instance in a basis of its paths, with its `room`. X is then multiplied by that basis."""
    Nt, sizes = instance.Nt, abs(instance.reflection)
    sizes = sizes if len(instance.paths) > 1 else sizes.max(axis=0, keepdims=True)
    group = instance.hardware.group  # whose elements may pass the signal to one another
    sizes = sizes.reshape(len(sizes), instance.M // group, group).max(axis=2).repeat(group, axis=1)
    rows = np.concatenate([(instance.paths * sizes[..., None]).reshape(-1, Nt), instance.direct])
    values = np.linalg.svd(rows, compute_uv=False)
    rank = max(int((values > _ROUNDING * values[0]).sum()), 1)
    instance = instance._replace(room=int((values > _WEAK * values[0]).sum()))
    if rank == Nt or keeps_all:
        return instance, None
    basis = np.linalg.svd(rows, full_matrices=False)[2][:rank].conj()
    paths, direct = instance.paths @ basis.T, instance.direct @ basis.T
    noise_rank = min(instance.noise_rank, rank)
    return instance._replace(paths=paths, direct=direct, noise_rank=noise_rank), basis
