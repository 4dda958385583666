"""An earlier plan, from one of its files or from its folder, with all the sheets that have come back."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from ...core.plan import KEY, with_lots
from ...errors import InputError, InputWarning
from ...lists.files import MOST_BYTES, Source
from ...utils.staging import recover
from ...utils.suggestions import offer
from ...utils.text import counted, name_some
from .. import settings
from . import book, sheets
from .book import Account, Folder
from .reports import File, News, hear
from .sheets import SUMMARY, Returned
from .stored_plan import Stored

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TABLES = (*WORKBOOKS, ".csv", ".tsv")
SITES = "sites"
PLANS = ("plan.csv", "plan.xlsx")
REPORTS = ("front.csv", "unassigned.csv", "changes.csv", "deliveries.csv")  # no re-plan reads these
NEVER_SHEETS = (*REPORTS, "columns.csv", settings.FILE, book.FILE, "Thumbs.db", "desktop.ini")


def files_of(folder: Path) -> list[Path]:
    """The plan's CSV file and its workbook, and then every other file in which marks may have come back."""
    found = [*sorted(folder.glob("*")), *sorted((folder / SITES).rglob("*"))]
    found = [path for path in found if _may_be_a_sheet(path.relative_to(folder)) and path.is_file()]
    return sorted(found, key=lambda path: path not in [folder / name for name in PLANS])


def _may_be_a_sheet(name: Path) -> bool:
    is_hidden = any(part.startswith(("~$", ".")) for part in name.parts)  # as is the lock of a file that is open
    return not (is_hidden or name.name in NEVER_SHEETS or name.suffix.lower() == ".html")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return book.digest(file.read(MOST_BYTES + 1))


def changed_files(
    folder: Path, written: dict[str, str], heard: dict[str, book.Heard], key: str, encoding: str | None = None
) -> Iterator[File]:
    """The sheets of jobs in a folder, but for those that are as they were `written`, or as they were `heard`.

    Raises:
        InputError: for a file that looks like one, and cannot be understood.
    """
    site_names = {path.stem.casefold() for path in (folder / SITES).glob("*.html")}
    for path in files_of(folder):
        name, digest = path.relative_to(folder).as_posix(), _digest(path)
        last = heard.get(f"{key}/{name}")
        if digest == written.get(name) or (last and digest == last.digest):
            continue
        is_in_sites = path.parent != folder
        looks_like_one = path.suffix.lower() in TABLES and (is_in_sites or path.stem.casefold() == "plan")
        try:
            found = sheets.read(path, encoding)
        except InputError:
            if looks_like_one or path.suffix.lower() in WORKBOOKS:
                raise
            found = []
        if not found and looks_like_one:
            raise InputError(
                f"{path} has no columns printer and order, so no marks can be read from it. Give them "
                "their headers back, or move the file out of the folder if it is not a site's sheet"
            )
        if not found and (is_in_sites or path.stem.casefold() in site_names):
            _warn(f"{path} is not read, since it is not a sheet of jobs. Copy anything that it says into one.")
        for sheet in found:
            if name != PLANS[0]:
                sheet.check_columns()
        is_a_plan = name in PLANS or any(SUMMARY in sheet.sheet.other_titles for sheet in found)
        yield File(f"{key}/{name}", digest, found, not is_a_plan, site=path.stem if is_in_sites else "")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, 5)


class Previous:
    """Raises InputError if there is no plan to be read, or one of its files has a bad cell.

    A folder that stands `alone` is a passing copy, as of an upload, and has no earlier folders around it.
    """

    def __init__(self, source: Source, encoding: str | None, *, alone: bool = False) -> None:
        self.encoding = encoding
        self.alone = alone
        self.folder: Path | None = None  # if one was given
        self.beside: Path | None = None  # the folder of a file that was given alone
        if isinstance(source, str | os.PathLike):
            source = self._look_around(Path(source).expanduser())
        self.stored = Stored(source, encoding)
        self.sheet = Returned(self.stored.table.mapping.sheet)
        if self.folder is None:
            self._refuse_a_sites_sheet()
        self.account = Account.load(self.folder) if self.folder else None
        self.start: datetime | None = self.account.start if self.account else self.stored.start
        self.now = self.account.now if self.account else self.stored.now

    def _look_around(self, path: Path) -> Path:
        if not path.is_dir():
            self.beside = path.parent
            return path
        recover(path)
        self.folder = path
        plans = [each for each in files_of(path) if each.parent == path and each.name.startswith("plan")]
        if not plans:
            raise InputError(f"{path} has no plan.csv or plan.xlsx: give the folder that an earlier run wrote")
        return plans[0]

    def _refuse_a_sites_sheet(self) -> None:
        """It lacks the other sites' jobs, which would all be printed again."""
        is_in_sites = self.beside is not None and self.beside.name == SITES
        if is_in_sites or ("plan_job" in self.sheet.places and "plan_site" not in self.sheet.places):
            folder = str(self.beside.parent) if self.beside and is_in_sites else "FOLDER"
            advice = f"Give the plan's folder: {offer('previous', folder)}"
            raise InputError(f"{self.stored.name} has the jobs of one site alone. {advice}")

    def news(self, orders: pd.Series, printers: pd.Series, now: float) -> News:
        """The account, checked against today's ids, with all that has been said since it was written."""
        jobs = self.stored.jobs(orders, printers)
        account = self.account or Account.of_jobs(jobs, self.now, self.start)
        if self.folder is None:
            self._check_beside(account, jobs)
            return hear(account, [self._own_file(account)], now)

        self._check_agreement(self.folder, account, jobs)
        files, folders, lost = self._gather(self.folder, account)
        news = hear(account, files, now)
        receipt = news.receipt._replace(lost_folders=tuple(lost))
        return replace(news, account=replace(news.account, folders=folders), receipt=receipt)

    def _own_file(self, account: Account) -> File:
        """The file that was given. Its rows are the account's, in the same order."""
        lines = [line._replace(job=job) for line, job in zip(self.sheet.lines, account.jobs.index, strict=True)]
        vars(self.sheet)["lines"] = lines
        return File("", "", [self.sheet], is_a_sites=False)

    def _gather(self, newest: Path, account: Account) -> tuple[list[File], list[Folder], list[str]]:
        """The changed files of this folder and of those before it, the folders that were found, and the others."""
        own_id = account.plan_id if self.account else ""
        found, lost = [(Folder(own_id, []), newest, account.written)], []
        for folder in () if self.alone else account.folders:
            place = next(
                filter(None, (_if_it_holds(newest.resolve() / path, folder.plan_id) for path in folder.paths)), None
            )
            if place:
                found.append((folder, *place))
            else:
                lost.append(folder.paths[0])
        files = []
        for age, (folder, path, written) in enumerate(found):
            changed = changed_files(path, written, account.heard, folder.plan_id or "first", self.encoding)
            files += [file._replace(age=age) for file in changed]
        for name in REPORTS:
            if name in account.written and (newest / name).exists() and _digest(newest / name) != account.written[name]:
                _warn(f"{newest / name} was changed, and is not read. Marks go in a site's sheet or in plan.xlsx.")
        if self.alone:  # it is found again if the downloads are unpacked side by side
            return files, [Folder(own_id, [f"../{newest.name}"]), *account.folders], lost
        return files, [folder._replace(paths=[str(path.resolve())]) for folder, path, _ in found], lost

    def _check_agreement(self, folder: Path, account: Account, jobs: pd.DataFrame) -> None:
        """The plan's file must have the jobs that were handed out, neither more nor fewer."""
        if self.account:
            other, theirs = folder / book.FILE, account.jobs[account.jobs["is_planned"]]
        elif "plan_job" in jobs:
            raise InputError(f"{folder} has lost its {book.FILE}. Put it back, since it has the earlier marks")
        elif (other := folder / PLANS[1]).exists() and Path(self.stored.name).name == PLANS[0]:
            theirs = Stored(other, self.encoding).jobs(jobs["order"], jobs["printer"])
        else:
            return
        ours, handed = (
            set(map(tuple, with_lots(each)[[*KEY, "printer"]].to_numpy().tolist())) for each in (jobs, theirs)
        )
        if differing := ours ^ handed:
            which = name_some("order", sorted({order for order, *_ in differing}))
            raise InputError(
                f"The files of {folder} disagree: {counted(len(differing), 'job')} ({which}) in only one of "
                f"{self.stored.name} and {other}. Put back the file that was changed, and copy any marks into it. "
                "To cancel an order, change the orders' list"
            )

    def _check_beside(self, account: Account, jobs: pd.DataFrame) -> None:
        """Say so if the folder around a file has marks that the file lacks."""
        if self.beside is None:
            return
        with suppress(InputError, OSError):  # that folder was not asked for
            marked = [path for path in marked_files(self.beside, self.sheet) if str(path) not in self.stored.name]
            if marked:
                advice = f"To use them, give the folder: {offer('previous', str(self.beside))}"
                _warn(f"{marked[0]} has marks that are not in {self.stored.name}, and are ignored. {advice}")


def _if_it_holds(path: Path, plan_id: str) -> tuple[Path, dict[str, str]] | None:
    """The folder and the digests of its files, if that plan is still in it."""
    path = Path(os.path.normpath(path))
    account = Account.load(path)
    if account:
        return (path, account.written) if account.plan_id == plan_id else None
    return (path, {}) if not plan_id and any((path / name).exists() for name in PLANS) else None


def marked_files(folder: Path, plan: Returned | None = None) -> list[Path]:
    """The files of a folder in which someone has marked or edited a job, but for marks that `plan` has too.

    Raises:
        InputError: if a sheet cannot be understood.
    """
    account = Account.load(folder)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        files = list(changed_files(folder, account.written if account else {}, {}, ""))
    by_name = {file.key.removeprefix("/"): file.sheets for file in files}
    own = _marks([plan] if plan else [])
    if account is None:  # an earlier release wrote `done` itself, and left no trace of that but in plan.csv
        own |= {mark for mark in _marks(by_name.get(PLANS[0], [])) if mark[-1] == "done"}
    return [folder / name for name, found in by_name.items() if _marks(found) - own or any(s.edits for s in found)]


def _marks(found: Iterable[Returned]) -> set[tuple[object, ...]]:
    lines = [line for sheet in found for line in sheet.lines]
    return {(line.order, line.figures.get("lot"), line.printer, line.mark.text) for line in lines if line.mark}
