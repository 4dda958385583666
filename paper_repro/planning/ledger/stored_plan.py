"""Reading an earlier plan's plan.csv or plan.xlsx."""

import re
import unicodedata
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ...errors import InputError
from ...lists import ids, titles, usage
from ...lists.choices import Choices
from ...lists.combining import combine
from ...lists.diagnostics import HEADER, FindingsError
from ...lists.files import Source, find_sheet
from ...lists.matching import map_columns
from ...lists.schema import JOBS
from ...lists.values import Table, parse
from ...utils.dates import stored_start
from ...utils.text import unguard
from ..settings import Rules

MAY_BE_ABSENT = ("lot", "quantity")


class Stored:
    """An earlier plan's file, with the start, the now and the rules that it was made with.

    Raises:
        InputError: if the file is not a plan, or has a bad cell.
    """

    def __init__(self, source: Source, encoding: str | None) -> None:
        sheet = find_sheet(source, JOBS.kind, partial(titles.score, JOBS), encoding)
        self.table = table = parse(map_columns(sheet, JOBS), Choices(), None)
        combine(table, Choices())
        self.name = sheet.name
        for field in (field for field in JOBS.fields if field.required):
            if field.name in table:
                usage.require_cells(table, field.name, table.is_open)
            elif field.name not in MAY_BE_ABSENT:
                table.fault(HEADER, field.name, "is missing from the header")
        _stop_for_faults(table)

        first = {name: next(iter(table.frame[name].dropna()), None) for name in table.frame.filter(like="plan_")}
        self.now = float(first.get("plan_now_h") or 0)
        try:
            self.start = stored_start(str(first["plan_start"])) if first.get("plan_start") else None
            self.rules = Rules.read(first.get("plan_rules"), is_old=not table.frame.empty, is_dated=bool(self.start))
        except InputError as error:
            raise InputError(f"{sheet.name}, column plan_start or plan_rules: {error}") from None

    def jobs(self, orders: pd.Series, printers: pd.Series) -> pd.DataFrame:
        """Return its jobs, checked against today's ids."""
        table, jobs = self.table, self.table.frame.copy()
        for name in (
            jobs.columns.intersection(["order", "printer", "plan_site"]) if table.mapping.sheet.delimiter else ()
        ):
            jobs[name] = jobs[name].map(unguard, na_action="ignore")
        for name, today in (("order", orders), ("printer", printers)):
            jobs[name] = jobs[name].astype(str)
            _refuse_altered_ids(table, jobs[name], today)
        ids.refuse_repeats(table, jobs.filter(["order", "lot"]), jobs["order"])
        for before, after in (("start_h", "finish_h"), ("finish_h", "delivered_h")):
            for k in jobs.index[jobs[after] < jobs[before]]:
                table.fault(k, after, f"is earlier than {before}")
        _stop_for_faults(table)
        return jobs.astype({name: np.int64 for name in MAY_BE_ABSENT if name in jobs})


def _stop_for_faults(table: Table) -> None:
    """The options that fix a list do not apply to a plan, so none is offered."""
    if table.stopping:
        raise FindingsError([each._replace(advice="", answers=()) for each in table.stopping])


def _refuse_altered_ids(table: Table, earlier: pd.Series, today: Iterable[str]) -> None:
    """A spreadsheet that saves 007 as 7 would make a printed order look cancelled, and a new one appear."""

    def plain(typed: str) -> str:
        return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", unguard(typed)).lstrip("0").casefold())

    fresh = {plain(typed): typed for typed in set(today) - set(earlier)}
    for k, typed in earlier[~earlier.isin(today)].drop_duplicates().items():
        if plain(typed) in fresh:
            table.fault(k, str(earlier.name), f"{typed!r} is {fresh[plain(typed)]!r} today; write both the same way")
