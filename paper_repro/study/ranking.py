"""Which algorithm of a comparison is ahead of which, by the hypervolume ratio."""

from itertools import combinations

import pandas as pd

from .results import Results
from .stats import TOO_FEW, fewest_pairs, holm, paired, verdict

UNTOLD = "cannot tell"
EQUAL = "equal"


def verdicts(results: Results) -> pd.DataFrame:
    """A row for each pair of algorithms, with the one whose mean ratio is higher first.

    `lead` is the difference of the means, from `low` to `high` at 95%. Wilcoxon's test pairs the runs by seed, and
    all tests are corrected together by Holm's method. `why` explains a verdict that no test gave.
    """
    ratios, distances = (
        results.runs.pivot(index="seed", columns="algorithm", values=score) for score in ("hv_ratio", "igd_plus")
    )
    best_first = sorted(results.algorithms, key=lambda name: (-ratios[name].mean(), distances[name].mean()))
    rows = []
    for first, second in combinations(best_first, 2):
        rows.append({"algorithm": first, "against": second} | paired((ratios[first] - ratios[second]).round(9)))
    table = pd.DataFrame(rows).rename(columns={"effect": "lead"})
    table["p_holm"] = holm(table["p"])
    tested = verdict(table["rank_biserial"], table["p_holm"], results.seeds)

    words = []
    for found, first, second in zip(tested, table["algorithm"], table["against"], strict=True):
        if ratios[[first, second]].eq(0).all(axis=None):
            mean_igd = f"{distances[first].mean():.3g} against {distances[second].mean():.3g}"
            words.append((UNTOLD, f"Every run of both scores 0. Their mean IGD+ is {mean_igd}; lower is better."))
        elif (ratios[first] - ratios[second]).round(9).eq(0).all():
            words.append((EQUAL, _why_equal(results, ratios[first])))
        elif found == TOO_FEW:
            words.append((TOO_FEW, f"A verdict needs {fewest_pairs(len(table))} seeds or more."))
        else:
            words.append((str(found), ""))
    return table.assign(verdict=[said for said, _ in words], why=[why for _, why in words])


def _why_equal(results: Results, ratios: pd.Series) -> str:
    runs = "the one run" if results.seeds == 1 else "every run"
    if ratios.round(9).eq(1).all():
        return f"Both find {'the one best plan' if len(results.exact) == 1 else 'the whole front'} in {runs}."
    return f"Both have the same ratio in {runs}."


def show(table: pd.DataFrame) -> pd.DataFrame:
    """The `verdicts` as text for readers."""
    leads = []
    for row in table.itertuples():
        interval = "" if pd.isna(row.low) else f" ({row.low:+z.4f} to {row.high:+z.4f})"
        leads.append(f"{row.lead:+z.4f}{interval}")
    is_tested = table["why"] == ""
    return pd.DataFrame(
        {
            "Algorithm": table["algorithm"],
            "Against": table["against"],
            "Lead (95% interval)": leads,
            "Holm p": table["p_holm"].map("{:.2g}".format).where(is_tested, ""),
            "Verdict": table["verdict"].where(is_tested, table["verdict"] + ". " + table["why"]),
        }
    )
