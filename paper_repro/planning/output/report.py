"""What a coordinator is told about a plan: one summary and one set of tables, for every kind of output."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ... import fitting
from ...front import MOST_SHOWN, Front, as_limit
from ...options import MEANS
from ...plan import OBJECTIVES, Plan
from ...problem import Earlier
from ...wording import counted, name_some
from ..identity import with_marks
from ..listed import mappings, order_notes
from ..lists.fields import JOBS
from ..lists.titles import matches
from . import advice


@dataclass(frozen=True)
class Report:
    front: Front
    plan: Plan
    warnings: Sequence[str] = ()  # what was assumed in reading the input

    @cached_property
    def summary(self) -> dict[str, str]:
        front, plan, problem = self.front, self.plan, self.plan.problem
        lines = {
            "Plan": f"{counted(len(plan.jobs), 'job')} on {counted(len(plan.printers), 'printer')}",
            "Cost": f"{plan.cost:,.2f}",
            "Last delivery": problem.at(plan.last_delivery),
            "Total time": f"{plan.total_time:,.2f} h of printing and travel",
            "Front": f"{counted(len(front), 'plan')} for cost against {OBJECTIVES[front.objective]}, {front.proof}",
        }
        if problem.start:
            lines["Start"] = f"{problem.start:%a} {problem.start.isoformat(' ', 'minutes')} is hour 0"
        if front.objective in MEANS:
            lines["Mean wait"] = f"{plan.waiting:,.2f} h, weighted by priority"
        if "late_h" in plan.jobs:
            lines["Late"] = self._late()
        lines |= advice.splitting(front)
        if len(front) > 1:
            hours = f"h of {OBJECTIVES[front.objective]}" if front.objective in MEANS else "h"
            lines["Cheapest"] = f"within {as_limit(front.cost[0])}, for {front.time[0]:,.2f} {hours}{front.date(0)}"
            lines["Fastest"] = f"within {as_limit(front.time[-1])} {hours}{front.date(-1)}, for {front.cost[-1]:,.2f}"
        if len(front) > MOST_SHOWN:
            lines["Front shown"] = f"about {MOST_SHOWN:,} of its plans, evenly spread; front.csv has them all"
        if problem.caveat:
            lines["Attention"] = problem.caveat
        if problem.earlier:
            lines |= self._since(problem.earlier)
        lines |= problem.notes | advice.unused_printers(problem)
        unused = []
        for mapping in mappings(problem):
            if titles := [column.title for column in mapping.columns if not column.used]:
                unused.append(f"{mapping.layout.kind}' {name_some('column', titles)}")
        if unused:
            lines["Not used"] = "; ".join(unused)
        return lines | {"Settings": f"solver={front.solver}, {problem.reading}"}

    def _late(self) -> str:
        late = self.plan.late_orders
        orders = [
            f"{row.order} by {row.late_h:,.1f} h" + " (no plan could save it)" * bool(row.unavoidable)
            for row in late.itertuples()
        ]
        return (
            f"{name_some('order', orders, 5)}; {self.plan.lateness:,.2f} h on weighted average" if orders else "nothing"
        )

    def _since(self, earlier: Earlier) -> dict[str, str]:
        """The summary's lines for a re-plan."""
        problem, kept = self.plan.problem, earlier.kept
        counts = [f"{count:,} {kind}" for kind, count in self.changes["change"].value_counts().items()]
        lines = {f"At {earlier.now:g} h": f"{len(kept):,} finished or under way; {', '.join(counts) or 'no changes'}"}
        if problem.start:
            lines["Now"] = problem.at(earlier.now)
        if gone := sorted(set(earlier.jobs["printer"]) - set(problem.printers["id"])):
            lines["Dropped out"] = name_some("printer", gone)
        if problem.listed is not None:
            printing = set(kept.loc[kept["finish_h"] > earlier.now, "order"])
            if unwanted := sorted(printing - {*problem.listed["id"], *problem.unassigned["order"]}):
                lines["Cancelled"] = f"but still printing: {name_some('order', unwanted)}"
        if problem.n_orders and len(kept) and self.plan.last_delivery <= problem.pairs.floor:
            lines["No sooner"] = earlier.last_arrival
        return lines

    @cached_property
    def changes(self) -> pd.DataFrame:
        return self.plan.changes

    @cached_property
    def jobs(self) -> pd.DataFrame:
        """With a note on any that must be turned, or whose size was waived."""
        jobs, problem = self.plan.jobs, self.plan.problem
        notes = np.where(jobs["order"].isin(problem.relaxed["order"]), "size limits waived", "")
        if problem.reading and problem.reading.rotate:
            printers = problem.printers.set_index("id").reindex(jobs["printer"])
            turns = fitting.turns(printers, problem.as_listed.set_index("id").reindex(jobs["order"]))
            notes = np.where(notes == "", turns, notes)
        # The clock goes in every row, to survive sorting. With a T in it, a spreadsheet does not rewrite the date.
        clock: dict[str, Any] = {"plan_start": problem.start.isoformat()} if problem.start else {}
        clock |= {"plan_now_h": problem.earlier.now} if problem.earlier else {}
        return with_marks(jobs.assign(**({"note": notes} if any(notes) else {}), **clock), problem)

    @property
    def by_printer(self) -> pd.DataFrame:
        """The jobs as each printer will run them, printers in the order of their list, and each order's details."""
        turn = np.lexsort((self.jobs["start_h"], self.plan.printers.get_indexer(self.jobs["printer"])))
        jobs = self.jobs.iloc[turn].assign(status=lambda jobs: jobs.get("status", ""))
        first = ["printer", "order", "status"]  # operators mark a job done or failed under its status
        dates = [name for name in ("start_at", "finish_at", "delivered_at", "due_at") if name in jobs]
        clock = jobs.filter(like="plan_")
        jobs = jobs[[*first, *dates, *jobs.columns.drop([*first, *dates, *clock])]]
        details = order_notes(self.plan.problem).details.reindex(jobs["order"]).set_axis(jobs.index)
        taken = [title for title in details if matches(JOBS, title) or title.casefold() in jobs]
        return jobs.join(details.rename(columns={title: f"{title} (as listed)" for title in taken})).join(clock)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Those that need attention come first, and only if they have rows."""
        problem = self.plan.problem
        late = self.plan.late_orders
        late = late.assign(unavoidable=np.where(late["unavoidable"], "no plan could save it", ""))
        notable = {
            "Unassigned": problem.unassigned,
            "Late": late,
            "Size waived": problem.relaxed,
            "Changes": self.changes,
        }
        always = {"Jobs by printer": self.by_printer, "Front": self.front.to_frame().iloc[self.front.sample(self.plan)]}
        return {title: table for title, table in notable.items() if len(table)} | always
