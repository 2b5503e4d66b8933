"""The command plot."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from irssim.cli import options
from irssim.errors import InputError, IrssimError
from irssim.plots.request.options import OPTIONS, Request, flag, read_options


def _figure_options() -> Iterator[click.Option]:
    for name, option in OPTIONS.items():
        words = option["usage"].split()
        flags = [word for word in words if word.startswith("-")] or [flag(name)]
        values = [word for word in words if not word.startswith(("-", "..."))]
        form: dict[str, Any] = {"is_flag": True, "default": None}
        if values:
            form = {"metavar": " ".join(values), "nargs": len(values), "multiple": "..." in words}
        if name != "results":
            yield click.Option([*flags, name], help=option["help"], **form)


@click.command(params=list(_figure_options()))
@click.argument("paths", metavar="[RESULT]... [FIGURE.yaml]", type=options.PATH, nargs=-1)
@click.option("--save", type=options.PATH, metavar="FIGURE.yaml", help="Keep these options.")
def plot(paths: tuple[Path, ...], save: Path | None, **typed: Any) -> None:
    """Draw a figure for each result (default: all in results/), or as a figure file says."""
    from irssim.plots.request import figure_file

    given = read_options({name: value for name, value in typed.items() if value != ()}, flag)
    files = [path for path in paths if figure_file.is_figure_file(path)]
    if len(files) > 1 and (len(files) < len(paths) or save or "output" in given):
        raise InputError("several figure files take no RESULT, -o or --save. Draw one at a time.")
    if save:
        figure_file.check_target(save)

    failures: list[IrssimError] = []
    for group in [[file] for file in files] if len(files) > 1 else [list(paths)]:
        try:
            request = Request(**figure_file.options_of(group, given))
            request = replace(request, results=request.results or _default_results())
            name = group[0].stem if group and set(group) <= set(files) else ""
            failures += _plot_all(request, name)
        except IrssimError as error:
            failures.append(error)
    for failure in failures[:-1]:
        click.echo(f"Error: {failure}", err=True)
    if failures:
        raise failures[-1]
    if save:
        verb = "Replaced" if save.exists() else "Wrote"
        figure_file.write(request, save)
        click.echo(f"{verb} {save}. `irssim plot {save}` draws this again.")


def _default_results() -> tuple[Path, ...]:
    from irssim.execution.runner import RESULTS_FOLDER
    from irssim.storage.pieces import SUFFIX

    unfinished = (
        path.parent.with_suffix("") for path in RESULTS_FOLDER.glob(f"*{SUFFIX}/*.outline")
    )
    found = sorted({*RESULTS_FOLDER.glob("*.h5"), *unfinished})
    if not found:
        raise InputError(f"{RESULTS_FOLDER}/ holds no result. `irssim run SCENARIO` makes one.")
    return tuple(found)


def _plot_all(request: Request, name: str) -> list[IrssimError]:
    """Returns the failures, as one bad file must not cost the other figures."""
    figures = [request.results] if request.combine else [(path,) for path in request.results]
    if request.output and (len(figures) > 1 or request.formats):
        raise InputError("-o names one figure. Give it one RESULT or --combine, and no --format.")
    failures = []
    for paths in figures:
        try:
            _plot_one(paths, request, name if len(figures) == 1 else "")
        except IrssimError as error:
            failures.append(error)
    return failures


def _plot_one(paths: tuple[Path, ...], request: Request, name: str) -> None:
    from irssim.plots import figure
    from irssim.storage.assembly import open_result

    for target in request.output:
        figure.format_of(target)
    with contextlib.ExitStack() as stack:
        opened = [stack.enter_context(contextlib.closing(open_result(path))) for path in paths]
        drawn = figure.draw(opened, request)
    stems = "+".join(result.path.stem for result in opened)[:120]
    parts = [name] if name else [stems, *request.name_parts()]
    stem = "-".join(parts + ["partial"] * any(result.partial for result in opened))
    beside = [opened[0].path.with_name(f"{stem}.{kind}") for kind in request.formats or ["png"]]
    for target in request.output or beside:
        verb = "Replaced" if target.exists() else "Wrote"
        figure.save(drawn, target)
        click.echo(f"{verb} {target}")
