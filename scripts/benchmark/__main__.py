"""Run the named sections, or all. Exits with 1 if a target is missed."""

import importlib
import os
import platform
import sys
import time

SECTIONS = (
    "kernels",
    "solvers",
    "accuracy",
    "general",
    "sweep",
    "crowd",
    "robust",
    "errors",
    "surfaces",
    "near_field",
    "large",
    "bounds",
    "runs",
    "cluster",
)


def main() -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"  # before NumPy loads
    import llvmlite.binding
    import numba
    import numpy as np

    from scripts.benchmark.measure import missed

    sections = sys.argv[1:] or SECTIONS
    if not set(sections) <= set(SECTIONS):
        sys.exit(f"Choose from: {', '.join(SECTIONS)}.")
    versions = (
        f"Python {platform.python_version()}, NumPy {np.__version__}, Numba {numba.__version__}"
    )
    print(f"{llvmlite.binding.get_host_cpu_name()}, {versions}")
    for name in sections:
        section = importlib.import_module(f"scripts.benchmark.{name}")
        print(f"\n{name}: {section.__doc__}")
        began = time.perf_counter()
        section.run()
        print(f"  This section took {time.perf_counter() - began:.0f} s.")
    sys.exit(f"Missed: {'; '.join(missed)}" if missed else 0)


main()
