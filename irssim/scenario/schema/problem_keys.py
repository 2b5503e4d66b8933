"""The keys under `problem` and `measures`. Their expressions are checked in `model/stated/`."""

from pydantic import Field

from irssim.errors import InputError
from irssim.scenario.schema.base import Section
from irssim.scenario.syntax import values
from irssim.scenario.syntax.tree import Items, Node, Table

WHERE, MEASURES = NAMED = "problem.where", "measures"  # whose keys are the user's own names

# A summary or an export has columns of these names, beside those of the scenario's keys.
TAKEN_NAMES = frozenset(
    [
        "value",
        "feasible",
        "missed",
        "missed_by",
        "not_finite",
        "unserved",
        "outage",
        "user_rates",
        "point",
        "case",
        "user",
        "solver",
        "count",
        "capped",
        "failed",
        "against",
        "difference",
        "gap",
        "proven",
        "mean_of",
        "seconds_each",
        "loose_bound",
    ]
)


class ProblemKeys(Section):
    maximize: str | None = None
    minimize: str | None = None
    subject_to: tuple[str, ...] = ()
    where: dict[str, float | tuple[float, ...]] = Field(default_factory=dict)


def as_expression(node: Node) -> str:
    if isinstance(node, Items | Table):
        raise InputError("one expression is needed here. If it has a colon or [ ], quote it.")
    return values.as_text(node)


def as_constraints(node: Node) -> tuple[str, ...]:
    return tuple(map(as_expression, node.items if isinstance(node, Items) else [node]))
