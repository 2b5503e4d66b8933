"""Whole commands: starting, the three figures, two cores and memory."""

import itertools
import tempfile
from pathlib import Path

from scripts.benchmark.measure import CONFIGS, Usage, irssim, report

FIG4 = CONFIGS / "fig4.yaml"


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        outputs = (Path(folder, f"{number}.h5") for number in itertools.count())
        report("irssim --help", min(irssim("--help").seconds for _ in range(3)), "s")
        empty_cache = {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))}
        for name in ("cold", "warm"):
            tiny = ["run", FIG4, "--set", "realizations=1", "-j", 2, "-o", next(outputs)]
            report(
                f"{name} start: fig4, one realization",
                irssim(*tiny, environment=empty_cache).seconds,
                "s",
            )

        figures, seconds = [next(outputs) for _ in range(3)], []
        for name, output in zip(("fig3", "fig4", "fig5"), figures, strict=True):
            command = ["run", CONFIGS / f"{name}.yaml", "-j", 2, "-o", output]
            seconds.append(irssim(*command, environment=empty_cache).seconds)
            report(f"{name} on two cores", seconds[-1], "s")
        report("all three, with their plots", sum(seconds) + irssim("plot", *figures).seconds, "s")

        def fig4(*options: object) -> Usage:
            return irssim("run", FIG4, *options, "-o", next(outputs), environment=empty_cache)

        one, two = zip(*[(fig4("-j", 1), fig4("-j", 2)) for _ in range(2)], strict=True)
        speed_up = min(usage.seconds for usage in one) / min(usage.seconds for usage in two)
        report("fig4, two cores against one", speed_up, "times", least=1.8)
        report("fig4: peak memory of all processes", two[0].megabytes, "MB")
        tenfold = fig4("-j", 2, "--set", "realizations=10000")
        report("fig4, 10 000 realizations: likewise", tenfold.megabytes, "MB", most=500)
