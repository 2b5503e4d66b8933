from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irssim
from irssim.scenario.loading import load_scenario
from irssim.study.plan import Shard, make_plan
from irssim.study.spans import Spans
from tests.helpers import cli, finish, numbers_in, scenario, start, write_scenario

spans = st.builds(range, st.integers(0, 30), st.integers(0, 30))


@given(st.lists(spans, max_size=8), spans)
def test_spans_act_as_a_set(added, asked):
    stored = Spans()
    for span in added:
        stored.add(span)
    gaps = stored.gaps(asked)
    assert all(gaps)
    assert [i for gap in gaps for i in gap] == sorted(set(asked).difference(*added))


@pytest.mark.parametrize(("realizations", "count"), [(1000, 7), (1, 4), (3, 8), (20, 1)])
def test_shards_cover_everything_once_and_evenly(realizations, count):
    plan = make_plan(load_scenario(scenario(realizations=realizations, power_dbm="1:8")))
    shards = [Shard(index, count) for index in range(count)]
    shares = [plan.missing(defaultdict(Spans), shard) for shard in shards]
    for key in plan.cells:
        covered = [i for share in shares for span in share.get(key, []) for i in span]
        assert sorted(covered) == list(range(realizations))
    sizes = [plan.size(shard) for shard in shards]
    assert max(sizes) - min(sizes) <= 2


@pytest.mark.slow
def test_shard_counts_give_the_same_bits_even_when_mixed():
    save = {"traces": 3, "solutions": True}
    path = write_scenario(save=save, certify=True, phase_bits=2, Nt=[1, 9])
    cli("run", path, "-o", "whole.h5")
    for name, shards in {"a.h5": ["0/3", "1/3", "2/3"], "b.h5": ["3/7", "0/2", "1/2"]}.items():
        for process in [
            start("run", path, "-o", name, "--shard", shard, "-j", 1) for shard in shards
        ]:
            finish(process)
        cli("merge", path, "-o", name)
        assert numbers_in(name) == numbers_in("whole.h5") and not Path(f"{name}.parts").exists()


def test_an_unfinished_run_names_its_gaps_and_shows_as_partial():
    path = write_scenario()
    assert "0 of 80 solves" in cli("status", path).text
    cli("run", path, "--shard", "1/4")
    before = {file: file.read_bytes() for file in Path("results").rglob("*") if file.is_file()}

    assert "Shards to run again, of 4: 0,2-3" in cli("status", path).text
    refusal = cli("merge", path, status=1).text
    assert "bcd at point 0" in refusal and "lacks realizations 0-4, 10-19" in refusal
    assert "seed: 1 -> 2" in cli("merge", path, "--set", "seed=2", status=2).text
    assert "PARTIAL" in cli("summary", "results/s.h5").text
    assert "unfinished" in cli("export", "results/s.h5", "-o", "x.csv", status=2).text
    with irssim.load("results/s.h5") as partial:
        assert partial.partial and "PARTIAL" in irssim.plot(partial).get_supxlabel()
        rates = partial["rate"]
    assert before == {
        file: file.read_bytes() for file in Path("results").rglob("*") if file.is_file()
    }
    assert "s-partial.png" in cli("plot").text

    known = ~np.isnan(rates)
    assert known.sum() == 20 and np.array_equal(irssim.run(path)["rate"][known], rates[known])
    assert "The result is complete" in cli("status", path).text


def test_an_unfinished_extension_leaves_the_old_result_in_view():
    cli("run", write_scenario())
    cli("run", "s.yaml", "--set", "realizations=40", "--shard", "1/2")
    text = cli("summary", "results/s.h5").text
    assert "realizations = 20" in text and "newer, unfinished run" in text
    assert "PARTIAL" in cli("summary", "results/s.h5.parts").text


@pytest.mark.parametrize("shard", ["4/4", "1", "-1/4", "0/0", "a/b"])
def test_a_bad_shard_is_explained(shard):
    assert "I from 0 to N - 1" in cli("run", write_scenario(), f"--shard={shard}", status=2).text
