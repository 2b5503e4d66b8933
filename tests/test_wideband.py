"""Subcarriers, as a user meets them: scenarios, results, own solvers and figures."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml

import irssim
from tests.helpers import POSITIONS, cli, numbers_in, scenario, simulate, write_scenario
from tests.plots.reading import legend

WIDE = {"subcarriers": 8, "taps": 3, "realizations": 4, "power_dbm": 10, "solvers": ["joint"]}
PROFILE = {"taps": None, "delay_profile": {"delays_ns": [0, 450], "powers_db": [0, -3]}}
PLACED = {"distances": None, "positions": POSITIONS, "path_loss": {"exponent": 3}}
SAVED = {"save": {"channels": True, "solutions": True}}
OWN = """
import numpy as np

def matched(channel):
    phases = np.zeros(channel.M)
    H, _ = channel.effective(phases)
    beams = H[:, 0, 0].conj()
    return phases, beams * channel.power**0.5 / np.linalg.norm(beams)

def flat(channel):
    return np.zeros(channel.M), np.zeros(channel.Nt)
"""


def test_a_stored_design_scores_its_rate_on_the_stored_channels():
    solvers = [{"name": "joint", "artificial_noise": True}]
    keys = {"users": 2, "eavesdroppers": 3, "cyclic_prefix": 4, "solvers": solvers}
    result = simulate(**WIDE | SAVED | keys)
    G, h, e = (result[f"channels/0/{link}"][1] for link in ("G", "h_user", "h_eve"))
    p, F, W = (
        result[f"solutions/0/joint/{n}"][1] for n in ("phases", "precoder", "noise_precoder")
    )
    assert (G.shape, h.shape, F.shape, W.shape) == (
        (8, 6, 3),
        (8, 2, 6, 1),
        (8, 2, 3, 1),
        (8, 3, 3),
    )

    def bits(link, interferes):
        """(receiver, user)"""
        H = (link[..., 0].conj() * np.exp(1j * p)) @ G
        signals, noise = abs(H @ F[..., 0].swapaxes(1, 2)) ** 2, (abs(H @ W) ** 2).sum(axis=2)
        rest = 1e-11 / 8 + noise[..., None] + interferes * (signals.sum(2, keepdims=True) - signals)
        return np.log2(1 + signals / rest).sum(axis=0) / 12

    wanted = (bits(h, True).diagonal() - bits(e, False).max(axis=0)).clip(0)
    np.testing.assert_allclose(result["user_rates"][0, 0, 1], wanted, atol=1e-9)
    assert (abs(F) ** 2).sum() + (abs(W) ** 2).sum() == pytest.approx(result["power_sent"][0, 0, 1])


@pytest.mark.parametrize("users", [1, 2])
def test_python_and_saved_channels_give_the_rates_of_the_run(users):
    keys = WIDE | SAVED | {"users": users, "certify": True}
    result, channel = simulate(**keys), irssim.regenerate(scenario(**keys), 0, 2)
    found = irssim.solve(channel)
    assert found.rate == result["rate"][0, 0, 2] <= result["upper_bound"][0, 2]
    assert channel.evaluate(found.phases, found.precoder)["value"] == pytest.approx(found.rate)
    assert irssim.solve(channel, hold=found).rate == pytest.approx(found.rate, rel=0.02)
    assert irssim.solve(channel, start=found).rate >= found.rate - 1e-9
    block = yaml.safe_load(cli("inspect", "r.h5").text.partition("# Point 0")[2].partition("\n")[2])
    again = {"power_dbm": 10, "noise_dbm": -80, "solvers": ["joint"]} | block
    assert (irssim.run(again, "again.h5", workers=1)["rate"] == result["rate"]).all()


def test_shards_give_the_same_numbers():
    path = write_scenario(**WIDE | SAVED | {"subcarriers": [1, 8], "certify": True})
    cli("run", path, "-o", "whole.h5", "--workers", 1)
    for shard in range(3):
        cli("run", path, "-o", "parts.h5", "--workers", 1, "--shard", f"{shard}/3")
    cli("merge", path, "-o", "parts.h5")
    assert numbers_in("parts.h5") == numbers_in("whole.h5")


def test_a_target_rate_is_reached_at_the_least_power():
    keys = WIDE | {"power_dbm": None, "target_rate": 3, "cyclic_prefix": 4, "certify": True}
    result = simulate(**keys)
    np.testing.assert_allclose(result["rate"], 3, atol=0.02)
    assert (result["least_power_dbm"][:, 0] >= result["least_power_bound_dbm"]).all()


def test_an_own_solver_gets_and_gives_a_subcarrier_axis():
    Path("mine.py").write_text(OWN)
    keys = {"solvers": ["mine.py:matched", "zero-phases"], "eavesdroppers": 0}
    own, best = simulate(**WIDE | keys)["rate"][0]
    assert (own < best).all() and (own > 0.7 * best).all()
    text = cli("run", write_scenario(**WIDE | {"solvers": "mine.py:flat"}), status=None).text
    assert "its first axis must be the 8 subcarriers" in text


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"solvers": "bcd"}, "bcd is made for one subcarrier"),
        ({"eve_csi_error": 0.1}, "eve_csi_error: irssim has no model of errors"),
        ({"phase_error_deg": 5}, "phase_error_deg: irssim has no model of errors"),
        ({"power_dbm": None, "target_snr_db": 3}, "no single SNR. Use target_rate"),
        ({"measures": {"x": "sinr"}}, "Use data_rate"),
        ({"subcarriers": 5000}, "Make it at most 4096"),
        ({"subcarriers": 4096, "M": 4096}, "subcarriers: subcarriers x the numbers in all links"),
        (
            {"subcarriers": 1024, "Ne": 64, "path_loss": {"exponent": 2}}
            | {"surface": {"kind": "active", "power_dbm": 0, "noise_dbm": -90}},
            "the square of their antennas may be at most 2097152, so 256 fit",
        ),
        (PROFILE, "bandwidth_mhz: this key is missing"),
        (PROFILE | {"taps": 2}, "taps: delay_profile replaces this"),
        (
            PROFILE | {"bandwidth_mhz": 1, "delay_profile": {"delays_ns": 0, "powers_db": [0, 1]}},
            "Give one power for each delay",
        ),
        (PLACED | {"carrier_ghz": 1, "bandwidth_mhz": 2e3}, "reaches below 0 Hz"),
        ({"cyclic_prefix": 0.25}, "Give a count of samples"),
        ({"cp": 4}, "Did you mean 'cyclic_prefix'"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_runs(changes, words):
    text = cli("run", write_scenario(**WIDE | changes), status=2).text
    assert "s.yaml" in text and words in text and not Path("results").exists()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, ""),
        ({"cyclic_prefix": 4}, ""),
        ({"cyclic_prefix": 3}, "the last echo comes 4 samples after the first, and this is 3"),
        ({"taps": 5}, "8 samples after the first, and a symbol has 8"),
        (PROFILE | {"bandwidth_mhz": 5, "cyclic_prefix": 0}, "comes 5 samples"),
        # The way by the surface is 40 m longer, which takes 13.3 samples.
        (
            PLACED
            | {"carrier_ghz": 3, "bandwidth_mhz": 100, "taps": 1, "eavesdroppers": 0}
            | {"direct_links": True, "cyclic_prefix": 8, "positions": POSITIONS | {"eve": None}},
            "comes 14 samples",
        ),
        (
            {"taps": None, "bandwidth_mhz": 5}
            | {"delay_profile": {"delays_ns": [0, 5e-8], "powers_db": [0, 0]}},
            "these are nanoseconds",
        ),
        ({"subcarriers": 1}, "taps: this is not used, as there is one subcarrier"),
        ({"taps": 1, "tap_decay_db": 3}, "no link has a second tap"),
        ({"bandwidth_mhz": 20}, "taps are counted in samples"),
        (PLACED | {"rician_k_db": "inf"}, "a line of sight alone has none"),
    ],
)
def test_notes(changes, words):
    unused = {"distances": {"tx_irs": 200, "irs_user": 150, "irs_eve": 100}}
    text = cli("run", write_scenario(**WIDE | unused | changes), "--dry-run").text
    assert words in text and text.count("Note") == bool(words), text


def test_a_channel_with_subcarriers_is_no_estimate_and_has_none():
    wide = irssim.regenerate(scenario(**WIDE), 0, 0)
    flat = irssim.regenerate(scenario(power_dbm=10), 0, 0)
    for truth, estimate in ((wide, flat), (flat, wide)):
        with pytest.raises(irssim.InputError, match="no model of errors"):
            replace(truth, estimate=estimate)
    with pytest.raises(irssim.InputError, match="give `subcarriers`"):
        irssim.Channel(cascaded_user=wide.cascaded_user, power_dbm=0, noise_dbm=0)


def test_the_subcarriers_of_a_changed_channel_follow_its_links():
    wide = irssim.regenerate(scenario(**WIDE), 0, 0)
    links = {name: getattr(wide, name) for name in ("G", "h_user", "h_eve", "d_user", "d_eve")}
    flat = replace(wide, **{name: link[0] for name, link in links.items()})
    assert (flat.subcarriers, replace(flat, **links).subcarriers) == (1, 8)
    assert replace(wide, cascaded_user=2 * wide.cascaded_user).subcarriers == 8
    with pytest.raises(irssim.InputError, match=r"shape \(8, 2, 6\). Make it \(8, 6\)"):
        replace(wide, h_user=np.ones((8, 2, 6)))
    with pytest.raises(irssim.InputError, match="give M = 6 phases, not 48"):
        wide.effective(np.zeros((8, 6)))


def spectrum(result, **options):
    (ax,) = irssim.plot(result, kind="subcarriers", realization=1, **options).axes
    return ax, np.array([line.get_ydata() for line in ax.lines])


@pytest.mark.parametrize(
    "changes",
    [
        {},
        SAVED | {"users": 2, "eavesdroppers": 3, "Nr": 2, "cyclic_prefix": 4, "certify": True},
        {"power_dbm": None, "target_rate": 0.5, "eavesdroppers": 0},
        pytest.param(
            {"surface": {"kind": "active", "power_share": 0.1, "noise_dbm": -90}}
            | {"path_loss": {"exponent": 2.5}},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_curves_over_the_subcarriers_have_the_stored_rates_as_means(changes):
    result = simulate(**WIDE | {"solvers": ["joint", "narrowband", "no-irs"]} | changes)
    for measure in ("rate", "rate_user", "rate_eve"):
        ax, curves = spectrum(result, measure=measure)
        np.testing.assert_allclose(curves.mean(axis=1), result[measure][0, :, 1], atol=1e-9)
    assert legend(ax.figure) == {"joint", "narrowband", "no IRS"}


def test_a_long_surface_squints_as_its_array_factor_says():
    places = {"tx": [-3e3, 4e3], "irs": [0, 0], "user": [0, 5e3]}
    keys = PLACED | {"positions": places, "carrier_ghz": 30, "bandwidth_mhz": 3000, "taps": None}
    keys |= {"M": 48, "Nt": 1, "eavesdroppers": 0, "rician_k_db": "inf", "solvers": "narrowband"}
    result = simulate(**WIDE | keys | {"power_dbm": 60})
    ax, (gains,) = spectrum(result, measure="gain")
    megahertz = ax.lines[0].get_xdata()
    factor = np.exp(1j * np.pi * 0.6 * np.outer(megahertz / 30e3, range(48))).mean(axis=1)
    np.testing.assert_allclose(gains - gains.max(), 20 * np.log10(abs(factor)), atol=0.01)
    assert "MHz" in ax.get_xlabel() and gains.max() - gains.min() > 5


def test_figures_and_measures_of_one_frequency_are_refused():
    simulate(**WIDE | {"subcarriers": [1, 8]})
    for options, words in (
        (["--kind", "direction", "--where", "subcarriers=8"], "Use --kind subcarriers"),
        (["--kind", "subcarriers"], "has a point with one subcarrier"),
        (["--kind", "subcarriers", "--measure", "seconds"], "rate, rate_user, rate_eve, gain"),
        (["--measure", "snr_db"], "no OFDM"),
    ):
        assert words in cli("plot", "r.h5", *options, status=2).text


@pytest.mark.parametrize("changes", [{}, {"taps": 1, "users": 3}, {"subcarriers": 1, "taps": None}])
def test_a_trace_ends_at_the_stored_rate(changes):
    result = simulate(**WIDE | {"cyclic_prefix": 4, "save": {"traces": 1}} | changes)
    assert result["traces/0/joint/0"][-1] == pytest.approx(result["rate"][0, 0, 0], rel=1e-6)
