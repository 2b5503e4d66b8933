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


def choices_of(*files):
    """The blocks that are printed as comments, none of which runs as it stands."""
    text = cli("inspect", *files).text
    assert yaml.safe_load(text[text.index("\n# ") :]) is None
    blocks = re.findall(r"(?m)^# channels:\n(?:#   .*\n?)+", text)
    return [yaml.safe_load(re.sub("(?m)^# ", "", block))["channels"] for block in blocks]


def variables(block):
    return {link: each["variable"] for link, each in block.items()}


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
    yield [saved("packed.npz", hu=first["hu"], he=first["he"], z=first["G"], F=1j * np.eye(9))]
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


def test_where_sizes_and_names_disagree_the_user_chooses():
    first, second = choices_of(saved("plain.npz", H=np.moveaxis(G, 2, 0), G=H[:, 0].T))
    assert (variables(first)["G"], variables(second)["G"]) == ("H", "G")
    assert "against the names" in said("plain.npz") and np.array_equal(read(first, 4).G, G[..., 4])


def test_sizes_never_tell_the_user_from_the_eavesdropper():
    (only,) = choices_of(saved("v7.mat", x=H[:, 0], y=H[:, 1], z=G))
    assert variables(only) == {"G": "z", "h_user": "x", "h_eve": "y"}


def test_an_array_that_would_fit_is_never_left_out_in_silence():
    first, *_ = choices_of(saved("v7.mat", E=G, H=H, G=D))
    assert variables(first) == {"G": "E", "h_user": "H", "d_user": "G"}
    both = choices_of(saved("v7.mat", G=G, hr=H[:, 0], other=H[:, 1]))
    assert [list(block) for block in both] == [["G", "h_user", "h_eve"], ["G", "h_user"]]
    (only,) = choices_of(saved("v7.mat", G=np.ones((5, 3)), h_user=H[:, 0]))
    assert variables(only) == {"G": "G", "h_user": "h_user"}
    assert len(choices_of(saved("v7.mat", G=G, hr=H[:, 0], hd=D[:, 0].real))) == 2
    assert "d_user" in block_of(saved("v7.mat", G=G[:, :1, 0], hr=H[:, 0, :1], hd=[[1j]]))


OPEN = "realization_or_subcarrier_or_sum_or_tap_or_index"


@pytest.mark.parametrize(
    ("file", "first", "second", "axes"),
    [
        # Sionna's frequency responses, at one instant and at several
        (
            "plain.npz",
            (1, 12, 1, 4, 1, 7),
            (3, 1, 1, 12, 1, 7),
            [0, "element", 0, "antenna", 0, OPEN],
        ),
        (
            "plain.npz",
            (1, 6, 1, 4, 2, 9),
            (1, 1, 1, 6, 2, 9),
            [0, "element", 0, "antenna", OPEN, OPEN],
        ),
        # Subcarriers beside draws, and QuaDRiGa's paths without snapshots
        ("plain.npz", (9, 6, 4, 16), (9, 6, 16), ["realization", "element", "antenna", OPEN]),
        ("v7.mat", (6, 4, 8, 9), (6, 8, 9), ["element", "antenna", OPEN, "realization"]),
        ("v7.mat", (6, 4, 9), (1, 6, 9), ["element", "antenna", OPEN]),
        # Users or draws; users or antennas; MATLAB's order in NumPy's file
        ("v7.mat", (6, 4), (6, 3), ["element", "antenna"]),
        ("v7.mat", (6, 4), (6, 4), ["element", "antenna_or_realization"]),
        ("v7.mat", (6, 4, 9), (6, 3, 9), ["element", "antenna", "realization"]),
        (
            "plain.npz",
            (6, 4, 9),
            (6, 9),
            ["element_or_realization", "antenna", f"element_or_{OPEN}"],
        ),
    ],
)
def test_where_sizes_do_not_decide_the_block_does_not_run(file, first, second, axes):
    block = block_of(saved(file, G=np.full(first, 1e-3j), h=np.full(second, 1e-3j)))
    assert block["G"]["axes"] == axes and "for you to decide" in refusal(block)


def test_taps_are_not_taken_for_antennas():
    block = block_of(saved("v7.mat", V=G, hd=D[:, 0], F=np.fft.fft(np.eye(8))))
    assert variables(block) == {"cascaded_user": "V", "d_user": "hd"}
    assert block["cascaded_user"]["axes"] == ["element", "antenna_or_sum", "realization"]


def test_deepmimos_layout_gets_a_hint_at_its_scale():
    arrays = {"G": np.full((1, 16, 4, 1), 1e-5j), "h": np.full((10, 1, 16, 1), 1e-5j)}
    assert "gain_db: 27.09" in said(saved("plain.npz", **arrays))
    assert "gain_db" not in said(saved("v7.mat", G=G, h=H))


def test_sizes_outrank_names():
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
