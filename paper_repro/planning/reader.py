"""The one reader of users' tables, for the command, the API and the explorer. docs/planning.md has the rules."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

from ..dates import read_hour
from ..errors import InputError, MisfitWarning, check_number, check_type
from ..options import Reading
from ..plan import INSTANT, Plan
from ..problem import Problem
from .identity import with_marks
from .listed import from_lists, order_notes
from .lists.earlier import Stored
from .lists.mapping import Columns
from .lists.reading import read_lists
from .lists.sheets import Source, is_source
from .replan import resume

MOST_WARNED = 10  # orders that a warning lists with their reasons


def read_problem(
    printers: Source,
    orders: Source,
    *,
    transport: str = "volume",
    oversize: str = "skip",
    rotate: bool | str = False,
    alpha: float = Reading.alpha,
    beta: float = Reading.beta,
    encoding: str | None = None,
    previous: Plan | Source | None = None,
    now: Any = None,
    start: Any = None,
    columns: Columns | None = None,
    sheet: str | Sequence[str] | None = None,
    assume: Mapping[str, Any] | None = None,
    parts: Source | None = None,
    skip_bad_rows: bool = False,
    lot_hours: float | None = None,
) -> Problem:
    """A problem from two CSV, TSV, XLSX, XLS or ODS files, or DataFrames.

    Raises one InputError that lists every fault. Whatever was assumed, and any order that fits no printer,
    gives an InputWarning. `encoding` is for files that are not Unicode. For `previous` and `now`, see `replan`.

    `columns` says what a header means, `assume` fills a column or its empty cells, `parts` is a list of each item's
    figures, and `lot_hours` splits the orders that have no lot size. docs/planning.md has the details.
    With `start`, the date and time of hour 0, due dates, availability and `now` may be dates, and printers may close.
    """
    reading = Reading(transport=transport, oversize=oversize, rotate=rotate, alpha=alpha, beta=beta)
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
        start=_clock(stored)[0] if stored and start is None else start,
    )
    problem: Problem = from_lists(lists, reading)
    if stored:
        problem = _resume(problem, stored, now)
    for table, fate in ((problem.unassigned, "left unassigned"), (problem.relaxed, "assigned with size waived")):
        if len(table):
            lines = [f"order {order}: {reason}" for order, reason in table.head(MOST_WARNED).to_numpy()]
            lines += [f"and {len(table) - MOST_WARNED:,} more"] * (len(table) > MOST_WARNED)
            cause = "could not be read or fit no printer" if order_notes(problem).skipped else ""
            head = f"These orders {cause}, {fate}:" if cause else f"No printer fits these orders, {fate}:"
            warnings.warn("\n  ".join([head, *lines]), MisfitWarning, 2)
    return problem


def replan(problem: Problem, previous: Plan | Source, now: Any, *, encoding: str | None = None) -> Problem:
    """What is left to plan at the hour `now`, given today's `problem` and an earlier plan or its file.

    Jobs that are finished or under way stay, unless the printer has dropped out before finishing. Solve the
    result as usual: its plans include the jobs that stay, and their `changes` list the rest.

    >>> from paper_repro import solve
    >>> today = Problem.from_arrays([[1, 2], [1, 2]], [[4, 4], [4, 4]])
    >>> front = solve(replan(today, solve(today).pick(), now=1), time="last-delivery")
    >>> front.points.tolist(), front.pick(deadline=5).changes["change"].tolist()
    ([[2.0, 8.0], [3.0, 5.0]], ['moved'])
    """
    check_type("problem", problem, Problem)
    return _resume(problem, _opened(previous, encoding), now)


def _opened(previous: Plan | Source, encoding: str | None) -> Plan | Stored:
    if not (isinstance(previous, Plan) or is_source(previous)):
        raise InputError(f"previous must be a Plan, a path, an open file or a DataFrame, not {type(previous).__name__}")
    return previous if isinstance(previous, Plan) else Stored(previous, encoding)


def _clock(previous: Plan | Stored) -> tuple[datetime | None, float]:
    """The start, and the now at which it was made."""
    if isinstance(previous, Stored):
        return previous.start, previous.now
    return previous.problem.start, previous.problem.earlier.now if previous.problem.earlier else 0.0


def _resume(problem: Problem, previous: Plan | Stored, now: Any) -> Problem:
    start, last = _clock(previous)
    if start and problem.start and start != problem.start:
        raise InputError(f"start is {problem.start}, but the earlier plan counts its hours from {start}: leave it out")
    now = read_hour("now", now, start := start or problem.start)
    check_number("now", now, most=1e12)
    if now < last - INSTANT:
        raise InputError(f"now is {now:g} h, but the earlier plan was made at {last:g} h: time cannot go back")
    ids = problem.as_listed["id"], problem.printers["id"]
    jobs = with_marks(previous.jobs, previous.problem) if isinstance(previous, Plan) else previous.jobs(*ids)
    return replace(resume(problem, jobs, now), start=start)
