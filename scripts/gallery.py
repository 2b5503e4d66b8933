"""Redraw the figures in docs/figures/ from the shipped scenarios."""

from environment import CHECKOUT, run, set_up

CONFIGS = CHECKOUT / "configs"
# The two `reproduce` scripts draw the papers' figures. `directions` has only the views below.
SKIPPED = {"fig3", "fig4", "fig5"}
VIEWS = {
    "solvers-gap": ["solvers", "--kind", "gap"],
    "solvers-time": ["solvers", "--kind", "time", "--where", "power_dbm=15"],
    "solvers-cdf": ["solvers", "--kind", "cdf", "--where", "power_dbm=15"],
    "outage": ["unequal-links", "--target-rate", "3"],
    "geometry": ["directions", "--kind", "geometry"],
    "direction": ["directions", "--kind", "direction"],
    "sensing-direction": [
        *("sensing", "--kind", "direction", "--where", "gamma=8", "--solver", "with noise")
    ],
    "focus": ["focusing", "--kind", "focus", "--case", "spherical waves", "--where", "M=4096"],
    "subcarriers": [
        *("beam-squint", "--kind", "subcarriers", "--measure", "gain"),
        *("--where", "bandwidth_mhz=1600"),
    ],
}


def plot(figure: str, result: str, *options: str) -> None:
    output = f"docs/figures/{figure}.png"
    run("-m", "irssim", "plot", f"results/{result}.h5", *options, "-o", output)


def main() -> None:
    set_up("sdr")
    for scenario in sorted([*CONFIGS.glob("*.yaml"), *CONFIGS.glob("examples/*.yaml")]):
        name, style = scenario.stem, CONFIGS / "figures" / scenario.name
        if name not in SKIPPED:
            run("-m", "irssim", "run", str(scenario), capture=True)
        if name not in SKIPPED | {"directions"}:
            plot(name, name, *[str(style)] * style.exists())
    for figure, view in VIEWS.items():
        plot(figure, *view)
    run("scripts/draw_system.py")
    run("scripts/manual.py")


if __name__ == "__main__":
    main()
