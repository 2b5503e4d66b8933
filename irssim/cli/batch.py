"""The commands submit, status and merge, for runs in shards."""

from pathlib import Path
from typing import Any

import click

from irssim.cli import options
from irssim.cli.results import print_summary


@click.command()
@options.job
@click.option("--shards", type=options.SHARD_COUNT, required=True, metavar="N", help="Array tasks.")
@click.option(
    "--max-running", type=click.IntRange(1), metavar="N", help="Tasks at once. [default: all]"
)
@click.option("--time", help="A task's limit, as for sbatch. [default: 1:00:00]")
@click.option(
    "--cpus", type=click.IntRange(1), default=4, metavar="N", help="A task's. [default: 4]"
)
@click.option(
    "--memory", "--mem", metavar="SIZE", help="A task's. [default: 500M a CPU, plus 500M]"
)
@click.option("--partition", metavar="NAME")
@click.option("--account", metavar="NAME")
@click.option("--setup", multiple=True, metavar="LINE", help="A shell line to run first.")
@click.option("--sbatch", "options", multiple=True, metavar="KEY=VALUE", help="Any sbatch option.")
@click.option("--log-dir", type=options.PATH, metavar="DIR", help="[default: slurm-logs]")
@click.option("--dry-run", is_flag=True, help="Show what would be submitted.")
@options.force
def submit(
    scenario: Path,
    output: Path | None,
    overrides: tuple[str, ...],
    shards: int,
    log_dir: Path | None,
    dry_run: bool,
    force: bool,
    **resources: Any,
) -> None:
    """Run a scenario as a Slurm job array. A second call submits only what is missing."""
    from irssim.execution import runner
    from irssim.execution.slurm import submission
    from irssim.execution.slurm.resources import Resources

    job = runner.prepare(scenario, output, overrides, force)
    logs = log_dir or Path("slurm-logs")
    click.echo("\n".join(submission.submit(job, shards, Resources(**resources), logs, dry_run)))


@click.command()
@options.job
@click.option("--shards", type=options.SHARD_COUNT, metavar="N", help="[default: as last run]")
def status(
    scenario: Path, output: Path | None, overrides: tuple[str, ...], shards: int | None
) -> None:
    """Show what is done, and which shards to run again."""
    from irssim.execution import runner
    from irssim.execution.slurm.submission import Submission
    from irssim.storage.stock import take_stock
    from irssim.study.plan import count_missing

    job = runner.prepare(scenario, output, overrides, force=False)
    stock, submission = take_stock(job.output, job.plan.outline), Submission.load(job)
    total, left = job.plan.size(), count_missing(job.plan.missing(stock.coverage))
    click.echo(f"{job.output}: {total - left} of {total} solves are done.")
    if left:
        count = shards or (submission.shard_count if submission else None)
        click.echo(runner.describe_gaps(job, stock, count))
        if submission is not None:
            click.echo("Some may still be queued. `irssim submit` sends only those that are not.")
    else:
        click.echo("The result is complete." if stock.is_final else f"Next: {job.merge_command()}")
    if stock.conflict is not None:
        click.echo(stock.conflict)


@click.command()
@options.job
@options.force
def merge(scenario: Path, output: Path | None, overrides: tuple[str, ...], force: bool) -> None:
    """Join finished shards into one result file."""
    from irssim.execution import runner

    job = runner.prepare(scenario, output, overrides, force)
    runner.merge_shards(job)
    print_summary(job.output)
