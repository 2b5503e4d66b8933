"""A connected surface: a block is O^T diag(exp(j t)) O with O real and orthogonal, as every
symmetric unitary matrix is. So it is an ideal surface between two rotations of the links.

O is a product of plane rotations. In part d, element i has the angle between i and i + d, round
its group.
"""

import numpy as np
import scipy.fft

from irssim.arrays import Array, ComplexArray, RealArray
from irssim.compiled.arithmetic import fma, imag, real, spread
from irssim.compiled.elementary import exp_j
from irssim.compiled.jit import helper
from irssim.compiled.simd import Complex
from irssim.compiled.stages import stage
from irssim.model.streams import Uniforms
from irssim.model.surfaces.base import Coefficients
from irssim.model.surfaces.connected import searched_size
from irssim.solvers.folding import unscaled_rows
from irssim.solvers.joint.general.instance import Hardware, Instance
from irssim.solvers.joint.general.surfaces import base
from irssim.solvers.joint.general.surfaces.base import Map
from irssim.solvers.joint.general.workspace import Workspace

_SPREAD = 1.0  # of the starts' angles, in radians, times the root of the group's size
_STIFFNESS = 2.0  # of an angle, against a phase


@helper
def _turned(turn: Complex, x: Complex, y: Complex) -> tuple[Complex, Complex]:
    """Real or complex."""
    return fma(real(turn), x, imag(turn) * y), fma(real(turn), y, -imag(turn) * x)


@stage
def _coefficients(work: Workspace) -> None:
    """Set the elements' links to O times those that were given. `tangents` keeps the turns."""
    elements, hardware, z, M = work.elements, work.instance.hardware, work.z, len(work.elements.p)
    reflection, paths, size = elements.reflection, elements.paths, hardware.group
    base.turn(work)
    for m in range(M):
        for row in range(len(reflection)):
            reflection[row, m] = elements.given_reflection[row, m]
        for band in range(len(paths)):
            for n in range(paths.shape[2]):
                paths[band, m, n] = elements.given_paths[band, m, n]
    for first in range(0, M, size):
        for distance in range(1, hardware.parts):
            for i in range(first, first + size):
                j = i + distance - size * (i + distance >= first + size)
                turn = elements.tangents[distance * M + i, 0] = exp_j(z[distance * M + i])
                for row in range(len(reflection)):
                    links = reflection[row]
                    links[i], links[j] = _turned(turn, links[i], links[j])
                for band in range(len(paths)):
                    G = paths[band]
                    for n in range(G.shape[1]):
                        G[i, n], G[j, n] = _turned(turn, G[i, n], G[j, n])


@helper
def _add_torques(work: Workspace, band: int, first: int) -> None:
    """One subcarrier's part of K, for the group that begins at `first`."""
    elements, weighted, paths = work.elements, work.H_slope, work.elements.paths[band]
    K, U, p = elements.torques, elements.block, elements.p
    rows = len(weighted) // len(elements.paths)
    for i in range(len(K)):
        for n in range(paths.shape[1]):
            total = spread(0j)
            for row in range(band * rows, (band + 1) * rows):
                total = fma(weighted[row, n], elements.reflection[row, first + i], total)
            U[i, n] = total
        for j in range(i):
            total = spread(0j)
            for n in range(paths.shape[1]):
                total = fma(U[i, n], paths[first + j, n], total)
                total = fma(U[j, n], paths[first + i, n], total)
            torque = real((p[first + i] - p[first + j]) * total)
            K[i, j] = K[i, j] + torque if band else torque
            K[j, i] = -K[i, j]


@stage
def _slopes(work: Workspace) -> None:
    """K[i, j] is the slope in one more small rotation of i and j. Each rotation is then undone."""
    elements, hardware = work.elements, work.instance.hardware
    base.turning_slopes(work)
    K, size, M = elements.torques, hardware.group, len(elements.p)
    for first in range(0, M, size):
        for band in range(work.instance.subcarriers):
            _add_torques(work, band, first)
        for distance in range(hardware.parts - 1, 0, -1):
            for i in range(size - 1, -1, -1):
                j, at = i + distance - size * (i + distance >= size), distance * M + first + i
                work.slope[at] = K[i, j]
                for k in range(size):
                    if k != i and k != j:
                        y, x = _turned(elements.tangents[at, 0], K[j, k], K[i, k])
                        K[i, k], K[j, k], K[k, i], K[k, j] = x, y, -x, -y


class ConnectedMap(Map):
    stages = _coefficients, _slopes
    _origin: ComplexArray | None = None  # the blocks at which its climbs begin
    _basis: ComplexArray | None = None  # (block, group, group), unitary

    def around(self, setting: Coefficients, is_held: bool) -> Map:
        self._origin = setting.reflection
        return self

    def unknowns_at(self, setting: Coefficients) -> RealArray:
        phases = np.tile(_distinct_phases(self._size), len(setting.reflection))
        return np.pad(phases, (0, len(phases) * (self._size // 2)))

    def posed(self, instance: Instance) -> Instance:
        """A large group is searched in a basis of the links that meet it, padded to twice that."""
        group = self.surface.group
        is_flat = instance.subcarriers == 1
        self._size = size = searched_size(group, self.problem.counts) if is_flat else group
        hardware = Hardware(size, 1 + size // 2, mixes=True)
        if size == group and self._origin is None:
            return instance._replace(hardware=hardware)
        rows, _ = unscaled_rows(self.problem, range(instance.users))  # the same at every power
        gains = rows.gains[:, : self.problem.counts.receive_antennas]
        links = np.hstack([*gains.swapaxes(1, 2), *rows.G])
        links = links.reshape(-1, group, links.shape[1])
        if self._origin is None:
            self._basis = np.linalg.qr(links, "complete")[0]
            # Mixed, so that no element of the smaller group begins with nothing.
            self._basis[..., :size] = np.fft.fft(self._basis[..., :size], norm="ortho")
        else:
            self._basis = _basis_at(self._origin, links, size)
        paths = np.array([self.posed_gains(G.T).T for G in instance.paths], order="C")
        reflection = self.posed_gains(instance.reflection)
        return instance._replace(hardware=hardware, reflection=reflection, paths=paths)

    def posed_gains(self, gains: Array) -> Array:
        if self._basis is None:
            return gains
        by_group = gains.T.reshape(-1, self.surface.group, len(gains))
        small = self._basis[..., : self._size].conj().swapaxes(1, 2) @ by_group
        return np.ascontiguousarray(small.reshape(-1, len(gains)).T)

    def start(self, phases: RealArray, draw: Uniforms) -> RealArray:
        count, M = phases.shape
        angles = (draw(count, M * (self._size // 2)) - 0.5) * (_SPREAD / self._size**0.5)
        return np.concatenate([phases, angles], axis=1)

    def preconditioner(self, of_phases: RealArray) -> RealArray:
        shared = (1 / (1 / of_phases).reshape(-1, self._size).mean(axis=1)).repeat(self._size)
        return np.concatenate([shared, np.tile(shared / _STIFFNESS, self._size // 2)])

    def coefficients(self, z: RealArray) -> Coefficients:
        size = self._size
        phases, *parts = z.reshape(1 + size // 2, -1, size)
        rotation = np.tile(np.eye(size), (len(phases), 1, 1))
        for distance, angles in enumerate(parts, 1):
            cosines, sines = np.cos(angles).T[..., None], np.sin(angles).T[..., None]
            for i, (c, s) in enumerate(zip(cosines, sines, strict=True)):
                x, y = rotation[:, i], rotation[:, (i + distance) % size]
                x[:], y[:] = c * x + s * y, c * y - s * x
        root = np.exp(0.5j * phases)[..., None] * rotation  # a block is root^T root
        if self._basis is not None:
            whole = self._basis.conj().swapaxes(1, 2)
            root = np.concatenate([root @ whole[:, :size], whole[:, size:]], axis=1)
        blocks = root.swapaxes(1, 2) @ root
        return Coefficients((blocks + blocks.swapaxes(1, 2)) / 2)


def _distinct_phases(size: int) -> RealArray:
    """A rotation between two elements of equal phase would change nothing."""
    return np.linspace(0, 2 * np.pi, size, endpoint=False)


def _basis_at(blocks: ComplexArray, links: ComplexArray, size: int) -> ComplexArray:
    """One in which the blocks are diagonal, and only the first `size` elements meet a link.

    A block's real and imaginary parts commute, so a generic mix of them has its eigenvectors.
    Any real rotation of its root is a root too.
    """
    axes = np.linalg.eigh(blocks.real + np.e * blocks.imag)[1]
    diagonal = (axes * (blocks @ axes)).sum(axis=1)
    root = np.sqrt(diagonal)[..., None] * axes.swapaxes(1, 2)
    met = root @ links
    rotation = np.linalg.qr(np.concatenate([met.real, met.imag], axis=2), "complete")[0]
    rotation[..., :size] = scipy.fft.dct(rotation[..., :size], norm="ortho")
    basis = root.conj().swapaxes(1, 2) @ rotation
    basis[..., :size] *= np.exp(0.5j * _distinct_phases(size))
    return basis
