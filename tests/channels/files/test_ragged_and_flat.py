import itertools

import h5py
import numpy as np
import pytest

from tests.channels.files.saving import (
    MATLAB,
    G,
    H,
    Structs,
    cells,
    entry,
    needs_octave,
    notes,
    octave,
    read,
    refusal,
    save_hdf5,
    saved,
)
from tests.helpers import gaussian

# By realization: receive antenna, element, path. MATLAB drops the last axis where it is 1.
PATHS = [1e-2 * gaussian(np.random.default_rng(n), 1, 5, n) for n in (0, 1, 4, 2, 0, 3, 1)]
AXES = ["realization", "receive_antenna", "element", "sum"]


def with_g(**user):
    return {"G": entry(saved("g_plain.npz", G=G), "G", "element", "antenna", "realization"), **user}


def assert_adds_up(link, most=None):
    for index, paths in enumerate(PATHS):
        expected = paths[0, :, :most].sum(axis=1)
        np.testing.assert_allclose(read(with_g(h_user=link), index).h_user, expected, atol=1e-17)


@pytest.mark.slow
@pytest.mark.parametrize("file", MATLAB)
def test_cells_and_structs_that_differ_in_their_paths(file):
    parts = [{"re": paths.real, "im": paths.imag} for paths in PATHS]
    nested = [cells(np.moveaxis(p, 2, 0), (1, p.shape[2])) for p in PATHS]
    saved(file, h=cells(PATHS), runs=Structs(parts), nested=cells(nested))
    assert_adds_up(entry(file, "h{:}", *AXES))
    assert_adds_up(entry(file, "h", "realization", "element", "sum"))
    assert_adds_up(entry(file, "h", *AXES[:3], {"sum": [0, 1]}), most=2)
    assert_adds_up(entry(file, "runs", *AXES))
    assert_adds_up(entry(file, "runs.re", *AXES, imag="runs.im"))
    assert_adds_up(entry(file, "nested{:}{:}", "realization", "sum", 0, "element"))
    (note,) = notes(with_g(h_user=entry(file, "h", *AXES)))
    assert "no path, and so is zero, in 2 of 7 realizations" in note


@needs_octave
@pytest.mark.parametrize("form", ["-v7", "-hdf5"])
def test_octaves_own_cells(form):
    octave(f"load {saved('v5.mat', h=cells(PATHS))}; h{{5}} = []; save {form} own.mat h")
    assert_adds_up(entry("own.mat", "h", *AXES))


def test_groups_and_files_that_differ_in_their_paths():
    save_hdf5("ch.h5", {f"draw{n}/a": paths for n, paths in enumerate(PATHS) if n != 4})
    with h5py.File("ch.h5", "a") as file:
        file.create_group("draw4")
    assert_adds_up(entry("ch.h5", "draw*/a", *AXES))
    for index, paths in enumerate(PATHS):
        np.save(f"h{index}.npy", paths)
        np.save(f"batch{index}.npy", paths[None])
        saved(f"h{index}_v7.mat", h=paths if paths.size else np.zeros((0, 0)))
    assert_adds_up(entry("h*.npy", None, *AXES[1:]))
    assert_adds_up(entry("batch*.npy", None, *AXES))
    assert_adds_up(entry("h*_v7.mat", "h", *AXES[1:]))
    assert not read(with_g(h_user=entry("h0.npy", None, *AXES[1:]))).h_user.any()


def test_only_a_sum_may_differ_or_be_empty():
    file = saved("v7.mat", h=cells(PATHS), short=cells([*PATHS[1:3], PATHS[2][:, :4]]))
    assert "is empty" in refusal(with_g(h_user=entry(file, "h", *AXES[:3])))
    direct = {"d_user": entry(file, "h{3:4}", "realization", 0, "antenna", 0)}
    assert "only along an axis that is named `sum`" in refusal(direct, solvers="no-irs")
    assert "'short{3}' holds size 1 x 4 x 4" in refusal(with_g(h_user=entry(file, "short", *AXES)))
    np.save("no-draws.npy", np.zeros((0, 1, 5, 2)))
    assert "is empty" in refusal(with_g(h_user=entry("no-draws.npy", None, *AXES)))
    save_hdf5("ch.h5", {"draw0/a": PATHS[1], "draw1/b": PATHS[1]})
    assert "no variable 'draw1/a'" in refusal(with_g(h_user=entry("ch.h5", "draw*/a", *AXES)))


def flat(roles, column_major=False):
    """G as one real row for each draw."""
    parts = dict(zip(["complex", "element", "antenna"], range(3), strict=True))
    rows = np.stack([G.real, G.imag]).transpose(3, *map(parts.get, roles))
    file = saved("v73.mat", C=1e-3 * rows.reshape(7, -1, order="F" if column_major else "C"))
    link = entry(file, "C", "realization", list(roles), column_major=column_major)
    return {"cascaded_user": link}


@pytest.mark.parametrize("column_major", [False, True])
@pytest.mark.parametrize("roles", list(itertools.permutations(["complex", "element", "antenna"])))
def test_a_flattened_axis_is_split(roles, column_major):
    links = flat(roles, column_major)
    assert np.array_equal(read(links, 4, M=5, Nt=3).cascaded_user, 1e-3 * G[..., 4])
    assert np.array_equal(read(links, 6, M=[2, 5], Nt=[1, 3]).cascaded_user, 1e-3 * G[:2, :1, 6])


def test_where_the_sizes_of_a_split_come_from():
    links = flat(["complex", "element", "antenna"])
    assert not notes(links, M=5, Nt=3)
    assert "leaves Nt = 3" in notes(links, M=5)[0]
    assert "[element, antenna] are not. Give M, Nt" in refusal(links)
    assert (
        "size 30 cannot be split into [complex, element, antenna], which is 2 x 4 x 3"
        in refusal(links, M=4, Nt=3)
    )
    links["cascaded_user"]["last_row_is_direct"] = True
    assert np.array_equal(
        read(links, M=4, Nt=3, direct_links=True).d_user, 1e-3 * G[4, :, 0].conj()
    )
    user = entry(saved("plain.h5", H=H.ravel()), "H", ["element", 1, "realization"])
    assert "are not" in refusal(with_g(h_user=user))
    user["axes"] = [["element", "receiver", "realization"]]
    assert np.array_equal(read(with_g(h_user=user), 3, M=2, users=2).h_user[..., 0], H[:2, :, 3].T)
