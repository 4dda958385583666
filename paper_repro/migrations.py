"""Upgrades of stored files to today's format. All knowledge of older formats is here.

| Format | What it added |
|---|---|
| 1 | plan.csv, plan.xlsx and data/results |
| 2 | A plan's statuses, marks and clock |
| 3 | A plan's folder, with settings.json, columns.csv and sites/ |
| 4 | account.json, the explorer's zip and saved comparisons |
| 5 | Checksums of results and algorithms' full names; a plan's rules, time zone and log of reports |

An older file left out whatever had its default value. An upgrade writes those values down as they were then, so that
today's defaults can change. To add a migration, raise FORMAT, add a step here, and store files of the format that it
replaces under tests/migrations/.
"""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter.utility import xl_cell_to_rowcol

from .errors import InputError
from .utils.text import unguard

FORMAT = 5

_MODEL_DEFAULTS = {"transport": "volume", "rotate": False, "alpha": 20.0, "beta": 3.5}
_RUN_DEFAULTS = {
    "population": 100,
    "generations": 500,
    "crossover_rate": 0.9,
    "crossed_share": 1.0,
    "mutation_rate": 0.05,
    "sbx_index": 20.0,
    "swap": True,
    "coding": "index",
    "real_genes": False,
    "mutation": "redraw",
    "mutation_index": 20.0,
    "repair": "nearest",
}


def _is_current(stored: dict[str, Any], path: Path) -> bool:
    number = stored.get("format", 1)
    if number > FORMAT:
        raise InputError(f"{path} has format {number}, which needs a later release of paper_repro")
    return bool(number == FORMAT)


def results_settings(stored: dict[str, Any], path: Path) -> dict[str, Any]:
    """Upgrade the content of data/results/settings.json."""
    if _is_current(stored, path):
        return stored
    oversize = "skip" if "lists" in stored else "relax"
    return {
        "format": FORMAT,
        "model": _MODEL_DEFAULTS | {"oversize": oversize} | stored["reading"],
        "settings": _RUN_DEFAULTS | stored["settings"],
        "lists": stored.get("lists"),
        "gap": stored.get("gap", 0.0),
    }


def results_table(table: pd.DataFrame, settings: dict[str, Any]) -> pd.DataFrame:
    """Upgrade a table of results, so that `algorithm_name` alone says which algorithm a row is of.

    `settings` are those of the runs, since the short name `nsga2` meant whichever baseline they chose.
    """
    if "algorithm" not in table:
        return table
    names = table.get("algorithm_name")
    if names is None:
        baseline = "NSGA-II with exchange" if settings["swap"] else "NSGA-II without exchange"
        short = {"improved": "Improved NSGA-II", "nsga2": baseline, "nsga2 with exchange": "NSGA-II with exchange"}
        names = table["algorithm"].map(short)
    renamed = table.drop(columns="algorithm_name", errors="ignore").rename(columns={"algorithm": "algorithm_name"})
    return renamed.assign(algorithm_name=names)


ONE_INSTANCE = "problem"  # the name of an instance that was given none


def comparison_tables(tables: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Add the columns that results before format 5 lack. What they did not record is left empty."""
    lacking = {"runs": ["evaluations"], "convergence": ["evaluations", "igd_plus", "epsilon"]}
    return {
        name: table.assign(
            **{column: float("nan") for column in lacking.get(name, ()) if column not in table},
            instance=table.get("instance", ONE_INSTANCE),
        )
        for name, table in tables.items()
    }


def comparison_record(stored: dict[str, Any] | None, path: Path) -> dict[str, Any]:
    """Upgrade the content of comparison.json. Format 4 had none, and gave a gap only in the caption of Table 5."""
    if stored is not None and _is_current(stored, path):
        return {name: value for name, value in stored.items() if name != "format"}
    caption = path.parents[2] / "figures" / "table5.md"
    found = caption.exists() and re.search(r"proven within ([\d.e-]+) of", caption.read_text(encoding="utf-8"))
    return {"gaps": {ONE_INSTANCE: float(found[1]) if found else 0.0}, "time": "total", "evaluations": None}


def plan_rules(*, is_dated: bool) -> dict[str, Any]:
    """Return the rules of a plan before format 5. Without a start, it ignored dates and opening hours."""
    return {"beta": 3.5, "rotate": False, "ignore_dates": not is_dated, "priorities_are_weights": True}


def plan_settings(stored: dict[str, Any] | None, path: Path) -> dict[str, Any]:
    """Upgrade the content of a plan's settings.json. Give None for a plan of format 1 or 2, which has no such file."""
    stored = {"options": {}, "columns": []} if stored is None else stored
    if _is_current(stored, path):
        return stored
    options = _MODEL_DEFAULTS | {"oversize": "skip", "move_gain": 0.25} | stored["options"]
    any_way, on_bed = options.pop("rotate"), options.pop("turn_on_bed", False)
    options["turn"] = "any" if any_way else "bed" if on_bed else "none"
    options.pop("start", None)  # the plan itself has it
    for name in options.keys() & {"keep", "drop"}:
        options[name] = [
            column_address(header) + sign + value
            for header, sign, value in (each.partition("=") for each in options[name])
        ]
    columns = [*stored["columns"], *_naming_columns(path.parent, stored["columns"])]
    columns = [[column_address(header), *rest] for header, *rest in columns]
    return {"format": FORMAT, "options": options, "columns": columns, "unread": {}}


def column_address(header: str) -> str:
    """Before format 5, the letters of a workbook's columns skipped the empty ones, as numbers still do.

    >>> column_address("orders.column D"), column_address("Qty")
    ('orders.column 4', 'Qty')
    """
    return re.sub(
        r"(?i)^((?:\w+\.)?column )([a-z]{1,2})$",
        lambda found: f"{found[1]}{xl_cell_to_rowcol(f'{found[2].upper()}1')[1] + 1}",
        header,
    )


def _naming_columns(folder: Path, given: list[list[str]]) -> list[list[str]]:
    """Return the columns from which an older plan made its ids, so that today's reader makes the same ones."""
    with suppress(OSError, ValueError, KeyError):
        table = pd.read_csv(folder / "columns.csv", dtype=str, keep_default_na=False)
        table = table[table["read_as"].isin(["id", "name", "item"]) & ~table["why"].str.startswith("not used")]
        table = table[~table["header"].isin([header for header, *_ in given])]
        return [[unguard(row["header"]), row["read_as"], row["list"], ""] for row in table.to_dict("records")]
    return []


def has_older_letters(columns_file: Path) -> bool:
    """Whether this is the columns.csv of a plan before format 5."""
    with suppress(OSError, ValueError, AttributeError):
        return bool(json.loads(columns_file.with_name("settings.json").read_bytes()).get("format", 1) < 5)
    return False


def account(stored: dict[str, Any], path: Path) -> dict[str, Any]:
    """Upgrade the content of account.json. Format 4, which called itself 1, kept states and no log of reports."""
    if _is_current(stored, path):
        return stored
    jobs = pd.DataFrame(stored["jobs"])
    is_marked = (jobs["status"] != "") & ~jobs["source"].str.startswith("the ")
    rank = jobs.pop("said_on").where(is_marked, -1)
    jobs["was_to_start_h"] = jobs["was_to_start_h"].mask(is_marked, jobs["start_h"])
    jobs["source"] = ["/".join(re.split(r"[/\\]", source.partition(", sheet ")[0])[-3:]) for source in jobs["source"]]
    jobs = jobs.assign(status_on=rank, good_on=rank, ends_on=-1, plan_order="", handed_h=0.0, may_exist=False)
    jobs["handed_h"] = (jobs["first_plan"] == int(stored["plan_id"].split("-")[1])) * min(stored["now"], 1e100)
    log = []
    for job in jobs[is_marked].itertuples():
        marks = {"status": job.status} | ({} if pd.isna(job.good) else {"good": f"{job.good:.0f}"})
        log += [
            [job.order, job.lot, job.printer, name, "", mark, job.source, "applied", ""] for name, mark in marks.items()
        ]
    heard = {
        key: [digest, number, {job: _marks(text) for job, text in said.items()}]
        for key, (digest, number, said) in stored["heard"].items()
    }
    pages = {name.removesuffix(".xlsx") + ".html": "" for name in stored["written"] if name.endswith(".xlsx")}
    return stored | {
        "format": FORMAT,
        "jobs": jobs.to_dict("list"),
        "heard": heard,
        "digests": [digest for digest, *_ in heard.values()],
        "log": log,
        "written": pages | stored["written"],  # it kept no digests of pages, and an empty one accepts any content
    }


def _marks(text: str) -> dict[str, str]:
    return {name: mark for name, mark in zip(("status", "good", "ends"), text.split(",", 2), strict=False) if mark}


def plan_number(now: float, began: float) -> int:
    """Return the number of the plan that a sheet before format 4 is from: 0 if the account began with it, else -1."""
    return 0 if now > began - 0.01 else -1
