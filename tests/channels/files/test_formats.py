import pickle
import re
import struct
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tests.channels.files.saving import (
    MATLAB,
    SAVERS,
    G,
    H,
    entry,
    fault,
    needs_octave,
    octave,
    read,
    refusal,
    saved,
    separate,
    values_of,
)
from tests.helpers import cli


@pytest.mark.parametrize("file", SAVERS)
@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
def test_every_format_gives_the_same_arrays(file, dtype):
    SAVERS[file](file, {"G": G.astype(dtype), "H": H.astype(dtype)})
    channel = read(separate(file), 4)
    assert (channel.M, channel.Nt) == (5, 3)
    assert np.array_equal(channel.G, G[..., 4].astype(dtype))
    assert np.array_equal(channel.h_eve, H[:, 1, 4].astype(dtype))


@needs_octave
def test_octaves_hdf5_keeps_octaves_axis_order():
    scipy.io.savemat("in.mat", {"G": G[:3], "H": H[:3]})  # square, so a transpose would fit too
    octave("load in.mat; s.H = H; t = 'text'; save -hdf5 o.h5 G H s t")
    links = separate("o.h5")
    links["h_user"]["variable"], links["h_eve"]["variable"] = "H/value", "s/H"
    channel = read(links, 4)
    assert np.array_equal(channel.G, G[:3, :, 4])
    assert np.array_equal([channel.h_user, channel.h_eve], H[:3, :, 4].T)
    for variable, message in {"g": "one of: G, H, s.H.", "t": "not an array of numbers"}.items():
        assert message in refusal(links | {"G": entry("o.h5", variable, "element", "antenna")})


@pytest.mark.parametrize("file", SAVERS)
def test_bad_files_are_explained(file):
    SAVERS[file](file, {"G": G, "other": H})
    assert "no variable 'H'. Set `variable` to one of: G, other" in refusal(separate(file))
    SAVERS[file](file, {"G": G, "H": H[:4]})
    assert "element axis has size 4, but that of G has size 5" in refusal(separate(file))
    SAVERS[file](file, {"G": G, "H": np.where(np.arange(7) == 3, np.nan, H)})
    assert "NaN or Inf in realization 3" in refusal(separate(file))
    Path(file).write_bytes(Path(file).read_bytes()[:-300])
    assert "truncated or damaged" in refusal(separate(file))


class Trap:
    def __reduce__(self):
        return Path.touch, (Path("sprung"),)


@pytest.mark.parametrize("file", ["c.npy", "plain.npz", "packed.npz"])
def test_pickles_are_never_loaded(file):
    SAVERS.get(file, lambda path, arrays: np.save(path, arrays["G"]))(
        file, {"G": np.array([Trap()])}
    )
    assert "pickled" in refusal(separate(file)) and not Path("sprung").exists()


def _matrix(content):
    return struct.pack("<II", 14, len(content)) + content


def _field(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def _object(name, kind):
    """As MATLAB stores a string, a table or a datetime: a pointer into a block of its own."""
    pointer = _field(6, struct.pack("<II", 13, 0)) + _field(5, struct.pack("<ii", 1, 1))
    pointer += _field(1, b"") + _field(6, struct.pack("<I", 0xDD000000))
    words = b"".join(_field(1, word.encode()) for word in (name, "MCOS", kind))
    return _matrix(_field(6, struct.pack("<II", 17, 0)) + words + _matrix(pointer))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("file", MATLAB)
def test_objects_are_in_the_way_only_when_asked_for(file):
    objects = {"note": "string", "log": "table", "made": "datetime"}
    data = Path(saved(file, G=G)).read_bytes()
    if file == "v73.mat":
        with h5py.File(file, "r+") as opened:
            for name, kind in objects.items():
                opened[name] = np.uint32([[0xDD000000, 2, 1, 1, 1, 1]])
                opened[name].attrs["MATLAB_class"] = np.bytes_(kind)
    else:
        added = b"".join(_object(*pair) for pair in objects.items())
        Path(file).write_bytes(data[:128] + added + data[128:])
    assert np.array_equal(values_of(file, "G"), G) and np.array_equal(values_of(file), G)
    assert "'log' is a MATLAB table, not an array of numbers" in fault(file, "log")


def test_nesting_that_would_overflow_the_stack_is_refused():
    cell = _field(6, struct.pack("<II", 1, 0)) + _field(5, struct.pack("<ii", 1, 1))
    cell += _field(1, b"c")
    sizes = range((len(cell) + 8) * 100_000, 0, -len(cell) - 8)
    nested = b"".join(struct.pack("<II", 14, size) + cell for size in sizes) + _matrix(b"")
    Path("deep.mat").write_bytes(Path(saved("v5.mat", G=G)).read_bytes() + nested)
    assert "nested more than 32 deep" in fault("deep.mat", "c")
    assert np.array_equal(values_of("deep.mat", "G"), G)


@pytest.mark.parametrize("file", [*MATLAB, "v4.mat"])
def test_sparse_matrices_and_version_4(file):
    dense = np.triu(G[..., 0])
    variables = {"S": scipy.sparse.csc_matrix(dense), "R": scipy.sparse.csc_matrix(dense.real)}
    save = MATLAB.get(file, lambda *arguments: scipy.io.savemat(*arguments, format="4"))
    save(file, variables | {"F": dense})
    for name, expected in {"S": dense, "R": dense.real, "F": dense}.items():
        assert np.array_equal(values_of(file, name), expected)


@pytest.mark.parametrize(
    "names", ["real imag", "Re Im", "r i", "imag real", "I Q", "real_part imaginary_part"]
)
def test_two_parts_in_any_spelling(names):
    real, imaginary = sorted(names.split(), key=lambda name: name[:2] in ("im", "Im", "i", "Q"))
    parts = {name: {real: G.real, imaginary: G.imag}[name] for name in names.split()}
    compound = np.rec.fromarrays(parts.values(), names=list(parts))
    np.save("c.npy", compound)
    saved("plain.h5", compound=compound, **{f"G/{name}": part for name, part in parts.items()})
    places = [("c.npy", None), ("plain.h5", "compound"), ("plain.h5", "G")]
    for place in places + [(saved(file, G=parts), "G") for file in MATLAB]:
        assert np.array_equal(values_of(*place), G)


@pytest.mark.parametrize(
    "text",
    [
        b"1.5+2i,-3e-2-1e-1i\n0+1i,4\n",
        b" (1.5+2j) (-3e-2-1e-1j)\n (1j) (4+0j)\n",
        b"# G\n(1.5+2j), (-3e-2+-1e-1j)\n(0+1j), (4+0j)",
        b"   1.5 + 2i  -0.03 - 0.1i\r\n   0 + 1i   4\r\n\r\n",
        b'\xef\xbb\xbfVar1,Var2\r\n"1.5+2i","-3E-2-1E-1i"\r\n1i,4\r\n,\r\n',
        b"1,5+2i;-0,03-0,1i\n1i;4\n",
        "1.5+2i\t\u22120.03\u22120.1i\n1i\t4\n".encode("utf-16"),
    ],
)
def test_complex_numbers_as_text(text):
    Path("G.csv").write_bytes(text)
    assert np.array_equal(values_of("G.csv"), [[1.5 + 2j, -0.03 - 0.1j], [1j, 4]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"1.5,2\n3,x\n", "line 2: 'x' is not a number"),
        (b"#DIV/0!,2\n3,4\n", "line 1: '#DIV/0!' is not a number"),
        (b"(1.5),2\n3,4\n", "line 1: '.1.5.' is not a number"),
        (b"1.5,,2\n3,4,5\n", "line 1: '' is not a number"),
        (b"1.5,2\n3\n4,5\n", "line 2 has 1 numbers, but line 1 has 2"),
        (b"0,1\n(1+2j),(3+4j)\n", "first row only counts"),
        (b"n,a\n0,1.5\n1,2.5\n", "first column only counts"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n", "git lfs pull"),
        (b"<!DOCTYPE html><html>", "a web page"),
        (b"# Created by Octave 9\n# name: G\n 1 2\n", "save -v7"),
        (pickle.dumps([1.0]), "pickled"),
        (b"", "an empty file"),
        (bytes(range(256)), "not a MATLAB, NumPy, HDF5 or CSV file"),
        ("G/data.pkl", "PyTorch file.*np.save"),
        ("xl/workbook.xml", "Excel"),
        ("G.mat", "Unpack it"),
    ],
)
def test_other_files_are_refused_by_name(content, message):
    if isinstance(content, bytes):
        Path("G").write_bytes(content)
    else:
        with zipfile.ZipFile("G", "w") as archive:
            archive.writestr(content, pickle.dumps(Trap()))
    assert re.search(message, fault("G")) and not Path("sprung").exists()


@needs_octave
@pytest.mark.parametrize("form", ["-v6", "-v7"])
def test_text_that_scipy_cannot_decode(form):
    text = "t = 'Z\N{LATIN SMALL LETTER U WITH DIAERESIS}rich \U0001f4e1 \u8fd1'; rows = [t; t];"
    inside = "s = struct('t', t, 'c', {{rows, G}}, 'G', G);"
    octave(f"load {saved('v5.mat', G=G)}; {text} {inside} save {form} ch.mat t rows s G")
    assert "text" in cli("inspect", "ch.mat").text
    for variable in ("G", "s.G", "s.c{2}"):
        assert np.array_equal(values_of("ch.mat", variable), G)
