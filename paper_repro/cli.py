"""The `paper-repro` command. Each subcommand imports what it needs, so that `--help` is quick.

Exit status: 0 done, 1 a notebook failed or memory ran out, 2 bad input or a question, 3 no plan meets the limits.
"""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from .errors import OUT_OF_MEMORY, InputError, InputWarning, NoPlanError, TooLargeError
from .options import (
    CODINGS,
    EVERY_SOLVER,
    MAIN_INTERPRETATION,
    MOVE_GAIN,
    MUTATIONS,
    OBJECTIVES,
    OVERSIZES,
    PICKS,
    REPAIRS,
    TRANSPORTS,
    GeneticOptions,
    ModelOptions,
    read_pairs,
)
from .utils import shipped
from .utils.staging import staged
from .utils.text import printable

option = partial(click.option, show_default=True)
switch = partial(option, type=bool, is_flag=False, flag_value=True)  # alone, or with true or false
TURN_FLAGS = {"no_turn": "none", "rotate": "any", "turn_on_bed": "bed"}  # the first that is given counts
AIMS = {"pick", "budget", "deadline"}


class _Path(click.Path):
    """Expands ~, which a shell leaves alone in `--out=~/results` and `make OUT=~/results`."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(os.path.expanduser(value), param, ctx)  # noqa: PTH111


FILE = _Path(path_type=Path)
FOLDER = _Path(file_okay=False, path_type=Path)
OWN_RESULTS = Path("build", "own")


def _echo(text: str, *, err: bool = False) -> None:
    """The text may quote a cell, and a cell may hold anything."""
    click.echo("\n".join(map(printable, text.split("\n"))), err=err)


class _Commands(click.Group):
    """Turns the package's warnings and errors into plain lines, and the errors into exit statuses."""

    def invoke(self, ctx: click.Context) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except BrokenPipeError:
                raise  # as after `| head`; click ends quietly
            except MemoryError:
                raise click.ClickException(OUT_OF_MEMORY) from None
            except (InputError, TooLargeError, NoPlanError, OSError) as error:
                _echo(f"Error: {error}", err=True)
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


def _model_options(oversize: str, beta: float | None) -> Callable[..., Any]:
    return _options(
        option(
            "--transport", type=click.Choice(TRANSPORTS), default="volume", help="Charge β per m³ and km, or per km."
        ),
        option("--alpha", default=ModelOptions.alpha, metavar="KMH", help="Travel speed."),
        option("--beta", type=float, default=beta, help="Price of transport." + "  [default: 0]" * (beta is None)),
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
    from .study.notebooks import JOBS, STUDIES, NotebookError, run_notebooks

    for kind in (ModelOptions, GeneticOptions):  # refuse a bad value before any notebook starts
        kind(**{name: value for name, value in parameters.items() if name in kind.__dataclass_fields__})
    paths = [shipped.NOTEBOOKS / f"{name}.ipynb" for name in (*JOBS[job], *STUDIES * ("stored" in parameters))]
    try:
        report = run_notebooks(paths, out, "study" if job == "study" else "report", parameters)
    except NotebookError as error:
        raise click.ClickException(str(error)) from None
    click.echo(f"Tables and figures: {out / 'figures'}\nResults: {out / 'data' / 'results'}\nReport: {report}")


@main.command()
@_run_options()
@option("--seeds", type=click.IntRange(1), default=10, help="Runs of each algorithm.")
@option("--crossover-rate", default=GeneticOptions.crossover_rate, help="For each pair of parents.")
@option("--mutation-rate", default=GeneticOptions.mutation_rate, help="For each gene; with one-gene, for each child.")
@option("--sbx-index", default=MAIN_INTERPRETATION["sbx_index"], help="Of the baseline's crossover.")
@switch("--swap", default=MAIN_INTERPRETATION["swap"], help="Whether the baseline, too, exchanges genes as in Eq. 11.")
@option(
    "--coding",
    type=click.Choice(CODINGS),
    default=MAIN_INTERPRETATION["coding"],
    help="A place among the eligible, or a number.",
)
@switch("--real-genes", default=MAIN_INTERPRETATION["real_genes"], help="Round genes only to evaluate them.")
@option(
    "--mutation",
    type=click.Choice(list(MUTATIONS)),
    default=MAIN_INTERPRETATION["mutation"],
    help="The paper names none.",
)
@option(
    "--mutation-index",
    default=MAIN_INTERPRETATION["mutation_index"],
    help="Of polynomial mutation; lower steps further.",
)
@option(
    "--repair",
    type=click.Choice(REPAIRS),
    default=MAIN_INTERPRETATION["repair"],
    help="What becomes of a gene that names an ineligible printer.",
)
@option("--reading-seeds", type=click.IntRange(2), default=30, help="Runs for each change to the interpretation.")
@option("--verdict-seeds", type=click.IntRange(2), default=200, help="Runs behind the audit's verdicts.")
@_model_options(oversize="relax", beta=ModelOptions.beta)
@switch("--rotate", default=False, help="Allow parts to be turned.")
@option("--printers", type=FILE, help="Your own list, in place of the paper's Table 3. Needs --orders.")
@option("--orders", type=FILE, help="Your own list, in place of Table 4.")
@click.pass_context
def reproduce(
    context: click.Context, /, out: Path, printers: Path | None, orders: Path | None, **parameters: Any
) -> None:
    """Regenerate Tables 5 and 6 and Figure 5, beside the exact front.

    In the checkout, also redraw the studies from their stored runs.
    With your own lists, the results go to build/own, and an order that fits no printer is left out.
    """
    if printers is None and orders is None:
        is_checkout = out.resolve() == shipped.ROOT and (out / "data" / "results" / "studies").is_dir()
        _run_notebooks("reproduce", out, parameters | ({"stored": str(shipped.ROOT)} if is_checkout else {}))
        return
    from .study.experiment import OwnLists, keep_papers_results, load_problem

    def is_typed(name: str) -> bool:
        return context.get_parameter_source(name) is ParameterSource.COMMANDLINE

    if is_typed("verdict_seeds"):
        raise InputError("--verdict-seeds is for the audit of the paper, which your own lists do not get")
    del parameters["verdict_seeds"]
    if not is_typed("oversize"):
        parameters["oversize"] = "skip"
    if not is_typed("out"):
        out = OWN_RESULTS
    keep_papers_results(out)
    lists = OwnLists.of(printers, orders)
    assert lists is not None
    load_problem(lists, {name: parameters[name] for name in ModelOptions.__dataclass_fields__})  # its faults come first
    _run_notebooks("own", out, parameters | {name: str(path.resolve()) for name, path in lists._asdict().items()})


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
@option(
    "--seeds",
    type=click.IntRange(1),
    help="Of each algorithm.  [default: 1 on each simulated instance, 30 on ZDT, else 10]",
)
@option("--sizes", default="50,200,500", callback=_sizes, help="Orders in each simulated instance.")
@option("--instances", type=click.IntRange(1), default=20, help="Simulated instances of each size.")
@option("--verdict-seeds", type=click.IntRange(2), default=60, help="Runs of each step of the ablation.")
@option("--grid-seeds", type=click.IntRange(2), default=20, help="Runs of each setting on the paper's instance.")
@option("--suite-seeds", type=click.IntRange(2), default=12, help="Runs of each setting on the other instances.")
@option("--evaluations", type=click.IntRange(1), default=10_000, help="The budget in the example of a benchmark.")
@option("--larger-orders", type=click.IntRange(1), default=200, help="Of the second instance for pymoo's algorithms.")
@option("--streams", type=click.IntRange(1), default=20, help="Simulated streams of orders, for re-planning.")
@option("--workers", type=click.IntRange(1), help="Threads on this machine.  [default: one for each core]")
@option("--scheduler", metavar="ADDRESS", help="Send the runs to this Dask cluster instead.")
def study(out: Path, **parameters: Any) -> None:
    """Test the paper's ranking and its ideas, and re-planning against dispatch rules. Resumes if interrupted."""
    if parameters["seeds"] is None:
        del parameters["seeds"]  # each notebook has its own number
    _run_notebooks("study", out, parameters | {"store": str(out.resolve() / "build" / "runs")})


def _recall(context: click.Context, option: click.Parameter, previous: Path | None) -> Path | None:
    """The options of a plan whose folder is given become the defaults."""
    if previous and previous.is_dir():
        from .planning.request import remembered

        context.meta["settings"] = remembered(previous)
        context.default_map = context.meta["settings"].options
    return previous


@main.command()
@click.argument("printers", type=FILE)
@click.argument("orders", type=FILE)
@option("--out", type=FOLDER, required=True, help="Gets the plan, and a workbook and a page for each site.")
@option("--pick", type=click.Choice(PICKS), help="Which plan of the front.  [default: balanced]")
@option("--budget", type=float, help="Take the fastest plan within this cost.")
@option("--deadline", metavar="WHEN", help="Take the cheapest plan within this time: hours, or a date.")
@option("--start", metavar="DATETIME", help="Of hour 0, such as '2027-01-08 09:00'.   [default: now]")
@option("--timezone", metavar="NAME", help="Of all dates, such as Europe/London.  [default: this machine's]")
@option(
    "--time",
    type=click.Choice(OBJECTIVES),
    help="By default lateness with due dates, else waiting with priorities, else last-delivery.",
)
@option("--solver", type=click.Choice(EVERY_SOLVER), default="auto")
@option("--seed", default=0, help="For the solvers that draw at random.")
@option("--time-limit", type=float, metavar="SECONDS", help="For all but total time, 10 by default (60 for exact).")
@_model_options(oversize="skip", beta=None)
@option("--rotate", is_flag=True, help="Allow parts to be turned onto any side.")
@option("--turn-on-bed", is_flag=True, help="Allow only turns that keep a part's height. This is the default.")
@option("--no-turn", is_flag=True, help="Do not turn parts.")
@option(
    "--column",
    "columns",
    **PAIRS,
    metavar="HEADER=NAME",
    help="What a header, or 'column G', means. No NAME leaves it out.",
)
@option("--columns", "columns_file", type=FILE, help="A plan's columns.csv, perhaps corrected.")
@option(
    "--value", "values", multiple=True, metavar="WORD=MEANING", help="What a word in a cell means, as in Rush=urgent."
)
@option("--match", multiple=True, metavar="HEADER", help="An order and its printer must agree in this column.")
@option("--show", multiple=True, metavar="HEADER", help="Put this column on the sites' pages and workbooks too.")
@option("--sheet", multiple=True, metavar="NAME", help="The sheet to read, where a workbook has several that fit.")
@option("--header-row", multiple=True, metavar="LIST=N", help="Such as orders=3; 0 means that there is no header.")
@option(
    "--rows", multiple=True, metavar="LIST=A-B", help="Read only these rows, as in orders=52-68; or all, or visible."
)
@option("--keep", multiple=True, metavar="HEADER=VALUE", help="Read only the rows that hold this. No VALUE is empty.")
@option("--drop", multiple=True, metavar="HEADER=VALUE", help="Do not read the rows that hold this.")
@option("--assume", **PAIRS, metavar="NAME=VALUE", help="Fill a column, or its empty cells.")
@option("--parts", type=FILE, help="A list of each item's values.")
@option("--skip-bad-rows", is_flag=True, help="Plan the other rows, and list these with their causes.")
@option("--take-out", multiple=True, metavar="PRINTER", help="Give it no jobs, until you give another, or ''.")
@option("--lot-hours", type=float, help="Split orders that have no lot_size into lots of about this long.")
@option(
    "--previous",
    type=FILE,
    is_eager=True,
    callback=_recall,
    help="Re-plan from this folder, with its options and marks, or from a plan.csv or plan.xlsx. Needs --now.",
)
@option("--now", metavar="WHEN", help="The hour on the previous plan's clock, or a date and time.")
@option(
    "--move-gain",
    type=click.FloatRange(0),
    default=MOVE_GAIN,
    help="What moving a job in a re-plan must gain, as a share of an average job's part of cost × time.",
)
@option("--encoding", metavar="NAME", help="Of text files that are not Unicode, such as cp1250.")
@click.pass_context
def plan(context: click.Context, /, printers: Path, orders: Path, out: Path, **options: Any) -> None:
    """Make a plan from a list of PRINTERS and a list of ORDERS (CSV, TSV, XLSX, XLS or ODS).

    Without --pick, --budget or --deadline it takes the balanced plan: the least product of cost and time.
    With due dates, that is the best of the least late plans.
    """
    from .planning.command import Command
    from .planning.settings import PlanSettings

    earlier = context.meta.get("settings", PlanSettings())
    typed = {name for name in options if context.get_parameter_source(name) is ParameterSource.COMMANDLINE}
    turns = [turn for flag, turn in TURN_FLAGS.items() if options.pop(flag)]
    options["turn"] = turns[0] if turns else earlier.options.get("turn")
    typed = typed - TURN_FLAGS.keys() | ({"turn"} if turns else set())
    given = typed | (earlier.options.keys() & options.keys())
    if typed & AIMS:  # a new aim takes the place of the earlier one
        options |= dict.fromkeys(AIMS - typed)
        given -= AIMS - typed
    options["assume"] = read_pairs(earlier.options.get("assume", [])) | options["assume"]
    for name in typed & {"header_row", "rows", "keep", "drop", "values", "match", "show"}:
        if "" not in options[name]:  # that undoes what was remembered
            options[name] = (
                *(each for each in earlier.options.get(name, []) if each not in options[name]),
                *options[name],
            )

    command = Command(printers, orders, out, options, frozenset(given), earlier, frozenset(typed))
    report = command.run(lambda text: _echo(text, err=True))
    opening = f"{out / 'plan.html'} or {out / 'plan.xlsx'}; {out / 'sites'} has what to hand out"
    for name, value in (report.summary | {"Open": opening}).items():
        _echo(f"{name + ':':<15}{value}")


@main.command()
@click.argument("folder", type=FOLDER)
def examples(folder: Path) -> None:
    """Copy the example files into FOLDER, as templates."""
    paths = shipped.files(shipped.EXAMPLES, "*.csv")
    if taken := [str(folder / path.name) for path in paths if (folder / path.name).exists()]:
        raise InputError(f"would overwrite {', '.join(taken)}: choose another folder")
    with staged(folder) as stage:
        for path in paths:
            (stage / path.name).write_bytes(path.read_bytes())
    click.echo("\n".join(str(folder / path.name) for path in paths))
