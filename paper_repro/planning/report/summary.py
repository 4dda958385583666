"""What a coordinator is told about a plan: one summary and one set of tables, for every kind of output."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from ...core import eligibility
from ...core.front import MOST_SHOWN, ROUNDING, Front, as_limit
from ...core.plan import INSTANT, Plan, with_lots
from ...core.problem import PRINTING, Earlier
from ...lists.problem import ListedProblem, mappings, order_notes
from ...lists.schema import JOBS
from ...lists.titles import matches
from ...options import MEANS, OBJECTIVES
from ...utils.dates import When, write_start
from ...utils.suggestions import Offer, Wording, current_wording, worded_by
from ...utils.text import counted, name_some
from ..ledger import book, pieces
from ..ledger.book import Account, Resumed
from ..ledger.listed import last_listed, with_marks
from ..ledger.sheets import MARKS
from ..settings import Rules
from . import advice

DATES = ("start_at", "finish_at", "delivered_at", "due_at")
REPRINT, CONFIRM, MAY_EXIST = "reprint", "please confirm", "skip it if it is already printed"


@dataclass(frozen=True)
class Report:
    front: Front
    plan: Plan
    warnings: Sequence[str] = ()  # what was assumed in reading the input
    chosen: str = ""  # how the plan was picked, in words
    wording: Wording = field(default_factory=current_wording)  # that words its advice
    budget: float | None = None  # what was asked
    deadline: When | None = None

    @cached_property
    def summary(self) -> dict[str, str]:
        problem = self.plan.problem
        lines = {"Attention": problem.caveat} if problem.caveat else {}
        lines |= self._figures() | self._proof() | self._alternatives()
        if self._split:
            lines |= advice.splitting(self.front, self._split)
        if problem.earlier:
            lines |= self._since(problem.earlier)
        with worded_by(self.wording):
            lines |= problem.notes | advice.unused_printers(problem)
            dropped = [f"{mapping.layout.kind}: {each}" for mapping in mappings(problem) for each in mapping.dropped]
        if dropped:
            lines["Rows dropped"] = "; ".join(dropped)
        unused = []
        for mapping in mappings(problem):
            if titles := [mapping.name_of(each).removeprefix("column ") for each in mapping.columns if not each.used]:
                unused.append(f"{mapping.layout.kind}' {name_some('column', titles)}")
        if unused:
            lines["Not used"] = "; ".join(unused)
        return lines | {"Settings": f"solver={self.front.solver}, {problem.model_options}"}

    @cached_property
    def _split(self) -> advice.Split | None:
        with worded_by(self.wording):
            return advice.try_splitting(self.front)

    @property
    def chosen_among(self) -> Front | None:
        """The front of waiting among the least late plans, if the plan is one of those and there is a choice."""
        if not self.chosen or self.front.objective != "lateness" or self.plan.time > self.front.time[-1] + INSTANT:
            return None
        second = self.front.least_late
        return second if second and len(second) > 1 else None

    def _figures(self) -> dict[str, str]:
        front, plan, problem = self.front, self.plan, self.plan.problem
        lines = {
            "Plan": f"{counted(len(plan.jobs), 'job')} on {counted(len(plan.printers), 'printer')}",
            "Cost": f"{plan.cost:,.2f}",
            "Last delivery": problem.at(plan.last_delivery),
            "Total time": f"{plan.total_time:,.2f} h of printing and travel",
        }
        if front.objective in MEANS:
            lines["Mean wait"] = f"{plan.waiting:,.2f} h, weighted by priority"
        if "late_h" in plan.jobs or len(self.late):
            lines["Late"] = self._late()
        if problem.start:
            zone = f" ({problem.start.tzinfo})" if problem.start.tzinfo else ""
            lines["Start"] = f"{problem.date_of(0)}{zone} is hour 0"
            if isinstance(problem, ListedProblem) and problem.lists.starts_now:
                lines["Start"] += (
                    f". It is planned from now; for another time, give {self.wording(Offer('start', 'DATETIME'))}"
                )
        lines["Front"] = f"{counted(len(front), 'plan')} for cost against {OBJECTIVES[front.objective]}, {front.proof}"
        if len(front) > MOST_SHOWN:
            lines["Front shown"] = f"about {MOST_SHOWN:,} of its plans, evenly spread; front.csv has them all"
        return lines

    def _proof(self) -> dict[str, str]:
        """How good the answer to the user's own question is. The front's gap lets both cost and time slip."""
        front, plan = self.front, self.plan
        if front.latest < np.inf:
            least, ours = front.least_cost_at(plan.time), plan.cost
            claim, more = "no plan that meets this deadline and is no later can cost less than {}", "over that"
        elif self.deadline is not None:
            least, ours = front.least_cost(self.deadline), plan.cost
            claim, more = "no plan that meets this deadline can cost less than {}", "over that"
        elif self.budget is not None:
            least, ours = front.least_time(self.budget), plan.time
            claim, more = f"no plan within this budget can have a {OBJECTIVES[front.objective]} under {{}} h", "over"
        else:
            return {}
        if least is None:
            return {"Proven": "nothing, since there is no bound here. A better plan within your limits may exist"}
        claim = claim.format(f"{np.floor(least * 100 + 1e-6) / 100:,.2f}")
        if ours <= least * (1 + ROUNDING):
            return {"Proven": f"{claim}, so this one is the best"}
        if ours > 2 * least:
            return {"Proven": f"only that {claim}"}
        return {"Proven": f"{claim}; this one is {np.ceil(1000 * (ours / least - 1)) / 10:g}% {more}"}

    def _alternatives(self) -> dict[str, str]:
        """The chosen plan beside the two ends. Their limits are rounded up, so that they work when typed back."""
        front = self.front
        hours = f"h of {OBJECTIVES[front.objective]}" if front.objective in MEANS else "h"
        cheapest = f"within {as_limit(front.cost[0])}, for {front.time[0]:,.2f} {hours}{front.date(0)}"
        fastest = f"within {as_limit(front.time[-1])} {hours}{front.date(-1)}, for {front.cost[-1]:,.2f}"
        chosen = f"{self.plan.cost:,.2f}, for {self.plan.time:,.2f} {hours}"
        has_others = len(front) > 1
        if self.chosen and (second := front.least_late):
            chosen += f" and {self.plan.waiting:,.2f} h of mean wait"
            cheapest += f" and {front.plan(0).waiting:,.2f} h of mean wait"
            fastest = f"within {as_limit(front.time[-1])} {hours} and {second.time[-1]:,.2f} h of mean wait"
            fastest += f", for {second.cost[-1]:,.2f}"
            has_others |= len(second) > 1
        if not has_others:
            return {}
        lines = {"Chosen": f"{chosen}: {self.chosen}"} if self.chosen else {}
        ends = {"cheapest": cheapest, "fastest": fastest}
        return lines | {end.capitalize(): f"{words}: {self.wording(Offer('pick', end))}" for end, words in ends.items()}

    @cached_property
    def late(self) -> pd.DataFrame:
        """The late orders, each with what could be done for it."""
        return self.plan.late_orders.assign(unavoidable=advice.prospects(self.plan, self._split))

    def _late(self) -> str:
        orders = []
        for row in self.late.itertuples():
            prospect = f" ({row.unavoidable})" if row.unavoidable else ""
            orders.append(
                f"{row.order}{prospect}" if np.isnan(row.late_h) else f"{row.order} by {row.late_h:,.1f} h{prospect}"
            )
        if not orders:
            return "nothing"
        mean = f"; {self.plan.lateness:,.2f} h on weighted average over the jobs" if self.plan.lateness else ""
        return name_some("order", orders, 5) + mean

    def _since(self, earlier: Earlier) -> dict[str, str]:
        """The summary's lines for a re-plan."""
        problem, kept = self.plan.problem, earlier.kept
        counts = [f"{count:,} {kind}" for kind, count in self.changes["change"].value_counts().items()]
        lines = {f"At {earlier.now:g} h": f"{len(kept):,} finished or under way; {', '.join(counts) or 'no changes'}"}
        if problem.start:
            lines["Now"] = problem.at(earlier.now)
        lines |= self._receipt(earlier)
        if gone := sorted(set(earlier.jobs["printer"]) - set(problem.printers["id"])):
            lines["Dropped out"] = name_some("printer", gone)
        if problem.listed is not None:
            printing = set(kept.loc[kept["finish_h"] > earlier.now, "order"])
            if unwanted := sorted(printing - {*problem.listed["id"], *problem.unassigned["order"]}):
                lines["Cancelled"] = f"but still printing: {name_some('order', unwanted)}"
        if problem.n_orders and len(kept) and self.plan.last_delivery <= problem.pairs.floor:
            lines["No sooner"] = earlier.last_arrival
        return lines

    def _receipt(self, earlier: Earlier) -> dict[str, str]:
        """What was heard, from whom nothing was, and how much rests on the timetable alone."""
        receipt = earlier.receipt if isinstance(earlier, Resumed) else book.Receipt()
        lines = {"Read": name_some("", receipt.files) or "no sheet has come back"}
        if receipt.lost_folders:
            lines["Not found"] = f"{name_some('folder', receipt.lost_folders)}: marks made there since are not read"
        if receipt.unused:
            lines["Not applied"] = f"{counted(receipt.unused, 'report')}; marks.csv says why"
        owed = self.sites[self.is_assumed].value_counts()
        if silent := [f"{site} ({counted(owed[site], 'job')})" for site in self.site_names if site in owed]:
            lines["No word from"] = name_some("", silent, 20)
        total = self.pieces.sum()
        lines["Pieces"] = (
            f"{total['wanted']:,} wanted: {total['confirmed']:,} confirmed, {total['assumed']:,} only assumed, "
            f"{total['to_make']:,} to make"
        )
        if total["spare"]:
            lines["Pieces"] += f"; {total['spare']:,} spare"
        return lines

    @cached_property
    def is_assumed(self) -> np.ndarray:
        """For each job, whether it should have started, and nobody has said that it is done or still printing."""
        earlier, jobs = self.plan.problem.earlier, self.plan.jobs
        if earlier is None:
            return np.zeros(len(jobs), bool)
        unconfirmed = earlier.kept["status"].to_numpy() == ""
        if isinstance(earlier, Resumed) and earlier.account:
            unconfirmed &= earlier.account.jobs["status"][earlier.kept["plan_job"]].to_numpy() != PRINTING
        return np.append(unconfirmed, np.zeros(len(jobs) - len(unconfirmed), bool))

    @cached_property
    def changes(self) -> pd.DataFrame:
        return self.plan.changes

    @cached_property
    def account(self) -> Account:
        """As it stands once this plan is handed out."""
        return book.after(self.plan)

    @cached_property
    def pieces(self) -> pd.DataFrame:
        return pieces.count(self.plan)

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """With what a re-plan needs, and a note on any that is a reprint, must be turned or had its size waived."""
        jobs, problem = self.plan.jobs, self.plan.problem
        notes = np.where(jobs["order"].isin(problem.relaxed["order"]), "size limits waived", "")
        if problem.model_options and problem.model_options.rotate:
            printers = problem.printers.set_index("id").reindex(jobs["printer"])
            turns = eligibility.turns(printers, problem.as_listed.set_index("id").reindex(jobs["order"]))
            notes = np.where(notes == "", turns, notes)
        entered = self.account.jobs[: len(jobs)]
        may_exist = entered["may_exist"] & (entered["status"] == "")
        for applies, word in ((may_exist, MAY_EXIST), (entered["is_reprint"], REPRINT), (self.is_assumed, CONFIRM)):
            notes = np.where(applies, [f"{word}; {note}" if note else word for note in notes], notes)
        if any(notes):
            jobs = jobs.assign(note=notes.astype(object))
        return for_replanning(self.plan, jobs, self.account)

    @cached_property
    def details(self) -> pd.DataFrame:
        """For each job, the words and the unused cells of its order's row, as text."""
        details = order_notes(self.plan.problem).details.reindex(self.jobs["order"])
        return details.set_axis(self.jobs.index)

    @property
    def shared_details(self) -> pd.DataFrame:
        """Those of `details` that a site needs to print and to deliver, or that the user chose to show."""
        return self.details.drop(columns=order_notes(self.plan.problem).withheld)

    @cached_property
    def sites(self) -> pd.Series:
        """For each job, the site of its printer. A printer without one is a site of its own."""
        return self.jobs["plan_site"]

    @property
    def site_names(self) -> list[str]:
        """Those of today's list in its order, and then any that has dropped out but has a job on record."""
        return list(dict.fromkeys([*self.account.sites.values(), *self.sites]))

    @cached_property
    def by_printer(self) -> pd.DataFrame:
        return self.queues(self.details)

    def queues(self, details: pd.DataFrame) -> pd.DataFrame:
        """Return the jobs as each printer will run them, printers in the order of their list, with these details."""
        turn = np.lexsort((self.jobs["start_h"], self.plan.printers.get_indexer(self.jobs["printer"])))
        jobs = self.jobs.iloc[turn]
        jobs = jobs.assign(status=jobs.get("status", ""), good=jobs.get("good", pd.Series(dtype="Int64")), ends="")
        first = ["printer", "order", *MARKS, *jobs.columns.intersection(DATES)]
        hidden = jobs.filter(like="plan_")
        jobs = jobs[[*first, *jobs.columns.drop([*first, *hidden])]]
        taken = [title for title in details if matches(JOBS, title) or title.casefold() in jobs]
        return jobs.join(details.rename(columns={title: f"{title} (as listed)" for title in taken})).join(hidden)

    @cached_property
    def deliveries(self) -> pd.DataFrame:
        """A row for each order, as listed: its pieces and how sure they are, from where they come, and when."""
        problem = self.plan.problem
        jobs = self.jobs.assign(site=self.sites, pieces=pieces.good_pieces(with_lots(self.jobs)))
        orders = jobs.groupby("order", sort=False)
        table = orders.agg(pieces=("pieces", "sum"), first_h=("delivered_h", "min"), last_h=("delivered_h", "max"))
        sites: dict[str, dict[str, None]] = {}
        for order, site in zip(jobs["order"], jobs["site"], strict=True):
            sites.setdefault(order, {})[site] = None
        table.insert(1, "from", ["; ".join(sites[order]) for order in table.index])
        if problem.start:
            table["first_at"] = problem.moment(table["first_h"].to_numpy(float))
            table["last_at"] = problem.moment(table["last_h"].to_numpy(float))
        table = table.join(orders[list(jobs.columns.intersection(["due_h", "due_at", "late_h"]))].max())
        unassigned = problem.unassigned.set_index("order")["reason"]
        table = table.reindex(self.pieces.index).fillna({"pieces": 0, "from": ""})
        if len(problem.unassigned_due):
            table["due_h"] = table.get("due_h", pd.Series(np.nan, table.index)).fillna(problem.unassigned_due)
            if problem.start:
                table["due_at"] = problem.moment(table["due_h"].to_numpy(float))
        if len(unassigned):
            table["note"] = ("unassigned: " + unassigned).reindex(table.index).fillna("")
        if cancelled := pieces.cancelled_orders(self.plan):
            table["note"] = table.get("note", pd.Series("", table.index)).mask(
                table.index.isin(list(cancelled)), "cancelled"
            )
        counts = self.pieces if self.pieces["spare"].any() else self.pieces[pieces.COUNTS]
        table = counts.join(table.astype({"pieces": np.int64, "from": object}))
        return self._as_listed(table).join(table).rename_axis("order").reset_index()

    def _as_listed(self, table: pd.DataFrame) -> pd.DataFrame:
        """For the orders of this table, the item and the row's other words, under headers that the table lacks."""
        problem, notes = self.plan.problem, order_notes(self.plan.problem)
        item_titles = [column.title for mapping in mappings(problem)[1:2] for column in mapping.sources("item")]
        words = notes.details.drop(columns=item_titles, errors="ignore").reindex(table.index)
        taken = {"order", "item", *table}
        words = words.rename(columns=lambda title: f"{title} (as listed)" if title.casefold() in taken else title)
        items = {order: was.item for order, was in last_listed(self.account.jobs).items()}
        items |= {order: request.item for order, request in notes.requests.items()}
        words.insert(0, "item", table.index.map(items))
        return words.astype(object).fillna("")

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that need attention come first, and only if they have rows."""
        problem = self.plan.problem
        notable = {
            "Unassigned": problem.unassigned,
            "Late": self.late,
            "Size waived": problem.relaxed,
            "Changes": self.changes,
        }
        always = {
            "Jobs by printer": self.by_printer,
            "Deliveries": self.deliveries,
            "Front": self.front.to_frame().iloc[self.front.sample(self.plan)],
        }
        return {title: table for title, table in notable.items() if len(table)} | always


def for_replanning(plan: Plan, jobs: pd.DataFrame, account: Account | None = None) -> pd.DataFrame:
    """The plan's `jobs` with the columns that begin with `plan_`. Each stands in every row, to survive sorting."""
    problem, account = plan.problem, account or book.after(plan)
    entered = account.jobs.iloc[: len(jobs)].reset_index(names="plan_job").set_axis(jobs.index)
    jobs = jobs.copy()
    if problem.start:
        jobs["plan_start"] = write_start(problem.start)
    if problem.earlier:
        jobs["plan_now_h"] = problem.earlier.now
    if problem.calendar:  # the time to a delivery may hold a wait for the printer to open
        jobs["plan_travel_h"] = entered["plan_travel_h"]
    if "made" in problem.as_listed:
        jobs["plan_made"] = entered["plan_made"]
    jobs = with_marks(jobs, problem)
    if "status" in jobs:
        jobs["plan_said"] = entered["status"] + entered["good"].map(",{:.0f}".format, na_action="ignore").astype(
            object
        ).fillna("")
        jobs["plan_source"] = entered["source"]
    return jobs.assign(
        plan_rules=str(Rules.of(problem)),
        plan_order=entered["plan_order"],
        plan_site=entered["site"],
        plan_id=account.plan_id,
        plan_job=entered["plan_job"],
    )
