"""One set of channels, saved in random formats, containers and axis orders."""

import numpy as np
import pytest

import irssim
from irssim.channels.files import links as reading
from irssim.model.links import all_axes
from irssim.scenario.loading import load_scenario
from irssim.scenario.sources.links import draw
from tests.channels.files.saving import (
    MATLAB,
    SAVERS,
    Structs,
    cells,
    entry,
    from_files,
    read,
    saved,
)
from tests.helpers import gaussian, scenario

SIZES = {"realization": 6, "receiver": 2, "element": 4, "antenna": 3, "receive_antenna": 2}
NAMES = ("G", "h_user", "h_eve", "d_user", "d_eve")


def scrambled(rng, array, axes):
    """The same link in another shape, with its `axes` and the keys that undo the rest."""
    options = {"conjugate": bool(rng.integers(2)), "gain_db": float(rng.choice([0, -40]))}
    array = (array.conj() if options["conjugate"] else array) / 10 ** (options["gain_db"] / 20)
    kept = [axis for axis, size in zip(axes, array.shape, strict=True) if size > 1]
    array, axes = array.squeeze(), kept
    if "receiver" in axes and rng.integers(2):
        array = np.take(array, [1, 1, 0], axes.index("receiver"))
        axes[axes.index("receiver")] = {"receiver": [2, 0]}
    if rng.integers(2):
        array, axes = np.stack([array / 4, array * 0.75], -1), [*axes, "sum"]
    if rng.integers(2):
        array, axes = np.stack([array * np.nan, array], -1), [*axes, 1]
    if rng.integers(3) == 0:
        array, axes = np.stack([array.real, array.imag], -1), [*axes, "complex"]
    order = rng.permutation(len(axes))
    array, axes = array.transpose(order), [axes[place] for place in order]
    options["column_major"] = bool(rng.integers(2))
    for role in ("realization", "element"):
        if role in axes and rng.integers(2):
            place = axes.index(role)
            shape = (*array.shape[:place], 2, -1, *array.shape[place + 1 :])
            array = array.reshape(shape, order="F" if options["column_major"] else "C")
            axes.insert(place, role)
    return array, axes, options


def stored(rng, name, array, kind, seed):
    """Save one file, and give the keys that find the array. `seed` chooses the container."""
    file, choose = f"{name}_{kind}", np.random.default_rng(seed).choice
    if kind == "npy" or (kind == "csv" and array.ndim > 2):
        np.save(f"{file}.npy", np.asfortranarray(array) if rng.integers(2) else array)
        return f"{kind}.npy", {}
    if kind == "csv":
        np.savetxt(file, array, delimiter=choose([",", " ", "\t"]))
        return kind, {}
    ways = [({"A": array}, {"variable": "A"})]
    if np.iscomplexobj(array):
        ways += [({"x": array.real, "y": array.imag}, {"variable": "x", "imag": "y"})]
    if kind in MATLAB:
        users = cells({"channel": item} for item in array)
        ways += [
            ({"s": {"t": {"A": array}}, "note": "text"}, {"variable": "s.t.A"}),
            ({"c": cells(["text", array])}, {"variable": "c{2}"}),
            ({"c": cells(array)}, {"variable": "c"}),
            ({"s": Structs({"A": item} for item in array)}, {"variable": "s.A"}),
            ({"d": cells([{"user": users}])}, {"variable": "d{1}.user{1:end}.channel"}),
        ]
    else:
        ways += [({f"n{i}": item for i, item in enumerate(array)}, {"variable": "n*"})]
    variables, keys = ways[choose(len(ways))]
    saved(file, **variables)
    return kind, keys


def random_entry(rng, name, array, axes):
    kind, seed = str(rng.choice([*SAVERS, "npy", "csv"])), rng.integers(1000)
    if rng.integers(4):
        array, axes, options = scrambled(rng, array, axes)
        end, keys = stored(rng, name, array, kind, seed)
        return entry(f"{name}_{end}", None, *axes) | keys | options
    for index, one in enumerate(array):
        one, own, options = scrambled(np.random.default_rng(seed), one, axes[1:])
        end, keys = stored(rng, f"{name}_{3 * index}", one, kind, seed)
    return entry(f"{name}_*_{end}", None, *own) | keys | options


@pytest.mark.slow
@pytest.mark.parametrize("is_pair", [True, False])
def test_the_rates_do_not_depend_on_how_channels_are_saved(is_pair, monkeypatch):
    monkeypatch.setattr(reading, "_PIECE", 250)
    rng = np.random.default_rng(int(is_pair))
    sizes = SIZES | ({"receiver": 1, "receive_antenna": 1} if is_pair else {})
    axes = {link: ["realization", *all_axes(link)] for link in NAMES}
    arrays = {
        link: gaussian(rng, *map(sizes.get, axes[link])) * (1e-4 if link[0] == "d" else 1e-2)
        for link in NAMES
    }

    def rate(links):
        return irssim.solve(read(links, 4, direct_links=True), "random").rate

    expected = rate({k: entry(saved(f"{k}plain.npz", A=arrays[k]), "A", *axes[k]) for k in NAMES})
    assert expected > 0.1
    for trial in range(40):
        links = {k: random_entry(rng, f"{k}{trial}", arrays[k], axes[k]) for k in NAMES}
        point = load_scenario(scenario(**from_files(links))).points[0]
        span = range(rng.integers(3), 6 - rng.integers(3))
        assert point.settings.realizations == 6, links
        for link, found in draw(point, span, NAMES).links.items():
            np.testing.assert_allclose(found, arrays[link][span], 1e-12, err_msg=str(links[link]))
        assert rate(links) == pytest.approx(expected, abs=1e-4)
