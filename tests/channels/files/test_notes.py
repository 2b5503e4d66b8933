import numpy as np
import pytest
import yaml

from tests.channels.files.saving import G, H, entry, fault, notes, notes_of, read, saved, separate


def cascaded(file, array, *axes):
    return {"cascaded_user": entry(saved(file, C=1e-2 * array), "C", *axes)}


@pytest.mark.parametrize(
    ("array", "axes", "taken", "other"),
    [
        (G[..., 0], "realization element antenna", "[realization, element]", "[element, antenna]"),
        (G[:, 0], "element antenna realization", "[element, antenna]", "[element, realization]"),
        (G[None, :, :1, 0], "antenna element", "[antenna, element, 0]", "[0, antenna, element]"),
    ],
)
def test_an_axis_of_size_one_that_could_be_elsewhere(array, axes, taken, other):
    (note,) = notes(cascaded("plain.npz", array, *axes.split()))
    assert f"read as {taken}" in note and f"or else {other}" in note.replace("] (", "] ")
    for exact in (taken, other):
        assert not notes(cascaded("plain.npz", array, *yaml.safe_load(exact)))


def test_no_note_where_the_rest_rules_another_reading_out():
    assert not notes(separate(saved("v73.mat", G=G[..., :1], H=H)))
    links = cascaded("v73.mat", G[..., 0], "element", "antenna", "realization")
    assert notes(links) and not notes(links, M=5, Nt=3)


def test_merged_axes_that_another_link_has_whole():
    links = separate(saved("v5.mat", G=G[:4].reshape(2, 2, 3, 7, order="F"), H=H[:4]))
    links["G"]["axes"].insert(0, "element")
    assert "add `column_major: true`" in notes(links)[0]
    links["G"]["column_major"] = True
    assert not notes(links) and np.array_equal(read(links).G, G[:4, :, 0])


def test_patterns_whose_numbers_differ():
    for number in (1, 2, 3):
        saved(f"G{number}_v5.mat", G=G), saved(f"H{number + number // 3}_v5.mat", H=H)
    links = separate("H*.mat") | {"G": separate("G*.mat")["G"]}
    assert "H4_v5.mat goes with G3_v5.mat" in notes(links)[0]


def test_links_that_lack_their_imaginary_part():
    links = separate(saved("plain.npz", G=G.real, H=H.real))
    assert "every link is purely real" in notes(links)[0]
    variables = {"G/real": G.real, "G/imag": G.imag, "G_re": G.real, "G_im": G.imag}
    links = separate(saved("plain.h5", **variables, H=H, P=np.stack([G.real, G.imag]), R=G.real))
    axes = links["G"]["axes"]
    for link, cure in [
        (entry("plain.h5", "G/real", *axes), "write `variable: G`"),
        (entry("plain.h5", "G_re", *axes), "add `imag: G_im`"),
        (entry("plain.h5", "P", 0, *axes), "[complex, element, antenna, realization]"),
    ]:
        assert cure in notes(links | {"G": link})[0]
    assert not notes(links | {"G": entry("plain.h5", "R", *axes)})
    assert "`variable: G_re, imag: G_im`" in fault(saved("v5.mat", G_re=G.real, G_im=G.imag), "G")


def test_a_link_of_zeros():
    (note,) = notes(separate(saved("plain.npz", G=G, H=H * [[1], [0]])))
    assert "channels.h_eve: this link is all zeros" in note


def test_fading_without_path_loss():
    links = separate(saved("plain.npz", G=100 * G, H=100 * H))
    (note,) = notes(links)
    assert "no path loss" in note and "gain_db" in note
    assert not notes(links, power_dbm=[0, 60], noise_dbm=30)
    assert not notes({name: link | {"gain_db": -40} for name, link in links.items()})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"noise_dbm": 1e-11}, "1e-11 W is -80 dBm"),
        ({"noise_dbm": {"user": -80, "eve": 1e-12}}, "noise_dbm.eve: this is read as 1e-12 dBm"),
        ({"power_dbm": [0.1, 1, 10], "cases": {"a": {}, "b": {"M": 2}}}, "0.1 W is 20 dBm"),
        ({"power_dbm": "-1:0.01:1"}, None),
        ({"power_dbm": "0:0.1:1", "noise_dbm": 0}, None),
        ({"power_dbm": 0.5, "noise_dbm": 1}, None),
    ],
)
def test_watts_typed_as_dbm(changes, message):
    assert [message in note for note in notes_of(direct_links=True, **changes)] == (
        [True] if message else []
    )
