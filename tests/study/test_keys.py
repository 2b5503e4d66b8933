"""Keys of work stay as the release made them, except where its numbers have changed."""

from dataclasses import replace
from pathlib import Path

import pytest

from irssim.scenario.loading import load_scenario
from irssim.solvers.registry import SOLVERS
from irssim.storage.changes import extends
from irssim.storage.stock import Conflict
from irssim.study.plan import make_plan
from tests.helpers import scenario

# As irssim 1.0.0 keys them, at M = 8 and M = 64: bcd, joint, mrt and the bound.
RELEASED = [
    [
        "975121d660f36e7a5b4bd98e",
        "f169817a1c4e714034dcd6e1",
        "084350c55f4a96231377637a",
        "99da5d05c80c7521ace74919",
    ],
    [
        "88c96aee17c25261da83779b",
        "22aa812368483eac1cc41357",
        "c8fa528eec5cbbfb087a6c1f",
        "5389c9f09a857ad5d000a96b",
    ],
]


def outline_of(**changes):
    return make_plan(load_scenario(scenario(power_dbm=0, **changes))).outline


def test_only_joint_and_the_methods_for_large_surfaces_have_new_keys():
    outline = outline_of(M=[64, 8], solvers=["bcd", "joint", "mrt"], certify=True)
    large, small = (
        [*keys, bound] for keys, bound in zip(outline.keys, outline.bound_keys, strict=True)
    )
    assert [key in RELEASED[0] for key in small] == [True, False, True, True]
    assert [key in RELEASED[1] for key in large] == [True, False, False, False]


@pytest.mark.parametrize("name", ["random", "zero-phases", "no-irs", "mrt"])
def test_a_baseline_has_a_new_version_only_where_it_climbs(name):
    code = f"the code of {name}"
    assert outline_of(solvers=[name]).versions[code] == "1"
    assert outline_of(solvers=[name], users=2).versions[code] == "5"
    if name != "mrt":
        robust = outline_of(solvers=[{"name": name, "robust": True}], eve_csi_error=0.1)
        assert robust.versions[code] == "5"


def test_the_work_of_an_earlier_version_is_called_out_of_date(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setitem(SOLVERS, "random", replace(SOLVERS["random"], version=1))
        old = outline_of(solvers=["random"], users=2)
    new = outline_of(solvers=["random"], users=2)
    assert not extends(new, old)
    assert "out of date:\n  the code of random has changed" in str(Conflict(Path("r.h5"), new, old))
