import numpy as np
import pytest
import scipy.io
import scipy.sparse

import irssim
from tests.channels.files.saving import SAVERS, D, G, H, entry, from_files, read, refusal, separate
from tests.helpers import PATHS, cli, simulate, write_scenario


def test_a_result_never_replaces_its_own_input():
    simulate("first.h5", save={"channels": True}, power_dbm=0).close()
    axes = {"G": ["element", "antenna"], "h_user": ["element"], "h_eve": ["element"]}
    links = {k: entry("first.h5", f"channels/0/{k}", "realization", *v) for k, v in axes.items()}
    path = write_scenario(**from_files(links))
    assert "reads channels from" in cli("run", path, "-o", "first.h5", "--force", status=2).text


def test_npy_in_any_axis_order_real_or_conjugated():
    np.save("G.npy", np.asfortranarray(G.transpose(1, 2, 0)))
    np.save("u.npy", H[:, 0].real.T.astype(">f8"))
    np.save("e.npy", H[:, 1].conj())
    channels = {
        "G": entry("G.npy", None, "antenna", "realization", "element"),
        "h_user": entry("u.npy", None, "realization", "element"),
        "h_eve": entry("e.npy", None, "element", "realization", conjugate=True),
    }
    channel = read(channels, 6)
    assert np.array_equal(channel.G, G[..., 6]) and np.array_equal(channel.h_eve, H[:, 1, 6])
    assert np.array_equal(channel.h_user, H[:, 0, 6].real)


@pytest.mark.parametrize("file", ["v5.mat", "v73.mat"])
def test_matlab_vectors_dropped_axes_and_fixed_links(file):
    SAVERS[file](file, {"G": G[..., 0], "row": H[None, :, 0, 0], "column": H[:, 1, :1], "H": H})
    channels = separate(file) | {
        "h_user": entry(file, "row", "element"),
        "h_eve": entry(file, "column", "element"),
    }
    channel = read(channels)
    assert np.array_equal(channel.G, G[..., 0]) and np.array_equal(channel.h_user, H[:, 0, 0])
    assert np.array_equal(channel.h_eve, H[:, 1, 0])

    channel = read(separate(file) | {"G": entry(file, "G", "element", "antenna")}, 5)
    assert np.array_equal(channel.G, G[..., 0]) and np.array_equal(channel.h_user, H[:, 0, 5])


@pytest.mark.parametrize("direct", [False, True])
def test_cascaded_channels_give_the_rates_of_the_separate_links(direct):
    total = np.concatenate([H.conj()[:, None] * G[:, :, None], D.conj()[None]])
    scipy.io.savemat("c.mat", {"G": G, "H": H, "D": D, "T": total})
    links, cascaded = separate("c.mat"), {}
    for index, who in enumerate(["user", "eve"]):
        links[f"d_{who}"] = entry("c.mat", "D", "antenna", index, "realization")
        axes = "element", "antenna", index, "realization"
        cascaded[f"cascaded_{who}"] = entry("c.mat", "T", *axes, last_row_is_direct=True)
    common = {"direct_links": direct, "solvers": ["joint", "no-irs"], "certify": True}
    first = simulate("1.h5", **from_files(links, **common))
    second = simulate("2.h5", **from_files(cascaded, **common))
    assert first["rate"].shape == (2, 2, 7) and first["rate"].min() > 0
    np.testing.assert_allclose(first["rate"], second["rate"], atol=1e-7)
    np.testing.assert_allclose(first["upper_bound"], second["upper_bound"], atol=1e-4)


def test_saved_channels_feed_another_run():
    common = {"direct_links": True, "power_dbm": 5}
    first = simulate("1.h5", save={"channels": True}, **common)
    axes = {"G": ["element", "antenna"], "h": ["element"], "d": ["antenna"]}
    links = {k: entry("1.h5", f"channels/0/{k}", "realization", *axes[k[0]]) for k in PATHS}
    assert np.array_equal(simulate("2.h5", **from_files(links, **common))["rate"], first["rate"])


def test_a_changed_file_makes_stored_work_stale():
    np.savez("c.npz", G=G, H=H)
    path = write_scenario(**from_files(separate("c.npz")))
    cli("run", path)
    np.savez("c.npz", G=2 * G, H=H)
    assert "c.npz has changed" in cli("run", path, status=2).text
    with pytest.raises(irssim.IrssimError, match="changed after"):
        irssim.regenerate(irssim.load("results/s.h5"), 0, 0)


@pytest.mark.parametrize(
    ("link", "changes", "message"),
    [
        (
            entry("c.mat", "H", "element", 2, "realization"),
            {},
            "picks index 2 of an axis of size 2",
        ),
        (entry("c.mat", "H", "element", "realization"), {}, "size 5 x 2 x 7, but `axes` has 2"),
        (entry("c.mat", "H", "antenna", 0, "realization"), {}, "h_eve has no axis `antenna`"),
        (entry("c.mat", "text", "element"), {}, "not an array of numbers"),
        (entry("gone.mat", "H", "element"), {}, "cannot open"),
        (entry("s.yaml", "H", "element"), {}, "not a MATLAB"),
        (None, {"eavesdroppers": 1}, "channels.h_eve: this is missing"),
        (..., {"M": 6}, "channels.G has 5, not 6"),
        (..., {"realizations": 8}, "channels.G has 7, not 8"),
        (..., {"solvers": ["no-irs"]}, "channels.d_user: this is missing"),
        (..., {"path_loss": {"exponent": 2}}, "path_loss: files under `channels` replace this"),
    ],
)
def test_bad_entries_are_explained(link, changes, message):
    scipy.io.savemat("c.mat", {"G": G, "H": H, "text": "hello"})
    assert message in refusal(
        separate("c.mat") | ({} if link is ... else {"h_eve": link}), **changes
    )
