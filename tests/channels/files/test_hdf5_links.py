"""Links between HDF5 files. h5py, opening a file by its name, says what they hold."""

import os
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from h5py import ExternalLink, SoftLink, VirtualLayout, VirtualSource, h5s

from tests.channels.files.saving import (
    G,
    H,
    fault,
    from_files,
    read,
    refusal,
    save_hdf5,
    separate,
    values_of,
)
from tests.helpers import cli, write_scenario

ALL = slice(None)


def virtual(file, name, shape, *pieces):
    layout = VirtualLayout(shape, complex)
    for index, source in pieces:
        layout[index] = source
    with h5py.File(file, "a") as opened:
        opened.create_virtual_dataset(name, layout)


def linked():
    save_hdf5("far.h5", {"G": H})
    save_hdf5("ch.h5", {"G": G, "H": ExternalLink("far.h5", "G")})


def linked_group():
    save_hdf5("far.h5", {"inner/x": H})
    save_hdf5("near.h5", {"group": ExternalLink("far.h5", "inner")})
    links = {"there": ExternalLink("near.h5", "/"), "H": SoftLink("/there/group/x")}
    save_hdf5("ch.h5", {"G": G, **links})


def pieced():
    save_hdf5("far.h5", {"G": H[..., 1::2]})
    save_hdf5("ch.h5", {"G": G, "even": H[..., ::2]})
    even, odd = VirtualSource(".", "even", (5, 2, 4)), VirtualSource("far.h5", "G", (5, 2, 3))
    virtual("ch.h5", "H", H.shape, (np.s_[..., ::2], even), (np.s_[..., 1::2], odd))


def stored_apart():
    Path("far.h5").write_bytes(bytes(16) + H.tobytes())
    with h5py.File("ch.h5", "w") as file:
        file["G"] = G
        file.create_dataset("H", H.shape, complex, external=[("far.h5", 16, H.nbytes)])


KINDS = [linked, linked_group, pieced, stored_apart]


@pytest.mark.parametrize("save", KINDS)
def test_a_link_is_followed_from_any_folder_and_a_missing_target_is_named(save):
    save()
    with h5py.File("ch.h5") as file:
        assert np.array_equal(file["H"], H)
    Path("data").mkdir()
    for file in Path().glob("*.h5"):
        shutil.move(file, "data")
    for realization in (2, 5):
        channel = read(separate("data/ch.h5"), realization)
        assert np.array_equal([channel.h_user, channel.h_eve], H[..., realization].T)
    assert "5 x 2 x 7" in cli("inspect", "data/ch.h5").text
    os.remove("data/far.h5")
    assert "a link to far.h5, which is missing" in refusal(separate("data/ch.h5"))
    assert "far.h5, which is missing" in cli("inspect", "data/ch.h5").text
    assert np.array_equal(values_of("data/ch.h5", "G"), G)


@pytest.mark.parametrize("save", KINDS)
def test_work_goes_stale_when_a_linked_file_changes(save):
    save()
    scenario = write_scenario(**from_files(separate("ch.h5"), solvers=["mrt-irs"]))
    cli("run", scenario)
    before = read(separate("ch.h5"), 1).h_user
    Path("far.h5").write_bytes(Path("far.h5").read_bytes().replace(H[0, 0, 1].tobytes(), bytes(16)))
    assert "far.h5" in cli("run", scenario, status=2).text
    assert before[0] and not read(separate("ch.h5"), 1).h_user[0]
    assert "far.h5" in cli("run", scenario, "-o", "far.h5", "--force", status=2).text


def test_each_member_of_a_stack_may_lie_in_a_file_of_its_own():
    def save(index, scale):
        save_hdf5(f"{index}.h5", {"G": G[..., index], "H": scale * H[..., index]})

    for index in range(7):
        save(index, 1)
    save_hdf5("ch.h5", {f"draw{index}": ExternalLink(f"{index}.h5", "/") for index in range(7)})
    links = {
        "G": {"file": "ch.h5", "variable": "draw*/G", "axes": "realization element antenna"},
        "h_user": {"file": "ch.h5", "variable": "draw*/H", "axes": "realization element 0"},
    }
    assert np.array_equal(read(links, 6).h_user, H[:, 0, 6])
    save(6, 2)
    assert np.array_equal(read(links, 6).h_user, 2 * H[:, 0, 6])


def test_pieces_of_other_shapes_than_their_sources():
    save_hdf5("a.h5", {"flat": G[0].ravel(), "wide": np.tile(G[1:], 2)})
    wide = VirtualSource("a.h5", "wide", (4, 3, 14))[:, :, 7:]
    virtual("b.h5", "G", G.shape, (0, VirtualSource("a.h5", "flat", (21,))), (np.s_[1:], wide))
    virtual("c.h5", "G", G.shape, (ALL, VirtualSource("b.h5", "G", G.shape)))
    assert np.array_equal(values_of("c.h5"), G)


def test_datasets_that_grow_with_their_sources():
    rows = G.reshape(15, 7)
    for index in range(3):
        save_hdf5(f"part{index}.h5", {"x": rows[5 * index : 5 * index + 5]})
    layout = VirtualLayout((1, 7), complex, maxshape=(None, 7))
    layout[: h5s.UNLIMITED] = VirtualSource("part1.h5", "x", (1, 7), maxshape=(None, 7))[
        : h5s.UNLIMITED
    ]
    with h5py.File("ch.h5", "w") as file:
        file.create_virtual_dataset("grown", layout)
        space, settings = (
            h5s.create_simple((0, 7), (h5s.UNLIMITED, 7)),
            h5py.h5p.create(h5py.h5p.DATASET_CREATE),
        )
        space.select_hyperslab((0, 0), (h5s.UNLIMITED, 1), (5, 1), (5, 7))
        settings.set_virtual(space, b"part%b.h5", b"x", h5s.create_simple((5, 7)))
        h5py.h5d.create(
            file.id, b"numbered", h5py.h5t.py_create(np.dtype(complex)), space, settings
        )
    with h5py.File("ch.h5") as file:
        expected = {name: file[name][()] for name in file}
    assert np.array_equal(expected["numbered"], rows) and len(expected["grown"]) == 5
    for name, values in expected.items():
        assert np.array_equal(values_of("ch.h5", name), values)


def test_what_hdf5_would_fill_with_zeros_is_refused():
    save_hdf5("a.h5", {"G": G, "short": G[:2]})
    virtual("ch.h5", "gap", (6, 3, 7), (np.s_[:5], VirtualSource("a.h5", "G", G.shape)))
    for name in ("short", "absent"):
        virtual("ch.h5", name, G.shape, (ALL, VirtualSource("a.h5", name, G.shape)))
    virtual("ch.h5", "own", G.shape, (ALL, VirtualSource(".", "own", G.shape)))
    with h5py.File("ch.h5", "a") as file:
        file.update(loop=ExternalLink("ch.h5", "loop"), text=ExternalLink("s.txt", "G"))
    Path("s.txt").write_text("not HDF5")
    assert "no source fills the virtual dataset at [5, 0, 0]" in fault("ch.h5", "gap")
    assert "another size" in fault("ch.h5", "short")
    assert "has no such member" in fault("ch.h5", "absent")
    assert "in a circle" in fault("ch.h5", "loop") and "in a circle" in fault("ch.h5", "own")
    assert "cannot be read" in fault("ch.h5", "text")


def test_chosen_draws_whose_parts_are_in_another_order():
    parts = np.rec.fromarrays([G.imag, G.real], names="imag,real")
    save_hdf5("a.h5", {"G": parts})
    layout = VirtualLayout((3, 3, 7), [("real", "f8"), ("imag", "f8")])
    layout[:] = VirtualSource("a.h5", "G", G.shape)[[0, 1, 4]]
    with h5py.File("ch.h5", "w") as file:
        file.create_virtual_dataset("G", layout)
    assert np.array_equal(values_of("ch.h5"), G[[0, 1, 4]])
