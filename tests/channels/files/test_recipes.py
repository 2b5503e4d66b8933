"""The manual's recipes, on what the tools themselves compute. Physics gives the right answer."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import yaml

import irssim
from tests.channels.files.saving import cells, needs_octave, octave, read, saved
from tests.helpers import CHECKOUT

MANUAL = (CHECKOUT / "docs" / "channel-files.md").read_text("utf-8")
HERTZ = 3.5e9
WAVELENGTH = 299_792_458 / HERTZ
TX, IRS, USER = np.array([[0.0, 0, 0], [450, 200, 0], [700, -150, 0]])  # far enough for plane waves
SIZES = {"tx": 3, "irs": 4, "user": 2}


LAYOUT = """
classdef stand_in < handle
  properties
    is_paired = false;
    simpar = struct("use_absolute_delays", 0);
  end
  methods
    function set_pairing(self)
      self.is_paired = true;
    end
    function c = get_channels(self)
      assert(self.is_paired, "a receiver stands on a transmitter");
      assert(self.simpar.use_absolute_delays == 1);
      saved = load("responses.mat");
      for i = 1:3
        c(i).fr = @(bandwidth, k) saved.responses{i} * isequal(bandwidth * k, saved.hertz);
      end
    end
  end
end
"""


def recipe(tool):
    return yaml.safe_load(re.search(rf"(?s)\*\*{tool}\*\*.*?```yaml(.*?)```", MANUAL)[1])


def line(centre, count):
    """Along y, half a wavelength apart."""
    return centre + np.outer((np.arange(count) - (count - 1) / 2) * WAVELENGTH / 2, [0, 1, 0])


def free_space(start, end, offset=0.0):
    """What the signal sees between each two elements, by Friis: (receiving, sending)."""
    apart = np.linalg.norm(end[:, None] - start, axis=2)
    turns = np.multiply.outer(1 + offset / HERTZ, apart / WAVELENGTH)
    return WAVELENGTH / (4 * np.pi * apart) * np.exp(-2j * np.pi * turns)


def assert_is_free_space(channel, offsets=0.0):
    """`offsets` are those of its subcarriers from the carrier."""
    tx, irs, user = map(line, (TX, IRS, USER), SIZES.values())
    np.testing.assert_allclose(channel.G, free_space(tx, irs, offsets), rtol=1e-2)
    seen = channel.h_user[..., 0, :, :].conj().swapaxes(-1, -2)
    np.testing.assert_allclose(seen, free_space(irs, user, offsets), rtol=1e-2)


def quadriga_paths(start, end, sizes, paths):
    """The line of sight in equal parts, and its delays."""
    arrayant = pytest.importorskip("quadriga_lib").arrayant
    sending, receiving = (arrayant.generate("ula", freq=HERTZ, N=SIZES[size]) for size in sizes)
    length, bounce = np.linalg.norm(end - start), np.tile((start + end)[:, None] / 2, paths)
    gains = np.full(paths, (WAVELENGTH / (4 * np.pi * length) / paths) ** 2)
    polarisation = np.tile([[1.0], [0], [0], [0], [0], [0], [-1], [0]], paths)
    rays = bounce, bounce, gains, np.full(paths, length), polarisation
    ends = start, np.zeros(3), end, np.zeros(3)
    real, imaginary, delay = arrayant.get_channels_spherical(
        sending, receiving, *rays, *ends, HERTZ, use_absolute_delays=True
    )
    return real + 1j * imaginary, delay


@pytest.mark.parametrize("snapshots", [1, 2])
def test_quadriga_lib(snapshots):
    files = pytest.importorskip("quadriga_lib").channel
    hops = {"G.h5": (TX, IRS, ("tx", "irs")), "h.h5": (IRS, USER, ("irs", "user"))}
    for file, hop in hops.items():
        files.hdf5_create_file(file, 3, 1, 1, 1)
        for index, paths in enumerate([1, 3, 2]):
            coeff, delay = quadriga_paths(*hop, paths)
            places = {"tx_position": hop[0][:, None], "rx_position": hop[1][:, None]}
            channel = {"coeff": [coeff] * snapshots, "delay": [delay] * snapshots} | places
            files.hdf5_write_channel(file, channel, ix=index)
    links = recipe("quadriga-lib")
    for link in links.values() if snapshots > 1 else ():
        link |= {key: link[key].replace("/", "/Snap_*/") for key in ("variable", "imag")}
        link["axes"].insert(0, "realization")
    for realization in range(3 * snapshots):
        assert_is_free_space(read(links, realization))


@needs_octave
def test_quadriga():
    """The layout is a stand-in, which pairs and orders its links as QuaDRiGa 2.8.1 does."""
    hops = (TX, IRS, ("tx", "irs")), (TX, USER, ("tx", "user")), (IRS, USER, ("irs", "user"))
    response, shares = (
        pytest.importorskip("quadriga_lib").channel.baseband_freq_response,
        np.arange(-32, 32) / 64,
    )
    arrays = [
        response([coeff] * 5, [delay] * 5, 20e6, pilot_grid=shares, remove_delay_phase=False)
        for coeff, delay in (quadriga_paths(*hop, 3) for hop in hops)
    ]
    scipy.io.savemat("responses.mat", {"responses": cells(arrays), "hertz": 20e6 * shares})
    Path("stand_in.m").write_text(LAYOUT)
    octave("layout = stand_in; " + re.search(r"(?s)```matlab(.*?)```", MANUAL)[1])
    links = recipe("QuaDRiGa")
    assert_is_free_space(read(links, 4), 20e6 * shares)
    axes = ["receive_antenna", "antenna", "subcarrier", "realization"]
    links["d_user"] = links["h_user"] | {"variable": "d", "axes": axes}
    direct = read(links, 4, direct_links=True).d_user[:, 0].conj().swapaxes(1, 2)
    wanted = free_space(line(TX, 3), line(USER, 2), 20e6 * shares)
    np.testing.assert_allclose(direct, wanted, rtol=1e-2)


def deepmimo_channels(start, end, sizes, count):
    """From one ray, as its tracer gives it: (receiver, its antenna, sender's, subcarrier)."""
    from DeepMIMOv3 import construct_deepmimo, default_params

    # DeepMIMO's arrays start at their first element, and its waves are plane.
    first, last = line(start, SIZES[sizes[0]])[0], line(end, SIZES[sizes[1]])[0]
    gain, (x, y, _) = free_space(first[None], last[None])[0], end - start
    angles = {"DoD_phi": np.arctan2(y, x), "DoA_phi": np.arctan2(-y, -x), "phase": np.angle(gain)}
    ray = {name: np.degrees(angle).reshape(1) for name, angle in angles.items()}
    ray |= {"DoD_theta": np.full(1, 90.0), "DoA_theta": np.full(1, 90.0), "power": abs(gain) ** 2}
    ray |= {
        "ToA": np.linalg.norm([end - start], axis=1) / (WAVELENGTH * HERTZ),
        "LoS": np.ones(1),
        "num_paths": 1,
    }
    settings = default_params() | {"scenario_params": {"doppler_available": 0}}
    settings["OFDM"] |= {"selected_subcarriers": np.arange(0, 512, 8), "bandwidth": 0.005}
    sending, receiving = (settings["bs_antenna"] | {"shape": [SIZES[s], 1]} for s in sizes)
    receiving["rotation"] = np.zeros((count, 3))
    rays = [dict(ray) for _ in range(count)]
    return construct_deepmimo.generate_MIMO_channel(rays, settings, sending, receiving)[0]


def assert_delivers(links, G, seen):
    """A design's received power is what the tool's own arrays give it, subcarrier first."""
    keys = {"power_dbm": 30, "noise_dbm": -150, "realizations": 1, "solvers": ["joint"]}
    keys |= {"channels": links, "measures": {"heard": "user_power"}, "save": {"solutions": True}}
    with irssim.run(keys, "r.h5", workers=1, progress=False) as result:
        phases, F = (result[f"solutions/0/joint/{name}"][0] for name in ("phases", "precoder"))
        watts = (abs(seen * np.exp(1j * phases) @ G @ F[:, 0]) ** 2).sum()
        assert len(F) == 64 and result["measures/heard"].item() == pytest.approx(watts, 1e-4, 0)


def test_deepmimo():
    stations = deepmimo_channels(TX, IRS, ("tx", "irs"), 2)
    users = deepmimo_channels(IRS, USER, ("irs", "user"), 100)
    dataset = [
        {"basestation": cells([{"channel": 0 * stations[0]}, {"channel": stations[1]}])},
        {"user": cells({"channel": channel} for channel in users)},
    ]
    Path(saved("v73.mat", DeepMIMO_dataset=cells(dataset))).rename("set.mat")
    assert_is_free_space(read(recipe("DeepMIMO"), 99), np.arange(64) * 5e6 / 64)
    assert_delivers(
        recipe("DeepMIMO"),
        stations[1].transpose(2, 0, 1) * 512**0.5,
        users[0].transpose(2, 0, 1) * 512**0.5,
    )


def test_sionna():
    rt = pytest.importorskip("sionna.rt")
    hops = {"G": (TX, IRS, ("tx", "irs")), "h": (IRS, USER, ("irs", "user"))}
    for name, (start, end, sizes) in hops.items():
        scene = rt.load_scene()
        scene.frequency = HERTZ
        scene.tx_array, scene.rx_array = (
            rt.PlanarArray(num_rows=1, num_cols=SIZES[size], pattern="iso", polarization="V")
            for size in sizes
        )
        scene.add([rt.Transmitter("from", start.tolist()), rt.Receiver("to", end.tolist())])
        for index, has_ray in enumerate([True, name == "G"]):
            paths = rt.PathSolver()(scene, los=has_ray, synthetic_array=False)
            names = {"sionna": sys.modules["sionna"], "np": np, "paths": paths}
            Path("recipe.py").write_text(re.search(r"(?s)```python(.*?)```", MANUAL)[1])
            runpy.run_path("recipe.py", names | {"file": f"{name}_{index}.npy"})
    links = recipe("Sionna RT")
    assert_is_free_space(read(links, 0), 120e3 * np.arange(-32, 32))
    assert not read(links, 1).h_user.any()
    assert_delivers(links, *(np.load(f"{n}_0.npy")[0, :, 0, :, 0].transpose(2, 0, 1) for n in "Gh"))
