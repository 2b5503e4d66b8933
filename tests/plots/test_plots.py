from pathlib import Path

import matplotlib
import numpy as np
import pytest
import scipy.stats

import irssim
from irssim.plots.page.curves import marked
from tests.helpers import CONFIGS, POSITIONS, cli, simulate
from tests.plots.reading import curves, legend, ticks

FAST = ["random", "no-irs"]
WALK = POSITIONS | {"eve": {"x": "1:7", "y": "1:6"}}


def test_a_sweep_draws_the_means_their_bands_and_the_bound(certified):
    (ax,) = irssim.plot(certified, "sweep").axes
    means = [*certified["rate"].mean(axis=2).T, certified["upper_bound"].mean(axis=1)]
    for line, mean in zip(ax.lines, means, strict=True):
        assert line.get_xdata().tolist() == [-10, 0, 10]
        np.testing.assert_allclose(line.get_ydata(), mean[[1, 2, 0]])
    top = scipy.stats.ttest_1samp(certified["rate"][0, 0], 0).confidence_interval().high
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(top)
    assert len({line.get_marker() for line in ax.lines}) == 3
    assert (ax.get_xlabel(), ax.figure.get_figwidth()) == ("Transmit power (dBm)", 3.5)


def test_the_other_kinds_draw_the_stored_numbers(certified):
    rates, choice = certified["rate"][2, 0], {"where": {"power_dbm": 0}, "solvers": ["BCD"]}

    def first_line(kind, **options):
        return irssim.plot(certified, kind, **choice, **options).axes[0].lines[0].get_xydata()

    np.testing.assert_allclose(first_line("cdf")[1:].T, [np.sort(rates), np.arange(1, 21) / 20])
    np.testing.assert_allclose(
        first_line("time"), [[certified["seconds"][2, 0] / 20, rates.mean()]]
    )
    assert first_line("outage", target_rate=np.median(rates))[0, 1] == 0.5
    assert first_line("gap")[0, 1] == pytest.approx((certified["upper_bound"][2] - rates).mean())
    trace = certified["traces/2/bcd/1"]
    assert first_line("convergence", realization=1)[-1].tolist() == [len(trace), trace[-1]]
    assert irssim.plot(certified, "convergence", **choice).axes[0].get_xlabel() == "Block updates"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("changes", "x_labels"),
    [
        ({"power_dbm": 0}, ["Secrecy rate (bit/s/Hz)"]),
        ({"save": {"traces": 1}}, ["", "Iterations"]),
        ({"M": [2, 4, 8]}, ["IRS elements $M$"]),
        ({"M": "1:9", "Nt": "1:4", "power_dbm": "1:5"}, ["IRS elements $M$"] * 2),
        ({"power_dbm": 0, "cases": {"a": {}, "b": {"Nt": 2}}}, [""]),
        (
            {"power_dbm": 0, "cases": {"a": {"M": [1, 2]}, "b": {"Nt": [1, 2]}}},
            [r"Number of elements ($M$ or $N_\mathrm{t}$)"],
        ),
        (
            {"cases": {"a": {}, "b": {"power_dbm": 0, "M": [1, 2]}}},
            ["Transmit power (dBm)", "IRS elements $M$"],
        ),
        (
            {"power_dbm": 0, "cases": {"a": {}, "b": {"phase_bits": "1:3"}}},
            ["Phase resolution (bit)"],
        ),
        (
            {"power_dbm": 0, "distances": None, "positions": WALK},
            ["Position, eavesdropper x (m)"] * 2 + [""],
        ),
    ],
)
def test_any_sweep_gets_a_fitting_figure(changes, x_labels):
    figure = irssim.plot(simulate(solvers=FAST, realizations=3, **changes))
    assert [ax.get_xlabel() for ax in figure.axes] == x_labels
    figure.savefig("figure.png", dpi=50)


def test_a_heat_map_puts_each_mean_in_its_place():
    result = simulate(solvers=["random"], M=[4, 2], power_dbm=[0, 10, 20])
    mesh = irssim.plot(result, x="power_dbm", y="m").axes[0].collections[0]
    np.testing.assert_allclose(mesh.get_array(), result["rate"].mean(axis=2).reshape(2, 3)[::-1])


def test_heat_maps_show_every_case_or_say_so():
    cases = {"a": {"M": "2.^(0:5)"}, "b": {"Nt": "1:6"}}
    result = simulate(solvers=["random"], realizations=2, power_dbm="1:6", cases=cases)
    a, b, _ = irssim.plot(result).axes
    assert (a.get_title(), b.get_title()) == ("Random, a", "Random, b")
    assert [tick.get_text() for tick in a.get_xticklabels()] == ["1", "2", "4", "8", "16", "32"]
    assert np.ptp(np.diff(a.collections[0].get_coordinates()[0, :, 0])) == 0
    assert irssim.plot(result, x="M", y="power_dbm").get_supxlabel().endswith(": b.")


def test_a_curve_joins_only_cases_that_are_otherwise_alike():
    cases = {f"{M}-{Nt}": {"M": M, "Nt": Nt} for M in (2, 4) for Nt in (1, 3)}
    cases["odd"] = {"M": 8, "Nt": 1, "noise_dbm": -70}
    result = simulate(solvers=["random"], power_dbm=0, cases=cases)
    means, lines = result["rate"].mean(axis=2).ravel(), irssim.plot(result, x="M").axes[0].lines
    for line, points in zip(lines, ([0, 2], [1, 3], [4]), strict=True):
        np.testing.assert_allclose(line.get_xydata().T, [result["M"][points], means[points]])


@pytest.mark.slow
@pytest.mark.parametrize(
    "where",
    ["power_dbm=0,10", "power_dbm=0 --where POWER_DBM=10", "power_dbm=0:10", "power_dbm=[0,1e1]"],
)
def test_where_adds_values_up(certified, where):
    def picture(*options):
        cli("plot", certified.path, "--kind", "sweep", "-o", "f.svg", "--where", *options)
        return Path("f.svg").read_text()

    assert picture(*where.split()) == picture("power_dbm=[0 10]") != picture("power_dbm=-10:0")


def test_a_choice_is_named_on_the_figure_and_in_its_file():
    cases = {"a": {"phase_bits": 1}, "b": {"solvers": "no-irs"}}
    result = simulate(solvers=["random"], certify=True, cases=cases)
    figure = irssim.plot(result, where={"power_dbm": 10, "phase_bits": None})
    assert figure.legends[0].get_title().get_text() == "b, P = 10 dBm"
    assert (
        "Wrote r-a-power_dbm=0.png" in cli("plot", "r.h5", "--case=a", "--where=power_dbm=0").text
    )
    assert "no rates" in cli("plot", "r.h5", "--case", "b", "--solver", "random", status=2).text


def test_a_sweep_from_zero_over_decades_is_spread_out():
    result = simulate(solvers=["random"], power_dbm=0, eve_csi_error=[0, 0.001, 0.01, 0.1, 1])
    (ax,) = irssim.plot(result).axes
    steps = np.diff(ax.xaxis.get_transform().transform(result["eve_csi_error"]))
    np.testing.assert_allclose(steps, steps[0])


def test_points_without_an_outage_get_a_bar_and_no_band(certified):
    (ax,) = irssim.plot(certified, target_rate=0).axes
    tops = {bar[1, 1] for bars in ax.collections for bar in bars.get_segments()}
    assert max(tops) == pytest.approx(1 - 0.025 ** (1 / 20)) and ax.get_ylim()[1] > 1


def test_an_outage_of_zero_is_shown_or_else_named_on_the_figure(certified):
    # Every rate at 10 dBm meets this target, and some at each lower power miss it.
    choice = {"target_rate": certified["rate"][0, 1].min(), "solvers": ["joint"]}
    (ax,) = irssim.plot(certified, **choice).axes
    assert ax.lines[0].get_ydata()[-1] == 0 and ax.get_ylim()[0] < 0 and 0 in ax.get_yticks()
    figure = irssim.plot(certified, yscale="log", **choice)
    assert "leaves out points at 0: joint (1 of 3)" in figure.get_supxlabel().replace("\n", " ")


@pytest.mark.slow
def test_a_lone_point_shows_its_curve_and_bands_hide_nothing():
    result = simulate(solvers=[{"name": "joint", "starts": [1, 2]}, "random"], power_dbm=[0, 5, 10])
    figure = irssim.plot(result)
    looks = {
        line.get_label(): (line.get_marker(), line.get_fillstyle()) for line in figure.axes[0].lines
    }
    assert looks["Joint, starts = 1"] != looks["Joint, starts = 2"]
    assert looks["Random, starts = 1"] == looks["Random, starts = 2"]
    figure.savefig("a.eps")
    assert all(band.get_facecolor()[0, 3] < 0.3 for band in figure.axes[0].collections)
    assert "transparen" not in cli("plot", result.path, "-o", "b.eps").text


def test_a_lone_users_weight_is_not_claimed_for_its_rate():
    keys = {"users": [1, 2], "weights": [2, 1], "eavesdroppers": 0, "solvers": ["random"]}
    result = simulate(power_dbm=0, **keys)
    np.testing.assert_allclose(2 * result["rate_user"][0], result["rate"][0])
    label = irssim.plot(result, measure="rate_user").axes[0].get_ylabel().replace("\n", " ")
    assert label.startswith("Mean rate of the users (a weighted sum, if several)")


def test_users_text_stays_text():
    labels = ["50% $x_", "_hidden", r"$\nosuch$", "=1+1"]
    solvers = [{"name": "random", "label": label} for label in labels]
    result = simulate(solvers=solvers, cases={"$a^$": {}, "b/c": {"M": 2}}, save={"traces": 1})
    assert legend(irssim.plot(result, "sweep")) == {
        f"{label}, {case}".replace("$", r"\$") for label in labels for case in ("$a^$", "b/c")
    }
    for kind in ("sweep", "cdf", "time", "convergence"):
        cli("plot", "r.h5", "--kind", kind)
    cli("plot", "r.h5", "--x", "case", "--case", "$a^$", "--solver", "50% $x_")


@pytest.mark.slow
def test_files_are_fit_to_print_and_global_settings_are_untouched(certified):
    before = dict(matplotlib.rcParams.items())
    irssim.plot(certified).savefig("own.pdf")
    for name in ("f.png", "f.pdf", "f.svg"):
        cli("plot", certified.path, "-o", name)
    for name in ("own.pdf", "f.pdf"):
        assert b"/FontFile2" in Path(name).read_bytes() and b"/Type3" not in Path(name).read_bytes()
    assert Path("f.png").read_bytes().startswith(b"\x89PNG") and "<svg" in Path("f.svg").read_text()
    assert dict(matplotlib.rcParams.items()) == before


def test_published_points_are_overlaid():
    overrides = {"realizations": 2, "solvers": "no-irs"}
    result = irssim.run(CONFIGS / "fig4.yaml", "r.h5", overrides=overrides)
    figure = irssim.plot(result, published=True, cases=["far"])
    assert figure.axes[0].lines[1].get_xydata()[[0, -1]].tolist() == [[5, 4.057], [15, 6.966]]
    assert "Yu et al." in legend(figure) and not figure.get_supxlabel()


def test_published_points_on_another_scenario_are_flagged():
    overrides = {"realizations": 2, "solvers": "no-irs", "path_loss.exponent": 3.5}
    result = irssim.run(CONFIGS / "fig5.yaml", "r.h5", overrides=overrides)
    assert "differs in path_loss.exponent." in cli("plot", "r.h5", "--published").text
    figure = irssim.plot(result, published=True)
    assert "not the paper's" in figure.get_supxlabel()
    assert legend(figure) == {"More IRS elements", "More antennas", "Yu et al."}


def test_the_bound_lies_beneath_the_curves_and_bands_stop_at_zero():
    result = simulate(solvers=["random"], realizations=3, power_dbm=[-30, -20], certify=True)
    (ax,) = irssim.plot(result).axes
    solver, bound = ax.lines
    assert bound.get_zorder() < solver.get_zorder()
    assert min(row["rate"] - row["rate_ci95"] for row in result.summary()[::2]) < 0
    assert ax.collections[0].get_paths()[0].vertices[:, 1].min() == 0


def test_few_curves_get_an_entry_each():
    cases = {"a": {}, "b": {"M": 2}, "c": {"solvers": "no-irs"}}
    figure = irssim.plot(simulate(solvers=["random"], cases=cases))
    assert legend(figure) == {"Random, a", "Random, b", "No IRS, c"}


def test_markers_catch_a_dip():
    x, y = np.arange(100), np.ones(100)
    y[38] = 0
    assert 38 in marked(x, y) and len(marked(x, y)) < 25


def test_outage_against_the_target(certified):
    rates = certified["rate"][2, 0]
    targets = np.quantile(rates, [0.25, 0.5, 0.75])
    figure = irssim.plot(certified, target_rate=targets, where={"power_dbm": 0})
    np.testing.assert_allclose(curves(figure)["BCD"], [targets, [0.25, 0.5, 0.75]])
    bar = figure.axes[0].collections[0].get_segments()[1][:, 1]
    assert bar == pytest.approx(scipy.stats.binomtest(10, 20).proportion_ci())


def test_keys_in_step_make_one_curve():
    sizes = {"M": [2, 4, 6], "Nt": [1, 2, 4], "together": ["Nt", "M"]}
    result = simulate(solvers=["random"], power_dbm=0, **sizes)
    figure = irssim.plot(result)
    (curve,) = curves(figure).values()
    np.testing.assert_allclose(curve, [[1, 2, 4], result["rate"].mean(axis=2).ravel()])
    assert ticks(figure.axes[0]) == ["1\n2", "2\n4", "4\n6"]


def test_null_and_infinity_stand_beyond_the_numbers():
    result = simulate(solvers=["random"], power_dbm=0, phase_bits=[1, None, 2])
    figure = irssim.plot(result)
    assert ticks(figure.axes[0]) == ["1", "2", "continuous"]
    np.testing.assert_allclose(curves(figure)["Random"][1], result["rate"].mean(2)[[0, 2, 1], 0])

    places = {"distances": None, "positions": POSITIONS, "rician_k_db": [0, 10, np.inf, None]}
    result = simulate("k.h5", solvers=["random"], **places)
    assert ticks(irssim.plot(result).axes[0]) == ["Rayleigh", "0", "10", "\u221e"]
    assert {"Rayleigh", "Rician factor = \u221e"} < legend(irssim.plot(result, x="power_dbm"))
    chosen = irssim.plot(result, where={"rician_k_db": np.inf})
    np.testing.assert_allclose(curves(chosen)["Random"][1], result["rate"][[2, 6], 0].mean(1))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--solver bdc", "Did you mean 'bcd'?"),
        ("--case near", "no case 'near'"),
        ("--x power", "Did you mean 'power_dbm'?"),
        ("--where power_dbm=3", "It has: 10, -10, 0"),
        ("--where power_dbm=[0,3]", "no point has power_dbm = 3."),
        ("--x M", "M has one value here"),
        ("--x case --published", "--published needs the power"),
        ("--kind heatmap", "sweeps two keys"),
        ("--kind outage", "--target-rate"),
        ("--kind cdf --x M", "--x is for"),
        ("--realization 5", "save.traces=6"),
        ("--published", "none of the paper's points"),
        ("-o f.jpg", ".png, .pdf or .svg"),
    ],
)
def test_a_bad_choice_is_explained(certified, options, message):
    assert message in cli("plot", certified.path, *options.split(), status=2).text
