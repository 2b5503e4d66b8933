"""Reproduce other papers' figures, with their points overlaid, and compare them."""

import argparse

from environment import CHECKOUT, run, set_up

# Fonts differ between machines, so the copies that git tracks are left alone.
TRACKED, FRESH = CHECKOUT / "docs" / "figures", CHECKOUT / "results" / "reproduced"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--update", action="store_true", help="replace the manual's figures")
    folder = TRACKED if parser.parse_args().update else FRESH
    set_up()
    folder.mkdir(parents=True, exist_ok=True)
    for scenario in sorted((CHECKOUT / "configs" / "other-papers").glob("*.yaml")):
        name, style = scenario.stem, f"configs/figures/{scenario.name}"
        run("-m", "irssim", "run", f"configs/other-papers/{name}.yaml", capture=True)
        run("-m", "irssim", "plot", f"results/{name}.h5", style, "-o", str(folder / f"{name}.png"))
    run("scripts/check_others.py")
    print(f"The figures are in {folder}")


if __name__ == "__main__":
    main()
