"""The commands init, run and replay."""

import contextlib
import re
from pathlib import Path

import click

from irssim.cli import options
from irssim.errors import InputError, SolverFailure, suggest
from irssim.execution import launch
from irssim.execution.shell import command_line


@click.command()
@click.argument("folder", metavar="[DIR]", type=options.PATH, default="configs")
def init(folder: Path) -> None:
    """Write the shipped scenarios into DIR (default: configs)."""
    package = Path(__file__).parents[1]
    shipped = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    if folder.is_file():
        raise InputError(f"{folder} is a file. Name a folder.")
    files = (path for path in shipped.rglob("*") if path.is_file() and path.suffix != ".pyc")
    for source in sorted(files):
        target = folder / source.relative_to(shipped)
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(source.read_bytes())
            click.echo(f"Wrote {target}")
        elif target.read_bytes() != source.read_bytes():
            click.echo(f"Kept your {target}, which differs from the shipped one")
    click.echo(f"Next: {command_line(['irssim', 'run', str(folder / 'fig4.yaml')])}")


@click.command()
@options.job
@click.option(
    "-j",
    "--workers",
    type=click.IntRange(1, 4096),
    metavar="N",
    help="Worker processes. [default: every allowed core]",
)
@click.option(
    "--dry-run", is_flag=True, help="Check the scenario and show its link budget and size."
)
@options.force
@click.option("--shard", metavar="I/N", help="Compute only share I of N, counting from 0.")
@click.option(
    "--recompute",
    multiple=True,
    metavar="LABEL",
    help="Discard this solver's stored work, and keep the rest.",
)
def run(
    scenario: Path,
    output: Path | None,
    overrides: tuple[str, ...],
    workers: int | None,
    dry_run: bool,
    force: bool,
    shard: str | None,
    recompute: tuple[str, ...],
) -> None:
    """Simulate a scenario. Running it again computes only what is missing."""
    if not dry_run:
        click.get_current_context().with_resource(launch.head_start())
    from irssim.cli.dry_run import describe_run
    from irssim.cli.results import print_summary
    from irssim.execution import runner
    from irssim.study.plan import Shard

    share = None if shard is None else Shard(*_shard_numbers(shard))
    if recompute and share:
        raise InputError(
            "with --recompute, each shard would discard the work of the others. Change a comment "
            "in the solver's file instead, and give --force."
        )
    job = runner.prepare(scenario, output, overrides, force)
    if dry_run:
        click.echo(describe_run(job, share, recompute))
        return
    runner.forget(job, recompute)
    runner.run(job, workers, share)
    if share is None:
        print_summary(job.output)
    else:
        click.echo(f"Shard {shard} is done. When all are: {job.merge_command()}")


def _shard_numbers(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"(\d{1,6})/(\d{1,6})", text.strip(), re.ASCII)
    if not found or int(found[1]) >= int(found[2]):
        raise InputError(
            f"--shard {text}: write I/N with I from 0 to N - 1. "
            "If your scheduler counts from 1, subtract 1."
        )
    return int(found[1]), int(found[2])


@click.command()
@options.scenario
@options.overrides
@click.option("--point", type=int, default=0, help="The point's index. [default: 0]")
@click.option("--realization", type=int, default=0, help="The realization's index. [default: 0]")
@click.option("--solver", "label", metavar="LABEL", help="[default: every solver]")
@click.option("--pdb", "debug", is_flag=True, help="Open the debugger where your solver fails.")
def replay(
    scenario: Path,
    overrides: tuple[str, ...],
    point: int,
    realization: int,
    label: str | None,
    debug: bool,
) -> None:
    """Solve one realization in this process, with your solver's traceback."""
    import pdb
    import traceback

    from irssim.model.problem import Stop
    from irssim.scenario.loading import load_scenario
    from irssim.scenario.schema.solver_entries import BOUND_LABEL
    from irssim.study.evaluate import evaluate
    from irssim.study.plan import make_plan

    plan = make_plan(load_scenario(scenario, overrides))
    plan.scenario.point(point, realization)
    keys = {
        BOUND_LABEL if solver is None else plan.outline.labels[solver]: key
        for key, index, solver in plan.outline.slots()
        if index == point
    }
    if label is not None and label not in keys:
        raise InputError(f"{scenario} has no solver '{label}' here. {suggest(label, keys)}")
    for name in keys if label is None else [label]:
        try:
            (row,) = evaluate(plan.cells[keys[name]], range(realization, realization + 1)).rows
        except SolverFailure as failure:
            if failure.__cause__ is not None:
                traceback.print_exception(failure.__cause__)
                with contextlib.suppress(EOFError):
                    if debug:
                        pdb.post_mortem(failure.__cause__.__traceback__)
            raise
        fields = {field: row[field] for field in row.dtype.names if row[field].ndim == 0}
        if "stop_reason" in fields:
            fields["stop_reason"] = Stop(fields["stop_reason"]).name.lower()
        if statement := plan.cells[keys[name]].point.statement:
            missed = statement.constraints[fields["missed"]] if fields["missed"] >= 0 else None
            fields["missed"] = "none" if missed is None else f"`{missed.text}`"
        click.echo(f"{name}: " + ", ".join(f"{field} = {value}" for field, value in fields.items()))
