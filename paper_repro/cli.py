"""The `paper-repro` command. Each subcommand imports what it needs, so that `--help` is quick.

Exit status: 0 done, 1 a notebook failed or memory ran out, 2 bad input, 3 no plan meets the limits.
"""

import atexit
import gc
import io
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from . import shipped
from .errors import OUT_OF_MEMORY, InputError, InputWarning, NoPlanError, TooLargeError
from .options import (
    CODINGS,
    HEADLINE,
    MUTATIONS,
    OBJECTIVES,
    OVERSIZES,
    SOLVERS,
    TRANSPORTS,
    GeneticOptions,
    Reading,
    read_pairs,
)
from .planning.output.files import refuse_overwrite, staged

option = partial(click.option, show_default=True)
switch = partial(option, type=bool, is_flag=False, flag_value=True)  # alone, or with true or false
FOLDER = click.Path(file_okay=False, path_type=Path)


class _Commands(click.Group):
    """Turns the package's warnings and errors into plain lines, and the errors into exit statuses."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise  # as after `| head`; click ends quietly
            except MemoryError:
                raise click.ClickException(OUT_OF_MEMORY) from None
            except (InputError, TooLargeError, NoPlanError, OSError) as error:
                click.echo(f"Error: {error}", err=True)
                ctx.exit(3 if isinstance(error, NoPlanError) else 2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="paper-repro")
def main() -> None:
    """Assign 3D-printed emergency orders to printers, after He et al. (2021)."""
    gc.set_threshold(200_000)  # nearly all that the imports make is kept, so collecting it only costs time
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack the letters of an id, or α and β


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


def _run_options() -> Callable[..., Any]:
    return _options(
        option("--out", type=FOLDER, default=".", help="Gets figures/, data/results/ and build/."),
        option("--population", default=GeneticOptions.population, help="Plans in each generation."),
        option("--generations", default=GeneticOptions.generations, help="Generations in each run."),
    )


def _run_notebooks(job: str, out: Path, parameters: dict[str, Any]) -> None:
    from .study.notebooks import JOBS, NotebookError, run_notebooks

    for kind in (Reading, GeneticOptions):  # refuse a bad value before any notebook starts
        kind(**{name: value for name, value in parameters.items() if name in kind.__dataclass_fields__})
    paths = [shipped.NOTEBOOKS / f"{name}.ipynb" for name in JOBS[job]]
    try:
        report = run_notebooks(paths, out, "report" if job == "reproduce" else job, parameters)
    except NotebookError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"Tables and figures: {out / 'figures'}\nResults: {out / 'data' / 'results'}\nReport: {report}")


@main.command()
@_run_options()
@option("--seeds", type=click.IntRange(1), default=10, help="Runs of each algorithm.")
@option("--crossover-rate", default=GeneticOptions.crossover_rate, help="For each pair of parents.")
@option("--mutation-rate", default=GeneticOptions.mutation_rate, help="For each gene; with one-gene, for each child.")
@option("--sbx-index", default=HEADLINE["sbx_index"], help="Of the baseline's crossover.")
@switch("--swap", default=HEADLINE["swap"], help="Whether the baseline, too, exchanges genes as in Eq. 11.")
@option(
    "--coding",
    type=click.Choice(CODINGS),
    default=HEADLINE["coding"],
    help="A place among the eligible, or a number.",
)
@switch("--real-genes", default=HEADLINE["real_genes"], help="Round genes only to evaluate them.")
@option("--mutation", type=click.Choice(list(MUTATIONS)), default=HEADLINE["mutation"], help="The paper names none.")
@option("--reading-seeds", type=click.IntRange(2), default=30, help="Runs under each reading of the algorithm.")
@option("--verdict-seeds", type=click.IntRange(2), default=200, help="Runs behind the audit's verdicts.")
@_reading_options(oversize="relax")
@switch("--rotate", default=False, help="Allow parts to be turned.")
def reproduce(out: Path, **parameters: Any) -> None:
    """Regenerate Tables 5 and 6 and Figure 5, beside the exact front."""
    _run_notebooks("reproduce", out, parameters)


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    try:
        return read_pairs(given)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


PAIRS: dict[str, Any] = {"multiple": True, "callback": _pairs}


def _sizes(context: click.Context, option: click.Parameter, text: str) -> list[int]:
    return [click.IntRange(1)(size, option, context) for size in text.split(",")]


@main.command()
@_run_options()
@option("--seeds", type=click.IntRange(1), help="Runs of each algorithm.  [default: 3 on each instance, 30 on ZDT]")
@option("--sizes", default="50,200,500", callback=_sizes, help="Orders in each simulated instance.")
@option("--instances", type=click.IntRange(1), default=30, help="Simulated instances of each size.")
@option("--verdict-seeds", type=click.IntRange(2), default=200, help="Runs under each reading of the algorithm.")
@option("--streams", type=click.IntRange(1), default=20, help="Simulated streams of orders, for re-planning.")
@option("--workers", type=click.IntRange(1), help="Threads on this machine.  [default: one for each core]")
@option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask cluster instead.")
def study(out: Path, **parameters: Any) -> None:
    """Test the paper's two improvements, and re-planning against dispatch rules. Resumes if interrupted."""
    if parameters["seeds"] is None:
        del parameters["seeds"]  # each notebook has its own number
    _run_notebooks("study", out, parameters | {"store": str(out.resolve() / "build" / "runs")})


@main.command()
@click.argument("printers", type=click.Path(path_type=Path))
@click.argument("orders", type=click.Path(path_type=Path))
@option("--out", type=FOLDER, required=True, help="Gets the CSV files, the workbook and the page.")
@option("--budget", type=float, help="Take the fastest plan within this cost.")
@option("--deadline", metavar="WHEN", help="Take the cheapest plan within this time: hours, or a date.")
@option("--start", metavar="DATETIME", help="Of hour 0, such as '2027-01-08 09:00'. Dates and opening hours need it.")
@option(
    "--time",
    type=click.Choice(OBJECTIVES),
    help="By default lateness with due dates, else waiting with priorities, else last-delivery.",
)
@option("--solver", type=click.Choice(sorted({name for names in SOLVERS.values() for name in names})), default="auto")
@option("--seed", default=0, help="For the solvers that draw at random.")
@option("--time-limit", type=float, metavar="SECONDS", help="For all but total time, 10 by default (60 for exact).")
@_reading_options(oversize="skip")
@option("--rotate", is_flag=True, help="Allow parts to be turned.")
@option("--turn-on-bed", is_flag=True, help="Allow only turns that keep a part's height.")
@option("--column", "columns", **PAIRS, metavar="HEADER=NAME", help="What a header means; with no NAME, leave it out.")
@option("--assume", **PAIRS, metavar="NAME=VALUE", help="Fill a column, or its empty cells.")
@option("--parts", type=click.Path(path_type=Path), help="A list of each item's figures.")
@option("--skip-bad-rows", is_flag=True, help="Plan the other rows, and list these with their causes.")
@option("--lot-hours", type=float, help="Split orders that have no lot_size into lots of about this long.")
@option("--previous", type=click.Path(path_type=Path), help="Re-plan from this plan.csv or plan.xlsx. Needs --now.")
@option("--now", metavar="WHEN", help="The hour on the previous plan's clock, or a date and time.")
@option("--encoding", metavar="NAME", help="Of text files that are not Unicode, such as cp1250.")
def plan(printers: Path, orders: Path, out: Path, budget: float | None, deadline: Any, **options: Any) -> None:
    """Make a plan from a list of PRINTERS and a list of ORDERS (CSV, TSV, XLSX, XLS or ODS).

    Without --budget or --deadline it takes the knee, beyond which more money buys little time;
    with due dates, the least late plan.
    """
    from .front import check_limits, read_deadline
    from .planning.output.folder import FILES, write
    from .planning.output.report import Report
    from .planning.reader import read_problem
    from .problem import natural_time
    from .solve import solve
    from .solvers.jit import waiting
    from .wording import counted

    waiting.announce = True
    inputs = [path for path in (printers, orders, options["previous"], options["parts"]) if path]
    options["rotate"] = options["rotate"] or ("flat" if options["turn_on_bed"] else False)
    del options["turn_on_bed"]
    for name in FILES:
        refuse_overwrite(out / name, inputs)
    solving = {name: options.pop(name) for name in ("solver", "time", "seed", "time_limit")}
    try:
        with warnings.catch_warnings(record=True) as caught:
            problem = read_problem(printers, orders, **options)
    finally:
        for warning in caught:
            warnings.warn(warning.message, stacklevel=1)
    if solving["time"] is None:
        free = deadline is None and solving["solver"] in SOLVERS["waiting"]
        solving["time"] = natural_time(problem.as_listed) if free else "last-delivery"
    deadline = read_deadline(deadline, problem, solving["time"])
    check_limits(budget, deadline)
    click.echo(
        f"Solving for {counted(problem.n_orders, 'job')} and {counted(problem.n_printers, 'printer')}.", err=True
    )
    front = solve(problem, **solving)
    assumed = [str(warning.message) for warning in caught if warning.category is InputWarning]
    report = Report(front, front.pick(budget=budget, deadline=deadline), assumed)
    write(report, out, inputs)
    for name, value in (report.summary | {"Open": f"{out / 'plan.html'} or {out / 'plan.xlsx'}"}).items():
        click.echo(f"{name + ':':<15}{value}")


@main.command()
@click.argument("folder", type=FOLDER)
def examples(folder: Path) -> None:
    """Copy the example files into FOLDER, as templates."""
    paths = sorted(shipped.EXAMPLES.glob("*.csv"))
    if taken := [str(folder / path.name) for path in paths if (folder / path.name).exists()]:
        raise InputError(f"would overwrite {', '.join(taken)}: choose another folder")
    with staged(folder) as stage:
        for path in paths:
            (stage / path.name).write_bytes(path.read_bytes())
    click.echo("\n".join(str(folder / path.name) for path in paths))
