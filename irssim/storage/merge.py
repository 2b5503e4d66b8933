"""Turn complete work into the result file, then clear away what that file holds."""

import contextlib
import os
import time
from pathlib import Path

from irssim import interrupts
from irssim.errors import IrssimError
from irssim.scenario.sources.geometry import drawn_places
from irssim.scenario.sources.links import draw, links_described
from irssim.storage import changes
from irssim.storage.assembly import assemble
from irssim.storage.atomic import PatientFile, cannot_store, replace, scratch_path, sync_folder
from irssim.storage.layout import open_finished
from irssim.storage.pieces import each_piece, parts_folder
from irssim.storage.stock import Conflict
from irssim.storage.writer import ResultWriter
from irssim.study.outline import Outline
from irssim.study.plan import Plan

_ATTEMPTS = 5
_ABANDONED_SECONDS = 120  # a live writer touches its scratch file far more often


def merge(plan: Plan, output: Path, force: bool) -> None:
    """The old result stays until the new one is whole. If another run gets there first, retry."""
    for _ in range(_ATTEMPTS):
        before = _identity(output)
        old = open_finished(output)
        if old is not None:
            old.close()
            if old.outline == plan.outline:
                break
            if not force and not changes.extends(plan.outline, old.outline):
                raise Conflict(output, plan.outline, old.outline)
        try:
            if _publish(plan, output, before):
                break
        except FileNotFoundError:
            continue  # the run that got there first has cleared the folder
        except OSError as error:
            raise cannot_store(output, error, "All work") from None
    else:
        raise IrssimError(f"other runs keep changing {output}. Run again when they have ended.")
    _tidy(output, plan.outline, force)


def _publish(plan: Plan, output: Path, before: tuple[int, ...] | None) -> bool:
    folder = parts_folder(output)
    for leftover in folder.glob(".*.tmp"):
        with contextlib.suppress(OSError):
            if time.time() - leftover.stat().st_mtime > _ABANDONED_SECONDS:
                leftover.unlink()
    with scratch_path(folder) as scratch:
        with PatientFile(scratch, "w+") as file:
            found = assemble(output, plan.outline, file, True, lambda w: _add_channels(plan, w))
            os.fsync(file.fileno())
        if _identity(output) != before:
            return False
        if plan.missing(found):
            raise IrssimError(f"work vanished from {folder} during the merge. Run again.")
        if before is None:
            # Unlike a rename, a link refuses to replace a result that has just appeared.
            with contextlib.suppress(OSError):
                os.link(scratch, output)
            if output.exists():
                return output.samefile(scratch)
        replace(scratch, output)
        return True


def _identity(path: Path) -> tuple[int, ...] | None:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_mtime_ns


def _add_channels(plan: Plan, writer: ResultWriter) -> None:
    """Drawing them again here is cheaper than storing them in pieces too."""
    for index, point in enumerate(plan.scenario.points):
        if point.settings.save.channels:
            for span in point.blocks():
                writer.add_channels(index, span, draw(point, span, links_described(point)))
                writer.add_places(index, span, drawn_places(point, span))
                interrupts.check()


def _tidy(output: Path, outline: Outline, force: bool) -> None:
    """Remove the pieces that the result holds. Without `force`, another run's pieces stay."""
    sync_folder(output.parent)
    result = open_finished(output)
    if result is None:
        return
    result.close()
    held, folder = result.outline.wanted, parts_folder(output)
    spent, is_all_spent = [], True
    for piece in each_piece(folder):
        is_held = all(span.stop <= held.get(key, 0) for key, span in piece.spans)
        if is_held or (force and result.outline == outline):
            spent.append(piece.path)
        else:
            is_all_spent = False
    if is_all_spent:
        for pattern in (".*.tmp", "*.submission", "*.outline"):
            spent += folder.glob(pattern)
    for path in spent:
        with contextlib.suppress(OSError):
            path.unlink()
    with contextlib.suppress(OSError):
        folder.rmdir()
