"""The command line. Commands import what they need when they run, so `--help` is instant."""

import logging
import sys
from typing import Any

import click

from irssim.cli import batch, inspect, plot, results, simulate
from irssim.errors import IrssimError
from irssim.notes import logger


class _Commands(click.Group):
    """Turns every expected failure into a short message and its exit status."""

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except IrssimError as error:
            message, status = f"Error: {error}", error.exit_status
        except BrokenPipeError:
            raise
        except OSError as error:
            message, status = f"Error: {error}", 1
        except MemoryError:
            message, status = "Error: out of memory.", 1
        except KeyboardInterrupt:
            message, status = "Interrupted. The same command goes on from here.", 130
        click.echo(message, err=True)
        raise click.exceptions.Exit(status)

    def list_commands(self, context: click.Context) -> list[str]:
        return list(self.commands)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        click.echo(f"Note: {record.getMessage()}", err=True)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="irssim")
def main() -> None:
    """Simulate secure wireless links aided by an intelligent reflecting surface.

    \b
    To begin:
      irssim init
      irssim run configs/fig4.yaml
      irssim plot
    """
    logger.handlers, logger.propagate = [_Notes()], False
    logger.setLevel(logging.INFO)
    if hasattr(sys.stdout, "reconfigure"):  # a label must not break an ASCII-only log
        sys.stdout.reconfigure(errors="backslashreplace")


for _command in (
    simulate.init,
    inspect.inspect,
    simulate.run,
    results.summary,
    plot.plot,
    results.export,
    batch.submit,
    batch.status,
    batch.merge,
    simulate.replay,
):
    main.add_command(_command)
