"""Saving the tables of a comparison, each with its caption. Every function gives the table as Markdown."""

from pathlib import Path

from . import paper_tables, ranking
from .algorithms import with_names
from .results import Results
from .tables import save_csv, save_table


def save_table5(results: Results, out: str | Path) -> str:
    if results.published:
        caption = f"Table 5: published, regenerated (± one standard deviation over runs) and exact. {results.note}"
    else:
        caption = f"Table 5: the algorithms compared, ± one standard deviation over runs. {results.note}"
    return save_table(paper_tables.table5_in_full(results), paper_tables.show_table5(results), caption, out, "table5")


def save_table6(results: Results, algorithm: str, out: str | Path) -> str:
    """The whole pooled front goes to table6_all.csv."""
    pooled = results.pooled(algorithm).assign(note=results.problem.caveat)
    save_csv(with_names(pooled, results.labels), Path(out, "figures", "table6_all.csv"))
    table, origin = paper_tables.table6(results, algorithm), paper_tables.origin_of_table6(results, algorithm)
    caption = f"Table 6: plans from the pooled front of {results.labels[algorithm]}. {origin} {results.note}"
    return save_table(table, paper_tables.show_table6(table, results.currency), caption, out, "table6")


def save_verdicts(results: Results, out: str | Path) -> str:
    table = ranking.verdicts(results)
    caption = f"Each pair of algorithms, by hypervolume ratio. Wilcoxon tests, corrected together. {results.note}"
    return save_table(with_names(table, {}), ranking.show(table), caption, out, "verdicts")
