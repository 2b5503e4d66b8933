"""Lint, type-check and run the quick tests. `--slow` adds the rest. Arguments go to pytest."""

import subprocess
import sys

from environment import CHECKOUT, PYTEST, VENV, python_in, run, set_up

if __name__ == "__main__":
    set_up("test", "--no-compile")  # compiling modules that nobody imports takes half the time
    run("-m", "ruff", "check", ".")
    run("-m", "ruff", "format", "--check", "--quiet", ".")
    # mypy uses one core, so it runs beside the tests, and speaks after them.
    command = [str(python_in(VENV)), "-m", "mypy"]
    with subprocess.Popen(command, cwd=CHECKOUT, stdout=subprocess.PIPE, text=True) as mypy:
        try:
            run(*PYTEST, *sys.argv[1:])
        finally:
            print(f"mypy: {mypy.communicate()[0]}", end="")
    sys.exit(mypy.returncode)
