"""Delay taps and true delays, against their definitions."""

import numpy as np
import pytest

import irssim
from irssim.channels.multipath import response_of
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw, links_described
from tests.channels.files.saving import read, refusal, saved
from tests.helpers import POSITIONS, gaussian, scenario

N, LIGHT = 16, 299_792_458
PLACED = {"distances": None, "positions": POSITIONS, "path_loss": {"exponent": 2}}


def seen(count=400, first=0, **keys):
    """What the signal sees of each link: (realization, subcarrier, ...)."""
    (point,) = load_scenario(scenario(**{"power_dbm": 0, "subcarriers": N} | keys)).points
    links = draw(point, range(first, first + count), links_described(point)).links
    return {
        link: (array if link == "G" else array.conj()).reshape(count, -1, *array.shape[1:])
        for link, array in links.items()
    }


def tap_powers(response):
    taps = np.fft.ifft(response, axis=1).swapaxes(0, 1)
    return (abs(taps.reshape(N, -1)) ** 2).mean(axis=1)


def test_one_tap_is_the_flat_link_on_every_subcarrier():
    flat, wide = seen(3, subcarriers=1), seen(3)
    for link, response in wide.items():
        assert (response == flat[link]).all()


def test_taps_share_the_mean_power_and_decay():
    flat = seen(subcarriers=1)
    wide = seen(taps={"default": 4, "tx_irs": 2, "tx_eve": 1}, tap_decay_db=3)
    for link, count in {"G": 2, "h_user": 4, "h_eve": 4, "d_user": 4, "d_eve": 1}.items():
        shares = 10 ** (-0.3 * np.arange(N)) * (np.arange(N) < count)
        found = tap_powers(wide[link]) / np.mean(abs(flat[link]) ** 2)
        np.testing.assert_allclose(found, shares / shares.sum(), rtol=0.15, atol=1e-12)


def test_the_line_of_sight_is_in_the_first_tap():
    taps = np.fft.ifft(seen(taps=3, rician_k_db=0, **PLACED)["h_user"], axis=1)
    whole = (abs(taps) ** 2).sum(axis=1).mean()
    steady = (abs(taps.mean(axis=0)) ** 2).reshape(N, -1).mean(axis=1)
    np.testing.assert_allclose(steady / whole, 0.5 * (np.arange(N) == 0), atol=0.03)


def test_a_profile_gives_the_correlation_over_frequency_of_its_delays():
    profile = {"delays_ns": [0, 35, 120], "powers_db": [10, 7, 0]}
    h = seen(delay_profile=profile, bandwidth_mhz=20)["h_user"]
    powers = 10 ** (np.array(profile["powers_db"]) / 10)
    wanted = np.exp(-2j * np.pi * np.outer(np.arange(N) * 0.02 / N, profile["delays_ns"])) @ powers
    found = (h * h[:, :1].conj()).mean(axis=(0, 2, 3, 4))
    found /= np.mean(abs(seen(subcarriers=1)["h_user"]) ** 2)
    np.testing.assert_allclose(found, wanted / powers.sum(), atol=0.05)


def test_every_tap_has_the_correlations_of_the_link():
    links = seen(taps=4, correlation={"user_eve": 0.8, "irs": 0.5})
    user, eve = (np.fft.ifft(links[n], axis=1)[:, 3, 0, :, 0] for n in ("h_user", "h_eve"))
    for first, second, wanted in ((user, eve, 0.8), (user[:, 1:], user[:, :-1], 0.5)):
        assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1] - wanted) < 0.05


def test_each_ray_has_the_phase_of_its_length_at_each_frequency():
    keys = {"carrier_ghz": 3, "bandwidth_mhz": 600, "rician_k_db": "inf", "M": 32}
    links = seen(1, **keys, **PLACED)
    tx, irs, user = (np.array([*POSITIONS[n].values(), 0.0]) for n in ("tx", "irs", "user"))
    tx = tx + np.outer(np.arange(3) - 1, [0, LIGHT / 6e9, 0])
    irs = irs + np.outer(np.arange(32) - 15.5, [LIGHT / 6e9, 0, 0])
    hertz = 3e9 + 600e6 * (np.arange(N) - N // 2) / N
    for link, ways in {"G": irs[:, None] - tx, "h_user": irs - user, "d_user": tx - user}.items():
        turns = np.multiply.outer(hertz / LIGHT, np.linalg.norm(ways, axis=-1))
        found = links[link].reshape(turns.shape)
        np.testing.assert_allclose(found / abs(found), np.exp(-2j * np.pi * turns), atol=1e-8)


def test_scattered_parts_arrive_after_the_way_between_the_centres():
    sample = 50 / LIGHT / 5  # of the 50 m from the surface to the user
    links = seen(5, carrier_ghz=3, bandwidth_mhz=1e-6 / sample, taps=2, **PLACED)
    powers = tap_powers(links["h_user"])
    assert np.flatnonzero(powers > 1e-12 * powers.sum()).tolist() == [5, 6]


def test_a_draw_does_not_depend_on_its_batch():
    places = POSITIONS | {"user": {"x": 60, "y": 0, "radius": 5}}
    places |= {"irs": {"each": [[30, 40], [20, 50]]}}
    keys = PLACED | {"positions": places, "carrier_ghz": 3, "bandwidth_mhz": 50, "rician_k_db": 3}
    whole, alone = (seen(*span, taps=3, users=2, Nr=2, **keys) for span in ((7, 0), (1, 5)))
    for link, response in alone.items():
        assert response.tobytes() == whole[link][5:6].tobytes()


def test_taps_beyond_the_symbol_wrap_round():
    taps = gaussian(np.random.default_rng(0), 11, 2)
    wanted = np.exp(-2j * np.pi * np.outer(range(4), range(11)) / 4) @ taps
    np.testing.assert_allclose(response_of(taps, 4), wanted)


G, H = (gaussian(np.random.default_rng(1), *shape) / 100 for shape in ((5, 3, 6, 2), (6, 4, 5)))
G_AXES, H_AXES = ["realization", "tap", "element", "antenna"], ["element", "tap", "realization"]


def files(file, G=G, h=H, role="tap", **of_h):
    file, axes = (
        saved(file, G=G, h=h),
        [[role if a == "tap" else a for a in x] for x in (G_AXES, H_AXES)],
    )
    links = {"G": {"file": file, "variable": "G", "axes": axes[0]}}
    return links | {"h_user": {"file": file, "variable": "h", "axes": axes[1]} | of_h}


@pytest.mark.parametrize("file", ["v7.mat", "v73.mat", "plain.npz"])
@pytest.mark.parametrize("conjugate", [False, True])
def test_the_signal_sees_the_dft_of_a_files_taps(file, conjugate):
    channel = read(files(file, conjugate=conjugate), 2, subcarriers=8)
    np.testing.assert_allclose(channel.G, np.fft.fft(G[2], 8, axis=0))
    taps = H[..., 2].T if conjugate else H[..., 2].T.conj()
    np.testing.assert_allclose(channel.h_user.conj(), np.fft.fft(taps, 8, axis=0))


def test_a_frequency_response_sets_the_subcarriers_and_a_link_without_one_is_flat():
    links = files("plain.npz", G[:, 0], role="subcarrier")
    links["G"]["axes"].remove("subcarrier")
    channel = read(links, 1)
    assert channel.subcarriers == 4 and (G[1, 0] == channel.G).all()
    assert (channel.h_user == H[..., 1].T).all()
    assert (read(links, 1, subcarriers=2).h_user == channel.h_user[:2]).all()


def test_a_split_axis_may_hold_the_subcarriers():
    links = files("plain.npz", np.stack([G[:, 0]] * 4, 1), H.reshape(24, 5), "subcarrier")
    links["h_user"]["axes"] = [["element", "subcarrier"], "realization"]
    assert (read(links, 1).h_user == H[..., 1].T).all()


def test_files_that_do_not_fit_are_refused():
    links = files("plain.npz")
    assert "subcarriers: this key is missing, and the taps of G" in refusal(links)
    assert "its subcarrier axis has size 4" in refusal(files("plain.npz", role="subcarrier"))
    gaps = files("plain.npz", axes=["element", {"tap": [0, 2]}, "realization"])
    assert "would move the later ones" in refusal(gaps)
    mixed = links | {"G": files("plain.npz", role="subcarrier")["G"]}
    assert "Save all links in one way" in refusal(mixed)
    with pytest.raises(irssim.InputError, match="taps: files under `channels` replace this"):
        read(links, subcarriers=8, taps=2)
