"""Legends, bands, and figures on a user's own axes."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import irssim
from tests.helpers import POSITIONS, simulate
from tests.plots.reading import curves, legend


@pytest.mark.parametrize(
    ("label", "shown"),
    [
        ("mine", {"mine", "zero phases", "upper bound"}),
        ("Mine", {"Mine", "Zero phases", "Upper bound"}),
        ("mrt", {"MRT", "Zero phases", "Upper bound"}),
    ],
)
def test_irssims_names_follow_the_users_capitals(label, shown):
    solvers = [{"name": "random", "label": label}, "zero-phases"]
    result = simulate(solvers=solvers, realizations=2, certify=True)
    assert legend(irssim.plot(result)) == shown
    for old in ("Upper bound", "upper bound"):
        assert "limit" in legend(irssim.plot(result, rename={old: "limit"}))


def test_every_sample_in_a_legend_is_that_of_a_curve():
    solvers = ["random", "zero-phases", "mrt-irs"]
    result = simulate(solvers=solvers, realizations=2, M=[2, 3, 4], power_dbm=[0, 5, 10, 15])
    few, many = irssim.plot(result, where={"M": [2, 3]}), irssim.plot(result)
    assert legend(few) == set(curves(few)) and "Random, M = 3" in legend(few)
    assert {"Solid: M = 2", "Dashed: M = 3", "Dotted: M = 4", "Random"} < legend(many)
    samples = [line for line in many.legends[0].legend_handles if line.get_linestyle() != "None"]
    assert {line.get_color() for line in samples} == {
        each.get_color() for each in many.axes[0].lines
    }
    own = irssim.plot(result, where={"M": [2, 3]}, legend=list("ABCde"))
    assert legend(own) == {*"ABC", "Solid: d", "Dashed: e"}


@pytest.mark.parametrize(
    "options", [{}, {"kind": "time"}, {"kind": "convergence"}, {"target_rate": 1}]
)
def test_the_intervals_can_be_left_out(certified, options):
    options = {"kind": None if "target_rate" in options else "sweep"} | options
    assert irssim.plot(certified, **options).axes[0].collections
    assert not irssim.plot(certified, bands=False, **options).axes[0].collections


def test_run_time_has_a_logarithmic_axis(other):
    assert irssim.plot(other, measure="seconds").axes[0].get_yscale() == "log"
    assert irssim.plot(other, measure="seconds", yscale="linear").axes[0].get_yscale() == "linear"


def test_it_draws_on_a_users_axes_and_leaves_the_rest_alone(other):
    figure = Figure((7, 3))
    left, right = figure.subplots(1, 2)
    right.plot([0, 5], [1, 2], label="Theory")
    assert irssim.plot(other, ax=right, title="Mine") is figure
    assert legend(figure) == {"Theory", "Random", "Joint"} and right.get_title() == "Mine"
    np.testing.assert_allclose(curves(figure, 1)["Joint"][1], other["rate"][:, 1].mean(axis=1))
    assert not left.lines and figure.get_size_inches().tolist() == [7, 3]


def test_every_kind_draws_on_a_users_axes():
    keys = {
        "distances": None,
        "positions": POSITIONS,
        "path_loss": {"exponent": 2},
        "rician_k_db": 9,
    }
    result = simulate(
        **keys, solvers=["joint"], realizations=2, M=[2, 3], certify=True, save={"traces": 1}
    )
    one = {"where": {"M": 2, "power_dbm": 0}}
    for kind, count, options in [
        *((kind, 1, {}) for kind in ("sweep", "cdf", "gap", "geometry")),
        ("heatmap", 2, {}),
        ("outage", 1, {"target_rate": 1}),
        ("convergence", 4, {}),
        ("time", 1, one),
        ("direction", 2, one),
        ("focus", 1, one),
    ]:
        axes = (figure := Figure(layout="constrained")).subplots(count, squeeze=False)
        irssim.plot(result, kind, ax=axes, **options).savefig("f.png", dpi=20)
        assert all(ax.has_data() and ax.get_xlabel() for ax in figure.axes[:count])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "convergence"}, "needs 3 axes, and has 1"),
        ({"size": "page"}, "your own figure"),
        ({"ax": 1}, "give Matplotlib axes"),
    ],
)
def test_axes_that_do_not_fit_are_refused(certified, options, message):
    with pytest.raises(irssim.InputError, match=message):
        irssim.plot(certified, **{"ax": Figure().subplots()} | options)
