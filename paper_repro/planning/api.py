"""`read_problem` and `replan`: the planner's entry points in Python. docs/lists.md has the rules."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from ..core.plan import INSTANT, Plan
from ..core.problem import Problem
from ..errors import InputError, check_number, check_type
from ..lists.files import Source, is_source
from ..lists.filters import Values
from ..lists.mapping import Columns
from ..lists.problem import from_lists, warn_of_misfits
from ..lists.reader import read_lists
from ..options import ModelOptions
from ..utils.dates import When, read_hour
from .ledger.book import after
from .ledger.previous import Previous
from .rescheduling import carry_on, without_news


def read_problem(
    printers: Source,
    orders: Source,
    *,
    transport: str = "volume",
    oversize: str = "skip",
    rotate: bool | str = False,
    alpha: float = ModelOptions.alpha,
    beta: float = ModelOptions.beta,
    encoding: str | None = None,
    previous: Plan | Previous | Source | None = None,
    now: When | None = None,
    start: When | None = None,
    columns: Columns | None = None,
    sheet: str | Sequence[str] | None = None,
    assume: Mapping[str, object] | None = None,
    parts: Source | None = None,
    skip_bad_rows: bool = False,
    lot_hours: float | None = None,
    take_out: Sequence[str] = (),
    header_row: Mapping[str, int] | None = None,
    keep: Values | None = None,
    drop: Values | None = None,
) -> Problem:
    """A problem from two CSV, TSV, XLSX, XLS or ODS files, or DataFrames.

    Args:
        printers, orders: paths, open files or DataFrames. docs/lists.md has their columns.
        transport, oversize, rotate, alpha, beta: as for `load_paper`.
        encoding: of text files that are not Unicode.
        previous, now: as for `replan`.
        start: the date and time of hour 0. With it, due dates, availability and `now` may be dates, and printers
            may close.
        columns: what headers mean, as a dict such as `{"Menge": "quantity"}` or a file like a plan's columns.csv.
        sheet: the sheet to read, or a list of them, where a workbook has several that fit.
        assume: values for a column, or for its empty cells.
        parts: a third list, with each item's values.
        skip_bad_rows: plan the other rows, and list these as unassigned.
        lot_hours: split each order that has no lot size into lots of about this many hours.
        take_out: the ids of printers that get no jobs, as if they were out of order.
        header_row: the row of a list's header, such as `{"orders": 3}`; 0 means that there is none.
        keep, drop: read only the rows that hold these values, or all but those: `{"Source": ["printed"]}`.

    Raises:
        InputError: one, which lists every fault and shows what each column was read as.

    Warns:
        InputWarning: for whatever was assumed, and for any order that fits no printer.
    """
    model_options = ModelOptions(transport=transport, oversize=oversize, rotate=rotate, alpha=alpha, beta=beta)
    if (previous is None) != (now is None):
        raise InputError("previous and now go together: the earlier plan, and the hour that it has reached")
    stored = None if previous is None else _opened(previous, encoding)
    lists = read_lists(
        printers,
        orders,
        encoding,
        need_orders=previous is None,
        columns=columns,
        sheet=sheet,
        assume=assume,
        parts=parts,
        skip_bad_rows=skip_bad_rows,
        lot_hours=lot_hours,
        take_out=take_out,
        header_row=header_row,
        keep=keep,
        drop=drop,
        start=_clock(stored)[0] if stored and start is None else start,
    )
    problem: Problem = from_lists(lists, model_options)
    if stored and now is not None:
        problem = _resume(problem, stored, now)
    warn_of_misfits(problem)
    return problem


def replan(problem: Problem, previous: Plan | Source, now: When, *, encoding: str | None = None) -> Problem:
    """What is left to plan at the hour `now`, given today's `problem` and an earlier plan or its file.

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
    if start and problem.start and start != problem.start:
        raise InputError(f"start is {problem.start}, but the earlier plan counts its hours from {start}: leave it out")
    start = start or problem.start
    hour = read_hour("now", now, start)
    check_number("now", hour, most=1e12)
    if hour < last - INSTANT:
        raise InputError(f"now is {hour:g} h, but the earlier plan was made at {last:g} h: time cannot go back")
    if isinstance(previous, Plan):
        news, had_lots = without_news(after(previous)), "quantity" in previous.jobs
    else:
        news = previous.news(problem.as_listed["id"], problem.printers["id"], hour)
        had_lots = "quantity" in previous.stored.draft
    return replace(carry_on(problem, news, hour, had_lots=had_lots), start=start)
