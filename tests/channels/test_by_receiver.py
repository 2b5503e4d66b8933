"""A value for each receiver, places in a rectangle, and an eavesdropper that fades like a user."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.stats

import irssim
from irssim.scenario.loading import load_scenario, scenario_from_text
from irssim.scenario.sources import geometry
from irssim.scenario.sources.links import draw, links_described
from tests.helpers import POSITIONS, SMALL, cli, scenario, simulate, write_scenario

PLACED = {"distances": None, "positions": POSITIONS, "path_loss": {"exponent": 2}}


def batch(count=3, **changes):
    (point,) = load_scenario(scenario(**{"power_dbm": 0} | changes)).points
    return draw(point, range(count), links_described(point))


def each(*values):
    return {"each": list(values)}


def correlation(a, b):
    return np.vdot(a, b) / (np.linalg.norm(a) * np.linalg.norm(b))


@pytest.mark.parametrize(
    ("keys", "values"),
    [
        (lambda x: {"distances": SMALL["distances"] | {"irs_user": x, "tx_user": x}}, (50, 90)),
        (lambda x: PLACED | {"path_loss": {"exponent": {"default": 2, "irs_user": x}}}, (2, 3.5)),
        (lambda x: PLACED | {"rician_k_db": {"irs_user": x}}, (None, 3, np.inf)),
        (lambda x: PLACED | {"rician_k_db": {"tx_user": x}, "carrier_ghz": 3}, (np.inf, -np.inf)),
        (
            lambda x: (
                PLACED
                | {
                    "carrier_ghz": 3,
                    "path_loss": {"exponent": 2, "reference_gain_db": {"irs_user": x}},
                }
            ),
            (-30, "free-space"),
        ),
    ],
)
def test_each_receiver_has_what_all_would_have_at_its_value(keys, values):
    mixed = batch(**keys(each(*values)), user_csi_error=0.2)
    for user, value in enumerate(values):
        alike = batch(**keys(value), users=len(values), user_csi_error=0.2)
        for link in ("h_user", "d_user"):
            ours, theirs = (
                (b.links[link], *vars(b.uncertainty[link]).values()) for b in (mixed, alike)
            )
            for got, wanted in zip(ours[:3], theirs, strict=False):
                np.testing.assert_allclose(got[:, user], wanted[:, user], rtol=1e-13)


def test_each_receivers_noise_counts_in_its_rate_and_not_in_its_watts():
    noise = {"user": each(-80, -70), "eve": each(-75, -90)}
    measures = {"lit": "user_power[1] + eve_power[0]"}
    result = simulate(noise_dbm=noise, solvers=["joint"], measures=measures, certify=True)
    channel = irssim.regenerate(result, 1, 3)
    best = irssim.solve(channel)
    users, eves = (
        abs(H[:, 0] @ best.precoder[..., 0].T) ** 2 for H in channel.effective(best.phases)
    )
    sinrs = users.diagonal() / (users.sum(axis=1) - users.diagonal() + [1e-11, 1e-10])
    leaks = (eves / [[10**-10.5], [1e-12]]).max(axis=0)
    assert result["rate"][1, 0, 3] == pytest.approx(
        np.log2((1 + sinrs) / (1 + leaks)).clip(0).sum()
    )
    assert result["measures/lit"][1, 0, 3] == pytest.approx(
        users[1].sum() + eves[0].sum(), rel=1e-12, abs=0
    )
    assert (result["rate"][:, 0] <= result["upper_bound"]).all()
    np.testing.assert_allclose(channel.noise_user, [1e-11, 1e-10])
    one_list = simulate(
        "o.h5", noise_dbm=each(-80, -70, -75, -90), users=2, eavesdroppers=2, solvers=["joint"]
    )
    assert (one_list["rate"] == result["rate"]).all()


@pytest.mark.parametrize("surface", [None, {"kind": "active", "power_dbm": 0, "noise_dbm": -80}])
def test_more_noise_is_the_same_as_weaker_links_to_a_robust_design(surface):
    keys = PLACED | {"users": 2, "user_csi_error": 0.1, "surface": surface, "direct_links": True}
    weaker = {"default": -20, "irs_user": each(-20, -40), "tx_user": each(-20, -40)}
    noisy, faint = (
        irssim.regenerate(scenario(**keys | own), 0, 0)
        for own in (
            {
                "noise_dbm": {"user": each(-80, -60), "eve": -80},
                "path_loss": {"exponent": 2, "reference_gain_db": -20},
            },
            {"path_loss": {"exponent": 2, "reference_gain_db": weaker}},
        )
    )
    ours, theirs = (irssim.solve(channel, "zero-phases", robust=True) for channel in (noisy, faint))
    np.testing.assert_allclose(ours.user_rates, theirs.user_rates, atol=1e-3)


def test_a_constraint_in_watts_is_met_whatever_the_noise():
    problem = {"minimize": "power", "subject_to": "user_power >= 1e-9"}
    channel = irssim.regenerate(scenario(users=2, power_dbm=None, problem=problem), 0, 0)
    uneven = irssim.solve(replace(channel, noise_dbm={"user": [-80, -60], "eve": -80}))
    assert uneven.feasible and uneven.value == pytest.approx(irssim.solve(channel).value, rel=0.01)


def test_the_resolved_scenario_gives_the_same_points():
    positions = POSITIONS | {"eve": {"x": 9, "y": 9, "size": [4, 2]}}
    keys = {"rician_k_db": {"irs_user": each(None, np.inf)}, "noise_dbm": each(-80, -70, -60)}
    loaded = load_scenario(scenario(**PLACED | keys | {"positions": positions}))
    assert scenario_from_text(loaded.text, "s").points[0].settings.model_dump(
        exclude={"solvers"}
    ) == (loaded.points[0].settings.model_dump(exclude={"solvers"}))


def test_places_are_uniform_in_a_rectangle():
    user = {"x": 60, "y": 5, "z": 2, "size": [20, 10]}
    keys = PLACED | {"positions": POSITIONS | {"user": user}, "users": 2}
    point = load_scenario(scenario(**keys)).points[0]
    at = geometry.places(point, range(4000))["user"]
    for axis, (low, side) in enumerate([(50, 20), (0, 10)]):
        assert scipy.stats.kstest(at[:, 1, axis], "uniform", (low, side)).pvalue > 0.01
    assert (at[..., 2] == 2).all()
    assert abs(np.corrcoef(at[..., :2].reshape(-1, 4).T) - np.eye(4)).max() < 0.06
    assert (geometry.places(point, range(7, 9))["user"] == at[7:9]).all()
    rms = np.sqrt(((at[:, 0] - [30, 40, 0]) ** 2).sum(axis=1).mean())
    assert geometry.distance(point, geometry.Hop("h_user")) == pytest.approx(rms, rel=0.005)


@pytest.mark.parametrize("others", [{}, {"irs": 0.6, "tx": 0.3}])
def test_a_correlation_of_08_measures_08(others):
    keys = {"users": 2, "eavesdroppers": 2, "Nr": 2, "Ne": 3}
    plain = batch(4000, **keys, correlation=others).links
    links = batch(4000, **keys, correlation=others | {"user_eve": 0.8}).links
    for kind in "hd":
        users, eves = links[f"{kind}_user"], links[f"{kind}_eve"]
        assert (users == plain[f"{kind}_user"]).all()
        assert np.linalg.norm(eves) == pytest.approx(np.linalg.norm(plain[f"{kind}_eve"]), rel=0.01)
        for eve, antenna in np.ndindex(2, 3):
            measured = [
                correlation(u[..., antenna % 2], eves[:, eve, :, antenna])
                for u in users.swapaxes(0, 1)
            ]
            np.testing.assert_allclose(measured, [0.8, 0], atol=0.025)


@pytest.mark.parametrize("user_error", [0, 0.3])
def test_the_law_of_a_correlated_eavesdropper_uses_what_is_known_of_the_user(user_error):
    keys = {"eve_csi_error": 0.5, "user_csi_error": user_error, "rician_k_db": {"irs_eve": 0}}
    drawn = batch(5000, **PLACED | keys, correlation={"user_eve": 0.9})
    law, seen = drawn.uncertainty["h_eve"], drawn.links | drawn.estimates
    miss = drawn.links["h_eve"] - law.mean
    assert np.mean(abs(miss) ** 2) == pytest.approx(law.variance.mean(), rel=0.02)
    assert max(abs(correlation(miss, seen[link])) for link in ("h_user", "h_eve")) < 0.015


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"noise_dbm": {"user": each(-80), "eve": -80}, "users": 2},
            "noise_dbm.user: this lists 1",
        ),
        ({"noise_dbm": each(-80, -70), "users": 2}, "lists 2 for 2 users and 1 eavesdroppers"),
        ({"noise_dbm": {"user": each(-80, None), "eve": 0}}, "takes no null"),
        ({"noise_dbm": {"user": each(-80, 999), "eve": 0}}, "999 is out of range"),
        ({"distances": {"tx_irs": each(1, 2)}}, "for the receivers of one side"),
        ({"path_loss": {"exponent": each(2, 3)}}, "for the receivers of one side"),
        ({"power_dbm": each(1, 2)}, "takes no `each`"),
        ({"correlation": {"user_eve": 1.1}}, "Make it at most 1"),
        (PLACED | {"positions": POSITIONS | {"eve": {"x": 1, "y": 1, "size": 5}}}, "[20, 10]"),
        (
            PLACED
            | {"positions": POSITIONS | {"eve": {"x": 1, "y": 1, "size": [1, 1], "radius": 1}}},
            "a radius or a size",
        ),
    ],
)
def test_bad_input_is_refused(changes, message):
    assert message in cli("run", write_scenario(**changes), status=2).text
