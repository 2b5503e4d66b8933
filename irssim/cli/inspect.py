"""The command inspect, which looks into channel files."""

from pathlib import Path

import click

from irssim.cli import options


@click.command()
@click.argument("paths", metavar="FILE...", type=options.PATH, nargs=-1, required=True)
def inspect(paths: tuple[Path, ...]) -> None:
    """List what channel files hold, and suggest a `channels` block."""
    from dataclasses import astuple

    from irssim.analysis.table import aligned
    from irssim.channels.files import listing
    from irssim.channels.files.contents import MOST_ENTRIES
    from irssim.channels.files.inspection import report
    from irssim.channels.files.inspection.suggestion import suggested_block

    listing.look_again()
    header, candidates = ["variable", "size", "type", "mean power (dB)"], []
    for path in report.grouped(list(paths)):
        entries, found = report.examine(path)
        candidates += found
        files = listing.files_of(path)
        click.echo(f"{files[0]}, the first of {len(files)} files" if len(files) > 1 else files[0])
        rows = [[text or "-" for text in astuple(entry)] for entry in entries]
        click.echo(aligned(header, rows, left=set(header[:3])))
        if len(entries) == MOST_ENTRIES:
            click.echo(f"Only the first {MOST_ENTRIES} entries are listed.")
        if any(entry.power.startswith("~") for entry in entries):
            click.echo("~ marks the power of a large array's first part.")
        click.echo()
    click.echo(suggested_block(candidates))
