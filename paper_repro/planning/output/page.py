"""A plan as one self-contained HTML page, with no scripts."""

import re
from importlib.resources import files

import jinja2
import pandas as pd

from ...fitting import has_positions
from ...problem import DATE
from .report import Report

MOST_ROWS = 2000  # of a table on the page


def _cell(value: object) -> str:
    return "" if pd.isna(value) else f"{value:,.2f}" if isinstance(value, float) else str(value)


def _with_dates(table: pd.DataFrame) -> pd.DataFrame:
    """Each date goes into one cell with its hour, to keep the table narrow."""
    for name in [name[:-3] for name in table.select_dtypes("datetime")]:
        both = table[f"{name}_at"].dt.strftime(DATE.replace(" %H", "\n%H")) + table[f"{name}_h"].map(
            ", {:,.2f} h".format
        )
        table = table.assign(**{f"{name}_h": both}).drop(columns=f"{name}_at").rename(columns={f"{name}_h": name})
    return table


def _heading(name: str) -> str:
    """Our own names are spelt out, and the user's stay as typed."""
    return re.sub(r"_h$", " (h)", name).replace("_", " ").capitalize() if re.fullmatch("[a-z_]+", name) else name


def section(report: Report) -> str:
    """The page's content with its styles, to stand in a page or in the explorer."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"cell": _cell, "heading": _heading, "with_dates": _with_dates}
    pictures = {
        "Cost against time": report.front.chart(report.plan).svg(),
        "Schedule": report.plan.gantt().svg(),
    }
    if has_positions(report.plan.problem.printers):
        pictures["Map"] = report.plan.map().svg()
    template = environment.from_string(files(__package__).joinpath("page.html").read_text(encoding="utf-8"))
    jobs = report.by_printer.drop(columns=["plan_start", "plan_now_h", "plan_mark"], errors="ignore")
    jobs = jobs if any(jobs["status"]) else jobs.drop(columns="status")
    return template.render(report=report, jobs=jobs, pictures=pictures, most_rows=MOST_ROWS)


def page(report: Report, content: str | None = None) -> str:
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><title>Printing plan</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1"></head>'
        '<body style="max-width: 72rem; margin: 1rem auto; padding: 0 1rem; font-family: system-ui, sans-serif">'
        f"<h1>Printing plan</h1>{content or section(report)}</body></html>\n"
    )
