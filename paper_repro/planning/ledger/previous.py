"""An earlier plan, from its folder or from one of its files, with all the sheets that have come back."""

import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import pandas as pd

from ...core.plan import KEY, with_lots
from ...errors import InputError
from ...lists.files import MOST_BYTES, Source
from ...utils.staging import recover
from ...utils.suggestions import offer
from ...utils.text import counted, name_some
from .. import settings
from . import book, log, sheets
from .book import Account, Folder
from .log import News
from .questions import Questions
from .reports import File
from .sheets import SUMMARY, Returned
from .stored_plan import Stored

WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
TABLES = (*WORKBOOKS, ".csv", ".tsv")
SITES = "sites"
PLANS = ("plan.csv", "plan.xlsx")
TABLES_TO_READ = ("front.csv", "unassigned.csv", "changes.csv", "deliveries.csv", "marks.csv")  # by people only
NEVER_SHEETS = (*TABLES_TO_READ, "columns.csv", settings.FILE, book.FILE, "Thumbs.db", "desktop.ini")


def files_of(folder: Path) -> list[Path]:
    """Return the plan's two files, and then every other in which marks may have come back."""
    others = [path for path in folder.glob("*/*") if path.suffix.lower() in TABLES and not _has_a_plan(path.parent)]
    found = dict.fromkeys([*sorted(folder.glob("*")), *sorted((folder / SITES).rglob("*")), *sorted(others)])
    paths = [path for path in found if _may_be_a_sheet(path.relative_to(folder)) and path.is_file()]
    return sorted(paths, key=lambda path: path not in [folder / name for name in PLANS])


def _has_a_plan(folder: Path) -> bool:
    return (folder / book.FILE).exists() or all((folder / name).exists() for name in PLANS)


def _may_be_a_sheet(name: Path) -> bool:
    is_hidden = any(part.startswith(("~$", ".")) for part in name.parts)  # as is the lock of a file that is open
    return not (is_hidden or name.name in NEVER_SHEETS or name.suffix.lower() == ".html")


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return book.digest(file.read(MOST_BYTES + 1))


def _read(path: Path, folder: Path, encoding: str | None) -> tuple[list[Returned], list[str]]:
    """Return a file's sheets of jobs, and its notes. Raises InputError if it looks like a sheet and is unreadable."""
    is_in_sites, suffix = path.is_relative_to(folder / SITES), path.suffix.lower()
    looks_like_one = suffix in TABLES and (is_in_sites or path.stem.casefold() == "plan")
    try:
        found = sheets.read(path, encoding)
    except InputError:
        if looks_like_one or (suffix in WORKBOOKS and path.parent == folder):
            raise
        found = []
    if not found and looks_like_one:
        raise InputError(
            f"{path} has no columns printer and order, so no marks can be read from it. Give them their headers "
            f"back. If it is not a site's sheet, give {offer('remove_sheet', path.name)}"
        )
    if not found:
        is_for_us = is_in_sites or (folder / SITES / f"{path.stem}.html").exists()
        return [], [f"{path.name}, which is not a sheet of jobs"] * is_for_us
    for sheet in found:
        if path != folder / PLANS[0] and (sheet.plan_id or path != folder / PLANS[1]):  # format 1 had no marks
            sheet.check_columns()
    return found, list(sheets.notes_in(path, found))


class Previous:
    """Raises InputError if there is no plan to be read, or one of its files has a bad cell.

    A folder that stands `alone` is a passing copy, as of an upload, and has no earlier folders around it.
    """

    def __init__(self, source: Source, encoding: str | None, *, alone: bool = False) -> None:
        self.encoding, self.alone = encoding, alone
        self.folder: Path | None = None
        self.account: Account | None = None
        self._is_narrow = False  # the folder has no account and was not asked for, so other plans may be in it
        path = Path(source).expanduser() if isinstance(source, str | os.PathLike) else None
        if path and path.is_dir():
            recover(path)
            plans = [each for each in files_of(path) if each.parent == path and each.name.startswith("plan")]
            if not plans:
                raise InputError(f"{path} has no plan.csv or plan.xlsx: give the folder that an earlier run wrote")
            self.folder, self.account, source = path, Account.load(path), plans[0]
        elif path:
            self._refuse_a_sites_sheet(path, path.parent.name == SITES)
        self.stored = Stored(source, encoding)
        self.sheet = Returned(self.stored.table.mapping.sheet)
        if self.folder is None:
            self._refuse_a_sites_sheet(None, "plan_job" in self.sheet.places and "plan_site" not in self.sheet.places)
            if path:
                self._adopt_folder_of(path)
        self.start: datetime | None = self.account.start if self.account else self.stored.start
        self.now = self.account.now if self.account else self.stored.now

    def _refuse_a_sites_sheet(self, path: Path | None, is_one: bool) -> None:
        """It lacks the other sites' jobs, which would all be printed again."""
        if is_one:
            advice = f"Give the whole plan: {offer('previous', str(path.parent.parent) if path else 'FOLDER')}"
            raise InputError(f"{path or self.stored.name} has the jobs of one site alone. {advice}")

    def _adopt_folder_of(self, path: Path) -> None:
        """The marks in a plan's folder count, although only one of its files was given."""
        account = Account.load(path.parent)
        if account and account.plan_id == self.sheet.plan_id:
            self.folder, self.account = path.parent, account
        elif not self.sheet.plan_id and path.name in PLANS:
            self.folder, self._is_narrow = path.parent, True

    def news(self, orders: pd.Series, printers: pd.Series, now: float, questions: Questions) -> News:
        """Return the account, checked against today's ids, with all that has been reported since it was written."""
        jobs = self.stored.jobs(orders, printers)
        account = self.account or Account.of_jobs(jobs, self.now, self.start)
        if self.folder is None:  # its rows are the account's, in the same order
            lines = [line._replace(job=job) for line, job in zip(self.sheet.lines, account.jobs.index, strict=True)]
            vars(self.sheet)["lines"] = lines
            own = File("", Path(self.stored.name).name, "", 0, [self.sheet], is_a_sites=False)
            return log.apply(account, [own], now, questions)

        self._check_agreement(self.folder, account, jobs)
        folders, links, lost = self._folders(self.folder, account)
        written = {digest for _, each in folders if each for digest in each.written.values()}
        files = [file for folder, each in folders for file in self._files(folder, each, account, written)]
        news = log.apply(account, files, now, questions)
        receipt = news.receipt._replace(lost_folders=tuple(lost))
        return replace(news, account=replace(news.account, folders=links), receipt=receipt)

    def _folders(
        self, newest: Path, account: Account
    ) -> tuple[list[tuple[Path, Account | None]], list[Folder], list[str]]:
        """Return the folders of this run with their accounts, what the next plan stores of them, and the missing."""
        own_id = account.plan_id if self.account else ""
        found: list[tuple[Path, Account | None]] = [(newest, self.account)]
        if self.alone:  # it is found again if the downloads are unpacked side by side
            return found, [Folder(own_id, [f"../{newest.name}"]), *account.folders], []
        links, missing = [Folder(own_id, [str(newest.resolve())])], []
        for folder in account.folders:
            paths = [Path(os.path.normpath(newest.resolve() / path)) for path in folder.paths]
            holding = [path for path in paths if _holds(path, folder.plan_id)]
            links.append(Folder(folder.plan_id, [str((holding or paths)[0])]))
            found += [(path, Account.load(path)) for path in holding[:1]]
            missing += [] if holding else links[-1:]
        known = {(each.name, each.plan_id) for _, each in found if each}  # a copy of a folder is not read
        for around in dict.fromkeys(path.resolve().parent for path, _ in found):
            for path in sorted(around.glob(f"*/{book.FILE}")) if self.account else ():
                with suppress(InputError, OSError):
                    other = Account.load(path.parent)
                    if other and other.lineage == account.lineage and (other.name, other.plan_id) not in known:
                        known.add((other.name, other.plan_id))
                        found.append((path.parent, other))
        ids = {each.plan_id for _, each in found if each}
        return found, links, [Path(each.paths[0]).name for each in missing if each.plan_id not in ids]

    def _files(self, folder: Path, its: Account | None, account: Account, written: set[str]) -> Iterator[File]:
        """Yield a folder's files, but for those that are as we wrote them, or as we last read them."""
        for path in files_of(folder):
            inner, digest = unicodedata.normalize("NFC", path.relative_to(folder).as_posix()), _digest(path)
            key = f"{its.name + its.plan_id if its else 'first'}/{inner}"
            last, is_in_sites = account.heard.get(key), inner.startswith(f"{SITES}/")
            if digest in written or (last and digest == last.digest):
                continue
            if self._is_narrow and not (is_in_sites or inner in PLANS):
                continue
            found, notes = _read(path, folder, self.encoding)
            is_a_plan = inner in PLANS or any(SUMMARY in sheet.sheet.other_titles for sheet in found)
            is_marked = any(line.typed != line.printed for sheet in found for line in sheet.lines)
            if notes or is_marked or (found and not (its and its.number > account.number)):
                name = path.name if self.alone else f"{folder.resolve().name}/{inner}"
                yield File(key, name, digest, path.stat().st_mtime, found, notes, not is_a_plan)
        for name in TABLES_TO_READ if its else ():
            if its and name in its.written and (folder / name).exists() and its.is_edited(folder, name):
                key, digest = f"{its.name}{its.plan_id}/{name}", _digest(folder / name)
                yield File(key, f"{folder.resolve().name}/{name}", digest, 0, [], [f"a change to {name}"])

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


def _holds(path: Path, plan_id: str) -> bool:
    """Whether that plan is still in the folder."""
    account = Account.load(path)
    return account.plan_id == plan_id if account else not plan_id and any((path / name).exists() for name in PLANS)
