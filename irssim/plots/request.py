"""What a user asks of a figure. This loads no plotting library, so `--help` can use it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

KINDS = ("sweep", "heatmap", "convergence", "cdf", "outage", "gap", "time")
FORMATS = ("png", "pdf", "svg")


@dataclass(frozen=True)
class Request:
    kind: str | None = None  # None picks one from the result
    x: str | None = None
    y: str | None = None
    solvers: Sequence[str] = ()
    cases: Sequence[str] = ()
    where: dict[str, str] = field(default_factory=dict)
    target_rate: float | None = None
    realization: int = 0
    published: bool = False
    bound: bool = True
