"""The three algorithms that are compared, and a control: their names in the stored results, and for readers."""

import pandas as pd

IMPROVED = "improved"
WITHOUT = "nsga2 without exchange"
WITH = "nsga2"  # as `solve(problem, "nsga2")` runs by default
CONTROL = "no crossover"  # NSGA-II with a crossover rate of 0, which shows how far mutation gets alone
BASELINES = (WITHOUT, WITH)
LABELS = {IMPROVED: "Improved NSGA-II", WITHOUT: "NSGA-II without exchange", WITH: "NSGA-II with exchange"}
# A name here has one meaning in every stored file, as the column NAME.
FULL_NAMES = LABELS | {
    CONTROL: "Mutation alone",
    "ndx without exchange": "NSGA-II with NDX, without exchange",
    "ndx": "NSGA-II with NDX",
    "ndx recomputed": "NSGA-II with NDX and recomputed crowding",
}
PUBLISHED = {"improved": "Improved NSGA-II", "nsga2": "NSGA-II"}  # the rows of data/paper/table5.csv
NAME = "algorithm_name"


def with_names(table: pd.DataFrame, names: dict[str, str] = FULL_NAMES) -> pd.DataFrame:
    """The table with each algorithm's full name in a last column.

    >>> with_names(pd.DataFrame({"algorithm": ["nsga2", "pymoo"]}))[NAME].tolist()
    ['NSGA-II with exchange', 'pymoo']
    """
    return table.assign(**{NAME: table["algorithm"].replace(names)})
