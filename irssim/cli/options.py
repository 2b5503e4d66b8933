"""Arguments that several commands share."""

from collections.abc import Callable
from pathlib import Path

import click

PATH = click.Path(path_type=Path)

scenario = click.argument("scenario", type=PATH)
overrides = click.option(
    "--set",
    "overrides",
    multiple=True,
    metavar="KEY=VALUE",
    help="Change a key, in every case too: --set path_loss.exponent=3.",
)
_output = click.option(
    "-o", "--output", type=PATH, metavar="FILE", help="The result. [default: results/<stem>.h5]"
)
force = click.option("--force", is_flag=True, help="Replace stored work that no longer fits.")
SHARD_COUNT = click.IntRange(1, 100_000)


def job(command: Callable[..., None]) -> Callable[..., None]:
    """What names a run: its scenario, its output and its overrides."""
    return scenario(_output(overrides(command)))
