"""`joint` against the paper's solvers and the bound, at every point of Figs. 4 and 5."""

import tempfile
from pathlib import Path

import numpy as np

import irssim
from scripts.benchmark.measure import CONFIGS, report


def run() -> None:
    overrides = {"realizations": 400, "solvers": ["joint", "bcd", "ao-mm"], "certify": True}
    points, rates, bounds = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for name in ("fig4", "fig5"):
            scenario, output = CONFIGS / f"{name}.yaml", Path(folder, f"{name}.h5")
            with irssim.run(scenario, output, overrides=overrides, progress=False) as result:
                points += result.points
                rates += list(result["rate"])
                bounds += list(result["upper_bound"])
    lead = np.array(rates)[:, :1] - np.array(rates)[:, 1:]
    gaps = np.array(bounds) - np.array(rates)[:, 0]

    report("least mean lead over bcd or ao-mm", lead.mean(axis=2).min(), "bit", least=0)
    report("greatest mean lead over bcd", lead[:, 0].mean(axis=1).max(), "bit")
    behind = 100 * (lead < -1e-3).any(axis=1).mean(axis=1)
    report("over 0.001 bit behind either, at the worst point", behind.max(), "%", most=0.5)
    report("least gap of any realization", (gaps + lead.min(axis=1).clip(max=0)).min(), "bit", 0)
    sizes = np.array([point["M"] for point in points])
    for M in sorted(set(sizes)):
        target = {10: 0.005, 60: 0.05}.get(M)
        report(
            f"M = {M}: mean gap, at the worst point",
            gaps[sizes == M].mean(axis=1).max(),
            "bit",
            most=target,
        )
        report(f"M = {M}: proven optimal", 100 * (gaps[sizes == M] <= 1e-3).mean(), "%")
