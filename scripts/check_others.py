"""Compare irssim with the published points of other papers. Exits with 1 if one is missed.

It runs their scenarios into results/, unless they are there already.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np

import irssim
from irssim.numerics.water_filling import water_filling
from irssim.plots.data.overlay_file import read_points

CHECKOUT = Path(__file__).parents[1]


class Paper(NamedTuple):
    measure: str
    tolerance: float
    curves: dict[str, tuple[str, dict]]  # by published name: its x key, and what picks our rows
    floors: tuple[str, ...] = ()  # curves that may be passed by any amount
    # Curve, x and y, where a paper's method stops short of the optimum, which then counts.
    optima: tuple[tuple[str, float, float], ...] = ()
    mean: str | None = None

    def meets(self, curve: str, difference: float) -> bool:
        return abs(difference) <= self.tolerance or (curve in self.floors and difference > 0)


PLACE, RATE = "positions.user.x", "problem.where.R"
PAPERS = {
    "yu2019-fig5": Paper(
        "rate",
        0.08,
        {
            "more elements": ("M", {"case": "more elements"}),
            "more antennas": ("Nt", {"case": "more antennas", "solver": "joint"}),
            "no IRS": ("Nt", {"solver": "no-irs"}),
        },
    ),
    "wu2019-fig5": Paper("rate", 0.08, {"IRS": ("M", {})}),
    "wu2020-fig4": Paper(
        "least_power_dbm",
        0.25,
        {
            "joint": (PLACE, {"solver": "joint"}),
            "beam on the user": (PLACE, {"solver": "mrt-direct"}),
            "no IRS": (PLACE, {"solver": "no-irs"}),
        },
    ),
    "bjornson2020-fig4a": Paper(
        "least_power_dbm",
        0.01,
        {"no IRS": (PLACE, {"solver": "no-irs"})}
        | {f"M = {M}": (PLACE, {"M": M}) for M in (25, 50, 100, 150)},
    ),
    "liu-fig5c": Paper(
        "outage",
        0.03,
        {
            "MRT": ("target", {"solver": "mrt"}),
            "least outage": ("target", {"solver": "robust"}),
        },
    ),
    "abeywickrama2020-fig5": Paper(
        "rate",
        0.1,
        {
            "ideal": (PLACE, {"case": "ideal", "solver": "joint"}),
            "lossy": (PLACE, {"case": "lossy", "solver": "joint"}),
            "assuming ideal": (PLACE, {"solver": "assuming ideal"}),
            "no IRS": (PLACE, {"solver": "no-irs"}),
        },
        floors=("assuming ideal",),
        optima=(("ideal", 500, 4.512),),  # tests/scripts/test_other_papers.py derives it
    ),
    "zhao-group-size": Paper("snr_db", 0.086, {"connected": ("surface.group", {})}),  # 2 %
    "zhang2023-active": Paper(
        "snr_db",
        0.2,
        {case: ("M", {"case": case}) for case in ("passive", "active")},
        optima=(("active", 256, 79.3),),  # with a gain for each element
    ),
    "zhou2020-fig5": Paper("value", 0.35, {"two users": (RATE, {})}, mean="watts"),
    "bjornson2020-fig5": Paper(
        "mbit_per_joule",
        0.02,
        {case: (RATE, {"case": case}) for case in ("IRS", "no IRS")},
        floors=("IRS",),  # their M leaves out the amplifier's efficiency
    ),
    "zhao2024-fig3.9b": Paper("rate", 0.166, {"IRS": ("M", {})}),  # 0.5 dB
}
# Of Zhao's Fig. 3.10, in bit/s/Hz: what one setting for the whole band gains, and what it loses.
AT_10_MHZ, TOLERANCE_AT_10_MHZ = {"over no IRS": 0.35, "under one each": 0.22}, 0.1


def published(name: str) -> dict[str, list[tuple[float, float]]]:
    return read_points(CHECKOUT / f"configs/figures/{name}.csv")


def differences(name: str, result: irssim.Result) -> dict[str, list[float]]:
    """By curve: irssim minus the paper, at each published point that the result has."""
    paper, found = PAPERS[name], {}
    for curve, points in published(name).items():
        key, wanted = paper.curves[curve]
        if paper.measure == "outage":
            rows = _outages(result, dict(points))
        else:
            rows = result.summary(measure=paper.measure, mean=paper.mean)
        ours = {row[key]: row[paper.measure] for row in rows if wanted.items() <= row.items()}
        optima = {x: y for own, x, y in paper.optima if own == curve}
        found[curve] = [ours[x] - y for x, y in (dict(points) | optima).items() if x in ours]
    return found


def _outages(result: irssim.Result, targets) -> list[dict]:
    return [
        {"solver": solver, "target": target, "outage": np.mean(rates < target)}
        for solver, rates in zip(result.solvers, result["rate"][0], strict=True)
        for target in targets
    ]


def differences_at_10_mhz(result: irssim.Result) -> dict[str, float]:
    """With a setting for each subcarrier, all of its paths add up in phase."""
    G, h, d = (abs(result[f"channels/0/{link}"]) for link in ("G", "h_user", "d_user"))
    channel = irssim.regenerate(result, 0, 0)
    gains = (d[..., 0] + (G[..., 0] * h).sum(axis=2)) ** 2 * channel.power / channel.noise_user
    each = np.mean([np.log2(1 + g * water_filling(g)).mean() for g in gains * gains.shape[1]])
    one, none = result["rate"][0].mean(axis=1)
    ours = zip(AT_10_MHZ.items(), (one - none, each - one), strict=True)
    return {name: found - theirs for (name, theirs), found in ours}


def _run(name: str) -> irssim.Result:
    scenario = CHECKOUT / f"configs/other-papers/{name}.yaml"
    return irssim.run(scenario, CHECKOUT / f"results/{name}.h5")


def main() -> int:
    lines, met, total = [], 0, len(AT_10_MHZ)

    def report(name: str, curve: str, paper: Paper, found: list[float]) -> int:
        lines.append(
            f"{name:23}{curve:18}{paper.measure:16}{len(found):6}"
            f"{min(found):+9.4f}{max(found):+9.4f}{paper.tolerance:9}"
        )
        return sum(paper.meets(curve, difference) for difference in found)

    for name, paper in PAPERS.items():
        total += sum(map(len, published(name).values()))
        with _run(name) as result:
            met += sum(report(name, c, paper, d) for c, d in differences(name, result).items())
    name, paper = "zhao2024-fig3.10", Paper("rate", TOLERANCE_AT_10_MHZ, {})
    with _run(name) as result:
        met += sum(report(name, c, paper, [d]) for c, d in differences_at_10_mhz(result).items())
    print("irssim minus the papers")
    print(f"{'figure':23}{'curve':18}{'measure':16}{'points':>6}{'least':>9}{'most':>9}  allowed")
    print("\n".join(lines))
    for name, paper in PAPERS.items():
        for curve, x, y in paper.optima:
            theirs = dict(published(name)[curve])[x]
            print(f"{name}, {curve}, at {x}: compared with the optimum {y}, not their {theirs}.")
    print(f"{met} of {total} points are met.")
    return int(met != total)


if __name__ == "__main__":
    sys.exit(main())
