"""Parse YAML into a tree of plain text, each part knowing its line.

YAML's own typing is never applied: it reads 1e-6 as a string, -10:5:30 in base 60, 010 as eight
and `no` as false. The schema says what each text means.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeAlias

import yaml

from irssim import limits
from irssim.errors import InputError
from irssim.scenario.syntax.preparation import as_typed, readings


@dataclass(frozen=True)
class Text:
    where: str
    text: str
    quoted: bool = False
    span: tuple[int, int] = field(default=(0, 0), compare=False)  # offsets in the file


@dataclass(frozen=True)
class Items:
    where: str
    items: list["Node"]
    bracketed: bool


@dataclass(frozen=True)
class Table:
    where: str
    pairs: list[tuple[Text, "Node"]]


Node: TypeAlias = Text | Items | Table

_TYPES = ("str", "int", "float", "bool", "null", "seq", "map")
_CORE_TAGS = {f"tag:yaml.org,2002:{name}" for name in _TYPES}


def is_null(node: Node) -> bool:
    return isinstance(node, Text) and not node.quoted and node.text.lower() in ("null", "~")


def parse(text: str, source: str, numbered: bool = True) -> Node:
    """`source` names the text in messages, followed by a line number if it is `numbered`."""
    trees, errors = [], []
    for reading in readings(text):
        try:
            trees.append(_Composer(reading, source, numbered).document())
        except InputError as error:
            errors.append(error)
    if not trees:
        raise errors[0]
    if any(tree != trees[0] for tree in trees):
        line = text[: text.index("\t")].count("\n") + 1
        raise InputError(
            f"{source}, line {line}: tabs and spaces are mixed, and the meaning depends on the "
            "width of a tab. Indent with one of them only."
        )
    return trees[0]


class _Composer:
    def __init__(self, text: str, source: str, numbered: bool) -> None:
        self._text, self._source, self._numbered = text, source, numbered
        self._anchors: dict[str, tuple[Node, int, int]] = {}  # with its size and its height
        self._size = self._deepest = 0

    def document(self) -> Node:
        documents = []
        try:
            events = iter(yaml.parse(self._text, Loader=yaml.SafeLoader))
            for event in events:
                if isinstance(event, yaml.DocumentStartEvent):
                    documents.append(self._node(next(events), events, 0))
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except yaml.reader.ReaderError as error:
            where = self._where(self._text.count("\n", 0, error.position))
            raise InputError(
                f"{where}: the character U+{ord(self._text[error.position]):04X} is not text. "
                "Remove it, and save the file as plain UTF-8."
            ) from None
        except (ValueError, OverflowError) as error:  # PyYAML lets a bad \U escape through
            if isinstance(error, InputError):
                raise
            raise InputError(f"{self._source}: {error}. Use single quotes around text.") from None
        documents = [node for node in documents if not (isinstance(node, Text) and not node.text)]
        if len(documents) > 1:
            raise InputError(f"{documents[1].where}: a second document starts here. Remove ---.")
        return documents[0] if documents else Text(self._where(0), "")

    def _where(self, line: int) -> str:
        return f"{self._source}, line {line + 1}" if self._numbered else self._source

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        unclosed = "flow" in (error.context or "") or "quoted" in (error.context or "")
        use_context = unclosed or "simple key" in (error.context or "")
        mark = (error.context_mark if use_context else None) or error.problem_mark
        number = mark.line if mark else 0
        lines = self._text.split("\n")
        line = as_typed(lines[min(number, len(lines) - 1)]).strip()[:80]
        if line.startswith("```"):
            cure = "Remove this Markdown fence."
        elif re.search(r"""(?i)(variable|file): *(?![ "'])(\*|[^,}]*[{\[])""", line):
            cure = 'Put the path in quotes, as in "H{1}" or "*.mat".'
        elif re.search(r"[\[{].*\w\[\d+\]", line):
            cure = 'Inside [ ] or { }, put an expression with an index in quotes: "leak[0] <= 1".'
        elif "escape" in f"{error.problem}":
            cure = "Put a path with backslashes in single quotes."
        elif unclosed:
            cure = "Close each bracket and quote, and put commas between the entries."
        else:
            cure = "Write `key: value`, indent evenly, start comments with #, and quote odd text."
        return InputError(f"{self._where(number)}: cannot read `{line}`: {error.problem}. {cure}")

    def _node(self, event: yaml.Event, events: Iterator[yaml.Event], depth: int) -> Node:
        assert isinstance(event, yaml.NodeEvent) and event.start_mark and event.end_mark
        where = self._where(event.start_mark.line)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(f"{where}: *{event.anchor} is unknown. Define &{event.anchor}.")
            node, size, height = self._anchors[event.anchor]
            self._grow(size, depth + height, where)
            return node
        if (tag := getattr(event, "tag", None)) and tag not in _CORE_TAGS:
            raise InputError(f"{where}: the tag {tag} is not supported. Remove it.")

        size_before, deepest_before, self._deepest = self._size, self._deepest, depth
        self._grow(1, depth, where)
        if isinstance(event, yaml.ScalarEvent):
            span = event.start_mark.index, event.end_mark.index
            node = Text(where, as_typed(event.value), event.style is not None, span)
        else:
            children = []
            while not isinstance(child := next(events), yaml.CollectionEndEvent):
                children.append(self._node(child, events, depth + 1))
            if isinstance(event, yaml.SequenceStartEvent):
                node = Items(where, children, bool(event.flow_style))
            else:
                node = _table(where, children)
        if event.anchor:
            self._anchors[event.anchor] = node, self._size - size_before, self._deepest - depth
        self._deepest = max(self._deepest, deepest_before)
        return node

    def _grow(self, size: int, depth: int, where: str) -> None:
        self._size, self._deepest = self._size + size, max(self._deepest, depth)
        if depth > limits.NESTING:
            raise InputError(
                f"{where}: nested more than {limits.NESTING} deep. Check the brackets."
            )
        if self._size > limits.NODES:
            raise InputError(
                f"{where}: more than {limits.NODES} values, with aliases expanded. Use ranges."
            )


def _table(where: str, children: list[Node]) -> Table:
    """Pair keys with values, and apply YAML's merge key."""
    pairs, merged = [], []
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key, Text):
            raise InputError(f"{key.where}: a key must be a word. Check the brackets.")
        if key.text != "<<" or key.quoted:
            pairs.append((key, value))
            continue
        for table in value.items if isinstance(value, Items) else [value]:
            if not isinstance(table, Table):
                raise InputError(f"{key.where}: << merges mappings. Write <<: *anchor.")
            merged += table.pairs
    taken = {key.text.lower() for key, _ in pairs}
    for key, value in merged:
        if key.text.lower() not in taken:
            taken.add(key.text.lower())
            pairs.append((key, value))
    return Table(where, pairs)
