"""The `paper-repro` command. Exit status: 0 done, 1 a notebook failed, 2 bad input, 3 no plan meets the limits."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from . import shipped
from .errors import InputError, InputWarning, NoPlanError, TooLargeError
from .model import OVERSIZES, TRANSPORTS, Reading
from .solvers.nsga2 import Settings

option = partial(click.option, show_default=True)
FOLDER = click.Path(file_okay=False, path_type=Path)


class _Commands(click.Group):
    """Turns the package's warnings and errors into plain lines, and the errors into exit statuses."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except (InputError, TooLargeError, NoPlanError, OSError) as error:
                click.echo(f"Error: {error}", err=True)
                ctx.exit(3 if isinstance(error, NoPlanError) else 2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="paper-repro")
def main() -> None:
    """Assign 3D-printed emergency orders to printers, after He et al. (2021)."""


def _options(*options: Callable[..., Any]) -> Callable[..., Any]:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for add in reversed(options):
            command = add(command)
        return command

    return decorate


def _reading_options(oversize: str) -> Callable[..., Any]:
    return _options(
        option(
            "--transport", type=click.Choice(TRANSPORTS), default="volume", help="Charge β per m³ and km, or per km."
        ),
        option("--alpha", default=Reading.alpha, metavar="KMH", help="Travel speed."),
        option("--beta", default=Reading.beta, help="Price of transport."),
        option(
            "--oversize",
            type=click.Choice(OVERSIZES),
            default=oversize,
            help="List an order that fits no printer, or waive its size.",
        ),
    )


def _run_options(seeds: int) -> Callable[..., Any]:
    return _options(
        option("--out", type=FOLDER, default=".", help="Gets figures/, data/results/ and build/."),
        option("--seeds", type=click.IntRange(1), default=seeds, help="Runs of each algorithm."),
        option("--population", default=Settings.population, help="Plans in each generation."),
        option("--generations", default=Settings.generations, help="Generations in each run."),
    )


def _run_notebooks(job: str, out: Path, parameters: dict[str, Any]) -> None:
    from .study.notebooks import JOBS, NotebookError, run_notebooks

    for kind in (Reading, Settings):  # refuse a bad value before any notebook starts
        kind(**{name: value for name, value in parameters.items() if name in kind.__dataclass_fields__})
    paths = [shipped.NOTEBOOKS / f"{name}.ipynb" for name in JOBS[job]]
    try:
        report = run_notebooks(paths, out, "report" if job == "reproduce" else job, parameters)
    except NotebookError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"Tables and figures: {out / 'figures'}\nResults: {out / 'data' / 'results'}\nReport: {report}")


@main.command()
@_run_options(seeds=10)
@option("--crossover-rate", default=Settings.crossover_rate, help="For each pair of parents.")
@option("--mutation-rate", default=Settings.mutation_rate, help="For each gene.")
@option("--sbx-index", default=Settings.sbx_index, help="Of the baseline's crossover.")
@_reading_options(oversize="relax")
@option("--rotate", type=bool, is_flag=False, flag_value=True, default=False, help="Allow parts to be turned.")
def reproduce(out: Path, **parameters: Any) -> None:
    """Regenerate Tables 5 and 6 and Figure 5, beside the exact front."""
    _run_notebooks("reproduce", out, parameters)
