import csv
from pathlib import Path

import numpy as np
import pytest
import scipy.stats

import irssim
from irssim.analysis.intervals import Mean, share_interval
from tests.helpers import cli, simulate
from tests.plots.reading import curves, legend


def column(result, name, key=None, **options):
    return [row[key or name] for row in result.summary(measure=name, **options)]


def exported(result, *options):
    cli("export", result.path, "-o", "x.csv", "--force", *options)
    return list(csv.DictReader(Path("x.csv").read_text().splitlines()))


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    consumption = {
        "amplifier_efficiency": 0.5,
        "static_dbm": 10,
        "antenna_dbm": 0,
        "element_dbm": 0,
    }
    return simulate(tmp_path_factory.mktemp("measures") / "r.h5", consumption=consumption)


@pytest.fixture(scope="module")
def targeted(tmp_path_factory):
    """With one antenna, more power cannot help where the eavesdropper's link is the better."""
    return simulate(
        tmp_path_factory.mktemp("measures") / "r.h5",
        power_dbm=None,
        target_rate=[0.5, 60],
        Nt=1,
        M=2,
        certify=True,
        solvers=["joint", "random"],
    )


@pytest.mark.parametrize("name", ["rate_user", "rate_eve", "efficiency", "iterations", "converged"])
def test_any_stored_quantity_is_a_measure(plain, name):
    means = plain[name].mean(axis=2)
    np.testing.assert_allclose(column(plain, name), means.ravel())
    np.testing.assert_allclose(curves(irssim.plot(plain, measure=name))["BCD"][1], means[:, 0])
    rows = exported(plain, "--summary", "--measure", name)
    np.testing.assert_allclose([float(row[name]) for row in rows], means.ravel())
    assert f"\n{name}: " in cli("summary", plain.path, "--measure", name).text


def test_the_snr_is_averaged_either_way(plain):
    snr = 2 ** plain["rate_user"].reshape(4, -1) - 1
    np.testing.assert_allclose(column(plain, "snr_db"), 10 * np.log10(snr.mean(axis=1)))
    np.testing.assert_allclose(column(plain, "snr_db", mean="db"), 10 * np.log10(snr).mean(axis=1))
    high = scipy.stats.ttest_1samp(snr[0], 0).confidence_interval().high
    margin = 10 / np.log(10) * (high / snr[0].mean() - 1)
    assert column(plain, "snr_db", "snr_db_ci95")[0] == pytest.approx(margin)


def test_the_least_power_says_what_its_mean_is_and_leaves_out(targeted):
    powers = targeted["least_power_dbm"][0, 1]
    served = powers[np.isfinite(powers)]
    assert 1 < len(served) < 20
    row, in_db = targeted.summary()[1], targeted.summary(mean="db")[1]
    assert row["least_power_dbm"] == pytest.approx(10 * np.log10((10 ** (served / 10)).mean()))
    assert in_db["least_power_dbm"] == pytest.approx(served.mean())
    assert (row["mean_of"], in_db["mean_of"], row["count"]) == ("watts", "dB", len(served))
    assert row["unserved"] == 1 - len(served) / 20 == column(targeted, "unserved")[1]
    gaps = (targeted["least_power_dbm"][0, 1], targeted["least_power_bound_dbm"][0])
    assert row["gap"] == pytest.approx(np.subtract(*np.array(gaps)[:, np.isfinite(powers)]).mean())

    text = cli("summary", targeted.path).text
    assert all(part in text for part in ("is of watts", "100.0%", "lower bound", "unserved:"))
    rows = exported(targeted, "--solver", "random")
    assert [float(row["least_power_dbm"]) for row in rows[:20]] == powers.tolist()


def test_figures_show_the_share_that_no_power_serves(targeted):
    shares = np.isinf(targeted["least_power_dbm"][:, 1]).mean(axis=1)
    figure = irssim.plot(targeted, mean="db")
    assert figure.axes[0].get_ylabel() == "Least power, mean of dB (dBm)"
    assert figure.axes[1].lines[1].get_ydata().tolist() == shares.tolist()
    assert "no power serves" in figure.get_supxlabel().replace(
        "\n", " "
    ) and "Lower bound" in legend(figure)
    cdf = irssim.plot(targeted, where={"target_rate": 0.5})
    assert curves(cdf)["Random"][1, -1] == pytest.approx(1 - shares[0])
    assert "no power serves" in cli("plot", targeted.path, "--no-notes", "-o", "f.svg").text


def test_each_of_several_users_gets_a_row_and_a_curve():
    result = simulate(solvers=["random"], realizations=3, users=[1, 2], certify=True)
    means = result["user_rates"].mean(axis=2)
    np.testing.assert_allclose(column(result, "user_rates"), means[~np.isnan(means)])
    figure = irssim.plot(result, measure="user_rates", where={"users": 2})
    np.testing.assert_allclose(curves(figure)["User 2"][1], means[result["users"] == 2, 0, 1])
    from_0 = {"user 0": "Near", "user 1": "Far"}
    renamed = irssim.plot(result, measure="user_rates", where={"users": 2}, rename=from_0)
    np.testing.assert_allclose(curves(renamed)["Far"], curves(figure)["User 2"])
    assert float(exported(result)[-1]["user_rates.1"]) == result["user_rates"][-1, 0, -1, 1]
    assert "one user" in cli("summary", "r.h5", "--measure", "snr", status=2).text


@pytest.mark.parametrize(
    ("changes", "name"),
    [
        ({"eavesdroppers": 0}, "rate"),
        ({"eavesdroppers": [0, 1]}, "secrecy rate"),
        ({"users": 2, "eavesdroppers": 0}, "sum rate"),
        ({"users": 2, "weights": [1, 2]}, "weighted sum secrecy rate"),
        ({"users": 2, "objective": "min"}, "minimum secrecy rate"),
    ],
)
def test_a_rate_has_its_true_name(changes, name):
    result = simulate(solvers=["random"], realizations=2, **changes)
    assert f"rate: mean {name}, bit/s/Hz" in cli("summary", "r.h5").text
    assert irssim.plot(result).axes[0].get_ylabel().replace("\n", " ") == f"Mean {name} (bit/s/Hz)"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("summary --measure rate_usr", "Did you mean 'rate_user'?"),
        ("summary --measure least_power_dbm", "needs a scenario with `target_rate`"),
        ("summary --mean db", "--mean is for a measure in dB"),
        ("export -o x.csv --measure snr", "Add --summary"),
        ("plot --measure snr --target-rate 1", "needs a rate"),
    ],
)
def test_a_measure_that_does_not_fit_is_refused(plain, command, message):
    assert message in cli(*command.split(), plain.path, status=2).text


@pytest.mark.parametrize("hits", [0, 3, 20])
def test_the_interval_of_a_share_is_exact(hits):
    assert share_interval(hits, 20) == pytest.approx(
        scipy.stats.binomtest(hits, 20).proportion_ci()
    )


def test_a_mean_of_db_is_minus_infinity_once_a_power_is_zero():
    mean = Mean()
    for values in ([1.0, 2.0], [-np.inf, 1.0], [3.0]):
        mean.add(np.array(values))
    assert (mean.count, mean.value) == (5, -np.inf) and np.isnan(mean.margin)
