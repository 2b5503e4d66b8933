"""Real surfaces as users meet them: in scenarios, results, figures and their own solvers."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import irssim
from irssim.model.channel import batch_of
from irssim.model.problem import Design, true_problem
from irssim.scenario.loading import load_scenario
from tests.helpers import cli, numbers_in, scenario, write_scenario
from tests.surfaces import ONE_BIT, assert_feasible, literal_rates

PLACES = {"tx": [0, 0], "irs": [30, 10], "user": [[35, 4], [28, 15]], "eve": [25, 5]}
SURFACES = {
    "ideal": {"kind": "ideal"},
    "lossy": {"kind": "lossy", "least_amplitude": 0.2},
    "measured": {"kind": "measured", "states": ONE_BIT},
    "active": {"kind": "active", "power_share": 0.1, "noise_dbm": -80},
    "star": {"kind": "star", "coupled": True},
    "connected": {"kind": "connected", "group": 3},
}
KEYS = {
    "realizations": 3,
    "power_dbm": 20,
    "distances": None,
    "positions": PLACES,
    "path_loss": {"exponent": 2.5, "reference_gain_db": -50},
    "solvers": ["joint"],
}
CASES = {"cases": {kind: {"surface": keys} for kind, keys in SURFACES.items()}}
every_kind = pytest.mark.parametrize("kind", SURFACES)


def run(output="r.h5", **changes):
    return irssim.run(scenario(**KEYS | changes), output, progress=False)


def refusal(**changes):
    return cli("run", write_scenario(**KEYS | changes), "--dry-run", status=2).text


def notes(**changes):
    text = cli("run", write_scenario(**KEYS | changes), "--dry-run").text
    return "\n".join(line for line in text.splitlines() if line.startswith("Note"))


def channel_on(kind, **changes):
    return irssim.regenerate(scenario(**KEYS | changes, surface=SURFACES[kind]), 0, 1)


def test_stored_solutions_are_feasible_and_give_the_stored_rates():
    solvers = [{"name": "joint", "artificial_noise": True}, "random", "no-irs"]
    result = run(**CASES, solvers=solvers, direct_links=True, save={"solutions": True})
    for point, kind in enumerate(SURFACES):
        channel = irssim.regenerate(result, point, 2)
        assert channel.power == pytest.approx(0.09 if kind == "active" else 0.1)
        problem, at = true_problem(batch_of(channel)), f"solutions/{point}/joint"
        F, W = (
            result[f"{at}/{n}"][2:] / channel.power**0.5 for n in ("precoder", "noise_precoder")
        )
        p = np.exp(1j * result[f"{at}/phases"]) if kind == "ideal" else result[f"{at}/reflection"]
        t = result[f"{at}/transmission"][2:] if kind == "star" else None
        design = Design(p[2:], F, None, None, None, W, t)
        assert p.shape == ((3, 2, 3, 3) if kind == "connected" else (3, 6))
        np.testing.assert_allclose(abs(p) * np.exp(1j * result[f"{at}/phases"]), p, atol=1e-9)
        assert_feasible(problem, design)
        assert literal_rates(problem, design).sum() == pytest.approx(result["rate"][point, 0, 2])
        assert irssim.solve(channel, artificial_noise=True).rate == result["rate"][point, 0, 2]
    assert (result["rate"][:, 2] == result["rate"][0, 2]).all()  # it has all the power each time

    cli("export", "r.h5", "-o", "r.mat")
    exported = scipy.io.loadmat("r.mat")
    assert (
        exported["reflection"][5, 0].shape == (3, 2, 3, 3) and exported["transmission"][4, 0].size
    )


@pytest.mark.slow
def test_shards_and_more_realizations_give_the_same_bits():
    keys = KEYS | CASES | {"save": {"solutions": True, "traces": 1}, "solvers": ["joint", "random"]}
    keys["positions"] = PLACES | {"eve": {"x": 25, "y": 10, "radius": 3, "z": 1}}
    cli("run", write_scenario(**keys), "-o", "whole.h5")
    cli("run", "s.yaml", "-o", "parts.h5", "--set", "realizations=1")
    for shard in ("1/2", "0/2"):
        cli("run", "s.yaml", "-o", "parts.h5", "--shard", shard)
    cli("merge", "s.yaml", "-o", "parts.h5")
    assert numbers_in("parts.h5") == numbers_in("whole.h5")


def test_an_ideal_surface_keeps_the_work_of_a_scenario_without_one():
    cli("run", write_scenario(**KEYS))
    solvers = [{"name": "joint", "assume_ideal": True}]
    text = cli("run", write_scenario(**KEYS | {"solvers": solvers}, surface="ideal")).text
    assert "3 of 3 solves are stored" in text and "the surface is ideal" in text


@every_kind
def test_the_least_power_reaches_the_target(kind):
    keys = {"power_dbm": None, "target_rate": 3, "positions": PLACES | {"user": [35, 4]}}
    result = run(**keys, realizations=1, surface=SURFACES[kind])
    assert 3 <= result["rate"][0, 0, 0] < 3.02
    below = replace(
        irssim.regenerate(result, 0, 0), power_dbm=result["least_power_dbm"].item() - 0.1
    )
    assert irssim.solve(below).rate < 3


@pytest.mark.parametrize(
    ("keys", "budget"),
    [
        ({"power_dbm": 20}, 0.1),
        ({"power_share": 0.3}, 0.03),
        ({"power_dbm": 20, "max_gain_db": 10}, 0),
    ],
)
def test_what_an_active_surface_sends_counts_in_the_efficiency(keys, budget):
    result = run(
        surface={"kind": "active", "noise_dbm": -80} | keys,
        consumption={"amplifier_efficiency": 0.5, "static_dbm": 30},
        save={"solutions": True, "channels": True},
    )
    p, F = (result[f"solutions/0/joint/{name}"] for name in ("reflection", "precoder"))
    arriving = (abs(result["channels/0/G"][:, None] @ F) ** 2).sum(axis=(1, 3))
    leaving = (abs(p) ** 2 * (arriving + 1e-11)).sum(axis=1)
    np.testing.assert_allclose(result["surface_power_sent"][0, 0], leaving)
    assert 0.9 * budget < leaving.min() and leaving.max() < budget + 1e-4
    drawn = ((abs(F) ** 2).sum(axis=(1, 2, 3)) + leaving) / 0.5 + 1
    np.testing.assert_allclose(result["efficiency"][0, 0], result["rate"][0, 0] / drawn)


@every_kind
def test_the_direction_plot_shows_what_leaves_the_surface(kind):
    result = run(surface=SURFACES[kind], realizations=1, rician_k_db=10)
    titles = [ax.get_title() for ax in irssim.plot(result, "direction").axes]
    assert titles[1:] == ["From the IRS", *["Behind the IRS"] * (kind == "star")]


def test_places_say_who_is_behind_and_else_the_key_does():
    behind = channel_on("star").surface.behind
    assert behind["user"].tolist() == [False, True] and behind["eve"].tolist() == [False]
    assert channel_on("star", arrays={"irs_axis_deg": 90}).surface.behind["user"].tolist() == [1, 0]
    keys = scenario(users=[1, 2], surface={"kind": "star", "behind": {"user": [True, False]}})
    found = [point.surface.behind["user"].tolist() for point in load_scenario(keys).points]
    assert found == [[True], [True, False]] * 2


def test_another_kind_drops_the_keys_of_the_first_and_numbers_sweep():
    keys = scenario(**KEYS, surface={"kind": "lossy", "least_amplitude": [0.2, 0.5]})
    keys["cases"] = {"a": {}, "b": {"surface": {"kind": "connected", "group": [2, "all"]}}}
    surfaces = [point.surface for point in load_scenario(keys).points]
    assert [s.least_amplitude for s in surfaces[:2]] + [s.group for s in surfaces[2:]] == [
        0.2,
        0.5,
        2,
        6,
    ]
    points = load_scenario(keys, ["surface.coupled=true", "surface.kind=star"]).points
    assert [(point.surface.kind, point.surface.coupled) for point in points] == [("star", True)] * 2
    with pytest.raises(irssim.InputError, match="for the kind lossy"):
        load_scenario(keys, ["surface.least_amplitude=0.5", "surface.kind=star"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"surface": {"kind": "lossy"}}, "surface.least_amplitude: this is missing"),
        ({"surface": {"kind": "lossy", "least_amplitude": 2}}, "Make it from 0 to 1"),
        ({"surface": {"group": 2}}, "this is for the kind connected"),
        ({"surface": {"kind": "conected"}}, "Did you mean 'connected'"),
        ({"surface": {"kind": "connected", "group": 4}}, "4 does not divide M = 6"),
        ({"surface": {"kind": "connected", "group": "all"}, "M": 2048}, "at most 1024"),
        ({"surface": {"kind": "active", "noise_dbm": -80}}, "needs a power"),
        ({"surface": SURFACES["active"] | {"power_dbm": 0}}, "this replaces power_dbm"),
        ({"surface": SURFACES["active"] | {"power_share": 1}}, "out of range"),
        (
            {"surface": SURFACES["active"], "path_loss": {"exponent": 2, "reflected": "sum"}},
            "each hop",
        ),
        ({"surface": SURFACES["measured"], "phase_bits": 2}, "Remove phase_bits"),
        ({"surface": {"kind": "measured", "states": [{"gain": 1, "phase_deg": 0}]}}, "state 1 has"),
        ({"surface": {"kind": "measured", "states": ONE_BIT * 513}}, "from 1 to 1024"),
        ({"surface": {"kind": "star", "behind": {"eve": True}}}, "`positions` says who"),
        ({"surface": "star", "positions": PLACES | {"tx": [0, 10]}}, "in the plane of irs"),
        ({"surface": "star", "solvers": [{"name": "joint", "assume_ideal": True}]}, "lossy and"),
        (
            {"surface": SURFACES["lossy"], "solvers": ["bcd"], "users": 1},
            "bcd needs an ideal surface, and this one is lossy",
        ),
    ],
)
def test_what_cannot_work_is_refused_with_the_reason(changes, words):
    assert words in refusal(**changes)


@every_kind
def test_cascaded_files_serve_the_kinds_that_need_no_more(kind):
    channel = channel_on(kind, positions=PLACES | {"user": [35, 4]})
    for side in ("user", "eve"):
        np.save(f"{side}.npy", getattr(channel, f"cascaded_{side}"))
    files = {
        f"cascaded_{s}": {"file": f"{s}.npy", "axes": ["element", "antenna"]}
        for s in ("user", "eve")
    }
    keys = {"channels": files, "surface": SURFACES[kind], "realizations": 1}
    keys |= {"positions": None, "path_loss": None}
    if kind in ("active", "connected"):
        assert "Give G and h" in refusal(**keys)
    else:
        assert run(**keys)["rate"].item() == pytest.approx(irssim.solve(channel).rate, rel=0.01)


def states_in(text):
    Path("e.csv").write_text(text, "utf-8")
    return {"surface": {"kind": "measured", "states": "e.csv"}}


def test_likely_slips_get_a_note():
    assert "radians" in notes(**states_in("gain_db,phase_deg\n-1,0\n-1,3.14"))
    assert "read in degrees" in notes(**states_in("gain_db,phase\n-1,0\n-1,180"))
    assert "gains 1.8 dB" in notes(**states_in("gain_db,phase_deg\n1.8,0\n-1,180"))
    assert "no receiver is behind" in notes(surface="star", users=1)


def test_an_edited_table_makes_the_work_stale_and_a_result_needs_no_table():
    cli("run", write_scenario(**KEYS | states_in("amplitude,phase_deg\n1,0\n1,180")))
    states_in("amplitude,phase_deg\n1,0\n0.5,180")
    assert "surface.states: 2 states" in cli("run", "s.yaml", status=2).text
    Path("e.csv").unlink()
    assert abs(irssim.regenerate("results/s.h5", 0, 0).surface.states).tolist() == [1, 1]


def test_a_dry_run_describes_each_surface():
    text = cli("run", write_scenario(**KEYS | CASES), "--dry-run").text
    for words in ("from -14.0 to 0.0 dB", "2 states gain from -5.1", "1 of 2 users", "2 x 3 elem"):
        assert words in text
    # 10 mW among 6 elements, each lit by 90 mW less 62.5 dB, with a noise of -80 dBm.
    assert "gain about 45.2 dB, and the SNR at its input is 37.0 dB" in text


def copying(channel, spoil=lambda p: p):
    found = irssim.solve(channel)
    extras = {} if found.transmission is None else {"transmission": found.transmission}
    return (
        spoil(found.phases if found.reflection is None else found.reflection),
        found.precoder,
        extras,
    )


@every_kind
def test_a_users_solver_returns_coefficients_which_are_checked(kind):
    channel = channel_on(kind)
    rate = irssim.solve(channel).rate
    assert irssim.solve(channel, copying).rate == pytest.approx(rate, abs=1e-6)
    for spoil, words in (
        (lambda p: 1.01 * p + 0.05, "cannot take.* in place of|W leaves .* allows 0.01 W"),
        (np.angle, "not phases"),
    ):
        if kind != "ideal":
            with pytest.raises(irssim.IrssimError, match=words):
                irssim.solve(channel, copying, spoil=spoil)


@pytest.mark.parametrize("kind", ["lossy", "star", "connected"])
def test_a_channel_gives_the_effective_channels_of_coefficients(kind):
    channel = channel_on(kind, eavesdroppers=0, positions=PLACES | {"user": [28, 15], "eve": None})
    found = irssim.solve(channel)
    users, _ = channel.effective(found.reflection, found.transmission)
    snr = abs(users[0, 0] @ found.beamformer) ** 2 / channel.noise_user
    assert np.log2(1 + snr) == pytest.approx(found.rate)


def test_a_channel_takes_a_surface_as_a_dict():
    channel = replace(channel_on("ideal"), surface={"kind": "connected", "group": "all"})
    assert irssim.solve(channel).reflection.shape == (1, 6, 6)
    assert irssim.solve(channel).rate <= irssim.upper_bound(channel)
    with pytest.raises(irssim.InputError, match=r"Channel: surface\.grup: unknown key.*'group'"):
        replace(channel, surface={"kind": "connected", "grup": 2})
