"""Stream stored work into one HDF5 file: the finished result, or a snapshot of a run under way."""

import contextlib
import os
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, cast

from irssim import interrupts
from irssim.errors import InputError, name_some
from irssim.notes import note
from irssim.storage.atomic import PatientFile, cannot_write
from irssim.storage.layout import StoredResult, open_finished
from irssim.storage.pieces import SUFFIX, each_piece, parts_folder, read_outline
from irssim.storage.writer import ResultWriter
from irssim.study.outline import Outline
from irssim.study.record import Record
from irssim.study.spans import Coverage, Spans


def assemble(
    output: Path,
    outline: Outline,
    file: PatientFile,
    with_solutions: bool,
    add_more: Callable[[ResultWriter], None] = lambda writer: None,
) -> Coverage:
    """Copy the work that `outline` wants. Returns what was found."""
    found: Coverage = defaultdict(Spans)
    try:
        with contextlib.closing(ResultWriter(cast(IO[bytes], file), outline)) as writer:
            writer.begin()
            for record in wanted_records(output, outline, found, with_solutions):
                writer.add(record, with_solutions)
                file.check()
            add_more(writer)
            writer.finish()
    finally:
        file.check()  # a failed write is the cause of whatever else went wrong
    return found


def wanted_records(
    output: Path, outline: Outline, found: Coverage, with_solutions: bool
) -> Iterator[Record]:
    """The stored work that `outline` wants and `found` lacks. Each record is added to `found`."""
    for record in _stored_records(output, outline, with_solutions):
        stop = min(record.span.stop, outline.wanted.get(record.key, 0))
        for span in found[record.key].gaps(range(record.first, stop)):
            yield record.cut(span)
            found[record.key].add(span)
        interrupts.check()


def _stored_records(output: Path, outline: Outline, with_solutions: bool) -> Iterator[Record]:
    for piece in each_piece(parts_folder(output)):
        yield from piece.records()
    if (result := open_finished(output)) is not None:
        with contextlib.closing(result):
            yield from result.records(set(outline.wanted), with_solutions)


def open_result(path: Path) -> StoredResult:
    """The result at `path`, or else what its unfinished run has so far.

    The path of the parts folder asks for the unfinished run even if an older result exists.
    """
    result = _finished_or_partial(path)
    if labels := result.charged_the_budget():
        note(
            f"{result.path}: an earlier irssim computed work of {name_some(labels)}, whose "
            "efficiency is charged the whole power budget and not the power sent. To charge "
            "that, run the scenario with --recompute LABEL."
        )
    return result


def _finished_or_partial(path: Path) -> StoredResult:
    if path.suffix.lower() in (".yaml", ".yml"):
        raise InputError(f"{path} is a scenario. Name its result, such as results/{path.stem}.h5.")
    output = path.with_suffix("") if path.suffix == SUFFIX else path
    folder = parts_folder(Path(os.path.realpath(output)))
    outlines = []
    for file in folder.glob("*.outline"):
        with contextlib.suppress(FileNotFoundError):
            outlines.append((file.stat().st_mtime, file))
    latest = read_outline(max(outlines)[1]) if outlines else None

    result = open_finished(output) if path == output or latest is None else None
    if result is not None:
        if latest is not None and latest != result.outline:
            note(f"{output} has a newer, unfinished run. To see that one, name {folder}.")
        return result
    if latest is None:
        raise InputError(f"{path}: there is no such result. `irssim run SCENARIO` makes one.")
    return _snapshot(output, latest)


def _snapshot(output: Path, outline: Outline) -> StoredResult:
    try:
        scratch = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 (the result closes it)
        with PatientFile(scratch.fileno(), "r+", closefd=False) as file:
            assemble(Path(os.path.realpath(output)), outline, file, with_solutions=False)
    except OSError as error:
        raise cannot_write(Path(tempfile.gettempdir()), error, "Set TMPDIR elsewhere.") from None
    return StoredResult(output, scratch, partial=True)
