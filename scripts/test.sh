#!/usr/bin/env bash
# Lint, type-check and test. Arguments go to pytest.
set -euo pipefail
. "$(dirname "$0")/environment.sh" test

ruff check .
ruff format --check --quiet .
mypy
pytest "$@"
