"""Run the tests on the lowest version of each dependency that pyproject.toml allows.

Start it with the oldest Python that irssim supports. It installs into a temporary folder, and
leaves .venv alone. Arguments go to pytest.
"""

import os
import re
import sys
import tempfile
from pathlib import Path

from environment import CHECKOUT, PYTEST, call, python_in


def floors() -> list[str]:
    text = (CHECKOUT / "pyproject.toml").read_text("utf-8")
    return [f"{name}=={floor}" for name, floor in re.findall(r'"([\w-]+)>=([\d.]+)', text)]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv, constraints = Path(folder, "venv"), Path(folder, "floors.txt")
        constraints.write_text("\n".join(floors()))
        print(f"Python {sys.version.split()[0]} with {', '.join(floors())}", flush=True)
        os.environ["PIP_CONSTRAINT"] = str(constraints)  # unlike -c, this reaches the build too
        python = str(python_in(venv))
        call([sys.executable, "-m", "venv", str(venv)])
        call(
            [
                python,
                "-m",
                "pip",
                "install",
                "--quiet",
                "--prefer-binary",
                "-e",
                ".[test]",
            ]
        )
        call([python, *PYTEST, "--slow", *sys.argv[1:]])


if __name__ == "__main__":
    main()
