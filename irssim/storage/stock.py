"""Find out what work is stored for an output, and whether a scenario would discard any."""

import contextlib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from irssim.errors import InputError
from irssim.storage import changes
from irssim.storage.layout import open_finished
from irssim.storage.pieces import each_piece, outline_path, parts_folder, read_outline
from irssim.study.outline import Outline
from irssim.study.spans import Coverage, Spans


class Conflict(InputError):
    """Stored work that a scenario does not simply extend."""

    def __init__(self, holder: Path, new: Outline, old: Outline | None) -> None:
        lines = (changes.differences(new, old) or _newly_used(new, old)) if old else []
        lines = lines or ["its settings are not these"]
        listed = "".join(f"\n  {line}" for line in lines[:20])
        is_same = old is not None and old.scenario == new.scenario
        origin = "that is out of date" if is_same else "from another scenario"
        self.differences = f"{holder} holds work {origin}:{listed}"
        super().__init__(f"{self.differences}\nUse -o FILE to keep both, or --force to replace it.")


def _newly_used(new: Outline, old: Outline) -> list[str]:
    """Such as a module that a solver now finds, or one that an earlier irssim did not track."""
    added = [f"{name} is new to it" for name in new.versions if name not in old.versions]
    dropped = [f"{name} is no longer used" for name in old.versions if name not in new.versions]
    return added + dropped


@dataclass
class Stock:
    coverage: Coverage = field(default_factory=lambda: defaultdict(Spans))
    is_final: bool = False  # the result file is exactly what the scenario asks for
    shard_count: int | None = None  # of the latest sharded work
    conflict: Conflict | None = None


def take_stock(output: Path, outline: Outline) -> Stock:
    stock, folder = Stock(), parts_folder(output)
    clashing_digest, latest = None, 0.0
    # Pieces first: one that vanishes meanwhile has gone into the result file.
    for piece in each_piece(folder):
        for key, span in piece.spans:
            stock.coverage[key].add(span)
            if span.stop > outline.wanted.get(key, 0):
                clashing_digest = piece.outline_digest
        with contextlib.suppress(OSError):
            if piece.shard_count > 1 and piece.path.stat().st_mtime >= latest:
                stock.shard_count, latest = piece.shard_count, piece.path.stat().st_mtime
    if clashing_digest is not None:
        other = read_outline(outline_path(folder, clashing_digest))
        stock.conflict = Conflict(folder, outline, other)

    result = open_finished(output)
    if result is not None:
        result.close()
        for key, count in result.outline.wanted.items():
            stock.coverage[key].add(range(count))
        stock.is_final = result.outline == outline
        if stock.is_final:  # nothing will be written, so nothing can be lost
            stock.conflict = None
        elif not changes.extends(outline, result.outline):
            stock.conflict = Conflict(output, outline, result.outline)
    return stock
