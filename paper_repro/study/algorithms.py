"""The algorithms of all studies. Each has the same name in code, stored results, tables and figures.

*Exchange* means that the two children of a crossover swap genes at random.
"""

from typing import Any

IMPROVED = "Improved NSGA-II"
WITHOUT = "NSGA-II without exchange"
WITH = "NSGA-II with exchange"  # as `solve(problem, "nsga2")` runs by default
BASELINES = (WITHOUT, WITH)
THREE = (IMPROVED, *BASELINES)

# Steps between the baselines and the improved algorithm.
WITH_NDX = "NSGA-II with NDX"
NDX_WITHOUT = "NSGA-II with NDX, without exchange"
NDX_RECOMPUTED = "NSGA-II with NDX and recomputed crowding"
SBX_RECOMPUTED = "NSGA-II with exchange and recomputed crowding"
SBX_DYNAMIC = "NSGA-II with exchange and dynamic crowding"

# The options of `solve` that make each.
VARIANTS: dict[str, dict[str, Any]] = {
    name: {"crossover": crossover, "swap": swap, "crowding": crowding}
    for name, crossover, swap, crowding in [
        (IMPROVED, "ndx", True, "dynamic"),
        (WITHOUT, "sbx", False, "one-shot"),
        (WITH, "sbx", True, "one-shot"),
        (NDX_WITHOUT, "ndx", False, "one-shot"),
        (WITH_NDX, "ndx", True, "one-shot"),
        (NDX_RECOMPUTED, "ndx", True, "recomputed"),
        (SBX_RECOMPUTED, "sbx", True, "recomputed"),
        (SBX_DYNAMIC, "sbx", True, "dynamic"),
    ]
}
# For `compare`.
AS_IN_TABLE_5 = {
    name: {"solver": "improved" if name == IMPROVED else "nsga2", "preset": "paper", **VARIANTS[name]} for name in THREE
}

PUBLISHED = {"improved": IMPROVED, "nsga2": "NSGA-II"}  # the rows of data/paper/table5.csv
