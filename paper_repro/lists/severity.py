"""How severe a finding is. Its code says how severe it can be, and only this file makes it any less.

One rule covers every bad cell. If the plan needs the cell, it is an error. If the plan uses its column but can do
without the cell, it is a warning.
"""

from collections.abc import Set
from typing import NamedTuple

from . import parsers
from .diagnostics import Code, Issue, Severity
from .schema import Field, Need


class Reliance(NamedTuple):
    """How far a plan relies on one field."""

    field: Field
    lacking: Set[int] = frozenset()  # the rows that need a value, and have none
    is_strict: bool = False  # no cell may be bad
    is_undated: bool = False  # it holds dates, and there is no start


def of_values(issue: Issue, reliance: Reliance) -> Issue:
    """For a finding about a column's cells."""
    if issue.code is Code.BAD_COLUMN and not (reliance.is_strict or reliance.lacking):
        return issue._replace(lessened=Severity.UNTIL_MENDED)
    if issue.code in (Code.BAD_CELL, Code.UNCLEAR_DATE, Code.OVER_LIMIT) and not _stops_its_row(issue, reliance):
        return issue._replace(lessened=Severity.IGNORED)
    return issue


def _stops_its_row(issue: Issue, reliance: Reliance) -> bool:
    if reliance.is_strict or reliance.field.need is Need.VALUE or issue.where.place in reliance.lacking:
        return True
    if issue.code is Code.OVER_LIMIT:
        return True
    return issue.code is Code.UNCLEAR_DATE and not reliance.is_undated


def of_repeat(issue: Issue, field: Field, *, is_given: bool) -> Issue:
    """For a second column of one field. The first will do if the plan could do without both."""
    matters = field.need is not Need.NOTHING or field.name == "weight_g" or is_given
    if matters and field.kind is not parsers.OPENING_HOURS:
        return issue
    return issue._replace(lessened=Severity.IGNORED)


def may_be_skipped(faults: list[Issue]) -> bool:
    return all(issue.severity is Severity.ROW_ERROR for issue in faults)


def of_skipped(issue: Issue) -> Issue:
    """For a fault in a row that was skipped on request."""
    return issue._replace(lessened=Severity.SKIPPED)
