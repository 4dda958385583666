"""The folder that holds a plan: its CSV files, its workbook and its page, and those of each site."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ...errors import InputError
from .. import settings as stored_settings
from ..listed import mappings
from ..lists.cells import guard
from ..lists.mapping import as_table
from ..previous import SITES
from ..settings import Settings
from . import when
from .files import staged
from .page import page, site_page
from .report import Report
from .sites import Site, each_site, titles_of
from .workbook import as_workbook

FILES = (
    "plan.csv",
    "front.csv",
    "unassigned.csv",
    "changes.csv",
    "deliveries.csv",
    "columns.csv",
    "plan.xlsx",
    "plan.html",
    stored_settings.FILE,
)
NOT_FOR_OPERATORS = ("plan_", "cost", "delivered_", "start_h", "finish_h", "due_h", "late_h")


def write(
    report: Report,
    folder: Path,
    inputs: Iterable[Path] = (),
    settings: Settings | None = None,
    copies: Mapping[str, bytes] | None = None,
) -> None:
    """Write all the files or none, and never over one of `inputs`. `copies` are further files to keep with the plan."""
    varying = dict(copies or {})
    for site in each_site(report):
        varying[f"{SITES}/{site.file}.xlsx"] = site_workbook(report, site)
        varying[f"{SITES}/{site.file}.html"] = site_page(report, site).encode()
    contents = varying | tables(report) | {"plan.xlsx": workbook(report), "plan.html": page(report).encode()}
    contents[stored_settings.FILE] = replace(settings or Settings(), files=sorted(varying)).to_bytes()

    inputs = list(inputs)
    outdated = _written_before(folder) - set(contents)
    with staged(folder, protect=inputs) as stage:
        (stage / SITES).mkdir()
        for name, content in contents.items():
            (stage / name).write_bytes(content)
    # The sheet of a site that is gone must not be handed out, or read for its marks.
    written = [folder / name for name in contents]
    for path in (folder / name for name in outdated):
        if path.is_file() and not any(other.exists() and path.samefile(other) for other in (*inputs, *written)):
            path.unlink()


def _written_before(folder: Path) -> set[str]:
    try:
        earlier = Settings.load(folder)
    except InputError:  # it is about to be replaced
        return set()
    return {name for name in earlier.files if Path(name).parent == Path(SITES)} if earlier else set()


def tables(report: Report) -> dict[str, bytes]:
    deliveries = report.deliveries
    if "due_at" in deliveries:
        deliveries = deliveries.assign(due_at=when.in_words(deliveries, "due", "%Y-%m-%d"))
    frames = {
        "plan.csv": report.jobs,
        "front.csv": report.front.to_frame(),
        "unassigned.csv": report.plan.problem.unassigned,
        "changes.csv": report.changes,
        "deliveries.csv": deliveries,
        "columns.csv": as_table(mappings(report.plan.problem)),
    }
    return {name: csv_bytes(frame) for name, frame in frames.items()}


def csv_bytes(table: pd.DataFrame) -> bytes:
    """UTF-8, with the byte-order mark that Excel needs if there is more than ASCII."""
    words = table.select_dtypes(exclude=["number", "datetime"])
    guarded = table.assign(**{name: words[name].map(guard, na_action="ignore") for name in words})
    text = guarded.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d %H:%M")
    return bytes(text.encode("ascii" if text.isascii() else "utf-8-sig"))


def workbook(report: Report) -> bytes:
    lines = [*report.summary.items(), *(("Warning", warning) for warning in report.warnings)]
    return as_workbook({"Summary": pd.DataFrame(lines, columns=["item", "value"]), **report.tables})


def site_workbook(report: Report, site: Site) -> bytes:
    """Its jobs, with what to print in front. The columns that only a re-plan needs are hidden."""
    jobs = site.jobs
    what = [title for name in ("item", "file", "material") for title in titles_of(report, name) if title in jobs]
    first = ["printer", "order", "status", *jobs.columns.intersection(["quantity"]), *what]
    sheets = {"Jobs by printer": jobs[[*first, *jobs.columns.drop(first)]]}
    if len(filament := site.filament):
        sheets["Filament"] = filament.astype(float).reset_index()
    return as_workbook(sheets, NOT_FOR_OPERATORS if report.plan.problem.start else NOT_FOR_OPERATORS[:3])
