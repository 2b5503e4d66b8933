"""An example of a user's solver, for my-solver.yaml. It needs at least two antennas."""

import numpy as np

import irssim


def solve(channel: irssim.Channel, rounds: int = 5) -> tuple[np.ndarray, np.ndarray]:
    """Null the eavesdropper with the beamformer, and align the phases for the user."""
    phases = channel.rng().uniform(0, 2 * np.pi, channel.M)
    for _ in range(rounds):
        phases = -np.angle(channel.cascaded_user @ zero_forcing(channel, phases))
    return phases, np.sqrt(channel.power) * zero_forcing(channel, phases)


def zero_forcing(channel: irssim.Channel, phases: np.ndarray) -> np.ndarray:
    user = np.exp(1j * phases) @ channel.cascaded_user
    eve = np.exp(1j * phases) @ channel.cascaded_eve
    beam = np.conj(user - eve * np.vdot(eve, user) / np.vdot(eve, eve))
    return beam / np.linalg.norm(beam)
