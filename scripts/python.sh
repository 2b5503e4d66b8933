# Sourced by X.sh, to run X.py with the first Python that starts. On Windows, python3 may not.
for python in ${PYTHON:+"$PYTHON"} "$(dirname "$0")/../.venv/bin/python" python3 python py; do
    "$python" -c "" 2>/dev/null && exec "$python" "${0%.sh}.py" "$@"
done
echo "No Python was found. Install 3.10 or later, or name it in PYTHON." >&2
exit 1
