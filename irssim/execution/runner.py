"""Join planning, computing and storing into the actions that commands and the API offer."""

import contextlib
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from irssim import interrupts
from irssim.channels.files.listing import covers
from irssim.errors import InputError, IrssimError, name_some, suggest
from irssim.execution.cpus import allowed_cpus
from irssim.execution.pool import TaskFailure
from irssim.execution.progress import Progress
from irssim.execution.scheduler import compute
from irssim.execution.shell import command_line
from irssim.notes import logger
from irssim.scenario.loading import load_scenario
from irssim.storage.atomic import cannot_write, scratch_path
from irssim.storage.discard import discard
from irssim.storage.merge import merge
from irssim.storage.pieces import PieceWriter
from irssim.storage.size import lack_of_room
from irssim.storage.stock import Stock, take_stock
from irssim.study.plan import WHOLE, Plan, Shard, count_missing, make_plan
from irssim.study.spans import Spans
from irssim.study.user_code.live import LiveFunction

RESULTS_FOLDER = Path("results")

_OTHER_FORMATS = (".csv", ".mat", ".npy", ".npz", ".png", ".pdf", ".svg")


@dataclass(frozen=True)
class Job:
    """A plan aimed at an output."""

    plan: Plan
    output: Path
    force: bool = False
    arguments: Sequence[str] = ()  # what names the scenario on a command line, if anything does

    def stock(self) -> Stock:
        """What is stored already. Raises if going on would discard some of it."""
        stock = take_stock(self.output, self.plan.outline)
        if stock.conflict is not None and not self.force:
            raise stock.conflict
        return stock

    def merge_command(self) -> str:
        force = ["--force"] * self.force
        return command_line(["irssim", "merge", *self.arguments, "-o", str(self.output), *force])

    def check_disk(self, missing: dict[str, list[range]], merges: bool = True) -> None:
        """Fail before the work, not after it."""
        if refusal := lack_of_room(self.plan, missing, self.output, merges):
            raise refusal
        try:
            with scratch_path(self.output.parent) as probe:
                probe.touch()
        except OSError as error:
            raise cannot_write(self.output, error, "Choose another place with -o.") from None

    def keys_of(self, labels: Sequence[str]) -> set[str]:
        """The keys of these solvers' work."""
        outline = self.plan.outline
        for label in labels:
            if label not in outline.labels:
                cure = suggest(label, outline.labels)
                raise InputError(f"{self.plan.scenario.source} has no solver '{label}'. {cure}")
        solvers = {outline.labels.index(label) for label in labels}
        return {key for key, _, solver in outline.slots() if solver in solvers}

    def unfinished_shards(self, stock: Stock, count: int) -> list[int]:
        if not self.plan.missing(stock.coverage):
            return []
        return [i for i in range(count) if self.plan.missing(stock.coverage, Shard(i, count))]


def prepare(
    scenario: Path | Mapping[str, Any], output: Path | None, overrides: Sequence[str], force: bool
) -> Job:
    plan = make_plan(load_scenario(scenario, overrides))
    stem, arguments = "scenario", []
    if isinstance(scenario, Path):
        stem = scenario.stem
        arguments = [str(scenario), *(word for text in overrides for word in ("--set", text))]
    output = output or RESULTS_FOLDER / f"{stem}.h5"
    if output.is_dir() or not output.name:
        raise InputError(f"{output} is a folder. Name a file, such as {output / f'{stem}.h5'}.")
    if output.suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"{output}: a result is an HDF5 file. Name it {output.stem}.h5, and then use "
            "`irssim export` or `irssim plot`."
        )
    inputs = {path for cell in plan.cells.values() for path in cell.stamps}
    if any(covers(path, output) for path in inputs):
        raise InputError(f"{output}: the scenario reads channels from this file. Name another.")
    return Job(
        plan, Path(os.path.realpath(output)) if output.is_symlink() else output, force, arguments
    )


def run(job: Job, workers: int | None, shard: Shard | None = None, progress: bool = True) -> None:
    """Compute what is missing, of one shard or of everything. Only the latter merges."""
    with interrupts.deferred():
        stock = job.stock()
        missing = job.plan.missing(stock.coverage, shard or WHOLE)
        total, left = job.plan.size(shard or WHOLE), count_missing(missing)
        if left < total and progress:
            logger.info(f"{total - left} of {total} solves are stored already.")
        if missing:
            job.check_disk(missing, merges=shard is None)
            writer = PieceWriter(job.output, job.plan.outline, shard or WHOLE)
            meter = Progress(total - left, total, progress)
            records = compute(job.plan, missing, workers or allowed_cpus(), meter)
            try:
                with contextlib.closing(records), contextlib.closing(meter):
                    for record in records:
                        writer.add(record)
            except TaskFailure as failure:
                raise IrssimError(f"{failure}\n{_how_to_replay(job, failure)}") from None
            finally:
                writer.flush()
        if shard is None:
            merge(job.plan, job.output, job.force)


def forget(job: Job, labels: Sequence[str]) -> None:
    """Discard these solvers' stored work, so that the next run computes it again."""
    keys = job.keys_of(labels)
    with interrupts.deferred():
        if keys and any(spans.spans() for k, spans in job.stock().coverage.items() if k in keys):
            discard(job.output, job.plan.outline, keys)
            logger.info(
                f"the stored work of {name_some(list(labels))} is discarded. If this run stops, "
                "go on without asking to recompute."
            )


def merge_shards(job: Job, shard_count: int | None = None) -> None:
    with interrupts.deferred():
        stock = job.stock()
        if job.plan.missing(stock.coverage):
            raise IrssimError(
                f"{job.output} is incomplete.\n{describe_gaps(job, stock, shard_count)}"
            )
        merge(job.plan, job.output, job.force)


def describe_gaps(job: Job, stock: Stock, shard_count: int | None) -> str:
    missing = job.plan.missing(stock.coverage)
    lines = [
        f"  {job.plan.cells[key]} lacks realizations "
        + name_some([_span_text(span) for span in spans], most=4)
        for key, spans in list(missing.items())[:5]
    ]
    if len(missing) > len(lines):
        lines.append(f"  and {len(missing) - len(lines)} more")
    count = shard_count or stock.shard_count
    if count is None:
        return "\n".join([*lines, "Run the scenario to compute them."])
    listed = indices_text(job.unfinished_shards(stock, count))
    return "\n".join([*lines, f"Shards to run again, of {count}: {listed}"])


def indices_text(indices: list[int]) -> str:
    """As sbatch --array takes them: 0-3,7."""
    runs = Spans()
    for index in indices:
        runs.add(range(index, index + 1))
    return ",".join(map(_span_text, runs.spans()))


def _span_text(span: range) -> str:
    return f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0])


def _how_to_replay(job: Job, failure: TaskFailure) -> str:
    point, realization = failure.cell.index, failure.realization
    own = failure.cell.method.own
    if not job.arguments or (own and isinstance(own.origin, LiveFunction)):
        return f"To replay it, solve irssim.regenerate(scenario, {point}, {realization})."
    choice = ["--point", str(point), "--realization", str(realization)]
    command = ["irssim", "replay", *job.arguments, *choice, "--solver", failure.cell.method.label]
    return f"To replay it: {command_line(command)}"
