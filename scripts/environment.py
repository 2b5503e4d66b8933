"""Install irssim in the checkout's .venv, and run tools there. It needs only Python itself.

Usage: python scripts/environment.py [EXTRAS]
"""

import os
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
VENV = CHECKOUT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 10)


def set_up(extras: str = "") -> None:
    # Without pip, it is what a failed attempt has left.
    if not (PYTHON.exists() and any(VENV.glob("[Ll]ib/**/site-packages/pip"))):
        if sys.version_info < OLDEST_PYTHON:
            sys.exit(f"irssim needs Python 3.10 or later, and {sys.executable} is older.")
        print("Installing irssim into .venv, which takes a minute or two.", flush=True)
        _call([sys.executable, "-m", "venv", str(VENV)])
    target = f".[{extras}]" if extras else "."
    run("-m", "pip", "install", "--quiet", "--prefer-binary", "--editable", target)


def run(*arguments: str, capture: bool = False) -> str:
    """Run the environment's Python in the checkout. If that fails, so does this script."""
    return _call([str(PYTHON), *arguments], capture)


def _call(command: list[str], capture: bool = False) -> str:
    variables = os.environ | {"PATH": f"{PYTHON.parent}{os.pathsep}{os.environ.get('PATH', '')}"}
    variables["PYTHONUTF8"] = "1"  # as on other systems, so on Windows
    output = subprocess.PIPE if capture else None
    try:
        done = subprocess.run(command, cwd=CHECKOUT, env=variables, stdout=output, encoding="utf-8")
    except KeyboardInterrupt:
        sys.exit(130)
    if done.returncode:
        sys.exit(done.returncode)
    return done.stdout or ""


if __name__ == "__main__":
    set_up(*sys.argv[1:])
