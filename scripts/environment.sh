# Sourced by the other scripts: go to the checkout, and install irssim in .venv.
# Usage: . scripts/environment.sh EXTRAS
cd "$(dirname "${BASH_SOURCE[0]}")/.."
[ -x .venv/bin/python ] || "${PYTHON:-python3}" -m venv .venv
export PATH="$PWD/.venv/bin:$PATH"
python -m pip install --quiet --editable ".${1:+[$1]}"
