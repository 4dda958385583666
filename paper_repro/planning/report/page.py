"""A plan, or one site's part of it, as a self-contained HTML page with no scripts."""

import re
from dataclasses import replace
from functools import cache
from importlib.resources import files

import jinja2
import pandas as pd

from ...core.eligibility import has_positions
from ...options import OBJECTIVES
from ...utils.text import counted
from . import formats
from .sites import Site, in_one_cell, titles_of
from .summary import Report

MOST_ROWS = 2000  # of a table on the page
FOR_THE_WORKBOOK = ("plan_", "late_h", "finish_")  # the columns of jobs that the page leaves out


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    return f"{value:,.2f}" if isinstance(value, float) else str(value)


def _with_dates(table: pd.DataFrame) -> pd.DataFrame:
    """A date takes the place of its hour, to keep the table narrow."""
    for name in [name.removesuffix("_at") for name in table.select_dtypes("datetime")]:
        table = table.assign(**{f"{name}_h": formats.in_words(table, name)}).drop(columns=f"{name}_at")
        table = table.rename(columns={f"{name}_h": name})
    return table


def _heading(name: str) -> str:
    """Our own names are spelt out, and the user's stay as typed."""
    return re.sub(r"_h$", " (h)", name).replace("_", " ").capitalize() if re.fullmatch("[a-z_]+", name) else name


def _anchor(title: str) -> str:
    return re.sub(r"\W+", "-", title.lower())


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FunctionLoader(lambda name: files(__package__).joinpath(name).read_text(encoding="utf-8"))
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"cell": _cell, "heading": _heading, "with_dates": _with_dates, "anchor": _anchor}
    environment.filters["counted"] = counted
    return environment


def _jobs(report: Report) -> pd.DataFrame:
    """What is printed comes first, and the order's other cells share one."""
    jobs = report.jobs.loc[report.by_printer.index[: MOST_ROWS + 1]]
    details = report.details.loc[jobs.index]
    what = [title for name in ("item", "file") for title in titles_of(report, name)]
    table = jobs[["printer", "order"]].join(details[what].set_axis([f"{title} " for title in what], axis=1))
    rest = [name for name in jobs if name not in table and not name.startswith(FOR_THE_WORKBOOK)]
    table = table.join(jobs[sorted(rest, key=lambda name: name != "quantity")])
    others = in_one_cell(details.drop(columns=what))
    return table.assign(details=others) if any(others) else table


def _deliveries(report: Report) -> pd.DataFrame:
    """Narrow enough for A4: the order's other cells share one, and only a re-plan has pieces to confirm."""
    table = report.deliveries
    listed = table.columns[table.columns.get_loc("item") + 1 : table.columns.get_loc("wanted")]
    left_out = ["pieces", "to_make"] if report.plan.problem.earlier else ["confirmed", "assumed", "to_make", "pieces"]
    others = in_one_cell(table[listed])
    table = table.drop(columns=[*listed, *left_out])
    table = table.rename(columns=lambda name: re.sub(r"^(first|last)_(h|at)$", r"\1_delivery_\2", name))
    return table.assign(details=others) if any(others) else table


def _front(report: Report) -> pd.DataFrame:
    measure = OBJECTIVES[report.front.objective].replace(" ", "_")
    return report.tables["Front"].rename(columns={"time_h": f"{measure}_h", "time_at": f"{measure}_at"})


def section(report: Report) -> str:
    """The page's content with its styles, to stand in a page or in the explorer."""
    trade_offs = {f"Cost against {OBJECTIVES[report.front.objective]}": report.front.chart(report.plan).svg()}
    if second := report.chosen_among:
        in_waiting = replace(report.plan, objective=second.objective)
        trade_offs["Cost against mean wait, among the least late"] = second.chart(in_waiting).svg()
    pictures = {"Schedule": report.plan.gantt().svg()}
    if has_positions(report.plan.problem.printers):
        pictures["Map"] = report.plan.map().svg()
    template = _templates().get_template("page.html")
    shown = {"jobs": _jobs(report), "deliveries": _deliveries(report), "front": _front(report)}
    return template.render(report=report, trade_offs=trade_offs, pictures=pictures, most_rows=MOST_ROWS, **shown)


def page(report: Report, content: str | None = None) -> str:
    return _templates().get_template("frame.html").render(title="Printing plan", content=content or section(report))


def site_page(report: Report, site: Site) -> str:
    problem, to_do = report.plan.problem, site.to_do
    times = {name: formats.in_words(to_do, name) for name in ("start", "finish", "due") if f"{name}_h" in to_do}
    now = problem.earlier.now if problem.earlier else 0.0
    queues: dict[str, list[dict[str, object]]] = {}
    for job in to_do.assign(**times).to_dict("records"):
        queues.setdefault(job["printer"], []).append(job)
    template = _templates().get_template("site.html")
    owed = site.to_confirm.assign(finish=formats.in_words(site.to_confirm, "finish")).to_dict("records")
    content = template.render(
        site=site, queues=queues, owed=owed, now=now, as_of=problem.date_of(now) or f"hour {now:g}"
    )
    return _templates().get_template("frame.html").render(title=site.name, content=content)
