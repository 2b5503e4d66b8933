import shlex
from pathlib import Path

import numpy as np
import pytest

import irssim
from tests.helpers import CHECKOUT, cli, numbers_in, scenario, simulate, write_scenario

SOLVER = """
import numpy as np

def solve(channel, share=1.0, note=""):
    print("working", note)
    phases = channel.rng().uniform(0, 2 * np.pi, channel.M)
    row = np.exp(1j * phases) @ channel.cascaded_user
    channel.h_eve[:] = 0
    return phases, row.conj() * np.sqrt(share * channel.power) / np.linalg.norm(row)
"""


def test_irssim_scores_the_design_and_passes_the_options():
    Path("mine.py").write_text(SOLVER)
    halved = {"name": "mine.py:solve", "label": "half", "share": 0.5, "note": "hi"}
    result = simulate(solvers=["mine.py:solve", halved], save={"solutions": True})
    assert result.solvers == ["mine.py:solve", "half"]
    full, half = 2 ** result["rate_user"][1] - 1
    np.testing.assert_allclose(half, full / 2)

    channel = irssim.regenerate(result, 1, 7)
    theta, f = (result[f"solutions/1/half/{name}"][7] for name in ("phases", "beamformer"))
    leak = channel.h_eve.conj() @ np.diag(np.exp(1j * theta)) @ channel.G @ f
    assert result["rate_eve"][1, 1, 7] == pytest.approx(np.log2(1 + abs(leak) ** 2 / 1e-11))


@pytest.mark.slow
def test_it_works_with_workers_shards_and_modules():
    Path("kit").mkdir()
    Path("kit/__init__.py").touch()
    Path("kit/mine.py").write_text(SOLVER)
    for name, output in (("kit/mine.py:solve", "file.h5"), ("kit.mine:solve", "module.h5")):
        write_scenario(solvers=[{"name": name, "label": "mine"}], direct_links=True)
        if output == "file.h5":
            cli("run", "s.yaml", "-o", output, "--shard", "1/3")
        cli("run", "s.yaml", "-o", output, "-j", len(output) - 6)
    assert numbers_in("file.h5") == numbers_in("module.h5")


@pytest.mark.slow
def test_an_edit_makes_only_its_own_work_stale_and_results_open_without_it():
    Path("mine.py").write_text(SOLVER)
    cli("run", write_scenario(solvers=["bcd", "mine.py:solve"]))
    before = irssim.load("results/s.h5")["rate_user"]
    Path("mine.py").write_text(SOLVER.replace("share=1.0", "share=0.1"))
    assert "mine.py has changed" in cli("run", "s.yaml", status=2).text
    assert "40 of 80 solves are stored" in cli("run", "s.yaml", "--force").text

    Path("mine.py").write_text("open('ran', 'w')")
    for command in (["summary", "results/s.h5"], ["plot"], ["run", "s.yaml", "--dry-run"]):
        cli(*command)
    result = irssim.load("results/s.h5")
    irssim.regenerate(result, 0, 0)
    assert (result["rate_user"][:, 1] < before[:, 1]).all() and not Path("ran").exists()


@pytest.mark.slow
def test_a_failure_names_its_place_and_replays():
    trap = "    assert channel.realization != 13 or channel.power_dbm < 5, 'boom'\n    print"
    Path("mine.py").write_text(SOLVER.replace("    print", trap))
    text = cli("run", write_scenario(solvers=["mine.py:solve"]), "--set", "M=4", status=1).text
    assert "at point 1" in text and "realization 13: AssertionError: boom (mine.py, line 5)" in text
    assert "Traceback" not in text
    replayed = cli(*shlex.split(text.partition("To replay it: irssim")[2]), status=1).text
    assert "Traceback" in replayed and "boom" in replayed
    assert "rate = " in cli("replay", "s.yaml", "--realization", 13).text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "status", "message"),
    [
        ("def solve(:", 2, "SyntaxError"),
        ("import no_such_library", 2, "ModuleNotFoundError"),
        ("def solver(channel): pass", 2, "Did you mean 'solver'?"),
        ("def solve(G, h_user, h_eve): pass", 2, "called as solve(channel, **options)"),
        ("import os\ndef solve(channel): os._exit(3)", 1, "a worker died (status 3)"),
        ("def solve(channel): raise SystemExit", 1, "SystemExit"),
    ],
)
def test_broken_code_is_explained(code, status, message):
    Path("mine.py").write_text(code)
    assert message in cli("run", write_scenario(solvers=["mine.py:solve"]), status=status).text


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "not \\(phases, beamformer\\)"),
        ((np.zeros(5), np.zeros(3)), "phases of shape \\(5,\\), not \\(6,\\)"),
        ((np.zeros(6), np.zeros((3, 3))), "beamformer of shape"),
        ((np.full(6, 1j), np.zeros(3)), "phases are complex"),
        ((np.full(6, np.nan), np.zeros(3)), "NaN or Inf"),
        ((np.zeros(6), [1, 0, 0]), "a power of 1 W, and channel.power allows 0.001 W"),
        ((np.ones(6), np.zeros(3)), "multiples of 2 pi / 4"),
    ],
)
def test_a_wrong_answer_is_refused(answer, message):
    with pytest.raises(irssim.IrssimError, match=message):
        irssim.solve(irssim.regenerate(scenario(phase_bits=2), 0, 0), lambda channel: answer)


@pytest.mark.slow
def test_it_may_report_its_iterations_and_convergence():
    extras = '{"iterations": channel.realization, "converged": channel.realization < 15}'
    Path("mine.py").write_text(f"{SOLVER.rstrip()}, {extras}")
    result = simulate(solvers=["mine.py:solve"])
    assert result["iterations"][0, 0].tolist() == list(range(20))
    assert result["converged"][0, 0].tolist() == [True] * 15 + [False] * 5
    assert result.summary()[0]["capped"] == 0.25


FLAKY = SOLVER.replace("    print", "    assert channel.realization % 10 != 3, 'boom'\n    print")


@pytest.mark.slow
def test_on_error_skip_counts_failures_and_keeps_the_work_done_without_it():
    Path("mine.py").write_text(FLAKY)
    Path("sound.py").write_text(SOLVER)
    entry = {"name": "mine.py:solve", "label": "mine"}
    cli("run", write_scenario(solvers=[entry, "sound.py:solve"], realizations=3))
    write_scenario(solvers=[entry | {"on_error": "skip"}, "sound.py:solve"])
    text = cli("run", "s.yaml", "-j", 2).text
    assert "12 of 80 solves are stored" in text and text.count("AssertionError: boom") == 1

    result = irssim.load("results/s.h5")
    flaky, sound = result["rate"][1]
    failed = np.arange(20) % 10 == 3
    assert np.isnan(flaky[failed]).all() and np.array_equal(flaky[~failed], sound[~failed])
    row = result.summary()[2]
    assert (row["failed"], row["rate"]) == (2, pytest.approx(sound[~failed].mean()))
    write_scenario(solvers=[entry | {"on_error": "ignore"}])
    assert "Write skip or stop" in cli("run", "s.yaml", "--dry-run", status=2).text


@pytest.mark.slow
def test_a_missing_library_is_not_skipped():
    Path("mine.py").write_text("def solve(channel): import no_such_library")
    with pytest.raises(irssim.IrssimError, match="no_such_library"):
        simulate(solvers=[{"name": "mine.py:solve", "on_error": "skip"}])


@pytest.mark.parametrize("parameters", ["on_error, depends_on, untracked", "**options"])
def test_a_function_still_gets_options_that_have_the_names_of_irssims_keys(parameters):
    Path("mine.py").write_text(
        f"def solve(channel, {parameters}):\n"
        "    given = locals().get('options', locals())\n"
        "    count = len(given['on_error']) + given['depends_on'] + given['untracked']\n"
        "    return [0] * 6, [0] * 3, {'iterations': count}\n"
    )
    entry = {"name": "mine.py:solve", "on_error": "warn", "depends_on": 10, "untracked": 100}
    assert "iterations = 114" in cli("replay", write_scenario(solvers=[entry])).text


@pytest.mark.slow
def test_the_manuals_solver_for_several_users_forces_zeros():
    page = (CHECKOUT / "docs/solver-interface.md").read_text("utf-8")
    Path("mine.py").write_text(page.split("```python")[1].partition("```")[0])
    keys = {"users": 2, "eavesdroppers": 2, "save": {"solutions": True}}
    result = simulate(solvers=[{"name": "mine.py:solve", "label": "zf"}], **keys)
    channel = irssim.regenerate(result, 1, 4)
    H = channel.effective(result["solutions/1/zf/phases"][4])[0][:, 0]
    snr = 0.7 * channel.power / np.linalg.norm(np.linalg.pinv(H)) ** 2 / channel.noise_user
    assert result["rate_user"][1, 0, 4] == pytest.approx(2 * np.log2(1 + snr))


def test_it_sees_only_the_estimate():
    channel, seen = irssim.regenerate(scenario(eve_csi_error=0.5), 0, 0), []
    irssim.solve(channel, lambda given: seen.append(given) or (np.zeros(6), np.zeros(3)))
    assert seen[0].estimate is None and np.array_equal(seen[0].h_eve, channel.estimate.h_eve)
    assert not np.allclose(seen[0].h_eve, channel.h_eve, atol=0)


def test_a_solver_that_returns_the_least_power_is_told_of_the_search():
    Path("least.py").write_text("def solve(c):\n    return [0] * c.M, [1e3] * c.Nt")
    keys = {"power_dbm": None, "target_snr_db": 10, "solvers": ["least.py:solve"]}
    text = cli("replay", write_scenario(**keys), status=None).text
    assert "irssim itself finds the least power" in text and "scale the beams" in text
