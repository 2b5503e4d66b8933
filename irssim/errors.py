"""The failures that irssim reports as a short message, without a traceback."""

import difflib
from collections.abc import Iterable


class IrssimError(Exception):
    """A run could not be completed. Exit status 1."""

    exit_status = 1


class InputError(IrssimError, ValueError):
    """A scenario, a file or an argument is wrong. Exit status 2.

    >>> try:
    ...     irssim.run("configs/first.yaml", overrides={"M": -1})
    ... except irssim.InputError as error:
    ...     print(error.exit_status)
    2
    """

    exit_status = 2


class SolverFailure(IrssimError):
    """A user's solver raised an exception or returned something invalid."""

    def __init__(self, realization: int, reason: str) -> None:
        super().__init__(realization, reason)  # as pickle needs them
        self.realization, self.reason = realization, reason

    def __str__(self) -> str:
        return f"the solver failed on realization {self.realization}: {self.reason}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """The cure for a mistyped word: the nearest choice, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    nearest = nearest or [key for key in by_lower_case if key.endswith(f".{word.lower()}")]
    if nearest:
        return f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return f"Choose from: {name_some(list(by_lower_case.values()), most=24)}."


def told_apart(first: complex, second: complex) -> tuple[str, str]:
    """Two numbers for a message, with six digits or as many as it takes."""
    pairs = ((f"{first:.{digits}g}", f"{second:.{digits}g}") for digits in range(6, 18))
    return next((pair for pair in pairs if pair[0] != pair[1]), (str(first), str(second)))


def name_some(names: list[str], most: int = 8) -> str:
    """Join names, cutting a long list short."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
