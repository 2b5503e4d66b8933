import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import yaml

from tests.channels.files.saving import (
    MATLAB,
    D,
    G,
    H,
    cells,
    entry,
    from_files,
    read,
    refusal,
    saved,
)
from tests.helpers import cli, simulate


def block_of(*files):
    text = cli("inspect", *files).text
    return yaml.safe_load(text[text.index("\n# ") :])["channels"]


@pytest.mark.parametrize("file", MATLAB)
def test_nested_contents_with_sizes_types_and_powers(file):
    users = cells({"channel": np.full((1, 4), 0.1j), "name": "u"} for _ in range(3))
    ragged = cells([np.ones((2, 2)), np.zeros((3, 2)), np.full((2, 2), np.nan)])
    saved(file, set=cells([{"user": users}]), ragged=ragged)
    rows = [re.split(r"  +", line) for line in cli("inspect", file).text.splitlines()]
    for row in (
        ["set{1}.user{1:3}.channel", "3 x 1 x 4", "complex double", "-20.0"],
        ["set{1}.user{1:3}.name", "-", "text", "-"],
        ["ragged{1}", "2 x 2", "real double", "0.0"],
        ["ragged{2}", "3 x 2", "real double", "all zeros"],
        ["ragged{3}", "2 x 2", "real double", "NaN or Inf"],
    ):
        assert row in rows


def layouts():
    links = {"G": G, "hu": H[:, 0], "he": H[:, 1]}
    first = {name: np.moveaxis(array, -1, 0) for name, array in links.items()}
    yield [saved("v7.mat", **links, note="text")]
    yield [saved("v73.mat", ch={name: cells(array) for name, array in first.items()})]
    yield [saved("plain.npz", **{n: np.stack([a.real, a.imag], -1) for n, a in first.items()})]
    yield [saved("packed.npz", x=first["hu"], y=first["he"], z=first["G"])]
    parts = {f"{n}_{part}": getattr(a, part) for n, a in first.items() for part in ("real", "imag")}
    yield [saved("plain.h5", **parts)]
    for index in range(7):
        scipy.io.savemat(f"ch_{index}.mat", {name: array[index] for name, array in first.items()})
    yield ["ch_*.mat"]
    yield sorted(Path().glob("ch_*.mat"))


def test_the_block_runs_as_it_is():
    for files in layouts():
        channel = read(block_of(*files), 4)
        assert np.array_equal(channel.G, G[..., 4]), files
        assert np.array_equal([channel.h_user, channel.h_eve], H[..., 4].T), files


def test_equal_axes_are_left_to_the_user():
    block = block_of(saved("v5.mat", G=G[..., :5], h=H[:, 0, :5]))
    assert block["G"]["axes"] == ["element_or_realization", "antenna", "element_or_realization"]
    assert "for you to decide" in refusal(block)


@pytest.mark.parametrize("counts", [{}, {"users": 2, "Nr": 2, "Ne": 3}])
def test_a_result_and_its_export_read_back(counts):
    common = {"direct_links": True, "solvers": ["joint"]}
    first = simulate("1.h5", save={"channels": True}, realizations=3, **common, **counts)
    cli("export", "1.h5", "-o", "1.mat")
    for file in ("1.h5", "1.mat"):
        again = simulate(f"{file}.h5", **from_files(block_of(file), **common))
        assert np.array_equal(again["rate"], first["rate"])


def said(*files):
    return cli("inspect", *files).text


def test_direct_links_are_switched_on():
    text = said(saved("v7.mat", G=G, h_r=H[:, 0], h_d=D[:, 0]))
    assert yaml.safe_load(text[text.index("\n# ") :])["direct_links"] is True
    np.save("rows.npy", np.moveaxis(np.concatenate([G, 30 * G[:1]]), 2, 0))
    assert block_of("rows.npy")["cascaded_user"]["last_row_is_direct"]
    assert said("rows.npy").endswith("direct_links: true\n")


@pytest.mark.parametrize("antennas", [1, 2])
def test_simris_calls_the_first_hop_h(antennas):
    seen = H[:, :antennas].swapaxes(0, 1)
    channel = read(block_of(saved("v7.mat", H=G, G=seen, D=D[:, :antennas].swapaxes(0, 1))), 4)
    assert np.array_equal(channel.G, G[..., 4]) and (channel.users, channel.Nr) == (1, antennas)
    assert np.array_equal(np.reshape(channel.h_user, (5, -1)).conj().T, seen[..., 4])


def test_sizes_outrank_names():
    links = block_of(saved("plain.npz", H=np.moveaxis(G, 2, 0), G=H[:, 0].T))
    assert [each["variable"] for each in links.values()] == ["H", "G"]
    assert "against the names" in said("plain.npz")
    links = block_of(saved("v7.mat", G=G[..., 0], h_user=H[:, 0], h_e=D[:, 0]))
    assert links["d_user"]["variable"] == "h_e"


def test_paths_are_told_from_draws_where_their_number_varies():
    paths = [
        np.stack([H[:, 0, draw] / count] * count, -1)[None]
        for draw, count in enumerate([2, 4, 1, 4, 2, 2, 4])
    ]
    for draw, each in enumerate(paths):
        np.save(f"G_{draw}.npy", G[None, :, None, :, draw, None, None])
        np.save(f"h_{draw}.npy", each[None, :, None, :, :, None])
    groups = {
        f"draw{n}/h_{p}": getattr(a, p) for n, a in enumerate(paths) for p in ("real", "imag")
    }
    for files in (
        [saved("v7.mat", G=G, h=cells(paths))],
        [saved("plain.h5", G=np.moveaxis(G, 2, 0), **groups)],
        sorted(Path().glob("*.npy")),
    ):
        channel = read(block_of(*files), 3)
        np.testing.assert_allclose(channel.h_user.conj(), H[:, 0, 3])
        assert np.array_equal(channel.G, G[..., 3])


@pytest.mark.parametrize(
    "arrays",
    [{"HT": G.real.reshape(7, 15)}, {"G": G, "h": H[:4, 0, :6]}, dict.fromkeys("uvwxyz", G)],
)
def test_no_block_where_it_cannot_tell(arrays):
    text = said(saved("v7.mat", **arrays))
    assert "cannot tell" in text and "channels:" not in text


def test_a_summary_shows_the_counts_that_were_read():
    links = {"G": entry(saved("v7.mat", G=G, H=H), "G", "element", "antenna", "realization")}
    links["h_user"] = entry("v7.mat", "H", "element", "receiver", "realization")
    path = simulate(**from_files(links, solvers=["random"])).path
    assert "M = 5, Nt = 3, users = 2, Nr = 1, eavesdroppers = 0," in cli("summary", path).text


def test_arrays_of_like_names_and_real_ones_beside_them():
    links = block_of(saved("v7.mat", G=G, hb=D[:, 0], hr=H[:, 0], d=np.arange(3.0)))
    assert [each["variable"] for each in links.values()] == ["G", "hr", "hb"]
    links = block_of(saved("v7.mat", G=G, hr=H[:, 0], hre=H[:, 1], hd=D[:, 0], hde=D[:, 1]))
    assert [each["variable"] for each in links.values()] == ["G", "hr", "hre", "hd", "hde"]
    first = {"G": np.moveaxis(G, 2, 0), "h": H[:, 0].T}
    file = saved("plain.npz", **{n: np.stack([a.real, a.imag], 1) for n, a in first.items()})
    assert np.array_equal(read(block_of(file), 2).G, G[..., 2])
