"""What a user asks of a figure. This loads no plotting library, so `--help` can use it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

KINDS = ("sweep", "heatmap", "convergence", "cdf", "outage", "gap", "time")
FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Request:
    kind: str | None = None  # None picks one from the result
    x: str | None = None
    y: str | None = None
    solvers: Sequence[str] = ()
    cases: Sequence[str] = ()
    where: Sequence[tuple[str, str]] = ()  # a key, and its values as typed
    target_rate: float | None = None
    realization: int = 0
    published: bool = False
    bound: bool = True

    def name_parts(self) -> list[str]:
        """For a file's name, so that figures of different choices do not replace each other."""
        parts = [self.kind, self.x, self.y, *self.cases, *self.solvers]
        parts += [f"{key}={values}" for key, values in self.where]
        if self.target_rate is not None:
            parts.append(f"target={self.target_rate:g}")
        if self.realization:
            parts.append(f"realization={self.realization}")
        return [re.sub(r"[^\w.=+-]+", "_", part[:40]).strip("_") for part in parts if part]
