"""Follow the README and the worked guides as a reader would, and rewrite the output they show.

A block of `sh` is run, and a block of `text` is what it printed, where `...` stands for any
lines. A `latex` block that begins with a comment is the table that it exported. The first line of
another block says where it goes.
"""

import functools
import math
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
PAGES = [CHECKOUT / name for name in ("README.md", "docs/tutorial.md", "docs/own-solver.md")]
_BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.S | re.M)
_TIME = re.compile(r"[\d.]+ (ns|us|ms|s)$")
_NUMBER = re.compile(r"[-+]?\d+\.\d+(e-\d+)?%?")
_BITS, _PERCENT = 0.03, 4  # by which another processor's means and shares may differ


def outputs(
    page: Path, folder: Path, run: Callable[[list[str]], str]
) -> Iterator[tuple[re.Match[str], str]]:
    """Each block of output, with what `run` printed for its commands in that folder."""
    shutil.copytree(CHECKOUT / "configs", folder / "configs", dirs_exist_ok=True)
    printed = ""
    for block in _BLOCK.finditer(page.read_text("utf-8")):
        language, text = block.groups()
        if language == "text":
            yield block, printed
        elif language == "latex" and text.startswith("%"):
            yield block, (folder / "table.tex").read_text("utf-8")
        elif language == "sh" and text.startswith("irssim"):
            commands = (shlex.split(line)[1:] for line in text.splitlines())
            printed = "".join(map(run, commands)).replace("\\", "/")
        elif language in ("yaml", "python"):
            _write(text, folder)


def _run(folder: str, arguments: list[str]) -> str:
    command = [sys.executable, "-m", "irssim", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        raise RuntimeError(f"{command}\n{done.stderr}")
    return done.stdout


def _write(text: str, folder: Path) -> None:
    (where, lines), study = text.removeprefix("# ").split("\n", 1), folder / "study.yaml"
    if where.endswith((".yaml", ".py")):
        (folder / where).write_text(text)
    elif where == "at the end":
        study.write_text(study.read_text() + lines)
    elif (key := where.removeprefix("in place of ")) != where:
        study.write_text(re.sub(rf"^ *{key}:.*\n", lines, study.read_text(), count=1, flags=re.M))


def _words(line: str) -> list[str]:
    return _TIME.sub("", line).replace("$", " ").split()


def _is_alike(shown: str, printed: str) -> bool:
    def is_near(a: str, b: str) -> bool:
        if not (_NUMBER.fullmatch(a) and _NUMBER.fullmatch(b)):
            return a == b
        slack = _PERCENT if a.endswith("%") else _BITS
        return math.isclose(float(a.rstrip("%")), float(b.rstrip("%")), abs_tol=slack)

    ours, theirs = _words(shown), _words(printed)
    return len(ours) == len(theirs) and all(map(is_near, ours, theirs))


def unmet(shown: str, printed: str) -> str | None:
    """The first line that is shown and was not printed there. Times may differ."""
    lines, may_skip = iter(printed.splitlines()), False
    for line in shown.splitlines():
        candidates = lines if may_skip else [] if line == "..." else [next(lines, "")]
        if line != "..." and not any(_is_alike(line, each) for each in candidates):
            return line
        may_skip = line == "..."
    return None


def _refreshed(shown: str, printed: str) -> str:
    """An excerpt keeps its lines, each known by the words before its first decimal number."""
    if "..." not in shown.splitlines():
        return printed
    lines, kept = iter(printed.splitlines()), []
    for line in shown.splitlines():
        start = _NUMBER.split(line)[0].split()
        alike = (each for each in lines if each.split()[: len(start)] == start)
        kept.append(line if line == "..." else next(alike))
    return "\n".join([*kept, ""])


def main() -> None:
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder:
            text = page.read_text("utf-8")
            blocks = list(outputs(page, Path(folder), functools.partial(_run, folder)))
            for block, printed in reversed(blocks):
                text = text[: block.start(2)] + _refreshed(block[2], printed) + text[block.end(2) :]
            page.write_bytes(text.encode())
            for figure in Path(folder).glob("*.png"):
                shutil.copy(figure, CHECKOUT / "docs" / "figures")


if __name__ == "__main__":
    main()
