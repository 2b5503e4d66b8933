"""Run the usual sections, or those that are named, or `all`. Exits with 1 if a limit is missed."""

import importlib
import os
import platform
import sys
import time

USUAL = "runs", "solvers", "kernels", "accuracy", "general", "bounds", "sweep", "surfaces"
USUAL += "robust", "large", "problems", "wideband"
SECTIONS = (*USUAL, "crowd", "errors", "near_field", "cluster")


def main() -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"  # before NumPy loads
    import llvmlite.binding
    import numba
    import numpy as np

    from scripts.benchmark.measure import missed

    sections = SECTIONS if sys.argv[1:] == ["all"] else sys.argv[1:] or USUAL
    if not set(sections) <= set(SECTIONS):
        sys.exit(f"Choose `all`, or from: {', '.join(SECTIONS)}.")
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
