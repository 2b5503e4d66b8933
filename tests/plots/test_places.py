from pathlib import Path

import numpy as np
import pytest

import irssim
from tests.helpers import cli, simulate
from tests.plots.reading import curves, legend

PLACES = {
    "tx": {"x": 0, "y": 0, "z": 3},
    "irs": {"x": 30, "y": 20, "z": 8},
    "user": {"x": 40, "y": 0},
    "eve": {"x": 22, "y": -4},
}
IN_SIGHT = {
    "realizations": 3,
    "power_dbm": 20,
    "distances": None,
    "positions": PLACES,
    "rician_k_db": 300,
    "path_loss": {"exponent": 2, "reference_distance": 1},
}


def test_the_geometry_shows_every_place_and_disc():
    users = [{"x": 40, "y": 0}, {"x": 35, "y": 5}]
    places = PLACES | {"user": users, "eve": {"x": [10, 20], "y": -4, "radius": 3}}
    result = simulate(**IN_SIGHT | {"positions": places}, users=2, solvers=["random"])
    figure = irssim.plot(result, "geometry")
    drawn, (ax,) = curves(figure), figure.axes
    assert drawn["User"].T.tolist() == [[40, 0], [35, 5]] and drawn["IRS"].T.tolist() == [[30, 20]]
    assert {(disc.center, disc.radius) for disc in ax.patches} == {((10, -4), 3), ((20, -4), 3)}
    assert ax.get_aspect() == 1


def test_a_geometry_needs_positions(other):
    assert "`positions`" in cli("plot", other.path, "--kind", "geometry", status=2).text


def test_a_map_marks_near_nodes_and_points_to_far_ones():
    places = PLACES | {"eve": {"x": "31:2:45", "y": "-5:4:18"}}
    figure = irssim.plot(simulate(**IN_SIGHT | {"positions": places}, solvers=["random"]))
    assert legend(figure) == {"IRS", "User"} and figure.axes[0].get_ylim()[1] > 20
    assert [text.get_text() for text in figure.axes[0].texts] == ["Transmitter"]


@pytest.mark.parametrize(
    ("solver", "panel", "start", "arrays"),
    [
        ("no-irs", 0, "tx", {"tx_axis_deg": 60}),
        ("joint", 1, "irs", {"irs_axis_deg": 20}),
        ("joint", 1, "irs", {"irs_rows": 2, "spacing": 0.4}),
    ],
)
def test_the_power_towards_the_user_gives_its_rate(solver, panel, start, arrays):
    result = simulate(**IN_SIGHT, solvers=[solver], arrays=arrays)
    drawn = curves(irssim.plot(result, "direction", realization=1), panel)
    angles, power = next(iter(drawn.values()))
    ends = ([PLACES[node].get(axis, 0) for axis in "xyz"] for node in (start, "user"))
    loss_db = 20 * np.log10(np.linalg.norm(np.subtract(*ends)))
    snr_db = np.interp(drawn["User"][0, 0], angles, power) - loss_db + 80
    assert np.log2(1 + 10 ** (snr_db / 10)) == pytest.approx(result["rate_user"][0, 0, 1])


def test_signal_and_noise_are_apart_whether_saved_or_solved_again():
    solvers = [{"name": "joint", "artificial_noise": True}]
    changes = IN_SIGHT | {"rician_k_db": 0, "solvers": solvers, "eavesdroppers": 4, "users": 2}
    saved = simulate(**changes, save={"solutions": True})
    drawn = curves(irssim.plot(saved, "direction", streams=False))
    drawn |= curves(irssim.plot(saved, "direction"))
    F, W = (saved[f"solutions/0/joint/{name}"][0] for name in ("precoder", "noise_precoder"))
    parts = {"Joint, signal": F, "Joint, artificial noise": W, "Artificial noise": W}
    parts |= {f"Beam of user {user + 1}": F[user] for user in range(2) if F[user].any()}
    for label, X in parts.items():
        angles, power = drawn[label]
        # At half a wavelength, the mean over the sine of the angle is the power that is sent.
        sines, watts = np.sin(np.radians(angles)), 10 ** (power / 10 - 3)
        mean = np.diff(sines) @ (watts[1:] + watts[:-1]) / 4
        assert mean == pytest.approx(np.linalg.norm(X) ** 2, rel=1e-3)
    again = curves(irssim.plot(simulate("again.h5", **changes), "direction", streams=False))
    np.testing.assert_allclose(again["Joint, signal"], drawn["Joint, signal"])


@pytest.mark.slow
def test_a_users_solver_is_never_run_for_a_figure():
    Path("mine.py").write_text(
        "import numpy as np\ndef solve(channel):\n"
        "    open('ran', 'w').close()\n    return np.zeros(channel.M), np.zeros(channel.Nt)\n"
    )
    simulate(**IN_SIGHT, solvers=["mine.py:solve"])
    Path("ran").unlink()
    assert "save.solutions=true" in cli("plot", "r.h5", "--kind", "direction", status=2).text
    assert not Path("ran").exists()


NEAR = IN_SIGHT | {"M": 8, "realizations": 1, "rician_k_db": "inf", "solvers": ["joint"]}
TWO_SURFACES = {"positions": PLACES | {"irs": {"each": [[30, 20, 8], [10, -15, 2]]}}}


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"carrier_ghz": 0.1, "direct_links": True, "arrays": {"irs_rows": 2, "irs_pattern": 1}},
        {"carrier_ghz": 1, **TWO_SURFACES},
        {"surface": "star", "arrays": {"irs_axis_deg": 90, "irs_pattern": 2}},
        {"solvers": ["no-irs"]},
    ],
)
def test_the_focus_at_each_receiver_gives_its_rate(changes):
    result = simulate(**NEAR | changes)
    for node in ("user", "eve"):
        x, y = PLACES[node]["x"], PLACES[node]["y"]
        ax = irssim.plot(result, "focus", xlim=(x, x + 1), ylim=(y, y + 1)).axes[0]
        snr_db = ax.collections[0].get_array().flat[0] + 80
        rate = result[f"rate_{node}"].item()
        assert np.log2(1 + 10 ** (snr_db / 10)) == pytest.approx(rate, abs=1e-6)


@pytest.mark.slow
def test_the_focus_marks_the_nodes_and_shows_the_noise_apart():
    solvers = [{"name": "joint", "artificial_noise": True}]
    result = simulate(**NEAR | TWO_SURFACES | {"solvers": solvers}, eavesdroppers=0)
    assert curves(irssim.plot(result, "focus"))["IRS"].T.tolist() == [[30, 20], [10, -15]]
    assert len(irssim.plot(result, "direction").axes) == 1
    assert len(curves(irssim.plot(result, "geometry"))["IRS"].T) == 2
    noisy = NEAR | {"solvers": solvers, "rician_k_db": 0, "M": 2, "eavesdroppers": 6}
    titles = [ax.get_title() for ax in irssim.plot(simulate("n.h5", **noisy), "focus").axes]
    assert titles[:2] == ["Joint, signal", "Joint, artificial noise"]


def test_a_focus_needs_a_line_of_sight(other):
    assert "`rician_k_db`" in cli("plot", other.path, "--kind", "focus", status=2).text
