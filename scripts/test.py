"""Lint, type-check and run the quick tests. `--slow` adds the rest. Arguments go to pytest."""

import sys

from environment import PYTEST, run, set_up

if __name__ == "__main__":
    set_up("test", "--no-compile")  # compiling modules that nobody imports takes half the time
    run("-m", "ruff", "check", ".")
    run("-m", "ruff", "format", "--check", "--quiet", ".")
    run("-m", "mypy")
    run(*PYTEST, *sys.argv[1:])
