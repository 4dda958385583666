"""The folder that holds a plan: its CSV files, its workbook and its page, and those of each site."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...errors import InputError
from ...lists.mapping import as_table
from ...lists.problem import mappings
from ...utils.suggestions import offer
from ...utils.text import name_some
from .. import settings as stored_settings
from ..ledger import book, seal
from ..ledger.book import Account
from ..ledger.previous import PLANS, SITES
from ..ledger.sheets import FILAMENT, MARKS, SUMMARY
from ..settings import PlanSettings
from . import formats
from .formats import as_workbook, csv_bytes
from .page import page, site_page
from .sites import Site, each_site, titles_of
from .summary import Report

COLUMNS = "columns.csv"
JOBS = "Jobs by printer"
HOURS = ("start_h", "finish_h", "due_h", "late_h")  # with a start, a site sees dates in their place
NOT_FOR_OPERATORS = ("delivered_h", "delivered_at")
ONLY_IN_THE_PLAN = ["cost", "plan_site", "plan_source", "plan_rules", "plan_order", "plan_mark", "plan_made"]


def contents(
    report: Report,
    settings: PlanSettings | None = None,
    copies: Mapping[str, bytes] | None = None,
    folder: Path | None = None,
) -> dict[str, bytes]:
    """All the files of a plan's folder, by name. `copies` are further files to keep with the plan."""
    varying = dict(copies or {})
    for site in each_site(report):
        varying[f"{SITES}/{site.file}.xlsx"] = site_workbook(report, site)
        varying[f"{SITES}/{site.file}.html"] = site_page(report, site).encode()
    files = varying | tables(report) | {"plan.xlsx": workbook(report), "plan.html": page(report).encode()}
    files[stored_settings.FILE] = (settings or PlanSettings()).to_bytes()
    written = {name: book.digest(content) for name, content in files.items()}
    earlier = [each._replace(paths=[_way_to(each.paths[-1], folder)]) for each in report.account.folders]
    account = replace(
        report.account,
        written=written,
        folders=earlier,
        name=folder.resolve().name if folder else f"plan-{report.account.number + 1}",
    )
    if not report.plan.problem.earlier:
        account = replace(account, origin=account.name)
    return files | {book.FILE: account.to_bytes()}


def tables(report: Report) -> dict[str, bytes]:
    deliveries = report.deliveries
    if "due_at" in deliveries:
        deliveries = deliveries.assign(due_at=formats.in_words(deliveries, "due", "%Y-%m-%d"))
    frames = {
        "plan.csv": report.jobs,
        "front.csv": report.front.to_frame(),
        "unassigned.csv": report.plan.problem.unassigned,
        "changes.csv": report.changes,
        "deliveries.csv": deliveries,
        "marks.csv": pd.DataFrame(report.account.log, columns=book.Entry._fields).astype(str),
        "columns.csv": as_table(mappings(report.plan.problem)),
    }
    return {name: csv_bytes(frame) for name, frame in frames.items()}


def workbook(report: Report) -> bytes:
    lines = [*report.summary.items(), *(("Warning", warning) for warning in report.warnings)]
    sheets = {SUMMARY: pd.DataFrame(lines, columns=["item", "value"]), **report.tables}
    hidden = _for_replanning(report)
    return as_workbook(sheets | {JOBS: _sealed(sheets[JOBS], report)}, hidden)


def site_workbook(report: Report, site: Site) -> bytes:
    """Its jobs, with what to print in front. The columns that only a re-plan needs are hidden."""
    jobs = site.jobs.drop(columns=ONLY_IN_THE_PLAN, errors="ignore")
    what = [title for name in ("item", "file", "material") for title in titles_of(report, name) if title in jobs]
    first = ["printer", "order", *MARKS, *jobs.columns.intersection(["quantity"]), *what]
    hidden = (*_for_replanning(report), *NOT_FOR_OPERATORS, *(HOURS if report.plan.problem.start else ()))
    sheets = {JOBS: _sealed(jobs[[*first, *jobs.columns.drop(first)]], report)}
    if len(filament := site.filament):
        sheets[FILAMENT] = filament.astype(float).reset_index()
    return as_workbook(sheets, hidden)


def _for_replanning(report: Report) -> tuple[str, ...]:
    return (*(name for name in report.jobs.columns if name.startswith("plan_")), seal.COLUMN)


def _sealed(jobs: pd.DataFrame, report: Report) -> pd.DataFrame:
    shown = formats.as_shown(jobs).drop(columns=[*_for_replanning(report), *MARKS], errors="ignore")
    return jobs.assign(**{seal.COLUMN: pd.Series(seal.of(shown), jobs.index, object)})


def _way_to(path: str, folder: Path | None) -> str:
    with suppress(ValueError):  # on Windows, from one drive to another
        if folder is not None:
            return Path(os.path.relpath(path, folder.resolve())).as_posix()
    return path


def sheets_of_sites(folder: Path) -> list[str]:
    """Return the sites' files that the plan in this folder wrote. That of a site which is gone must not stay."""
    account = Account.load(folder)
    return [name for name in (account.written if account else ()) if Path(name).parent == Path(SITES)]


def refuse_to_replace(folder: Path, names: Iterable[str], successor: Account) -> None:
    """Raise InputError if the plan of this account would erase a mark, or a file that is not as a run wrote it."""
    account = Account.load(folder)
    lost = [name for name in names if (folder / name).is_file() and (not account or account.is_edited(folder, name))]
    if account and account.log and (account.run != successor.run or account.number > successor.number):
        lost.append(book.FILE)
    if not lost:
        return
    advice = f"Give {offer('out', 'FOLDER')} with a new folder."
    if any((folder / name).exists() for name in PLANS):
        advice += f" To carry on from this one, add {offer('previous', str(folder))} and {offer('now', 'WHEN')}."
    if COLUMNS in lost:
        advice += f" To use its corrected mapping, give {offer('columns', str(folder / COLUMNS))}."
    raise InputError(f"A plan in {folder} would erase marks or edits in {name_some('', lost, 5)}. {advice}")
