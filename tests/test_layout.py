"""What docs/development.md says of where each fact is known."""

import ast
import functools
import graphlib

import pytest

from irssim.model.objectives import OBJECTIVES, SUM
from irssim.model.surfaces import KINDS
from tests.helpers import CHECKOUT

PACKAGE = CHECKOUT / "irssim"
REAL_KINDS = {name: kind for name, kind in KINDS.items() if name != "ideal"}
OTHER_OBJECTIVES = {name: type(each) for name, each in OBJECTIVES.items() if each is not SUM}
FACTS = {
    "surface": (
        {*KINDS, *(kind.__name__ for kind in REAL_KINDS.values())},
        ["model/surfaces/", "solvers/joint/general/surfaces/", "scenario/schema/surface_keys.py"],
    ),
    "objective": (
        {*OTHER_OBJECTIVES, *(each.__name__ for each in OTHER_OBJECTIVES.values())},
        ["model/objectives.py", "solvers/joint/general/stages/objective.py", "bounds/general.py"],
    ),
    "method": (
        {"Route"},
        ["solvers/routes.py", "solvers/joint/__init__.py", "bounds/__init__.py"],
    ),
}


@functools.cache
def modules():
    """By name: the path within the package, and every node of the syntax."""
    return {
        ".".join(path.relative_to(CHECKOUT).with_suffix("").parts).removesuffix(".__init__"): (
            path.relative_to(PACKAGE).as_posix(),
            list(ast.walk(ast.parse(path.read_bytes()))),
        )
        for path in PACKAGE.rglob("*.py")
    }


def imported(nodes):
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in modules() else node.module for name in names)


def test_imports_go_round_in_no_circle():
    graph = {name: set(imported(nodes)) - {name} for name, (_, nodes) in modules().items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) > len(modules())


@pytest.mark.parametrize("fact", FACTS)
def test_a_fact_is_named_only_where_the_manual_says(fact):
    words, places = FACTS[fact]
    knowing = {
        path
        for path, nodes in modules().values()
        for node in nodes
        if (isinstance(node, ast.Constant) and node.value in words)
        or (isinstance(node, ast.Name) and node.id in words and node.id[0].isupper())
    }
    assert knowing and {path for path in knowing if not path.startswith(tuple(places))} == set()
    manual = (CHECKOUT / "docs" / "development.md").read_text()
    assert all(f"`{place}`" in manual for place in places)
