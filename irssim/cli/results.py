"""The commands summary and export, which work from stored results alone."""

import contextlib
from pathlib import Path
from typing import Any

import click

from irssim.cli import options
from irssim.plots.request.options import MEAN_HELP, MEASURE_HELP

measure_option = click.option("--measure", metavar="NAME", help=MEASURE_HELP)
mean_option = click.option("--mean", metavar="watts|db", help=MEAN_HELP)
result_argument = click.argument("path", metavar="RESULT", type=options.PATH)
against_option = click.option(
    "--against", metavar="LABEL", help="The solver to pair with. [default: the first]"
)


def print_summary(path: Path, **chosen: str | None) -> None:
    from irssim.analysis.table import summary_table
    from irssim.storage.assembly import open_result

    with contextlib.closing(open_result(path)) as result:
        click.echo(summary_table(result, **chosen))


@click.command()
@result_argument
@against_option
@measure_option
@mean_option
def summary(path: Path, **chosen: str | None) -> None:
    """Print the table of means and intervals."""
    print_summary(path, **chosen)


@click.command()
@result_argument
@click.option("-o", "--output", type=options.PATH, required=True, help="A .csv, .mat or .tex file.")
@click.option("--summary", is_flag=True, help="A table of means, not of realizations.")
@click.option("--solver", "solvers", multiple=True, metavar="LABEL", help="Only these solvers.")
@click.option("--case", "cases", multiple=True, metavar="NAME", help="Only these cases.")
@against_option
@measure_option
@mean_option
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def export(path: Path, output: Path, **chosen: Any) -> None:
    """Write a result as CSV, as a LaTeX table, or for MATLAB and Octave."""
    from irssim.analysis import export as exporting
    from irssim.storage.assembly import open_result

    with contextlib.closing(open_result(path)) as result:
        exporting.export(result, output, **chosen)
    click.echo(f"Wrote {output}")
