"""Lint, type-check and test. Arguments go to pytest."""

import sys

from environment import run, set_up

if __name__ == "__main__":
    set_up("test")
    run("-m", "ruff", "check", ".")
    run("-m", "ruff", "format", "--check", "--quiet", ".")
    run("-m", "mypy")
    run("-m", "pytest", "-n", "auto", "--dist=loadfile", "--no-loadscope-reorder", *sys.argv[1:])
