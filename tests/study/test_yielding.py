"""A user's solver that yields its designs, returns a Solution, or has measures of its own."""

import csv
import itertools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import irssim
from irssim import limits
from tests.helpers import cli, numbers_in, scenario, simulate, write_scenario
from tests.plots.reading import curves, legend

SOLVER = """
import numpy as np

def solve(channel, fails=-1):
    phases, count = np.zeros(channel.M), 2 + channel.realization % 3
    for step in range(count):
        phases[step] = 1 + step
        row = channel.effective(phases)[0][0, 0]
        beam = row.conj() / np.linalg.norm(row) * np.sqrt(channel.power) * (step + 1) / count
        measures = {"last": step} | ({"odd": 0.5} if channel.realization % 2 else {})
        assert channel.realization != fails
        yield phases, beam, {"measures": measures}
    phases[:] = 3
"""
MINE = {"name": "mine.py:solve", "label": "mine"}
KEYS = {"realizations": 6, "power_dbm": 10, "save": {"traces": 4}, "solvers": [MINE, "random"]}


def literal(result, realization, name="value"):
    namespace = {}
    exec(SOLVER, namespace)
    truth = irssim.regenerate(result, 0, realization)
    return [
        truth.evaluate(*design[:2])[name] for design in namespace["solve"](truth.estimate or truth)
    ]


def mean_of(traces):
    return np.mean([np.pad(trace, (0, 4 - len(trace)), "edge") for trace in traces], axis=0)


@pytest.fixture(autouse=True)
def mine(own_folder):
    Path("mine.py").write_text(SOLVER)


@pytest.fixture
def channel():
    return irssim.regenerate(scenario(), 0, 0)


def test_every_design_is_scored_on_the_truth_and_drawn_as_a_mean():
    result = simulate(**KEYS, eve_csi_error=0.2, certify=True)
    traces = [literal(result, index) for index in range(4)]
    for index, trace in enumerate(traces):
        np.testing.assert_allclose(result[f"traces/0/mine/{index}"], trace)
        assert result["rate"][0, 0, index] == pytest.approx(trace[-1])
    assert result["iterations"][0, 0].tolist() == [2, 3, 4] * 2 and "traces/0/mine/4" not in result

    figure = irssim.plot(result)
    drawn = curves(figure)
    np.testing.assert_allclose(drawn["mine"], [[1, 2, 3, 4], mean_of(traces)])
    np.testing.assert_allclose(drawn["random, level"][1], result["rate"][0, 1, :4].mean())
    np.testing.assert_allclose(drawn["upper bound"][1], result["upper_bound"][0, :4].mean())
    assert figure.axes[0].get_xlabel() == "Iterations"
    assert figure.legends[0].get_title().get_text() == "Mean of 4 realizations"
    for index in (0, 2):
        one = curves(irssim.plot(result, "convergence", realization=index))
        np.testing.assert_allclose(one["mine"][1], traces[index])


def test_beside_it_a_trace_of_estimates_is_shown_as_its_true_level():
    result = simulate(**KEYS | {"solvers": [MINE, "joint"]}, eve_csi_error=0.3)
    level = curves(irssim.plot(result))["joint, level"][1]
    np.testing.assert_allclose(level, result["rate"][0, 1, :4].mean())
    assert "joint itself sees" in irssim.plot(result, solvers="joint").get_supxlabel()


def test_a_problems_trace_has_values_and_says_where_they_are_infeasible():
    problem = {"maximize": "sinr_db[0]", "subject_to": "power >= 0.005"}
    result = simulate(**KEYS, problem=problem)
    np.testing.assert_allclose(result["traces/0/mine/2"], literal(result, 2))
    assert result["traces_feasible/0/mine/2"].tolist() == literal(result, 2, "feasible")
    figure = irssim.plot(result)
    np.testing.assert_allclose(
        curves(figure)["mine"][1], mean_of(literal(result, n) for n in range(4))
    )
    assert "up to iteration 2" in " ".join(figure.get_supxlabel().split())
    assert legend(figure) == {"mine", "random, level"}
    before = numbers_in("r.h5")
    simulate(**KEYS | {"solvers": [MINE, "random", "zero-phases"]}, problem=problem)
    assert {k: v for k, v in before.items() if "traces" in k}.items() <= numbers_in("r.h5").items()


def test_under_a_target_the_trace_and_the_measures_are_those_at_the_least_power():
    result = simulate(**KEYS | {"power_dbm": None}, target_rate=1, eavesdroppers=0)
    assert result["traces/0/mine/1"][-1] == pytest.approx(result["rate"][0, 0, 1])
    assert result["measures/last"][0, 0].tolist() == [1, 2, 3] * 2


def test_measures_are_stored_summarised_exported_and_kept_when_a_run_grows():
    keys = KEYS | {"solvers": ["random", MINE | {"fails": 3, "on_error": "skip"}]}
    simulate(**keys | {"realizations": 1})
    result = simulate(**keys)
    np.testing.assert_array_equal(
        result["measures/odd"][0, 1], [np.nan, 0.5] + [np.nan] * 3 + [0.5]
    )
    assert np.isnan(result["measures/last"][0, 0]).all()
    cli("run", write_scenario(**keys), "-o", "shards.h5", "--shard", "1/2")
    cli("run", "s.yaml", "-o", "shards.h5")
    assert numbers_in("shards.h5") == numbers_in("r.h5")

    (row,) = result.summary(measure="last")
    assert (row["solver"], row["last"], row["failed"]) == ("mine", pytest.approx(2.2), 1)
    assert "--measure: last, odd" in cli("summary", "r.h5").text
    assert legend(irssim.plot(result, measure="last")) == {"mine"}
    assert "1 of 4 draws" in " ".join(irssim.plot(result).get_supxlabel().split())
    cli("export", "r.h5", "-o", "r.csv")
    assert (
        list(csv.DictReader(Path("r.csv").read_text().splitlines()))[-1]["measures.last"] == "3.0"
    )
    cli("export", "r.h5", "-o", "r.mat")
    assert scipy.io.loadmat("r.mat", simplify_cells=True)["measures"]["last"][1, 0] == 1


def test_a_solver_without_a_trace_is_called_a_level(caplog):
    result = simulate(
        **KEYS | {"solvers": [{"name": lambda c: irssim.solve(c), "label": "Mine"}, "joint"]}
    )
    assert result["rate"][0, 0] == pytest.approx(result["rate"][0, 1])
    assert legend(irssim.plot(result)) == {"Mine, level", "Joint"}
    assert "Mine has no trace" in caplog.text


@pytest.mark.parametrize("surface", [None, "star", {"kind": "connected", "group": 2}])
def test_a_solution_may_be_returned_or_yielded(surface):
    channel = irssim.regenerate(scenario(users=2, eavesdroppers=3, surface=surface), 1, 0)
    best = replace(irssim.solve(channel, artificial_noise=True), measures={"mine": 2})

    def yielding(channel):
        yield irssim.solve(channel, "random")
        return best

    returned, yielded = irssim.solve(channel, lambda _: best), irssim.solve(channel, yielding)
    assert returned.rate == yielded.rate == pytest.approx(best.rate)
    assert (returned.iterations, yielded.iterations) == (best.iterations, 2)
    assert yielded.measures == {"mine": 2.0}


DESIGN = np.zeros(6), np.zeros(3)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (iter([]), "it yielded no design"),
        (iter([DESIGN, 1.5]), "in iteration 2, it yielded a float, not"),
        (iter([(DESIGN[0], [1, 0, 0]), DESIGN]), "in iteration 1, .* 1 W, .* allows 0.001 W"),
        (itertools.repeat(DESIGN), "has yielded 50 designs"),
        ((DESIGN[0], [0.001000004**0.5, 0, 0]), r"0.001000004 W, and channel.power allows 0.001 W"),
        ((*DESIGN, {"residual": 1}), 'goes in {"measures": {"residual"'),
        ((*DESIGN, {"measures": {"a/b": 1}}), "a name begins with a letter"),
        ((*DESIGN, {"measures": {"gap": 1}}), "such as my_gap"),
        ((*DESIGN, {"measures": {"x": 1j}}), "'x' is 1j, not one real number"),
        ((*DESIGN, {"measures": {"x": [1, 2]}}), r"shape \(2,\)"),
        ((*DESIGN, {"measures": [1]}), "must be a dict"),
    ],
)
def test_a_wrong_answer_is_explained(channel, answer, message, monkeypatch):
    monkeypatch.setattr(limits, "YIELDED_DESIGNS", 50)
    with pytest.raises(irssim.IrssimError, match=message):
        irssim.solve(channel, lambda _: answer)


def test_a_measure_cannot_have_the_name_of_one_of_the_scenarios():
    text = cli("run", write_scenario(**KEYS, measures={"last": "power"}), status=1).text
    assert "have that name too" in text
