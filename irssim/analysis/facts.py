"""What kind of link a point has, and the true name of its rates."""

from collections.abc import Iterable
from typing import NamedTuple

from irssim.storage.layout import StoredResult


class Facts(NamedTuple):
    """The defaults are those of results that store none."""

    users: int = 1
    eavesdroppers: int = 1
    streams: int = 1
    objective: str = "sum"
    weighted: bool = False
    loose_bound: bool = False


def facts_at(result: StoredResult, points: Iterable[int]) -> set[Facts]:
    stored = result.outline.facts
    names = [name for name in Facts._fields if name in stored]
    return {Facts(**{name: stored[name][point] for name in names}) for point in points}


def rate_names(facts: set[Facts]) -> dict[str, str]:
    """Names that hold at all of these points, to fill in a measure's title."""
    rate = "secrecy rate" if any(fact.eavesdroppers for fact in facts) else "rate"
    shared = [fact for fact in facts if fact.users > 1]
    objectives = {fact.objective for fact in shared}
    total = "weighted sum" if any(fact.weighted for fact in facts) else "sum"
    if objectives == {"min"}:
        names = f"minimum {rate}", "rate of the weakest user", "leakage of the weakest user"
    elif "min" in objectives:
        names = f"{total} or minimum {rate}", "rate of the users", "leakage"
    elif shared and any(fact.weighted and fact.users == 1 for fact in facts):
        # A lone user's weight is in the objective alone.
        several = "(a weighted sum, if several)"
        names = f"{total} {rate}", f"rate of the users {several}", f"leakage {several}"
    elif shared:
        names = f"{total} {rate}", f"{total} rate of the users", f"{total} of the leakage"
    else:
        objective = rate if total == "sum" else f"weighted {rate}"
        names = objective, "rate of the user", "rate of the eavesdropper"
    return dict(zip(("objective", "of_user", "of_eve"), names, strict=True), rate=rate)
