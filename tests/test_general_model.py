"""The general model as a user meets it, together with everything else."""

import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import irssim
from tests.general import log_det
from tests.helpers import (
    CHECKOUT,
    POSITIONS,
    cli,
    gaussian,
    numbers_in,
    scenario,
    simulate,
    write_scenario,
)

NOISY = {"name": "joint", "artificial_noise": True, "robust": True, "label": "noisy"}
RICH = {
    "realizations": 5,
    "power_dbm": 20,
    "users": [1, 2],
    "eavesdroppers": [0, 2],
    "Nr": 2,
    "Ne": 2,
    "weights": [2, 0.5],
    "distances": None,
    "positions": POSITIONS | {"user": [{"x": 60, "y": 0}, {"x": 50, "y": 20}]},
    "path_loss": {"exponent": 4, "reference_gain_db": -20},
    "rician_k_db": 0,
    "direct_links": True,
    "phase_bits": 3,
    "eve_csi_error": 0.01,
    "solvers": ["joint", NOISY, "mrt", "random", "no-irs"],
    "save": {"solutions": True, "channels": True, "traces": 1},
}


@pytest.fixture(scope="module")
def rich(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("general") / "r.h5", **RICH)


@pytest.mark.slow
def test_the_stored_arrays_give_the_stored_rates(rich):
    assert [(p["users"], p["eavesdroppers"]) for p in rich.points] == [
        (1, 0),
        (1, 2),
        (2, 0),
        (2, 2),
    ]
    link = {
        name: rich[f"channels/3/{name}"][4] for name in ("G", "h_user", "h_eve", "d_user", "d_eve")
    }
    theta, F, W = (
        rich[f"solutions/3/noisy/{n}"][4] for n in ("phases", "precoder", "noise_precoder")
    )
    assert (link["h_eve"].shape, link["d_user"].shape, F.shape) == ((2, 6, 2), (2, 3, 2), (2, 3, 2))
    assert 0 < np.vdot(F, F).real + np.vdot(W, W).real <= 0.1 * (1 + 1e-12)
    assert np.isin(theta, np.arange(8) * np.pi / 4).all()
    users, eves = (
        (
            link[f"h_{s}"].conj().swapaxes(1, 2) @ np.diag(np.exp(1j * theta)) @ link["G"]
            + link[f"d_{s}"].conj().swapaxes(1, 2)
        )
        / np.sqrt(1e-11)
        for s in ("user", "eve")
    )
    heard = [log_det(users[u], *F, W) - log_det(users[u], F[1 - u], W) for u in (0, 1)]
    leaked = [max(log_det(E, F[u], W) - log_det(E, W) for E in eves) for u in (0, 1)]
    secret = np.maximum(np.subtract(heard, leaked), 0)
    np.testing.assert_allclose(rich["user_rates"][3, 1, 4], secret, atol=1e-8)
    assert rich["rate"][3, 1, 4] == pytest.approx(secret @ [2, 0.5]) and secret.max() > 1


@pytest.mark.slow
def test_absent_receivers_leave_no_trace(rich):
    assert np.array_equal(rich["rate"][:2], 2 * rich["user_rates"][:2, :, :, 0])
    assert np.isnan(rich["user_rates"][:2, :, :, 1]).all() and not rich["rate_eve"][[0, 2]].any()
    with pytest.raises(KeyError):
        rich["channels/0/h_eve"]


def test_more_receivers_and_antennas_keep_the_fading_of_the_first():
    one = irssim.regenerate(scenario(), 0, 7)
    some, more = (
        irssim.regenerate(scenario(users=n, eavesdroppers=n, Nr=n, Ne=n), 0, 7) for n in (2, 3)
    )
    for name in ("h_user", "h_eve", "d_user", "d_eve"):
        assert np.array_equal(getattr(more, name)[0, :, 0], getattr(one, name))
        assert np.array_equal(getattr(more, name)[:2, :, :2], getattr(some, name))
        assert len(np.unique(getattr(more, name))) == getattr(more, name).size


def test_a_receivers_array_follows_the_exact_path_lengths():
    """At a wavelength of 10 micrometres, for the second of two users."""
    changes = {key: RICH[key] for key in ("distances", "positions")} | {"Nr": 3, "rician_k_db": 300}
    channel = irssim.regenerate(scenario(**changes, arrays={"user_axis_deg": 30}), 0, 0)
    irs = np.array([30, 40]) + 5e-6 * np.outer(range(6), [1, 0])
    user = np.array([50, 20]) + 5e-6 * np.outer(range(3), [np.sqrt(0.75), 0.5])
    lengths = np.linalg.norm(irs[:, None] - user, axis=2)
    seen = channel.h_user[1].conj() / abs(channel.h_user[1])
    np.testing.assert_allclose(
        seen, np.exp(-2j * np.pi * (lengths - lengths[0, 0]) / 1e-5), atol=1e-3
    )


@pytest.mark.processes
def test_shards_workers_and_extension_give_the_same_bits(rich):
    write_scenario(**RICH | {"realizations": 2, "users": 1})
    cli("run", "s.yaml", "-o", "r.h5", "-j", 1)
    write_scenario(**RICH)
    cli("run", "s.yaml", "-o", "r.h5", "--shard", "1/3", "-j", 1)
    assert "of 100 solves are stored" in cli("run", "s.yaml", "-o", "r.h5", "-j", 2).text
    assert numbers_in("r.h5") == numbers_in(rich.path)


@pytest.mark.slow
def test_python_gives_the_stored_bits(rich):
    solution = irssim.solve(irssim.regenerate(rich, 3, 2), artificial_noise=True, robust=True)
    assert solution.rate == rich["rate"][3, 1, 2] and solution.beamformer is None
    assert np.array_equal(solution.precoder, rich["solutions/3/noisy/precoder"][2])
    assert np.array_equal(solution.user_rates, rich["user_rates"][3, 1, 2])


def test_traces_end_at_the_rate():
    result = simulate(
        users=[1, 2], weights=[3, 1], eavesdroppers=2, solvers="joint", save={"traces": 1}
    )
    for point in range(4):
        assert result[f"traces/{point}/joint/0"][-1] == pytest.approx(result["rate"][point, 0, 0])


@pytest.mark.slow
def test_it_is_summarised_plotted_and_exported(rich):
    assert "eavesdroppers" in cli("summary", rich.path).text
    cli("plot", rich.path, "-x", "users", "-o", "f.png")
    cli("export", rich.path, "-o", "x.mat")
    data = scipy.io.loadmat("x.mat")
    np.testing.assert_array_equal(data["user_rates"], rich["user_rates"])
    assert np.array_equal(data["precoder"][3, 1], rich["solutions/3/noisy/precoder"])
    assert "tx-irs-eve" in cli("run", write_scenario(**RICH), "--dry-run").text


OWN = """
import numpy as np

def solve(channel):
    phases = np.zeros(channel.M)
    users, _ = channel.effective(phases)
    beams = np.linalg.pinv(users[:, 0])
    noise = np.eye(channel.Nt) - beams @ users[:, 0]
    F, W = (X * np.sqrt(channel.power / 2) / np.linalg.norm(X) for X in (beams, noise))
    law = channel.uncertainty["h_eve"]
    np.testing.assert_allclose(law.mean, np.sqrt(0.75) * channel.h_eve)
    np.testing.assert_allclose(law.variance, [0.25 * 1.5**-4] * 3)
    return phases, F.T[:, :, None], {"noise_precoder": W}
"""


def test_a_users_solver_sees_every_receiver_and_returns_precoders_and_noise():
    Path("own.py").write_text(OWN)
    changes = {"users": 2, "eavesdroppers": 3, "eve_csi_error": 0.25, "save": {"solutions": True}}
    result = simulate(solvers=[{"name": "own.py:solve", "label": "zf"}], **changes)
    users, _ = irssim.regenerate(result, 1, 3).effective(np.zeros(6))
    snr = 0.005 / np.linalg.norm(np.linalg.pinv(users[:, 0])) ** 2 / 1e-11
    assert result["rate_user"][1, 0, 3] == pytest.approx(2 * np.log2(1 + snr))
    assert result["solutions/1/zf/noise_precoder"].shape == (20, 3, 3)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((np.zeros((3, 2)),), r"not \(users, Nt, streams\) = \(2, 3, 1\)"),
        ((np.zeros((2, 3, 1)), np.zeros((3, 1))), "no dict"),
        ((np.zeros((2, 3, 1)), {"noise": 0}), "noise_precoder"),
        ((np.zeros((2, 3, 1)), {"noise_precoder": np.zeros((2, 3))}), r"not \(3, r\)"),
        ((np.full((2, 3, 1), 0.01), {"noise_precoder": [0.03, 0, 0]}), "a power of 0.0015 W"),
    ],
)
def test_a_wrong_general_answer_is_refused(answer, message):
    with pytest.raises(irssim.IrssimError, match=message):
        irssim.solve(irssim.regenerate(scenario(users=2), 0, 0), lambda _: (np.zeros(6), *answer))


@pytest.mark.parametrize("name", ["bcd", "ao-mm", "sdr", "joint"])
def test_the_papers_solvers_run_with_no_eavesdropper(name):
    lone = {"eavesdroppers": 0, "Nt": 1, "noise_dbm": {"user": -80}}
    channel = irssim.regenerate(scenario(distances={"tx_irs": 9, "irs_user": 9}, **lone), 0, 0)
    best = np.log2(1 + 1e8 * abs(channel.cascaded_user).sum() ** 2)
    assert channel.h_eve is None and irssim.solve(channel, name).rate == pytest.approx(best)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *(({key: [1, 2], "solvers": "bcd"}, "Use joint") for key in ("users", "Nr", "Ne")),
        ({"eavesdroppers": 2, "solvers": "sdr"}, "eavesdroppers = 2 and Ne = 1. Use joint"),
        ({"solvers": {"name": "bcd", "artificial_noise": True}}, "Use joint"),
        ({"solvers": {"name": "joint", "robust": "maybe"}}, "Write true or false"),
        ({"users": 65}, "at most 64"),
        ({"eavesdroppers": 257}, "at most 256"),
        ({"Ne": 65}, "at most 64"),
        ({"eavesdroppers": 256, "Ne": 64, "M": 1024}, "M x the antennas of all receivers"),
        ({"Nr": 2, "streams": 3}, "min(Nt, Nr) = 2 is the most"),
        ({"weights": [1, 2]}, "there are 2, and users is 1"),
        ({"users": 2, "weights": [1, 2], "objective": "min"}, "for `objective: sum`"),
        ({"users": 2, "weights": [1, -2]}, "at least 0"),
        ({"distances": None, "positions": RICH["positions"], "users": 3}, "lists 2 places"),
        ({"distances": None, "positions": POSITIONS | {"eve": None}}, "eavesdroppers: 0"),
    ],
)
def test_what_cannot_be_solved_is_refused_before_any_work(changes, message):
    assert message in cli("run", write_scenario(**{"solvers": "joint"} | changes), status=2).text
    assert not Path("results").exists()


@pytest.mark.parametrize(("solvers", "notes"), [(["joint", "mrt"], 1), (["joint", NOISY], 0)])
def test_a_run_that_only_trusts_its_estimates_is_told_of_robust_design(solvers, notes):
    path = write_scenario(eve_csi_error=[0, 0.1, 0.2], solvers=solvers)
    assert cli("run", path, "--dry-run").text.count("trust their estimates") == notes


def test_a_channel_takes_any_number_of_receivers():
    rng = np.random.default_rng(0)
    G, h_user, h_eve = gaussian(rng, 5, 3), gaussian(rng, 2, 5, 2), gaussian(rng, 5)
    channel = irssim.Channel(G=G, h_user=h_user, h_eve=h_eve, power_dbm=0, noise_dbm=0)
    assert (channel.users, channel.Nr, channel.eavesdroppers, channel.streams) == (2, 2, 1, 2)
    cascaded = {name: getattr(channel, name) for name in ("cascaded_user", "cascaded_eve")}
    other = irssim.Channel(**cascaded, power_dbm=0, noise_dbm=0)
    for found, expected in zip(
        other.effective(np.arange(5)), channel.effective(np.arange(5)), strict=True
    ):
        np.testing.assert_allclose(found, expected)
    assert irssim.solve(other).rate == pytest.approx(irssim.solve(channel).rate, abs=1e-3)


def test_a_result_of_format_1_extends_into_the_general_model():
    shutil.copy(CHECKOUT / "tests/data/format-1.h5", "old.h5")
    with irssim.load("old.h5") as old:
        rates, changes = old["rate"], {"solvers": ["random"], "users": [1, 2], "certify": False}
        Path("s.yaml").write_text(old.scenario)
    new = irssim.run("s.yaml", "old.h5", overrides=changes, force=True, workers=1, progress=False)
    assert np.array_equal(new["rate"][::2, 0], rates[:, 4])
    assert np.array_equal(new["user_rates"][::2, 0, :, 0], rates[:, 4])
