"""A stored result, as Python sees it."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from irssim.analysis.statistics import summarise
from irssim.api.arguments import PathLike
from irssim.arrays import Array
from irssim.storage.assembly import open_result
from irssim.storage.layout import StoredResult


class Result(Mapping[str, Array]):
    """A stored result, from `run` or `load`. Arrays are read when they are asked for.

    It maps the path of each array in the file (docs/results.md) to that array: `result["rate"]`
    has the shape (point, solver, realization). A `with` statement closes the file.

    >>> with irssim.load("results/first.h5") as result:
    ...     print([point["M"] for point in result.points], result.summary()[0]["solver"])
    [16, 64] joint
    """

    # It stands for an open file, so comparing it must not read every array.
    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, stored: StoredResult) -> None:
        self._stored = stored

    @property
    def path(self) -> Path:
        return self._stored.path

    @property
    def partial(self) -> bool:
        """Whether the run is unfinished. Rates that are not yet computed are then NaN."""
        return self._stored.partial

    @property
    def scenario(self) -> str:
        """The resolved scenario, as YAML that can be run again."""
        return self._stored.outline.scenario

    @property
    def solvers(self) -> list[str]:
        """The labels along the solver axis."""
        return list(self._stored.labels)

    @property
    def points(self) -> list[dict[str, Any]]:
        """The parameters along the point axis."""
        return [self._stored.parameters(point) for point in range(self._stored.point_count)]

    def __getitem__(self, path: str) -> Array:
        if path not in self:
            raise KeyError(f"{self.path} has no array {path!r}. Its keys() lists them.")
        return self._stored.read(path)

    def __contains__(self, path: object) -> bool:
        return isinstance(path, str | bytes) and self._stored.has(path)

    def __iter__(self) -> Iterator[str]:
        return iter(self._stored.paths())

    def __len__(self) -> int:
        return len(self._stored.paths())

    def __bool__(self) -> bool:
        return True

    def summary(
        self, against: str | None = None, *, measure: str | None = None, mean: str | None = None
    ) -> list[dict[str, Any]]:
        """The rows of `irssim export --summary`, with that command's options."""
        return summarise(self._stored, against, measure, mean)

    def close(self) -> None:
        self._stored.close()

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<irssim.Result {self.path}: {self._stored.point_count} points, {self.solvers}>"


def load(path: PathLike) -> Result:
    """Open a result, or what an unfinished run has so far. This never runs a user's solver.

    >>> irssim.load("results/first.h5").partial
    False
    """
    return Result(open_result(Path(path)))
