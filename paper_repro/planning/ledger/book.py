"""The account itself: its table of jobs, how a new plan is entered in it, and account.json."""

import hashlib
import json
import re
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ... import migrations
from ...core.plan import KEY, Plan, with_lots
from ...core.problem import DONE, FAILED, Earlier, Problem
from ...errors import InputError
from ...utils.dates import stored_start, write_start
from .listed import Listed, with_marks

FILE = "account.json"
# The sources that are not files.
TIMETABLE, ORDERS_LIST, PRINTERS_LIST = "the timetable", "the orders' list", "the printers' list"

# The table has a row for each job, under its id. A job is one attempt at one lot on one printer, so a lot that is
# moved or printed again is a new job, and the old one keeps its row. Each column is given with its empty value.
COLUMNS: dict[str, Any] = {
    "order": "",
    "lot": 1,
    "quantity": 1,
    "printer": "",
    "site": "",
    "cost": 0.0,
    "hours": np.nan,  # of printing, as it was planned
    "start_h": np.nan,  # these three are as it was last planned, or as it is known to have run
    "finish_h": np.nan,
    "delivered_h": np.nan,
    "plan_travel_h": np.nan,
    "plan_mark": "",
    "plan_made": 0,  # the order's pieces that existed before any of its jobs
    "plan_order": "",  # what the list said of its order, as `Listed` writes it
    "handed_h": 0.0,  # the hour at which it was handed out
    "first_plan": 0,  # the number of the plan that handed it out
    "is_planned": True,  # it is in the newest plan
    "is_reprint": False,
    "status": "",
    "good": np.nan,  # pieces, if it is done and not all of them are
    "source": TIMETABLE,
    "status_on": -1,  # for each mark, the number of the plan whose sheet last set it
    "good_on": -1,
    "ends_on": -1,
    "was_to_start_h": np.nan,  # once it is done or has failed: when it had started, if it had
    "may_exist": False,  # its lot was on a sheet that its site seems to have missed, but may have printed
}
RANKS = ["status_on", "good_on", "ends_on"]
KINDS = {name: object if isinstance(empty, str) else type(empty) for name, empty in COLUMNS.items()}


class Heard(NamedTuple):
    """What the file at one path held when it was last read."""

    digest: str
    number: int  # of the plan that it was written for
    cells: dict[str, dict[str, str]]  # by job, and then by column; under "", its notes


class Entry(NamedTuple):
    """One report, as a row of marks.csv."""

    order: str
    lot: int | str
    printer: str
    field: str
    old: str
    new: str
    file: str
    result: str
    why: str


class Folder(NamedTuple):
    """Where an earlier plan of the run was written."""

    plan_id: str  # empty for one of an earlier release
    paths: list[str]  # the ways to it from the newest folder


@dataclass(frozen=True, eq=False)
class Account:
    jobs: pd.DataFrame
    plan_id: str  # of the newest plan: its run, its number in that run and a hash, joined by dashes
    now: float = 0.0  # the hour for which that plan was made
    start: datetime | None = None
    began: float = 0.0  # the `now` of plan 0, which is later than hour 0 if an earlier release made the ones before
    sites: dict[str, str] = field(default_factory=dict)  # of that plan's printers, the idle ones too
    seen: dict[str, int] = field(default_factory=dict)  # by site, the newest plan whose sheet it has returned
    heard: dict[str, Heard] = field(default_factory=dict)  # by file
    digests: list[str] = field(default_factory=list)  # of every file that was ever read
    log: list[Entry] = field(default_factory=list)
    basis: str = ""  # a digest of the lists that the newest plan was made from
    name: str = ""  # of the folder that it was written to
    origin: str = ""  # and of the folder of plan 0
    folders: list[Folder] = field(default_factory=list)
    written: dict[str, str] = field(default_factory=dict)  # the digest of each file of its folder, by name

    @property
    def run(self) -> str:
        return run_of(self.plan_id)

    @property
    def number(self) -> int:
        return number_of(self.plan_id)

    @property
    def lineage(self) -> tuple[str, str]:
        """The same for all plans that stem from one first plan."""
        return self.run, self.origin

    def is_edited(self, folder: Path, name: str) -> bool:
        """Whether a file of its folder is not as it was written, or was not written by this plan."""
        return name not in self.written or self.written[name] not in ("", digest((folder / name).read_bytes()))

    @classmethod
    def of_jobs(cls, jobs: pd.DataFrame, now: float = 0.0, start: datetime | None = None) -> "Account":
        """From one plan's jobs alone, as its plan.csv has them. What is marked there has yet to be heard."""
        jobs = with_lots(jobs).drop(columns=["status", "good"], errors="ignore")
        named = {"plan_site": "site", "plan_source": "source"}
        hours = jobs["finish_h"] - jobs["start_h"]
        table = as_table(jobs.rename(columns=named).assign(hours=hours, was_to_start_h=jobs["start_h"]))
        if "plan_said" in jobs:
            said = jobs["plan_said"].astype(object).fillna("").str.partition(",").reindex(columns=[0, 2])
            table["status"], table["good"] = said[0].astype(object), pd.to_numeric(said[2], errors="coerce")
        plan_id = next(iter(jobs.get("plan_id", pd.Series()).dropna()), f"{_run_id(table, start)}-0-")
        given = jobs.get("plan_job", pd.Series(np.nan, jobs.index))
        ids = given if given.notna().all() and given.is_unique else new_ids(table, run_of(plan_id), set())
        sites = dict(zip(table["printer"], table["site"], strict=True))
        return cls(table.set_axis(list(ids)), plan_id, now, start, now, sites)

    def to_bytes(self) -> bytes:
        jobs = self.jobs.astype(object).where(self.jobs.notna(), None)
        stored = vars(self) | {"jobs": {"id": list(jobs.index), **jobs.to_dict("list")}}
        stored["start"] = self.start and write_start(self.start)
        return (json.dumps({"format": migrations.FORMAT, **stored}, ensure_ascii=False) + "\n").encode()

    @classmethod
    def load(cls, folder: Path) -> "Account | None":
        """Return None if the folder has none. Raises InputError if it is damaged."""
        path = folder / FILE
        if not path.exists():
            return None
        try:
            stored = migrations.account(json.loads(path.read_bytes()), path)
            del stored["format"]
            jobs = pd.DataFrame(stored["jobs"]).set_index("id").rename_axis(None)[list(COLUMNS)]
            account = replace(
                cls(**stored),
                jobs=as_table(jobs),
                now=float(stored["now"]),
                start=stored["start"] and stored_start(stored["start"]),
                heard={name: Heard(*each) for name, each in stored["heard"].items()},
                log=[Entry(*each) for each in stored["log"]],
                folders=[Folder(*each) for each in stored["folders"]],
                written=dict(stored["written"]),
            )
            account._check()
        except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError) as error:
            raise InputError(
                f"{path} cannot be read ({error}). Put back a copy, or re-plan from the folder before this one, "
                "with this one's marked sheets copied into it"
            ) from None
        return account

    def _check(self) -> None:
        """Raise ValueError for what no run could have written. The compiled solvers trust these values."""
        jobs = self.jobs
        faults = {
            "its id is not a plan's": not is_plan_id(self.plan_id),
            "its clock is not a time": not 0 <= self.now < 1e100,
            "a job's id is repeated": not jobs.index.is_unique,
            "a job has no pieces": not (jobs[["lot", "quantity"]] >= 1).all(axis=None),
            "a job's good pieces are out of range": ((jobs["good"] < 0) | (jobs["good"] > jobs["quantity"])).any(),
            "a job has an unknown status": not jobs["status"].isin(["", DONE, FAILED]).all(),
            "a job ends before it starts": (jobs["finish_h"] < jobs["start_h"] - 1e-6).any(),
        }
        for name in ("cost", "hours", "start_h", "finish_h", "delivered_h", "handed_h", "plan_made"):
            faults[f"a job's {name} is empty or negative"] = not jobs[name].between(0, 1e100).all()
        for cause in (cause for cause, is_so in faults.items() if is_so):
            raise ValueError(cause)
        for text in jobs["plan_order"].unique():
            Listed.read(text)


class Receipt(NamedTuple):
    """What a re-plan heard."""

    files: tuple[str, ...] = ()  # those that came back, or were changed, since the plan before
    unused: int = 0  # reports that were overruled or not read
    has_news: bool = False
    lost_folders: tuple[str, ...] = ()  # of earlier plans, and so not searched for marks


@dataclass(frozen=True)
class Resumed(Earlier):
    """What a re-plan inherits, with the account behind it. `kept` has each job's id under `plan_job`."""

    account: Account | None = None
    receipt: Receipt = Receipt()  # noqa: RUF009


def is_plan_id(text: str) -> bool:
    return bool(re.fullmatch(r"R\w+-[0-9]{1,9}-\w*", text))


def run_of(plan_id: str) -> str:
    return plan_id.partition("-")[0]


def number_of(plan_id: str) -> int:
    return int(plan_id.split("-")[1])


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def as_table(jobs: pd.DataFrame) -> pd.DataFrame:
    """With the account's columns and no others."""
    table = jobs.reindex(columns=list(COLUMNS)).astype(object)
    return table.where(table.notna(), pd.Series(COLUMNS), axis=1).astype(KINDS)


def new_ids(jobs: pd.DataFrame, run: str, taken: set[str]) -> list[str]:
    """Ids that depend only on the jobs, so that two re-plans from one folder give the same job the same id."""
    ids, taken = [], set(taken)
    for job in zip(jobs["order"], jobs["lot"], jobs["quantity"], jobs["printer"], strict=True):
        name = "J" + digest(repr((run, *job)).encode())[:8]
        while name in taken:  # a further attempt
            name = "J" + digest(name.encode())[:8]
        taken.add(name)
        ids.append(name)
    return ids


def _hash(jobs: pd.DataFrame, *more: object) -> str:
    figures = jobs[[*KEY, "quantity", "printer"]].assign(start_h=jobs["start_h"].round(4))
    return digest(repr((figures.to_numpy().tolist(), *more)).encode())[:8]


def _run_id(jobs: pd.DataFrame, start: datetime | None) -> str:
    return f"R{_hash(jobs, start)}"


def sites_of(problem: Problem) -> dict[str, str]:
    """By printer. One without a site is a site of its own."""
    ids = problem.printers["id"].astype(object)
    sites = problem.printers.get("site", ids).astype(object)
    return dict(zip(ids, sites.where(sites.notna(), ids), strict=True))


def basis_of(problem: Problem) -> str:
    """Return a digest of all that a problem has from its lists, whatever the order of their rows."""
    if problem.listed is None:
        return ""
    tables = [
        table.sort_values("id").sort_index(axis=1).to_csv(index=False) for table in (problem.printers, problem.listed)
    ]
    return digest(repr((tables, problem.model_options)).encode())


def after(plan: Plan) -> Account:
    """The account once this plan is handed out. Its first rows are the plan's jobs, in their order."""
    problem, earlier = plan.problem, plan.problem.earlier
    sites, kept = sites_of(problem), len(earlier.kept) if earlier else 0
    jobs = with_lots(plan.jobs.iloc[kept:]).drop(columns=["status", "good"], errors="ignore")
    jobs = jobs.assign(site=jobs["printer"].map(sites), hours=jobs["finish_h"] - jobs["start_h"])
    fresh = as_table(jobs.assign(plan_travel_h=problem.pairs.travel_time[plan.chosen]))

    if earlier is None:
        run = _run_id(fresh, problem.start)
        account = Account(fresh.set_axis(new_ids(fresh, run, set())), f"{run}-0-", start=problem.start)
    else:
        account = _continued(_account_of(earlier), earlier, fresh)
    table = account.jobs
    table["site"] = table["printer"].map(sites).fillna(table["site"].where(table["site"] != "", table["printer"]))
    table["plan_mark"] = with_marks(table, problem)["plan_mark"]
    table["plan_order"] = table["order"].map(Listed.of_each(problem)).fillna(table["plan_order"])
    if "made" in problem.as_listed:
        made = earlier.made if earlier else problem.as_listed.set_index("id")["made"]
        table["plan_made"] = table["order"].map(made).fillna(0)
    plan_id = f"{account.run}-{account.number}-{_hash(table[table['is_planned']])}"
    return replace(
        account, jobs=as_table(table), plan_id=plan_id, sites=sites, start=problem.start, basis=basis_of(problem)
    )


def _account_of(earlier: Earlier) -> Account:
    if isinstance(earlier, Resumed) and earlier.account:
        return earlier.account
    return Account.of_jobs(earlier.kept)


def _continued(before: Account, earlier: Earlier, fresh: pd.DataFrame) -> Account:
    """The jobs that stay, then those that are planned, and then those that are no longer in the plan."""
    number = before.number + 1
    kept = before.jobs.loc[earlier.kept.get("plan_job", before.jobs.index)]
    others = before.jobs.drop(kept.index)

    # A job that never started keeps its id while it keeps its printer.
    same = [*KEY, "quantity", "printer"]
    waiting = others[others["status"] != FAILED].sort_values("is_planned").drop_duplicates(same, keep="last")
    was = fresh[same].merge(
        waiting[[*same, "first_plan", "handed_h", *RANKS]].reset_index(names="id"), how="left", on=same
    )
    ids, is_new = was["id"].to_numpy(object, copy=True), was["id"].isna().to_numpy()
    ids[is_new] = new_ids(fresh[is_new], before.run, set(before.jobs.index))
    fresh = fresh.set_axis(list(ids)).assign(first_plan=was["first_plan"].fillna(number).to_numpy())
    fresh["handed_h"] = was["handed_h"].fillna(earlier.now).to_numpy()
    fresh[RANKS] = was[RANKS].fillna(-1).to_numpy()
    doubted = pd.MultiIndex.from_frame(others[others["may_exist"] & (others["status"] != FAILED)][KEY])
    fresh["may_exist"] = pd.MultiIndex.from_frame(fresh[KEY]).isin(doubted)
    fresh["is_reprint"] = _are_reprints(fresh, before.jobs, kept)

    others = others.drop(fresh.index, errors="ignore").assign(is_planned=False)
    jobs = pd.concat([kept.assign(is_planned=True), fresh, others])
    jobs["status"] = jobs["status"].where(jobs["status"].isin(["done", FAILED]), "")  # the others are now in the hours
    jobs["source"] = jobs["source"].where(jobs["status"] != "", TIMETABLE)
    return replace(before, jobs=jobs, plan_id=f"{before.run}-{number}-", now=earlier.now)


def _are_reprints(fresh: pd.DataFrame, before: pd.DataFrame, kept: pd.DataFrame) -> np.ndarray:
    """The lots that failed, and the new lots of an order that has come out short."""

    def has(jobs: pd.DataFrame) -> np.ndarray:
        return pd.MultiIndex.from_frame(fresh[KEY]).isin(pd.MultiIndex.from_frame(jobs[KEY]))

    failed = before[(before["status"] == FAILED) | before["is_reprint"]]
    is_short = fresh["order"].isin(kept["order"][kept["good"] < kept["quantity"]]).to_numpy()
    return has(failed) | (is_short & ~has(before[before["is_planned"]]))
