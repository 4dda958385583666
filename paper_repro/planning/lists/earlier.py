"""Reading an earlier plan."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ...dates import read_start
from ...errors import InputError
from . import cells, words
from .columns import JOBS
from .rows import refuse_repeats
from .sheets import Source, find_sheet
from .table import Table


class Stored:
    """An earlier plan's file, with the start and the now that it was made for, where it has them."""

    def __init__(self, source: Source, encoding: str | None) -> None:
        self.table = table = Table(find_sheet(source, JOBS.kind, JOBS.score, encoding), JOBS)
        for column in JOBS.columns:
            if column.name in table.frame and column.vital:
                table.require(column.name)
            elif column.vital and column.kind != "whole":
                table.fault(-1, column.name, "is missing")
        if table.faults:
            raise InputError(*table.messages)
        starts, nows = (table.frame.get(name, pd.Series()).dropna() for name in ("plan_start", "plan_now_h"))
        try:
            self.start, self.now = read_start(next(iter(starts), None)), float(max(nows, default=0))
        except InputError as error:
            raise InputError(f"{table.where(starts.index[0], 'plan_start')}: {error}") from None

    def jobs(self, orders: pd.Series, printers: pd.Series) -> pd.DataFrame:
        """Its jobs, checked against today's ids."""
        table, jobs = self.table, self.table.frame
        for name, ids in (("order", orders), ("printer", printers)):
            jobs[name] = jobs[name].map(cells.unguard if table.sheet.delimiter else str).astype(str)
            _refuse_altered_ids(table, jobs[name], ids)
        refuse_repeats(table, jobs.filter(["order", "lot"]), jobs["order"])
        for before, after in (("start_h", "finish_h"), ("finish_h", "delivered_h")):
            for k in jobs.index[jobs[after] < jobs[before]]:
                table.fault(k, after, f"is earlier than {before}")
        typed = jobs.get("status", pd.Series(dtype=object)).dropna()
        states = typed.map(words.plain).map(words.JOB_STATES)
        for k in states.index[states.isna()]:
            table.fault(k, "status", f"{typed[k]!r} is not a known status: write done, failed or not started")
        if table.faults:
            raise InputError(*table.messages)
        jobs = jobs.assign(status=states.reindex(jobs.index).astype(object).fillna(""))
        return jobs.astype({name: np.int64 for name in ("lot", "quantity") if name in jobs})


def _refuse_altered_ids(table: Table, earlier: pd.Series, today: Iterable[str]) -> None:
    """A spreadsheet that saves 007 as 7 would make a printed order look cancelled, and a new one appear."""

    def plain(typed: str) -> str:
        return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", cells.unguard(typed)).lstrip("0").casefold())

    fresh = {plain(typed): typed for typed in set(today) - set(earlier)}
    for k, typed in earlier[~earlier.isin(today)].drop_duplicates().items():
        if plain(typed) in fresh:
            table.fault(k, str(earlier.name), f"{typed!r} is {fresh[plain(typed)]!r} today; write both the same way")
