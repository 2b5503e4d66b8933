"""What kind of link a point has, and the true name of its rates."""

from collections.abc import Iterable
from typing import NamedTuple

from irssim.model.objectives import OBJECTIVES, SUM, Titles, titles_of
from irssim.storage.layout import StoredResult


class Facts(NamedTuple):
    """The defaults are those of results that store none."""

    users: int = 1
    eavesdroppers: int = 1
    streams: int = 1
    objective: str = SUM.name
    weighted: bool = False
    has_snr: bool = True  # see `Goal`


def facts_at(result: StoredResult, points: Iterable[int]) -> set[Facts]:
    stored = result.outline.facts
    names = [name for name in Facts._fields if name in stored]
    return {Facts(**{name: stored[name][point] for name in names}) for point in points}


def rate_names(facts: set[Facts]) -> dict[str, str]:
    """Names that hold at all of these points, to fill in a measure's title."""
    rate = "secrecy rate" if any(fact.eavesdroppers for fact in facts) else "rate"
    shared = {OBJECTIVES[fact.objective] for fact in facts if fact.users > 1}
    total = "weighted sum" if any(fact.weighted for fact in facts) else "sum"
    if not shared:
        objective = rate if total == "sum" else f"weighted {rate}"
        titles = Titles(objective, "rate of the user", "rate of the eavesdropper")
    elif shared == {SUM} and any(fact.weighted and fact.users == 1 for fact in facts):
        # A lone user's weight is in the objective alone.
        several = "(a weighted sum, if several)"
        titles = Titles(f"{total} {rate}", f"rate of the users {several}", f"leakage {several}")
    else:
        titles = titles_of(shared, rate, total)
    return dict(titles._asdict(), rate=rate)
