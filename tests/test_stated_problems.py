"""Stated problems, measures and probes, from a scenario to its tables and figures."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import irssim
from tests.helpers import POSITIONS, cli, gaussian, numbers_in, simulate, write_scenario
from tests.plots.reading import curves, legend

LEAST = {"minimize": "power", "subject_to": ["sinr_db >= gamma"], "where": {"gamma": [5, 10, 60]}}
STATED = {"users": 2, "power_dbm": 10, "realizations": 6, "problem": LEAST}
STATED |= {"solvers": ["joint", "random"], "measures": {"overheard": "dbm(eve_power)"}}
PLACED = {
    "distances": None,
    "positions": POSITIONS | {"probe": [[20, 20], [45, 25]]},
    "rician_k_db": 10,
    "path_loss": {"exponent": 2, "reference_gain_db": -10},
}
LIT = {"maximize": "min(probe_power)", "subject_to": "secrecy_rate >= 1"}
OWN = """
import numpy as np
def solve(channel, share=1.0):
    assert channel.problem["minimize"] == "power" and channel.power == np.inf
    H = channel.effective(np.zeros(channel.M))[0][:, 0]
    needed = share * channel.noise_user * 10 ** (channel.problem["where"]["gamma"] / 10)
    return np.zeros(channel.M), np.linalg.pinv(H).T[:, :, None] * needed**0.5
"""


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    with simulate(tmp_path_factory.mktemp("stated") / "r.h5", **STATED) as result:
        yield result


def test_means_and_differences_cover_the_feasible_draws(result):
    value, is_feasible = result["value"], result["feasible"] == 1
    assert (
        is_feasible[0, 0].all() and 0 < is_feasible[:2, 1].mean() < 1 and not is_feasible[2].any()
    )
    assert (value == result["power_sent"]).all() and value.max() <= 0.01 * (1 + 1e-12)
    for row in result.summary():
        point, solver = row["point"], result.solvers.index(row["solver"])
        own, both = is_feasible[point, solver], is_feasible[point].all(axis=0)
        assert (row["feasible"], row["count"]) == (pytest.approx(own.mean()), own.sum())
        assert row["missed"] == ("" if own.all() else "sinr_db >= gamma")
        if own.any():
            assert row["value"] == pytest.approx(value[point, solver, own].mean())
        if solver and both.any():
            assert row["difference"] == pytest.approx(np.diff(value[point], axis=0)[0, both].mean())


def test_the_table_says_what_is_missed_where_nothing_is_feasible(result):
    text, amount = cli("summary", result.path).text, result["missed_by"][2, 0].mean()
    assert "minimize power, subject to sinr_db >= gamma" in text and 30 < amount < 60
    assert f"gamma = 60: no draw is feasible. Most miss `sinr_db >= gamma`, by {amount:.3g}" in text


def test_exports_carry_the_verdicts_and_the_measures(result):
    cli("export", result.path, "-o", "all.csv")
    cli("export", result.path, "-o", "all.mat")
    cli("export", result.path, "-o", "means.csv", "--summary", "--measure", "overheard")
    lines = (Path(name).read_text().splitlines() for name in ("all.csv", "means.csv"))
    rows, means = (list(csv.DictReader(each)) for each in lines)
    mat = scipy.io.loadmat("all.mat", simplify_cells=True)
    for name in ("value", "feasible", "measures/overheard"):
        assert [float(row[name.replace("/", ".")]) for row in rows] == result[name].ravel().tolist()
    assert (mat["measures"]["overheard"] == result["measures/overheard"]).all()
    assert (mat["missed"] == 1 - mat["feasible"]).all()
    assert float(means[0]["overheard"]) == pytest.approx(result["measures/overheard"][0, 0].mean())


def test_a_figure_shows_the_feasible_share(result):
    figure = irssim.plot(result, x="gamma")
    assert [ax.get_ylabel() for ax in figure.axes] == ["Mean power (W)", "Feasible"]
    assert figure.axes[1].get_xlabel() == "gamma (dB)" and np.isnan(curves(figure)["Joint"][1, 2])
    assert figure.axes[1].lines[1].get_ydata() == pytest.approx(result["feasible"][:, 1].mean(1))
    least = f"random 0.0% to {result['feasible'][0, 1].mean():.1%}"
    assert least in " ".join(figure.get_supxlabel().split())
    point = int(np.argmax(result["feasible"][:, 1].mean(1) < 1))
    cdf = irssim.plot(result, "cdf", where={"gamma": LEAST["where"]["gamma"][point]})
    assert curves(cdf)["Random"][1, -1] == pytest.approx(result["feasible"][point, 1].mean())
    assert "--measure feasible" in cli("plot", result.path, "--target-rate", 1, status=2).text


def test_shards_and_extensions_give_the_same_bits(result):
    write_scenario(**STATED | {"realizations": 3})
    cli("run", "s.yaml", "-o", "r.h5", "--set", "problem.where.gamma=10")
    write_scenario(**STATED)
    for shard in ("0/2", "1/2"):
        cli("run", "s.yaml", "-o", "r.h5", "--shard", shard)
    cli("merge", "s.yaml", "-o", "r.h5")
    assert numbers_in("r.h5") == numbers_in(result.path)
    text = cli("run", "s.yaml", "-o", "r.h5", "--set", "problem.maximize=power", status=2).text
    assert "problem.minimize: power -> not set" in text


def test_python_gives_what_the_run_stored(result):
    channel = irssim.regenerate(result, 0, 2)
    best = irssim.solve(channel)
    assert channel.problem == LEAST | {"where": {"gamma": 5}}
    assert (best.value, best.feasible, best.missed) == (result["value"][0, 0, 2], True, None)
    found = channel.evaluate(best.phases, best.precoder)
    assert found["feasible"] and found["value"] == pytest.approx(best.value)
    assert found["sinr_db"] == pytest.approx([5, 5], abs=1e-3)
    assert not channel.evaluate(best.phases, 0.999 * best.precoder)["feasible"]
    assert not channel.evaluate(best.phases, 100 * best.precoder)["feasible"]  # past the cap
    assert irssim.solve(irssim.regenerate(result, 2, 0)).missed == "sinr_db >= gamma"


@pytest.mark.parametrize("surface", [None, {"kind": "active", "power_dbm": 90, "noise_dbm": 20}])
def test_quantities_are_their_literal_formulas(surface):
    rng = np.random.default_rng(0)
    G, h = gaussian(rng, 5, 3), {"user": gaussian(rng, 2, 5, 2), "probe": gaussian(rng, 3, 5, 1)}
    consumption = {"amplifier_efficiency": 0.5, "antenna_dbm": 30, "element_dbm": 20}
    keys = {"streams": 1, "surface": surface, "consumption": consumption, "noise_dbm": 10}
    channel = irssim.Channel(G=G, h_user=h["user"], h_probe=h["probe"], power_dbm=60, **keys)
    theta, F, W = rng.random(5), gaussian(rng, 2, 3, 1), gaussian(rng, 3, 2)
    p, noise = np.exp(1j * theta) * (2 if surface else 1), 0.1 * bool(surface)
    found, X = channel.evaluate(p if surface else theta, F, W), np.hstack([*F, W])
    for side, links in h.items():
        through = links.conj().swapaxes(1, 2) * p
        heard = (abs(through @ G @ X) ** 2).sum(axis=2) + noise * (abs(through) ** 2).sum(axis=2)
        assert found[f"{side}_power"] == pytest.approx(heard.sum(axis=1))
    assert channel.effective_probes(p if surface else theta) == pytest.approx(through @ G)
    leaving = ((abs(p[:, None] * G @ X) ** 2).sum() + noise * 20) * bool(surface)
    assert found["antenna_power"] == pytest.approx((abs(X) ** 2).sum(axis=1))
    assert found["consumed"] == pytest.approx(2 * (found["power"] + leaving) + 3 + 0.5)
    assert found["data_rate"] == pytest.approx(np.log2(1 + found["sinr"]))
    assert "eve_power" not in found and found["value"] == pytest.approx(found["data_rate"].sum())


def test_a_users_solver_gets_the_problem_and_the_same_scorer():
    Path("own.py").write_text(OWN)
    cheat = {"name": "own.py:solve", "share": 0.9999, "label": "short"}
    changes = {"power_dbm": None, "solvers": ["own.py:solve", cheat, "zero-phases"]}
    with simulate(**STATED | changes) as result:
        assert (result["feasible"] == np.array([1, 0, 1])[:, None]).all()
        assert result["missed_by"][:, 1] == pytest.approx(-10 * np.log10(0.9999), rel=1e-3)
        assert (result["value"][:, 2] <= result["value"][:, 0] * (1 + 1e-4)).all()


def test_measures_need_no_problem_and_probes_change_no_rate():
    measures = {"rate": "2 * secrecy_rate", "lit": "sum(probe_power)", "lost": "log(leak - 1e-3)"}
    keys = PLACED | {"solvers": ["bcd", "joint", "mrt"], "certify": True, "power_dbm": -30}
    with (
        simulate(**keys, measures=measures) as result,
        simulate("plain.h5", **keys | {"positions": POSITIONS}) as plain,
    ):
        assert all((result[name] == plain[name]).all() for name in ("rate", "upper_bound"))
        assert (result["measures/rate"] == 2 * result["rate"]).all() and "value" not in result
        assert result.summary()[0]["rate"] == plain.summary()[0]["rate"]
        assert result.summary(measure="rate")[0]["rate"] == 2 * plain.summary()[0]["rate"]
        lost, row = result["measures/lost"][0, 1], result.summary(measure="lost")[1]
        assert row["not_finite"] == np.isnan(lost).sum() > 0
        assert row["count"] == np.isfinite(lost).sum()
    assert "not finite" in cli("summary", "r.h5", "--measure", "lost").text


def test_probes_show_in_figures_and_come_back_from_files():
    keys = {"problem": LIT, "power_dbm": 0, "realizations": 2, "solvers": "joint"}
    with simulate(**keys | PLACED, save={"channels": True}) as drawn:
        assert drawn["feasible"].all()
        for kind in ("geometry", "direction", "focus"):
            assert "Probe" in legend(irssim.plot(drawn, kind))
        axes = {"G": "element antenna", "h_user": "element", "h_eve": "element"}
        axes["h_probe"] = "receiver element receive_antenna"
        axes = {link: f"realization {own}" for link, own in axes.items()}
        files = {
            link: {"file": "r.h5", "variable": f"channels/0/{link}", "axes": own.split()}
            for link, own in axes.items()
        }
        with simulate("read.h5", **keys, channels=files, distances=None, path_loss=None) as read:
            assert (read["value"] == drawn["value"]).all()
    files["h_probe"]["axes"] = ["realization", "receive_antenna", "element", "receiver"]
    write_scenario(**keys, channels=files, distances=None, path_loss=None)
    assert "a probe has one antenna" in cli("run", "s.yaml", status=2).text


def test_another_consumption_is_other_work_only_if_it_is_named():
    problem = {"maximize": "data_rate / consumed"}
    keys = {"problem": problem, "power_dbm": 30, "realizations": 2, "solvers": ["joint", "no-irs"]}
    with simulate(**keys, consumption={"static_dbm": [0, 20], "element_dbm": 0}) as result:
        hardware = np.array([[7, 1], [106, 100]])[..., None] / 1000
        drawn = result["power_sent"] + hardware
        assert result["value"] == pytest.approx(result["rate_user"] / drawn)
        assert (result["power_sent"][1] > 2 * result["power_sent"][0]).all()


def test_under_errors_a_design_is_judged_on_the_truth():
    with simulate(**STATED | {"user_csi_error": 0.1, "solvers": "joint"}) as result:
        channel = irssim.regenerate(result, 0, 0)
        assert irssim.solve(channel.estimate).feasible and not result["feasible"][0].all()


def test_only_a_side_in_db_may_be_missed_by_a_millionth_of_one():
    def holds(limit):
        problem = {"minimize": "power", "subject_to": limit}
        channel = irssim.Channel(G=[[1]], h_user=[1], noise_dbm=0, problem=problem)
        return channel.evaluate([0], [1e-4])["feasible"]

    assert holds("power_dbm + 50 <= -5e-7") and not holds("power_dbm + 50 <= -2e-6")
    assert not holds("10^(power_dbm / 10) / 1000 <= 1e-9")


def test_a_problem_without_a_limit_is_marked_as_capped():
    channel = irssim.Channel(G=[[1]], h_user=[1], noise_dbm=0, problem={"minimize": "1 / sinr"})
    assert not irssim.solve(channel).converged
    assert irssim.solve(replace(channel, power_dbm=20)).value == pytest.approx(0.01, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solvers": "bcd", "users": 1}, "solvers: bcd is made for a rate"),
        ({"solvers": "mrt"}, "Use joint, zero-phases, random, no-irs"),
        ({"certify": True}, "certify: the bound is on the secrecy rate"),
        ({"objective": "sum"}, "objective: `problem` replaces this"),
        ({"target_rate": 1}, "target_rate: `problem` replaces this"),
        ({"power_dbm": None, "problem": {"maximize": "power"}}, "`maximize` needs that cap"),
        (
            {"power_dbm": None, "path_loss": {"exponent": 4}}
            | {"surface": {"kind": "active", "power_share": 0.1, "noise_dbm": 0}},
            "power_share is a share of it",
        ),
        ({"cases": {"a": {}, "b": {"problem": None}}}, "a result holds one kind"),
        ({"Nr": 2}, "problem.subject_to: sinr_db needs one stream"),
        ({"problem": "power"}, "problem: this takes keys"),
        ({"problem": {"minimise": "power"}}, "Did you mean 'minimize'"),
        ({"problem": LEAST | {"where": {"gamma": {"each": [1, 2, 3]}}}}, "this has 3 entries"),
        ({"measures": {"x": "sinr"}}, "measures.x: this has 2 entries"),
        ({"measures": {"a/b": "power"}}, "measures.a/b: a name begins with a letter"),
        ({"measures": {"count": "power"}}, "tables have a column of this name"),
        ({"probes": 1, "measures": {"x": "probe_power"}}, "distances.irs_probe: this is missing"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_runs(changes, words):
    text = cli("run", write_scenario(**STATED | changes), status=2).text
    assert "s.yaml" in text and words in text and not Path("results").exists()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"problem": LEAST | {"where": {"gamma": 1, "x": 2}}}, "where.x: this is not used"),
        ({"problem": LEAST | {"where": {"gamma": [1, 2]}}}, "For one value a user, write {each"),
        ({"eavesdroppers": 0, "measures": {"x": "max(leak)"}}, "so `leak` is 0"),
        ({"problem": {"minimize": "power", "subject_to": "2 * user_power >= -20"}}, "or dbm()"),
        ({"problem": {"minimize": "power", "subject_to": "sum(eve_power) <= -60"}}, "or dbm()"),
        (PLACED, "no expression names probe_power"),
    ],
)
def test_what_may_be_a_slip_gets_a_note(changes, words):
    assert words in cli("run", write_scenario(**STATED | changes), "--dry-run").text
