"""A small form of scripts/check_paper.py, and the claims made for `joint` and the bound."""

import pytest

import irssim
from irssim.plots.page.published import published_rate
from tests.helpers import CONFIGS

FEW_POINTS = {
    "fig4": {"power_dbm": [5, 15]},
    "fig5": {"cases.grow-M.M": 20, "cases.grow-Nt.Nt": 60},
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FEW_POINTS)
def test_published_points_are_met_and_joint_leads(name):
    overrides = FEW_POINTS[name] | {"solvers": ["joint", "bcd", "ao-mm", "no-irs"]}
    result = irssim.run(CONFIGS / f"{name}.yaml", "r.h5", overrides=overrides)
    for row in result.summary():
        if row["solver"] != "joint" and (row["case"], row["solver"]) != ("grow-M", "no-irs"):
            tolerance = 0.45 if row["solver"] == "no-irs" else 0.15
            assert row["rate"] == pytest.approx(published_rate(row, row["solver"]), abs=tolerance)
    lead = result["rate"][:, :1] - result["rate"][:, 1:3]
    assert (lead.mean(axis=2) > 0).all() and (
        (lead < -1e-3).any(axis=1).mean(axis=1) <= 0.005
    ).all()


def test_the_gap_to_the_bound_is_small():
    overrides = {"cases.grow-M.M": [10, 60], "Nt": 10, "solvers": "joint", "certify": True}
    result = irssim.run(CONFIGS / "fig5.yaml", "r.h5", overrides=overrides)
    gaps = result["upper_bound"] - result["rate"][:, 0]
    assert gaps.min() >= 0 and gaps[0].mean() <= 0.005 and gaps[1].mean() <= 0.05


def test_under_the_product_law_a_small_irs_loses():
    overrides = {"realizations": 50, "power_dbm": 5}
    means = irssim.run(CONFIGS / "fig4-product.yaml", "r.h5", overrides=overrides)["rate"].mean(2)
    assert (means[:, 2] > means[:, 0] + 2).all()
