"""Compare irssim with the 96 published points of Figs. 4 and 5. Exits with 1 if one is missed.

It runs the two scenarios into results/, unless they are there already.
"""

import math
import sys
from collections import defaultdict
from pathlib import Path

import irssim
from irssim.plots.page.published import published_rate

CHECKOUT = Path(__file__).parents[1]
TOLERANCES = {"bcd": 0.15, "ao-mm": 0.15, "no-irs": 0.45}  # bit/s/Hz
PUBLISHED_POINTS = 96


def main() -> int:
    differences = defaultdict(list)
    for name in ("fig4", "fig5"):
        scenario, output = CHECKOUT / f"configs/{name}.yaml", CHECKOUT / f"results/{name}.h5"
        with irssim.run(scenario, output) as result:
            for row in result.summary():
                published = published_rate(row, row["solver"])
                if not math.isnan(published):
                    differences[name, row["case"], row["solver"]].append(row["rate"] - published)

    print("irssim minus the paper, bit/s/Hz")
    print(f"{'figure':8}{'case':9}{'solver':8}{'points':>6}{'least':>9}{'most':>9}{'allowed':>9}")
    met = 0
    for (name, case, solver), found in differences.items():
        met += sum(abs(difference) <= TOLERANCES[solver] for difference in found)
        print(
            f"{name:8}{case:9}{solver:8}{len(found):6}"
            f"{min(found):+9.3f}{max(found):+9.3f}{TOLERANCES[solver]:9}"
        )
    print(f"{met} of {PUBLISHED_POINTS} published points are met.")
    return int(met != PUBLISHED_POINTS)


if __name__ == "__main__":
    sys.exit(main())
