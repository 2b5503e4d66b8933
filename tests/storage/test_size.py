import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from irssim.execution import runner
from irssim.storage.size import result_bytes
from tests.helpers import cli, scenario, simulate, write_scenario

EVERYTHING = {"solutions": True, "channels": True}
SEARCH = {"power_dbm": None, "target_rate": [1, 2], "consumption": {"static_dbm": 30}}
SILENT = "def solve(c): return [0] * c.M, [[[0]] * c.Nt] * c.users"


@pytest.mark.slow
@pytest.mark.parametrize(
    "keys",
    [
        {"realizations": 20_000, "solvers": ["random", "no-irs"]},
        {"realizations": 10_000, "solvers": ["no-irs"], **SEARCH},
        {"realizations": 2000, "solvers": ["random"], "certify": True, "save": EVERYTHING},
        {
            "realizations": 1000,
            "solvers": ["mine.py:solve"],
            "users": 2,
            "Ne": 2,
            "save": EVERYTHING,
        },
    ],
)
def test_the_estimate_is_near_the_real_size(keys):
    Path("mine.py").write_text(SILENT)
    estimate = result_bytes(runner.prepare(scenario(**keys), None, [], False).plan)
    assert estimate == pytest.approx(simulate(**keys).path.stat().st_size, rel=0.05)


def test_artificial_noise_adds_its_precoder():
    noisy = {"name": "joint", "artificial_noise": True}
    scenarios = (
        scenario(solvers=[solver], save={"solutions": True}) for solver in ("joint", noisy)
    )
    plain, more = (result_bytes(runner.prepare(s, None, [], False).plan) for s in scenarios)
    assert more - plain == 2 * 20 * np.zeros((3, 3), complex).nbytes


def test_a_run_that_cannot_fit_is_refused_before_it_starts():
    write_scenario(M=1000, Nt=64, realizations=10**8, power_dbm=0, save={"channels": True})
    for command in (["run"], ["submit", "--shards", 2]):
        text = cli(*command, "s.yaml", "--dry-run").text
        assert "will take about 106 TB" in text and "A real run would stop" in text
    assert re.search("needs about 106 TB .* has .* free", cli("run", "s.yaml", status=2).text)
    assert os.listdir() == ["s.yaml"]


def test_a_shard_needs_room_only_for_its_share(monkeypatch):
    usage = shutil.disk_usage(Path.cwd())._replace(free=20_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: usage)
    assert "20 kB free" in cli("run", write_scenario(), status=2).text
    assert "is done" in cli("run", "s.yaml", "--shard", "0/2").text
