"""A few points of each of the other papers, held to the tolerances of the full comparison."""

import importlib

import numpy as np
import pytest

import irssim
from tests.helpers import CHECKOUT, CONFIGS, cli, gaussian

QUICK = {
    "yu2019-fig5": {
        "realizations": 200,
        "cases.more elements.M": [30, 60],
        "cases.more antennas.Nt": [30, 60],
    },
    "wu2019-fig5": {"realizations": 50, "M": [20, 200, 800]},
    "wu2020-fig4": {"realizations": 3000, "positions.user.x": [45, 50]},
    "bjornson2020-fig4a": {},
    "liu-fig5c": {"realizations": 2000},
    "abeywickrama2020-fig5": {"realizations": 400, "positions.user.x": [490, 495]},
    "zhao-group-size": {"realizations": 200, "surface.group": [4, 64]},
    "zhang2023-active": {"realizations": 100, "M": [64, 256]},
    "zhou2020-fig5": {"realizations": 200, "problem.where.R": [1, 4]},
    "bjornson2020-fig5": {},
    "zhao2024-fig3.9b": {"realizations": 300, "M": [20, 100]},
}


@pytest.fixture
def check(monkeypatch):
    monkeypatch.syspath_prepend(CHECKOUT / "scripts")
    return importlib.import_module("check_others")


@pytest.mark.slow
@pytest.mark.parametrize("name", QUICK)
def test_the_published_points_are_met_and_drawn(check, name):
    scenario = CONFIGS / "other-papers" / f"{name}.yaml"
    with irssim.run(scenario, "r.h5", overrides=QUICK[name], progress=False) as result:
        found = check.differences(name, result)
    assert found.keys() == check.PAPERS[name].curves.keys()
    for curve, differences in found.items():
        assert len(differences) >= min(2, len(check.published(name)[curve]))
        assert all(check.PAPERS[name].meets(curve, each) for each in differences), differences
    cli("plot", "r.h5", CONFIGS / "figures" / f"{name}.yaml", "-o", "figure.png")


@pytest.mark.slow
def test_what_one_setting_gains_and_loses_at_10_mhz(check):
    scenario = CONFIGS / "other-papers" / "zhao2024-fig3.10.yaml"
    with irssim.run(scenario, "r.h5", overrides={"realizations": 300}, progress=False) as result:
        found = check.differences_at_10_mhz(result)
    assert len(found) == 2 and max(map(abs, found.values())) <= check.TOLERANCE_AT_10_MHZ


@pytest.mark.slow
def test_the_optimum_that_stands_for_a_published_point(check):
    """With the user under the surface, by alternating until nothing changes."""
    rng, count = np.random.default_rng(0), 20_000
    through, direct = 10**2.5 * 500**-1.1 * 2**-1.4, 10**4.5 * 500**-1.9  # over the noise
    paths = gaussian(rng, count, 40, 1) * gaussian(rng, count, 40, 2) * through
    paths = np.concatenate([paths, gaussian(rng, count, 1, 2) * direct], axis=1)
    beam = gaussian(rng, count, 2, 1)
    for _ in range(40):
        beam = paths.conj().swapaxes(1, 2) @ np.exp(1j * np.angle(paths @ beam))
        beam /= np.linalg.norm(beam, axis=1, keepdims=True)
    rate = np.log2(1 + abs(paths @ beam).sum(axis=(1, 2)) ** 2).mean()
    assert check.PAPERS["abeywickrama2020-fig5"].optima[0][2] == pytest.approx(rate, abs=0.008)
