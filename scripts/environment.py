"""Install irssim in the checkout's .venv, and run tools there. It needs only Python itself.

Usage: python scripts/environment.py [EXTRAS]
"""

import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
VENV = CHECKOUT / ".venv"
PYTEST = ("-m", "pytest", "-n", "auto", "--dist=loadfile", "--no-loadscope-reorder")

# The minor versions of Python 3 for which the allowed releases of Numba have wheels.
_OLDEST, _NEWEST, _NEWEST_ON_INTEL_MACS = 10, 15, 13
_IN_A_NEW_VENV = {"pip", "setuptools"}


def python_in(venv: Path) -> Path:
    return venv / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def set_up(extras: str = "", *pip_options: str) -> None:
    is_inside = Path(sys.prefix).resolve() == VENV.resolve()
    if not is_inside and (_is_unused() or not python_in(VENV).exists()):
        if not (3, _OLDEST) <= sys.version_info[:2] <= (3, _newest()):
            sys.exit(f"This is Python {platform.python_version()}. {_which_python()}")
        print("Installing irssim into .venv, which takes a minute or two.", flush=True)
        _remove_if_unused()
        call([sys.executable, "-m", "venv", str(VENV)])
    # Without a wheel, pip would spend minutes on a build of LLVM's bindings that then fails.
    wheels = "--prefer-binary", "--only-binary=numba,llvmlite"
    target = f".[{extras}]" if extras else "."
    try:
        run("-m", "pip", "install", "--quiet", *pip_options, *wheels, "--editable", target)
    except SystemExit as error:
        _remove_if_unused()  # or the next attempt, with another Python, would use this one
        if error.code == 130:
            raise
        sys.exit(f"The installation failed, as pip says above. {_which_python()}")


def _newest() -> int:
    is_intel_mac = sys.platform == "darwin" and platform.machine() == "x86_64"
    return _NEWEST_ON_INTEL_MACS if is_intel_mac else _NEWEST


def _which_python() -> str:
    return (
        f"On this machine irssim needs a 64-bit Python from 3.{_OLDEST} to 3.{_newest()}. To "
        "change it, delete any folder .venv, and start this script with the other Python."
    )


def _is_unused() -> bool:
    """Whether .venv holds no package that anyone has installed, as after a failed attempt."""
    installed = VENV.glob("[Ll]ib/**/site-packages/*.*-info")
    return {path.name.partition("-")[0] for path in installed} <= _IN_A_NEW_VENV


def _remove_if_unused() -> None:
    if (VENV / "pyvenv.cfg").exists() and _is_unused():
        shutil.rmtree(VENV, ignore_errors=True)


def run(*arguments: str, capture: bool = False) -> str:
    """Run the environment's Python in the checkout. If that fails, so does this script."""
    return call([str(python_in(VENV)), *arguments], capture)


def call(command: "list[str]", capture: bool = False) -> str:
    """With the program's own folder first on the PATH."""
    folders = f"{Path(command[0]).parent}{os.pathsep}{os.environ.get('PATH', '')}"
    variables = dict(os.environ, PATH=folders, PYTHONUTF8="1")  # as elsewhere, so on Windows
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # or every worker compiles every module anew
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
