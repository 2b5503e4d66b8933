"""Whole commands: starting, Fig. 4, two cores and memory."""

import itertools
import tempfile
from pathlib import Path

import psutil

from irssim.execution.cpus import allowed_cpus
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

        def fig4(*options: object) -> Usage:
            return irssim("run", FIG4, *options, "-o", next(outputs), environment=empty_cache)

        starting = fig4("-j", 2, "--set", "realizations=1").seconds
        one, two = fig4("-j", 1), fig4("-j", 2)
        report("fig4 on two cores", two.seconds, "s")
        speed_up = (one.seconds - starting) / (two.seconds - starting)
        least = 1.4 if (psutil.cpu_count(logical=False) or 1) > 1 and allowed_cpus() > 1 else None
        report("fig4, less its start: two cores against one", speed_up, "times", least)
        report("fig4: peak memory of all processes", two.megabytes, "MB")
        _, few, many = (  # the first compiles
            fig4("-j", 2, "--set", f"realizations={count}", "--set", "solvers=[joint]").megabytes
            for count in (1, 3000, 30_000)
        )
        report("with joint, memory for ten times the realizations", many / few, "times", most=1.2)
