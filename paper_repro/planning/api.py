"""`read_problem` and `replan`: the planner's entry points in Python. docs/lists.md has the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from ..core.plan import INSTANT, Plan
from ..core.problem import Problem
from ..errors import InputError, check_number, check_type
from ..lists.choices import Choices, Columns, Values
from ..lists.files import Source, is_source
from ..lists.problem import ListedProblem, from_lists, warn_of_misfits
from ..lists.reader import read_lists
from ..options import ModelOptions, Span
from ..utils import dates
from ..utils.dates import When, read_hour
from ..utils.suggestions import offer
from .ledger.book import after
from .ledger.log import News
from .ledger.previous import Previous
from .ledger.questions import Questions
from .rescheduling import carry_on
from .settings import Rules


def read_problem(
    printers: Source,
    orders: Source,
    *,
    transport: str = "volume",
    oversize: str = "skip",
    rotate: bool | str | None = None,
    alpha: float = ModelOptions.alpha,
    beta: float | None = None,
    encoding: str | None = None,
    previous: Plan | Source | None = None,
    now: When | None = None,
    start: When | None = None,
    timezone: str | None = None,
    columns: Columns | None = None,
    values: Values | None = None,
    match: Sequence[str] = (),
    show: Sequence[str] = (),
    sheet: str | Sequence[str] | None = None,
    assume: Mapping[str, object] | None = None,
    parts: Source | None = None,
    skip_bad_rows: bool = False,
    lot_hours: float | None = None,
    take_out: Sequence[str] = (),
    header_row: Mapping[str, int] | None = None,
    rows: Mapping[str, Span] | None = None,
    keep: Values | None = None,
    drop: Values | None = None,
) -> Problem:
    """Read a problem from two CSV, TSV, XLSX, XLS or ODS files, or DataFrames.

    Args:
        printers, orders: paths, open files or DataFrames. docs/lists.md has their columns.
        transport, oversize, alpha: as for `load_paper`.
        rotate: `"flat"` lets parts turn on the bed, True in any way, and False not at all. The default is `"flat"`,
            or the rule of the `previous` plan.
        beta: the price of transport. The default is 0, or that of the `previous` plan.
        encoding: of text files that are not Unicode.
        previous, now: as for `replan`.
        start: the date and time of hour 0. For lists with dates or opening hours, the default is now.
        timezone: of all dates, such as `"Europe/London"`. The default is the machine's.
        columns: what headers mean, as a dict such as `{"Menge": "quantity"}` or a file like a plan's columns.csv.
        values: what words in cells mean, such as `{"On hold": "cancelled"}`.
        match: the headers of columns in which an order and its printer must agree.
        show: the headers of further columns that the sites may see.
        sheet: the sheet to read, or a list of them, where a workbook has several that fit.
        assume: values for a column, or for its empty cells.
        parts: a third list, with each item's values.
        skip_bad_rows: plan the other rows, and list these as unassigned.
        lot_hours: split each order that has no lot size into lots of about this many hours.
        take_out: the ids of printers that get no jobs, as if they were out of order.
        header_row: the row of a list's header, such as `{"orders": 3}`; 0 means that there is none.
        rows: the first and last row to read, such as `{"orders": (52, 68)}`; or `"all"` or `"visible"`.
        keep, drop: read only the rows that hold these values, or all but those: `{"Source": ["printed"]}`.

    Returns:
        The problem. Without `time`, `solve` gives it the objective that the command would.

    Raises:
        InputError: with every fault and question, and what each column was read as.

    Warns:
        MisfitWarning: for any order that fits no printer.
    """
    choices = Choices.of(
        encoding=encoding,
        columns=columns,
        values=values,
        match=match,
        show=show,
        sheet=sheet,
        assume=assume,
        skip_bad_rows=skip_bad_rows,
        lot_hours=lot_hours,
        take_out=take_out,
        header_row=header_row,
        rows=rows,
        keep=keep,
        drop=drop,
    )
    model = {"transport": transport, "oversize": oversize, "rotate": rotate, "alpha": alpha, "beta": beta}
    sources = {"printers": printers, "orders": orders} | ({} if parts is None else {"parts": parts})
    return problem_of(sources, choices, model, previous=previous, now=now, start=start, timezone=timezone)


def problem_of(
    sources: dict[str, Source],
    choices: Choices,
    model: dict[str, Any],
    *,
    previous: Plan | Previous | Source | None,
    now: When | None,
    start: When | None,
    timezone: str | None,
) -> Problem:
    """Read the lists, and carry on from any previous plan. A value of None in `model` is left to that plan."""
    if (previous is None) != (now is None):
        raise InputError("previous and now go together: the earlier plan, and the hour that it has reached")
    stored = None if previous is None else _opened(previous, choices.encoding)
    rules = Rules() if stored is None else _rules(stored)
    given = {name: value for name, value in model.items() if value is not None}
    model_options = replace(ModelOptions(beta=rules.beta, rotate=rules.rotate), **given)

    fixed = _start(start, timezone, _clock(stored)[0] if stored else None)
    hour = 0.0 if now is None else read_hour("now", now, fixed)
    check_number("now", hour, most=1e7)
    first = fixed or dates.moment_at(dates.read_start("now", timezone), -hour)
    choices = replace(
        choices,
        is_replan=stored is not None,
        ignore_dates=rules.ignore_dates and fixed is None,
        priorities_are_weights=rules.priorities_are_weights,
    )
    lists = read_lists(sources, choices, first, dates.moment_at(first, hour))
    lists = replace(lists, start=fixed or lists.start, starts_now=fixed is None or start == "now")
    problem: Problem = replace(from_lists(lists, model_options), is_planners=True)
    if stored:
        problem = _resume(problem, stored, hour)
    warn_of_misfits(problem)
    return problem


def _start(start: When | None, timezone: str | None, earlier: datetime | None) -> datetime | None:
    """Return the start that was given, or that of the earlier plan, whose clock a re-plan keeps."""
    if earlier is None:
        return None if start is None else dates.read_start(start, timezone)
    if timezone and dates.read_zone(timezone) != earlier.tzinfo:
        raise InputError(
            f"The earlier plan keeps its own clock, which is not {timezone}. Leave out {offer('timezone')}"
        )
    if start not in (None, "now") and dates.hours_from(earlier, dates.moment_of("start", start, dates.NO_TIME)):
        raise InputError(f"start is {start}, but the earlier plan counts its hours from {earlier}: leave it out")
    return earlier


def _rules(previous: Plan | Previous) -> Rules:
    return previous.stored.rules if isinstance(previous, Previous) else Rules.of(previous.problem)


def replan(problem: Problem, previous: Plan | Source, now: When, *, encoding: str | None = None) -> Problem:
    """Return what is left to plan at the hour `now`, given today's `problem` and an earlier plan or its file.

    Jobs that are finished or under way stay, unless the printer has dropped out before finishing. Solve the
    result as usual: its plans include the jobs that stay, and their `changes` list the rest.

    Args:
        previous: a Plan, its plan.csv or plan.xlsx, or its folder, from which every sheet that came back is read.
        now: hours on the earlier plan's clock, or a date and time.
        encoding: of a plan.csv that is no longer Unicode.

    Raises:
        InputError: if the earlier plan cannot be read, or `now` is before it was made.

    >>> from paper_repro import solve
    >>> today = Problem.from_arrays([[1, 2], [1, 2]], [[4, 4], [4, 4]])
    >>> front = solve(replan(today, solve(today).pick(), now=1), time="last-delivery")
    >>> front.points.tolist(), front.pick(deadline=5).changes["change"].tolist()
    ([[2.0, 8.0], [3.0, 5.0]], ['moved'])
    """
    check_type("problem", problem, Problem)
    return _resume(problem, _opened(previous, encoding), now)


def _opened(previous: Plan | Previous | Source, encoding: str | None) -> Plan | Previous:
    if isinstance(previous, Plan | Previous):
        return previous
    if not is_source(previous):
        raise InputError(f"previous must be a Plan, a path, an open file or a DataFrame, not {type(previous).__name__}")
    return Previous(previous, encoding)


def _clock(previous: Plan | Previous) -> tuple[datetime | None, float]:
    """The start, and the now at which it was made."""
    if isinstance(previous, Previous):
        return previous.start, previous.now
    return previous.problem.start, previous.problem.earlier.now if previous.problem.earlier else 0.0


def _resume(problem: Problem, previous: Plan | Previous, now: When) -> Problem:
    start, last = _clock(previous)
    if start and problem.start and dates.hours_from(start, problem.start):
        raise InputError(
            f"The problem starts at {problem.start}, but the earlier plan counts its hours from {start}. "
            "Give that plan to read_problem as `previous`"
        )
    start = start or problem.start
    hour = read_hour("now", now, start)
    check_number("now", hour, most=1e12)
    if hour < last - INSTANT:
        raise InputError(f"now is {hour:g} h, but the earlier plan was made at {last:g} h: time cannot go back")
    questions = Questions(problem.lists.choices if isinstance(problem, ListedProblem) else Choices())
    if isinstance(previous, Plan):
        news, had_lots = News(after(previous)), "quantity" in previous.jobs
    else:
        news = previous.news(problem.as_listed["id"], problem.printers["id"], hour, questions)
        had_lots = "quantity" in previous.stored.table
    return replace(carry_on(problem, news, hour, questions, had_lots=had_lots), start=start)
