"""Reading an earlier plan."""

import re
import unicodedata
from collections.abc import Iterable
from functools import partial

import numpy as np
import pandas as pd

from ...errors import InputError
from ...lists import figures, ids, needs, titles, words
from ...lists.diagnostics import Code, errors
from ...lists.draft import Draft
from ...lists.files import Source, find_sheet
from ...lists.matching import guess
from ...lists.reader import report
from ...lists.rows import Rows
from ...lists.schema import JOBS, Need
from ...lists.values import parse
from ...utils.dates import read_start
from ...utils.text import unguard

MAY_BE_ABSENT = ("lot", "quantity")


class Stored:
    """An earlier plan's file, with the start and the now that it was made for, where it has them.

    Raises:
        InputError: if the file is not a plan, or has a bad cell.
    """

    def __init__(self, source: Source, encoding: str | None) -> None:
        parsed = parse(guess(find_sheet(source, JOBS.kind, partial(titles.score, JOBS), encoding), JOBS))
        issues = (*parsed.mapping.issues, *parsed.issues)
        self.draft = draft = Draft(Rows(parsed.mapping, figures.as_frame(parsed), {}, parsed.undated, issues))
        self.name = parsed.mapping.sheet.name
        for field in JOBS.fields:
            if field.need is Need.VALUE and field.name in draft:
                needs.weigh_field(draft, field.name, draft.is_open)
            elif field.need is Need.VALUE and field.name not in MAY_BE_ABSENT:
                draft.note(Code.MISSING, name=field.name)
        report(errors(draft.issues))

        starts = draft.frame.get("plan_start", pd.Series()).dropna()
        self.now = float(max(draft.frame.get("plan_now_h", pd.Series()).dropna(), default=0))
        try:
            self.start = read_start(next(iter(starts), None))
        except InputError as error:
            raise InputError(f"{draft.mapping.where(starts.index[0], 'plan_start')}: {error}") from None

    def jobs(self, orders: pd.Series, printers: pd.Series) -> pd.DataFrame:
        """Its jobs, checked against today's ids."""
        draft, jobs = self.draft, self.draft.frame
        for name, today in (("order", orders), ("printer", printers)):
            jobs[name] = jobs[name].map(unguard if draft.mapping.sheet.delimiter else str).astype(str)
            _refuse_altered_ids(draft, jobs[name], today)
        if "plan_site" in jobs and draft.mapping.sheet.delimiter:
            jobs["plan_site"] = jobs["plan_site"].map(unguard, na_action="ignore")
        ids.refuse_repeats(draft, jobs.filter(["order", "lot"]), jobs["order"])
        for before, after in (("start_h", "finish_h"), ("finish_h", "delivered_h")):
            for k in jobs.index[jobs[after] < jobs[before]]:
                draft.note(Code.CONFLICT, k, after, detail=f"is earlier than {before}")
        typed = jobs.get("status", pd.Series(dtype=object)).dropna()
        states = typed.map(words.plain).map(words.JOB_STATES)
        for k in states.index[states.isna()]:
            draft.note(
                Code.BAD_CELL,
                k,
                "status",
                typed[k],
                "is not a known status: write done, printing, failed or not started",
            )
        report(errors(draft.issues))
        jobs = jobs.assign(status=states.reindex(jobs.index).astype(object).fillna(""))
        return jobs.astype({name: np.int64 for name in MAY_BE_ABSENT if name in jobs})


def _refuse_altered_ids(draft: Draft, earlier: pd.Series, today: Iterable[str]) -> None:
    """A spreadsheet that saves 007 as 7 would make a printed order look cancelled, and a new one appear."""

    def plain(typed: str) -> str:
        return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", unguard(typed)).lstrip("0").casefold())

    fresh = {plain(typed): typed for typed in set(today) - set(earlier)}
    for k, typed in earlier[~earlier.isin(today)].drop_duplicates().items():
        if plain(typed) in fresh:
            detail = f"is {fresh[plain(typed)]!r} today; write both the same way"
            draft.note(Code.BAD_CELL, k, str(earlier.name), typed, detail)
