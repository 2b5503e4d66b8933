"""Save arrays as people do, and read them back through a scenario.

In what is saved, a dict is a struct, an object array is a cell array, and `Structs` is a struct
array.
"""

import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import irssim
from irssim.channels.files.formats import find, open_file
from tests.helpers import cli, gaussian, write_scenario

RNG = np.random.default_rng(0)
G, H, D = (
    1e-2 * gaussian(RNG, 5, 3, 7),
    1e-2 * gaussian(RNG, 5, 2, 7),
    1e-4 * gaussian(RNG, 3, 2, 7),
)
FROM_FILES = dict.fromkeys(["M", "Nt", "realizations", "distances", "path_loss"])

needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")


def octave(program):
    subprocess.run(["octave-cli", "--no-init-file", "--no-history", "--eval", program], check=True)


class Structs(list):
    pass


def cells(items, shape=(1, -1)):
    """Filled in MATLAB's order."""
    items = list(items)
    array = np.empty(len(items), object)
    for index, item in enumerate(items):
        array[index] = item
    return array.reshape(shape, order="F")


def _for_scipy(value):
    if isinstance(value, Structs):
        array = np.empty((1, len(value)), [(name, object) for name in value[0]])
        for index, fields in enumerate(value):
            array[0, index] = tuple(map(_for_scipy, fields.values()))
        return array
    if isinstance(value, dict):
        return {name: _for_scipy(item) for name, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == object:
        return cells(map(_for_scipy, value.ravel("F")), value.shape)
    return value


def _pairs(array):
    if not np.iscomplexobj(array):
        return array
    part = array.real.dtype
    return np.ascontiguousarray(array).view([("real", part), ("imag", part)])


def _references(file, items):
    found = np.empty(items.shape, h5py.ref_dtype)
    for place in np.ndindex(items.shape):
        group = file.require_group("#refs#")
        found[place] = _write_v73(group, f"r{len(group)}", items[place]).ref
    return found.T


def _write_v73(parent, name, value):
    kind = "double"
    if isinstance(value, dict | Structs):
        item, kind = parent.create_group(name), "struct"
        for field in value if isinstance(value, dict) else value[0]:
            if isinstance(value, dict):
                _write_v73(item, field, value[field])
            else:
                item[field] = _references(parent.file, cells(one[field] for one in value))
    elif scipy.sparse.issparse(value):
        item = parent.create_group(name)
        item.update(data=_pairs(value.data), ir=value.indices, jc=value.indptr)
        item.attrs["MATLAB_sparse"] = value.shape[0]
    elif isinstance(value, str):
        item, kind = parent.create_dataset(name, data=[[ord(c)] for c in value]), "char"
    elif value.dtype == object:
        item, kind = parent.create_dataset(name, value.shape[::-1], h5py.ref_dtype), "cell"
        item[...] = _references(parent.file, value)
    else:
        value = np.atleast_2d(value)
        while value.ndim > 2 and value.shape[-1] == 1:
            value = value[..., 0]
        item = parent.create_dataset(name, data=_pairs(value.T))
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def save_v73(path, variables):
    """As MATLAB does: a text header, reversed axes, references, and fields named real and imag."""
    with h5py.File(path, "w", userblock_size=512) as file:
        file["#refs#/a"] = [0]
        for name, value in variables.items():
            _write_v73(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


MATLAB = {
    "v5.mat": lambda path, values: scipy.io.savemat(path, _for_scipy(values)),
    "v7.mat": lambda path, values: scipy.io.savemat(path, _for_scipy(values), do_compression=True),
    "v73.mat": save_v73,
}
SAVERS = MATLAB | {
    "plain.npz": lambda path, arrays: np.savez(path, **arrays),
    "packed.npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "plain.h5": save_hdf5,
}


def saved(file, **variables):
    """In the format that the end of the file's name stands for."""
    next(save for kind, save in SAVERS.items() if file.endswith(kind))(file, variables)
    return file


def values_of(file, variable=None):
    with open_file(Path(file)) as root:
        array = find(root, variable)
        return array.read((slice(None),) * len(array.shape))


def fault(file, variable=None):
    with pytest.raises(irssim.IrssimError) as error:
        values_of(file, variable)
    return str(error.value)


def entry(file, variable, *axes, **options):
    return {"file": file, "variable": variable, "axes": list(axes), **options}


def separate(file):
    return {
        "G": entry(file, "G", "element", "antenna", "realization"),
        "h_user": entry(file, "H", "element", 0, "realization"),
        "h_eve": entry(file, "H", "element", 1, "realization"),
    }


def from_files(channels, **changes):
    return FROM_FILES | {"channels": channels} | changes


def read(channels, realization=0, point=0, **changes):
    return irssim.regenerate(write_scenario(**from_files(channels, **changes)), point, realization)


def refusal(channels, **changes):
    return cli("run", write_scenario(**from_files(channels, **changes)), status=2).text


def notes_of(**changes):
    text = cli("run", write_scenario(**changes), "--dry-run").text
    return [line for line in text.splitlines() if line.startswith("Note:")]


def notes(channels, **changes):
    return notes_of(**from_files(channels, **changes))
